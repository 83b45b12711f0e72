// SPDX-License-Identifier: GPL-2.0
/*
 * Getting a cycle through a fault, by asking each slave alone from both ports. A cycle
 * with room for that first waits for its usual frames, and then asks those that are
 * overdue. A shorter one asks all of them at once, in place of its usual frames.
 *
 * Each try has a generation of its own, so a slave that has had its command only answers again.
 */
#include "master/roster.h"

#define TRIES_MAX		6
#define CALL_GENERATION(side)	(TRIES_MAX + 1 + (side))
/* If frames come home overdue that often, the ring is slower than its plan. */
#define STREAK_MAX		8
/* Two tries take under half of the time to spare, and applications keep the rest. */
#define PATIENCE_SHARE		5
#define BREAK_JOBS		(RINGBUS_JOB_CUT | RINGBUS_JOB_SILENCE)

static void wake_thread(struct ringbus_master *master)
{
	WRITE_ONCE(master->cycle.recovery.wanted, true);
	wake_up_process(master->thread);
}

/* The thread cancels the timer before it ends. */
static enum hrtimer_restart timer_expired(struct hrtimer *timer)
{
	struct ringbus_recovery *recovery = container_of(timer, struct ringbus_recovery, timer);

	if (READ_ONCE(recovery->armed))
		wake_thread(container_of(recovery, struct ringbus_master, cycle.recovery));
	return HRTIMER_NORESTART;
}

void ringbus_recovery_init(struct ringbus_recovery *recovery)
{
	hrtimer_setup(&recovery->timer, timer_expired, CLOCK_MONOTONIC, HRTIMER_MODE_ABS_HARD);
}

void ringbus_recovery_reset(struct ringbus_recovery *recovery)
{
	recovery->cover = RINGBUS_COVER_NONE;
	recovery->tries = 0;
	recovery->frames_out = 0;
}

static void arm(struct ringbus_recovery *recovery, u64 due_ns)
{
	recovery->due_ns = due_ns + recovery->patience_ns;
	WRITE_ONCE(recovery->armed, true);
}

/* Returns whether a frame of the cycle went missing, though another may have made up for it. */
bool ringbus_recovery_end_cycle(struct ringbus_master *master)
{
	struct ringbus_recovery *recovery = &master->cycle.recovery;
	bool at_once = recovery->cover == RINGBUS_COVER_AT_ONCE;
	bool missed = at_once ? recovery->frames_out : recovery->tries;

	if (unlikely(recovery->overdue && recovery->tries))
		recovery->streak++;
	else if (!missed && !ringbus_cycle_awaits(master))
		recovery->streak = 0;
	recovery->overdue = false;
	if (unlikely(recovery->streak >= STREAK_MAX)) {
		recovery->streak = 0;
		ringbus_tuner_distrust(master, at_once);
	}
	return missed;
}

/*
 * If a break has been found, a cycle without cover may yet serve the slaves behind it. Unless
 * it is a loss of carrier, nothing tells which frames it took, so all would go again. If those
 * were not home in time, they would delay the next cycles too.
 */
void ringbus_recovery_follow_survey(struct ringbus_master *master)
{
	bool carrier;
	u64 home_ns;

	if (likely(!ringbus_todo_has(master, BREAK_JOBS)))
		return;
	carrier = ringbus_todo_take(master, BREAK_JOBS) & RINGBUS_JOB_CUT;
	home_ns = ktime_get_ns() + master->tuner.times.broken_ns;
	if (!master->running || !ringbus_cycle_awaits(master) ||
	    master->cycle.recovery.cover != RINGBUS_COVER_NONE ||
	    (!carrier && home_ns > master->cycle.started_ns + master->settings.cycle_ns))
		return;
	master->cycle.recovery.cut = true;
	wake_thread(master);
}

static void list_unanswered(struct ringbus_master *master)
{
	struct ringbus_roster *roster = &master->cycle.recovery.roster;

	ringbus_unanswered_roster(master, roster);
	master->cycle.absent = master->cycle.pending - min(roster->count, master->cycle.pending);
}

static void send_try(struct ringbus_master *master, unsigned int number,
		     struct ringbus_deferred *later)
{
	struct ringbus_recovery *recovery = &master->cycle.recovery;
	u32 bytes = master->cycle.bytes;

	ringbus_list_served(master, recovery->served, &recovery->layout, &recovery->roster);
	ringbus_cycle_send(master, &recovery->layout, recovery->served,
			   master->cycle.generation + number, later);
	master->cycle.bytes = bytes;
}

static void lay_out_lines(struct ringbus_master *master)
{
	struct ringbus_recovery *recovery = &master->cycle.recovery;

	ringbus_try_as_lines(&recovery->roster, master->tuner.spare_groups);
	ringbus_layout_build(&recovery->layout, &recovery->roster);
}

static void ask_singly(struct ringbus_master *master, struct ringbus_deferred *later)
{
	struct ringbus_recovery *recovery = &master->cycle.recovery;
	enum ringbus_try_way way = recovery->whole ? RINGBUS_TRY_FAR : RINGBUS_TRY_NEAR;

	list_unanswered(master);
	for (; way < RINGBUS_TRY_WAYS; way++) {
		ringbus_try_singly(&recovery->layout, &recovery->roster, recovery->whole, way);
		send_try(master, ++recovery->tries, later);
	}
}

/* Even a link that is quarantined is better than none, and the plan does not count on that. */
static u64 again_ns(const struct ringbus_master *master)
{
	const struct ringbus_times *times = &master->tuner.times;

	return max(times->again_ns, master->cycle.recovery.whole ? times->both_ns : 0);
}

/* Half of this goes to the tries, which are to be over by the moment if there is one. */
static u32 spare_ns(const struct ringbus_master *master, u64 needed_ns)
{
	u64 cycle_ns = master->settings.cycle_ns;
	u64 moment_ns = master->cycle.moments.offset_ns ?: cycle_ns;

	if (needed_ns >= moment_ns)
		return 0;
	return min(cycle_ns - needed_ns, 2 * (moment_ns - needed_ns));
}

/* Each measurement moves the plan, and its margin is there to be used. */
static bool fits(u64 needed_ns, u64 room_ns)
{
	return needed_ns <= room_ns + room_ns / 16;
}

static enum ringbus_cover choose_cover(const struct ringbus_master *master, u64 patient_ns)
{
	const struct ringbus_tuner *tuner = &master->tuner;
	u64 cycle_ns = master->settings.cycle_ns;
	u64 moment_ns = master->cycle.moments.offset_ns ?: cycle_ns;
	bool can_wait = tuner->trusted && !ringbus_todo_has(master, RINGBUS_JOB_RETIME);

	if (likely(can_wait &&
		   patient_ns <= (master->settings.sync == RINGBUS_SYNC_ON ? moment_ns : cycle_ns)))
		return RINGBUS_COVER_WAITING;
	/* Asking both ways does not depend on the cabling. */
	if (tuner->trusted && tuner->times.parallel && master->cycle.recovery.whole &&
	    fits(tuner->times.both_ns, cycle_ns) && fits(tuner->times.told_ns, moment_ns))
		return RINGBUS_COVER_AT_ONCE;
	/* That time is for asking all slaves again, which few faults need. */
	return can_wait && patient_ns <= cycle_ns + cycle_ns / 4 ? RINGBUS_COVER_WAITING :
								   RINGBUS_COVER_NONE;
}

/* Returns whether this has sent the cycle's frames, in place of the usual ones. */
bool ringbus_recovery_begin_cycle(struct ringbus_master *master, struct ringbus_deferred *later)
{
	const struct ringbus_times *times = &master->tuner.times;
	struct ringbus_recovery *recovery = &master->cycle.recovery;
	u64 patient_ns;

	ringbus_recovery_reset(recovery);
	WRITE_ONCE(recovery->armed, false);
	recovery->cut = false;
	if (unlikely(ringbus_todo_has(master, BREAK_JOBS)))
		ringbus_todo_take(master, BREAK_JOBS);
	if (!ringbus_cycle_awaits(master))
		return false;
	/* The first sign of a break does not tell whether the slave beside it has gone too. */
	recovery->whole = ringbus_survey_seems_whole(master) ||
			  (master->survey.ends_in_doubt && master->cabling.meant_closed);
	patient_ns = times->first_ns + again_ns(master);
	recovery->patience_ns = spare_ns(master, patient_ns) / PATIENCE_SHARE;
	recovery->cover = choose_cover(master, patient_ns);
	if (likely(recovery->cover != RINGBUS_COVER_AT_ONCE)) {
		/* Also without cover: a frame that was left to ksoftirqd waits for an interrupt. */
		arm(recovery, master->cycle.started_ns + times->first_ns);
		return false;
	}
	ask_singly(master, later);
	recovery->frames_out = RINGBUS_TRY_WAYS * recovery->roster.count;
	arm(recovery, master->cycle.started_ns + times->both_ns);
	return true;
}

/*
 * A slave keeps its command for the watchdog time, and probes take several cycles to find a way
 * that has healed. So until then, those out of reach are sent theirs from each port all the same.
 */
void ringbus_recovery_call_out(struct ringbus_master *master, struct ringbus_deferred *later)
{
	struct ringbus_recovery *recovery = &master->cycle.recovery;
	unsigned int side;

	ringbus_out_of_reach_roster(master, &recovery->roster);
	for (side = 0; side < RINGBUS_PORTS && recovery->roster.count; side++) {
		if (!ringbus_port_has_link(&master->node->ports[side]))
			continue;
		recovery->roster.reach_a = side == RINGBUS_PORT_A ? recovery->roster.length : 0;
		lay_out_lines(master);
		recovery->layout.flags |= RINGBUS_F_CALL;
		send_try(master, CALL_GENERATION(side), later);
	}
}

static bool take_step(struct ringbus_master *master, struct ringbus_deferred *later)
{
	u64 now_ns = ktime_get_ns(), end_ns = master->cycle.started_ns + master->settings.cycle_ns;
	struct ringbus_recovery *recovery = &master->cycle.recovery;

	if (!recovery->armed || now_ns < recovery->due_ns)
		return false;
	WRITE_ONCE(recovery->armed, false);
	if (recovery->cover == RINGBUS_COVER_NONE) {
		/* The frames may be left to ksoftirqd once more. */
		if (now_ns + master->settings.cycle_ns / 4 < end_ns)
			arm(recovery, now_ns + (end_ns - now_ns) / 2);
		return false;
	}
	if (recovery->cover == RINGBUS_COVER_WAITING) {
		recovery->cover = RINGBUS_COVER_ASKED;
		ask_singly(master, later);
		arm(recovery, now_ns + again_ns(master));
		return false;
	}
	/* If more are missing than any one fault explains, they may only be late. */
	return master->cycle.pending == master->cycle.absent + 1 || !recovery->whole;
}

/* On the cycle thread, while feedback is awaited. Returns whether it no longer is. */
bool ringbus_recovery_run(struct ringbus_master *master, struct ringbus_deferred *later)
{
	struct ringbus_recovery *recovery = &master->cycle.recovery;

	ringbus_survey_check_ports(master);
	ringbus_recovery_follow_survey(master);
	if (recovery->cut && recovery->tries < TRIES_MAX) {
		list_unanswered(master);
		lay_out_lines(master);
		send_try(master, ++recovery->tries, later);
	}
	recovery->cut = false;
	return take_step(master, later) || !ringbus_cycle_awaits(master);
}
