// SPDX-License-Identifier: GPL-2.0
/* The master's part in the cycle: beginning it, and judging what comes back. */
#include "core/tape.h"
#include "core/trace.h"
#include "master/can/import.h"

void ringbus_cycle_init(struct ringbus_master *master)
{
	struct ringbus_peer *peer;

	ringbus_recovery_init(&master->cycle.recovery);
	ringbus_tuner_init(master);
	for (peer = &master->peers.by_id[1]; peer->id; peer++) {
		peer->seat.command_len = RINGBUS_RECORD_MAX;
		peer->seat.feedback_len = RINGBUS_RECORD_MAX;
	}
}

/* The ring starts or stops. */
void ringbus_cycle_reset(struct ringbus_master *master)
{
	struct ringbus_peer *peer;

	master->cycle.expected = 0;
	master->cycle.pending = 0;
	master->cycle.absent = 0;
	master->cycle.started_ns = 0;
	master->cycle.round_awaited = false;
	for (peer = &master->peers.by_id[1]; peer->id; peer++)
		peer->seat.expected = false;
	ringbus_recovery_reset(&master->cycle.recovery);
	ringbus_sync_configure(master);
	/* Slaves that had to lock first were admitted after the last plan. */
	ringbus_todo_add(master, RINGBUS_JOB_LAYOUT | ringbus_todo_take(master, RINGBUS_JOB_PLAN));
}

void ringbus_cycle_reset_stats(struct ringbus_master *master)
{
	struct ringbus_group *group;
	struct ringbus_peer *peer;

	memset(&master->cycle.rtt, 0, sizeof(master->cycle.rtt));
	for (peer = &master->peers.by_id[1]; peer->id; peer++)
		peer->seat.stats = (struct ringbus_seat_stats){};
	for (group = master->cycle.groups; group < master->cycle.groups + RINGBUS_ID_MAX; group++)
		*group = (struct ringbus_group){
			.first = group->first,
			.count = group->count,
			.pending = group->pending,
		};
}

/* No slave's silence before that time counts against it. */
void ringbus_cycle_excuse_until(struct ringbus_master *master, u64 time_ns)
{
	struct ringbus_peer *peer;

	for (peer = &master->peers.by_id[1]; peer->id; peer++)
		peer->seat.heard_ns = max(peer->seat.heard_ns, time_ns);
}

/* Wake the applications, once a cycle. Feedback that has not come by now reads as invalid. */
static void signal_cycle(struct ringbus_master *master, struct ringbus_deferred *later)
{
	unsigned int id;

	if (master->cycle.signalled)
		return;
	master->cycle.signalled = true;
	for (id = 1; unlikely(master->cycle.pending) && id <= RINGBUS_ID_MAX; id++)
		if (ringbus_is_unanswered(master, &master->peers.by_id[id]))
			ringbus_inbox_invalidate(&master->peers.inbox[id]);
	ringbus_sync_signal(master);
	later->wake = ringbus_image_tick(master->node->image);
}

static void miss(struct ringbus_master *master, struct ringbus_peer *peer, u64 now_ns)
{
	trace_ringbus_miss(master->node, master->cycle.number, peer->id);
	peer->seat.stats.lost++;
	if (ringbus_peer_is_admitted(peer) &&
	    now_ns >= peer->seat.heard_ns + master->settings.watchdog_ns)
		ringbus_peer_rejoin(master, peer, RINGBUS_STATE_MISSING);
}

static bool has_lost(const struct ringbus_master *master, const struct ringbus_group *group)
{
	const struct ringbus_member *members = master->cycle.roster.members + group->first;
	unsigned int i;

	for (i = 0; i < group->count; i++)
		if (ringbus_is_unanswered(master, &master->peers.by_id[members[i].id]))
			return true;
	return false;
}

/* Close a cycle that is lost. Returns whether a slave was silent that should be in reach. */
static bool judge_lost(struct ringbus_master *master, struct ringbus_deferred *later)
{
	u64 now_ns = ktime_get_ns();
	struct ringbus_peer *peer;
	bool silence = false;
	unsigned int i;

	signal_cycle(master, later);
	master->node->stats.lost_cycles++;
	for (i = 0; i < master->cycle.group_count; i++)
		master->cycle.groups[i].lost_cycles += has_lost(master, &master->cycle.groups[i]);
	for (peer = &master->peers.by_id[1]; peer->id; peer++) {
		if (!ringbus_is_unanswered(master, peer))
			continue;
		silence |= ringbus_peer_can_answer(peer);
		miss(master, peer, now_ns);
	}
	return silence;
}

static void send_first_try(struct ringbus_master *master, struct ringbus_deferred *later)
{
	struct ringbus_cycle *cycle = &master->cycle;
	unsigned int i;

	master->node->stats.cycles++;
	cycle->number++;
	cycle->pending = cycle->expected;
	cycle->absent = cycle->expected - cycle->layout.count;
	cycle->signalled = false;
	cycle->round_awaited = false;
	cycle->bytes = 0;
	cycle->started_ns = ktime_get_ns();
	if (unlikely(master->node->image->tape))
		ringbus_tape_begin_cycle(master->node->image->tape, cycle->number);
	/* Its frames are with their slaves before it ends. */
	cycle->safe_ns = cycle->started_ns + master->settings.cycle_ns +
			 master->settings.watchdog_ns;
	if (likely(!ringbus_recovery_begin_cycle(master, later))) {
		cycle->round_awaited = cycle->roster.closed && cycle->layout.frame_count;
		ringbus_cycle_send(master, &cycle->layout, cycle->served, cycle->generation, later);
	}
	for (i = 0; i < cycle->group_count; i++) {
		cycle->groups[i].pending = cycle->groups[i].count;
		cycle->groups[i].cycles++;
	}
}

/* A part of the cycle is back. Once all are, mail and then Ethernet get the time that is left. */
void ringbus_cycle_use_rest(struct ringbus_master *master, struct ringbus_deferred *later)
{
	if (unlikely(master->peers.mail.backlog))
		ringbus_mailbox_catch_up(master, later);
	if (master->ether.busy)
		ringbus_grant_ether(master, later);
}

/* Begin the cycle that was due at @deadline_ns, and return when the next one is. */
u64 ringbus_cycle_begin(struct ringbus_master *master, const struct ringbus_instant *now,
			u64 deadline_ns, struct ringbus_deferred *later)
{
	bool whole = !ringbus_cycle_awaits(master), silence;
	s32 shift_ns;

	lockdep_assert_held(&master->node->lock);

	/* A shared frame crosses links that no feedback does. */
	silence = master->cycle.round_awaited;
	silence |= ringbus_recovery_end_cycle(master);
	if (master->cycle.started_ns && (master->cycle.pending || !master->cycle.expected))
		silence |= judge_lost(master, later);
	silence |= ringbus_lossy_tick(master) &&
		   master->cycle.recovery.cover != RINGBUS_COVER_NONE;
	ringbus_survey_check_ports(master);
	if (unlikely(master->survey.chasing))
		ringbus_survey_check_hellos(master);
	if (ringbus_todo_has(master, RINGBUS_JOB_LAYOUT))
		ringbus_layout_cycles(master);
	shift_ns = ringbus_sync_begin_cycle(master, now, deadline_ns);
	send_first_try(master, later);

	/* These follow the cycle's frames, so they never delay one on a link. */
	ringbus_can_records_send(master, later);
	if (unlikely(master->cycle.absent))
		ringbus_recovery_call_out(master, later);
	ringbus_survey_tick(master, whole, silence, later);
	ringbus_mailbox_run(master, master->cycle.started_ns, later);
	ringbus_grant_tick(master);
	ringbus_cycle_use_rest(master, later);
	ringbus_recovery_follow_survey(master);
	return deadline_ns + master->settings.cycle_ns + shift_ns;
}

/* The thread has been woken between two cycles' beginnings. */
void ringbus_cycle_resume(struct ringbus_master *master, struct ringbus_deferred *later)
{
	if (ringbus_cycle_awaits(master) && ringbus_recovery_run(master, later))
		signal_cycle(master, later);
	/* The rest may have gone out of reach. A time that has passed would wake it for ever. */
	if (!ringbus_cycle_awaits(master))
		ringbus_recovery_disarm(&master->cycle.recovery);
}

static noinline void take_news(struct ringbus_master *master, struct ringbus_peer *peer,
			       unsigned int flags)
{
	if (flags & RINGBUS_R_BACKLOG)
		ringbus_grant_request(&master->ether, peer->id);
	if (flags & RINGBUS_R_NEWS)
		ringbus_peer_has_news(master, peer);
}

static __always_inline void heard(struct ringbus_master *master, struct ringbus_peer *peer,
				  unsigned int flags)
{
	peer->seat.heard_ns = master->cycle.started_ns;
	if (unlikely(peer->state != RINGBUS_STATE_OPERATIONAL))
		ringbus_peer_set_state(master, peer, RINGBUS_STATE_OPERATIONAL);
	if (unlikely(flags & (RINGBUS_R_NEWS | RINGBUS_R_BACKLOG)))
		take_news(master, peer, flags);
}

static struct ringbus_peer *sender(struct ringbus_master *master,
				   const struct ringbus_record *record)
{
	struct ringbus_peer *peer = &master->peers.by_id[record->id];

	/* Or the compiler works the address out again for each field. */
	OPTIMIZER_HIDE_VAR(peer);
	return peer;
}

/* Whether a record is feedback, from a slave that takes part in the cycle. */
static bool is_wanted(const struct ringbus_record *record, const struct ringbus_peer *peer)
{
	return record->flags & RINGBUS_R_FEEDBACK && peer->seat.expected &&
	       ringbus_peer_is_admitted(peer);
}

/* Feedback that no cycle waits for is never delivered, but shows that its slave is there. */
static enum ringbus_verdict receive_late(struct ringbus_master *master,
					 const struct ringbus_hdr *hdr)
{
	struct ringbus_cursor cursor = ringbus_records(hdr);
	enum ringbus_verdict verdict = RINGBUS_DROP_LATE;
	struct ringbus_record record;

	if (!ringbus_records_are_intact(hdr))
		return RINGBUS_DROP_DAMAGED;
	while (ringbus_next_record(&cursor, &record)) {
		struct ringbus_peer *peer = sender(master, &record);

		if (!is_wanted(&record, peer) || record.flags & RINGBUS_R_JOIN)
			continue;
		if (peer->seat.answered != be32_to_cpu(hdr->cycle)) {
			peer->seat.stats.late++;
			heard(master, peer, record.flags);
			if (!peer->reachable)
				ringbus_survey_hasten(&master->survey);
		} else if (peer->seat.generation == hdr->generation) {
			peer->seat.stats.duplicate++;
			verdict = RINGBUS_DROP_DUPLICATE;
		}
	}
	return verdict;
}

static void complete_group(struct ringbus_group *group, u32 rtt_ns)
{
	group->rtt_min_ns = min_not_zero(group->rtt_min_ns, rtt_ns);
	group->rtt_max_ns = max(group->rtt_max_ns, rtt_ns);
}

/* @fresh records of the group of @last have just been stored. */
static void account(struct ringbus_master *master, const struct ringbus_peer *last,
		    unsigned int fresh)
{
	u32 rtt_ns = min_t(u64, ktime_get_ns() - master->cycle.started_ns, U32_MAX);
	struct ringbus_group *group = &master->cycle.groups[last->seat.group];

	if (last->seat.generation == master->cycle.generation && group->pending >= fresh) {
		group->pending -= fresh;
		if (!group->pending)
			complete_group(group, rtt_ns);
	}
	master->cycle.pending -= fresh;
	if (master->cycle.pending)
		return;
	ringbus_histogram_add(&master->cycle.rtt, rtt_ns);
	if (unlikely(master->cycle.pace.cycles_left))
		ringbus_pace_sample(master);
	if (likely(!master->cycle.recovery.tries))
		ringbus_tuner_sample(master, rtt_ns);
}

static __always_inline void store_feedback(struct ringbus_inbox_slot *slot,
					   const struct ringbus_record *record, u32 cycle)
{
	ringbus_inbox_fill(slot, record, cycle, cycle);
	ringbus_inbox_commit(slot);
}

static noinline enum ringbus_verdict receive_current(struct ringbus_master *master,
						     const struct ringbus_hdr *hdr,
						     struct ringbus_deferred *later)
{
	struct ringbus_cursor cursor = ringbus_records(hdr);
	struct ringbus_tape *tape = master->node->image->tape;
	u8 generation = hdr->generation;
	enum ringbus_verdict verdict = RINGBUS_ACCEPT;
	struct ringbus_peer *last = NULL;
	struct ringbus_record record;
	u32 cycle = master->cycle.number, seed = ringbus_check_seed(hdr);
	unsigned int fresh = 0;

	while (ringbus_next_record(&cursor, &record)) {
		struct ringbus_peer *peer = sender(master, &record);

		if (unlikely(!is_wanted(&record, peer)))
			continue;
		if (unlikely(!ringbus_record_is_intact(hdr, seed, &record))) {
			peer->seat.stats.damaged++;
			verdict = RINGBUS_DROP_DAMAGED;
		} else if (unlikely(peer->seat.answered == cycle)) {
			/* A second try may be answered as well as the first. */
			if (peer->seat.generation == generation) {
				peer->seat.stats.duplicate++;
				verdict = RINGBUS_DROP_DUPLICATE;
			}
		} else if (unlikely(record.flags & RINGBUS_R_JOIN)) {
			ringbus_peer_rejoin(master, peer, RINGBUS_STATE_SAFE);
			master->cycle.absent++;
		} else if (unlikely(record.len > peer->feedback_max)) {
			verdict = RINGBUS_DROP_MALFORMED;
		} else {
			store_feedback(peer->command.slot, &record, cycle);
			ringbus_tape_record(tape, RINGBUS_TAPE_FEEDBACK, cycle, &record);
			peer->seat.answered = cycle;
			peer->seat.generation = generation;
			peer->seat.feedback_len = record.len;
			master->cycle.bytes += record.len;
			heard(master, peer, record.flags);
			last = peer;
			fresh++;
		}
	}
	if (last)
		account(master, last, fresh);
	if (!ringbus_cycle_awaits(master)) {
		ringbus_recovery_disarm(&master->cycle.recovery);
		ringbus_cycle_use_rest(master, later);
		signal_cycle(master, later);
	}
	return verdict;
}

enum ringbus_verdict ringbus_cycle_receive(struct ringbus_port *in, const struct ringbus_hdr *hdr,
					   struct ringbus_deferred *later)
{
	struct ringbus_master *master = in->node->master;
	u32 age = master->cycle.number - be32_to_cpu(hdr->cycle);
	enum ringbus_verdict verdict;
	bool awaited;

	trace_ringbus_receive(in, hdr);
	if (unlikely(!ringbus_frame_records_ok(hdr)))
		return RINGBUS_DROP_MALFORMED;
	if (unlikely(ringbus_cycle_is_stale(master, hdr)))
		return RINGBUS_DROP_STALE;
	if (unlikely(!master->cycle.started_ns))
		return RINGBUS_ACCEPT;

	awaited = !age && !ringbus_flag(hdr, RINGBUS_F_CALL);
	if (awaited && !ringbus_flag(hdr, RINGBUS_F_TURNED))
		master->cycle.round_awaited = false;
	if (likely(!ringbus_flag(hdr, RINGBUS_F_CALL)))
		ringbus_recovery_note(&master->cycle.recovery, age,
				      hdr->generation == master->cycle.generation);
	verdict = likely(awaited) ? receive_current(master, hdr, later) : receive_late(master, hdr);
	if (unlikely(ringbus_flag(hdr, RINGBUS_F_BROKEN)) && age <= 1) {
		ringbus_survey_cut(master, ringbus_port_side(in), hdr->turn);
		ringbus_recovery_follow_survey(master);
	}
	return verdict;
}
