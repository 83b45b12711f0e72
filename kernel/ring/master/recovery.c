// SPDX-License-Identifier: GPL-2.0
/*
 * Asking again within the cycle, by the tries of common/plan/tries.c. Each has a newer
 * generation than the last, so a slave that has had its command only answers again.
 *
 * A cycle without room for them all asks singly as late as it can, and what that
 * shows of the fault serves the next cycle. Probes find a silent link within three
 * cycles, but not one that only loses frames. So after three that were lost, a
 * cycle asks each slave from both ports in place of its usual frames.
 */
#include "core/port.h"
#include "master/cycle.h"
#include "master/cycle_layout.h"

#define TRIES_MAX	6
#define LOST_MAX	3
/* If first tries come home overdue that often, the ring is slower than its plan. */
#define STREAK_MAX	8
/* Three tries take half of the time to spare, and applications keep the rest. */
#define PATIENCE_SHARE	6

static void wake_thread(struct ringbus_master *master)
{
	WRITE_ONCE(master->recovery.wanted, true);
	wake_up_process(master->thread);
}

/* The thread cancels the timer before it ends. */
static enum hrtimer_restart timer_expired(struct hrtimer *timer)
{
	struct ringbus_master *master = container_of(timer, struct ringbus_master, recovery.timer);

	if (READ_ONCE(master->recovery.armed))
		wake_thread(master);
	return HRTIMER_NORESTART;
}

void ringbus_recovery_init(struct ringbus_recovery *recovery)
{
	hrtimer_setup(&recovery->timer, timer_expired, CLOCK_MONOTONIC, HRTIMER_MODE_ABS_HARD);
}

static void arm(struct ringbus_recovery *recovery, u64 due_ns)
{
	recovery->due_ns = due_ns + recovery->patience_ns;
	WRITE_ONCE(recovery->armed, true);
}

/* The frame of the nearest slave that was asked alone and has not answered, or NULL. */
static const struct ringbus_layout_frame *first_unanswered(const struct ringbus_master *master)
{
	const struct ringbus_layout *layout = &master->recovery.try.plan.layout;
	unsigned int i;

	for (i = 0; i < layout->frame_count; i++) {
		const struct ringbus_peer *peer = &master->peers[layout->frames[i].turn];

		if (peer->answered != master->cycle && ringbus_peer_can_answer(peer))
			return &layout->frames[i];
	}
	return NULL;
}

/* Returns whether the cycle needed more than its first try. */
bool ringbus_recovery_end_cycle(struct ringbus_master *master)
{
	struct ringbus_recovery *recovery = &master->recovery;
	const struct ringbus_layout_frame *frame;

	recovery->lost = ringbus_cycle_awaits(master) ? min(recovery->lost + 1, LOST_MAX + 1) : 0;
	if (likely(recovery->stage == RINGBUS_TRY_FIRST)) {
		if (!recovery->lost)
			recovery->streak = 0;
		return false;
	}
	if (recovery->stage == RINGBUS_TRY_SINGLY && !recovery->roomy && master->cabling.closed) {
		frame = first_unanswered(master);
		if (frame)
			ringbus_survey_guess(master, master->peers[frame->turn].position +
						     (frame->side == RINGBUS_PORT_B));
	}
	recovery->streak += recovery->overdue;
	recovery->overdue = false;
	if (recovery->streak >= STREAK_MAX) {
		recovery->streak = 0;
		ringbus_tuner_distrust(master);
	}
	return true;
}

/*
 * A break has been found, so the slaves behind it may yet be served in this cycle. Unless it
 * is a loss of @carrier, nothing tells which frames it took, so all would go again. If those
 * were not home in time, they would hold up the next cycles too.
 */
void ringbus_recovery_cut(struct ringbus_master *master, bool carrier)
{
	u64 home_ns = ktime_get_ns() + master->tuner.safe_cycle_ns;

	if (!master->running || !ringbus_cycle_awaits(master))
		return;
	/* The next cycle need not ask both ways to find it. */
	master->recovery.lost = 0;
	if (!carrier && !master->recovery.roomy &&
	    home_ns > master->started_ns + master->settings.cycle_ns)
		return;
	master->recovery.cut = true;
	wake_thread(master);
}

static struct ringbus_roster *list_unanswered(struct ringbus_master *master)
{
	struct ringbus_roster *roster = &master->recovery.try.plan.roster;

	ringbus_unanswered_roster(master, roster);
	master->absent = master->pending - min(roster->count, master->pending);
	return roster;
}

static void send_try(struct ringbus_master *master, unsigned int number,
		     struct ringbus_deferred *later)
{
	struct ringbus_recovery *recovery = &master->recovery;
	struct ringbus_plan *plan = &recovery->try.plan;
	u32 bytes = master->cycle_bytes;

	ringbus_list_served(master, recovery->served, &plan->layout, &plan->roster);
	ringbus_cycle_send(master, &plan->layout, recovery->served, master->generation + number,
			   later);
	master->cycle_bytes = bytes;
}

/* The roster has its groups. */
static void ask_as_lines(struct ringbus_master *master, struct ringbus_deferred *later)
{
	struct ringbus_recovery *recovery = &master->recovery;

	ringbus_layout_build(&recovery->try.plan.layout, &recovery->try.plan.roster);
	recovery->stage = RINGBUS_TRY_LAST;
	send_try(master, ++recovery->tries, later);
}

static void lay_out_singly(struct ringbus_master *master, bool closed)
{
	list_unanswered(master)->closed = closed;
	master->recovery.try.plan.costs = ringbus_try_costs(master->tuner.costs);
	ringbus_try_singly(&master->recovery.try);
}

static void ask_singly(struct ringbus_master *master, u64 now_ns, struct ringbus_deferred *later)
{
	struct ringbus_recovery *recovery = &master->recovery;
	struct ringbus_try *try = &recovery->try;

	lay_out_singly(master, master->cabling.closed);
	recovery->stage = RINGBUS_TRY_SINGLY;
	recovery->asked_ns = now_ns;
	send_try(master, ++recovery->tries, later);
	if (recovery->roomy && try->plan.layout.frame_count)
		arm(recovery, now_ns + try->due_ns[try->plan.layout.frames->turn]);
}

/* The far frames leave first but mostly come last, so they have the newer generation. */
static void ask_both_ways(struct ringbus_master *master, struct ringbus_deferred *later)
{
	struct ringbus_recovery *recovery = &master->recovery;

	lay_out_singly(master, true);
	recovery->stage = RINGBUS_TRY_LAST;
	recovery->tries += 2;
	ringbus_try_far_side(&recovery->try);
	send_try(master, recovery->tries, later);
	ringbus_try_far_side(&recovery->try);
	send_try(master, recovery->tries - 1, later);
}

/* Half of this goes to the tries, which are to be over by the moment if there is one. */
static u32 spare_ns(const struct ringbus_master *master, u64 needed_ns)
{
	u64 cycle_ns = master->settings.cycle_ns;
	u64 moment_ns = master->moments.offset_ns ?: cycle_ns;

	if (needed_ns >= moment_ns)
		return 0;
	return min(cycle_ns - needed_ns, 2 * (moment_ns - needed_ns));
}

/* Returns whether this has sent the cycle's frames, in place of the usual ones. */
bool ringbus_recovery_begin_cycle(struct ringbus_master *master, struct ringbus_deferred *later)
{
	const struct ringbus_try_times *times = &master->tuner.times;
	u64 cycle_ns = master->settings.cycle_ns, needed_ns = ringbus_tries_ns(times);
	struct ringbus_recovery *recovery = &master->recovery;
	u64 first_ns = times->first_ns;

	recovery->stage = RINGBUS_TRY_FIRST;
	recovery->tries = 0;
	recovery->cut = false;
	/* Each measurement moves the plan, and its margin is there to be used. */
	recovery->roomy = first_ns && needed_ns <= cycle_ns + cycle_ns / 8;
	recovery->singles = recovery->roomy && times->both_ways;
	recovery->patience_ns = spare_ns(master, needed_ns) / PATIENCE_SHARE;
	if (!recovery->roomy)
		first_ns = cycle_ns - min(times->singly_ns, cycle_ns);

	WRITE_ONCE(recovery->armed, false);
	if (unlikely(recovery->lost == LOST_MAX) && ringbus_survey_seems_whole(master)) {
		ask_both_ways(master, later);
		return true;
	}
	if (times->first_ns && first_ns >= times->first_ns && ringbus_cycle_awaits(master))
		arm(recovery, master->started_ns + first_ns);
	return false;
}

/*
 * A slave keeps its command for the watchdog time, and probes take several cycles to find a way
 * that has healed. So until then, those out of reach are sent theirs from each port all the same.
 */
void ringbus_recovery_call_out(struct ringbus_master *master, struct ringbus_deferred *later)
{
	struct ringbus_plan *plan = &master->recovery.try.plan;
	unsigned int side;

	for (side = 0; side < RINGBUS_PORTS; side++) {
		if (!ringbus_port_has_link(&master->node->ports[side]))
			continue;
		ringbus_out_of_reach_roster(master, &plan->roster);
		plan->roster.reach_a = side == RINGBUS_PORT_A ? plan->roster.length : 0;
		ringbus_try_as_lines(&plan->roster, master->tuner.spare_groups);
		ringbus_layout_build(&plan->layout, &plan->roster);
		plan->layout.flags |= RINGBUS_F_CALL;
		send_try(master, TRIES_MAX + 2 + side, later);
	}
}

/* Even a link that is held out is better than none. */
static bool has_other_way(const struct ringbus_master *master)
{
	return master->cabling.closed || master->survey.closed_ns;
}

static void follow_singles(struct ringbus_master *master, u64 now_ns,
			   struct ringbus_deferred *later)
{
	const struct ringbus_layout_frame *frame = first_unanswered(master);
	struct ringbus_recovery *recovery = &master->recovery;
	u64 spent_ns, further_ns = master->tuner.times.further_ns;

	if (!frame)
		return;
	spent_ns = recovery->try.due_ns[frame->turn];
	if (now_ns < recovery->asked_ns + spent_ns + recovery->patience_ns) {
		arm(recovery, recovery->asked_ns + spent_ns);
		return;
	}
	if (has_other_way(master)) {
		unsigned int position = master->peers[frame->turn].position;
		enum ringbus_side failed = frame->side;

		ringbus_try_other_way(list_unanswered(master), position, failed,
				      master->tuner.spare_groups);
		ask_as_lines(master, later);
	}
	recovery->stage = RINGBUS_TRY_LAST;
	if (further_ns)
		arm(recovery, now_ns + further_ns - min(spent_ns, further_ns));
}

static void take_step(struct ringbus_master *master, struct ringbus_deferred *later)
{
	struct ringbus_recovery *recovery = &master->recovery;
	u64 now_ns = ktime_get_ns();

	if (!recovery->armed || now_ns < recovery->due_ns)
		return;
	WRITE_ONCE(recovery->armed, false);
	switch (recovery->stage) {
	case RINGBUS_TRY_FIRST:
		if (recovery->singles) {
			ask_both_ways(master, later);
			arm(recovery, now_ns + master->tuner.times.further_ns);
		} else {
			ask_singly(master, now_ns, later);
		}
		break;
	case RINGBUS_TRY_SINGLY:
		follow_singles(master, now_ns, later);
		break;
	case RINGBUS_TRY_LAST:
		/* If more are missing than any one fault explains, they may only be late. */
		if (master->pending == master->absent + 1 || !has_other_way(master))
			ringbus_cycle_signal(master, later);
		break;
	}
}

/* On the cycle thread, between two cycles' beginnings. */
void ringbus_recovery_run(struct ringbus_master *master, struct ringbus_deferred *later)
{
	struct ringbus_recovery *recovery = &master->recovery;

	if (!ringbus_cycle_awaits(master))
		return;
	ringbus_survey_check_ports(master);
	if (recovery->cut && recovery->tries < TRIES_MAX) {
		ringbus_recovery_disarm(recovery);
		ringbus_try_as_lines(list_unanswered(master), recovery->singles ?
				     RINGBUS_ID_MAX : master->tuner.spare_groups);
		ask_as_lines(master, later);
	} else {
		take_step(master, later);
	}
	recovery->cut = false;
	if (!ringbus_cycle_awaits(master))
		ringbus_cycle_signal(master, later);
}
