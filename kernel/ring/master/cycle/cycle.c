// SPDX-License-Identifier: GPL-2.0
/* The master's part in the cycle: sending commands, and judging what comes back. */
#include "core/trace.h"
#include "master/can/records.h"
#include "master/cycle/cycle.h"
#include "master/cycle/layout.h"
#include "master/ether/grant.h"

static __always_inline u8 *write_command(struct ringbus_master *master,
					 const struct ringbus_served *served,
					 struct ringbus_hdr *hdr, u8 *to, bool tail)
{
	struct ringbus_peer *peer = served->peer;
	struct ringbus_record command = { .id = peer->id };

	ringbus_source_fetch(&peer->command, &command, served->command_max, master->started_ns,
			     master->settings.watchdog_ns);
	if (command.flags)
		command.flags |= peer->command.mark;
	peer->command_len = command.len;
	master->cycle_bytes += command.len;
	if (likely(!served->timed))
		return ringbus_write_record(to, tail, &command);
	ringbus_set_flag(hdr, RINGBUS_F_TIMED);
	master->cycle_bytes += RINGBUS_MOMENT_LEN;
	return ringbus_write_timed(to, tail, &command, cpu_to_be32(master->moments.moment_ns));
}

static noinline u8 *write_commands(struct ringbus_master *master,
				   const struct ringbus_served *first, unsigned int count,
				   struct ringbus_hdr *hdr, u8 *to, bool tail)
{
	const struct ringbus_served *end = first + count;

	while (tail && end > first)
		to = write_command(master, --end, hdr, to, true);
	while (first < end)
		to = write_command(master, first++, hdr, to, false);
	return to;
}

/* Slaves that hear but are not heard must stop about when the master gives them up. */
static u64 call_ns(const struct ringbus_master *master, const struct ringbus_served *first,
		   unsigned int count)
{
	u64 unheard_ns = U64_MAX, grace_ns = 2 * master->settings.cycle_ns;

	while (count--)
		unheard_ns = min(unheard_ns, master->started_ns -
					     min(first[count].peer->heard_ns, master->started_ns));
	return master->settings.watchdog_ns -
	       (clamp(unheard_ns, grace_ns, master->settings.watchdog_ns) - grace_ns);
}

static void send_frame(struct ringbus_master *master, const struct ringbus_layout *layout,
		       const struct ringbus_layout_frame *frame,
		       const struct ringbus_served *served, u8 generation,
		       struct ringbus_deferred *later)
{
	unsigned int room = 2 * RINGBUS_MAP_BYTES + frame->command_room;
	struct ringbus_port *port = &master->node->ports[frame->side];
	bool tail = master->settings.take == RINGBUS_TAKE_TAIL;
	u64 watchdog_ns = master->settings.watchdog_ns;
	struct ringbus_hdr *hdr;
	struct sk_buff *skb;
	u8 *end;

	if (!port->dev)
		return;
	if (unlikely(layout->flags & RINGBUS_F_CALL))
		watchdog_ns = call_ns(master, served + frame->first, frame->count);
	/* Over virtual links this very buffer goes round, so it has room for all feedback. */
	skb = ringbus_packet_new(master->node, RINGBUS_T_CYCLE, tail ? frame->feedback_room : 0,
				 room + (tail ? 0 : frame->feedback_room));
	if (!skb)
		return;

	hdr = ringbus_hdr(skb);
	hdr->flags = cpu_to_be16((tail ? RINGBUS_F_TAKE_TAIL : 0) |
				 (master->lossy.audits ? RINGBUS_F_AUDIT : 0));
	hdr->session = master->session;
	hdr->cycle = cpu_to_be32(master->cycle);
	hdr->generation = generation;
	hdr->watchdog_us = cpu_to_be32(div_u64(watchdog_ns, NSEC_PER_USEC));
	end = ringbus_layout_write_prefix(layout, frame, hdr);
	end = write_commands(master, served + frame->first, frame->count, hdr, end, tail);
	skb_put(skb, end - skb_tail_pointer(skb));
	hdr->length = cpu_to_be16(skb->len - ETH_HLEN);
	ringbus_records_seal(hdr);

	trace_ringbus_send(port, hdr);
	ringbus_send(later, port, skb);
}

void ringbus_cycle_send(struct ringbus_master *master, const struct ringbus_layout *layout,
			const struct ringbus_served *served, u8 generation,
			struct ringbus_deferred *later)
{
	unsigned int i;

	for (i = 0; i < layout->frame_count; i++)
		send_frame(master, layout, &layout->frames[i], served, generation, later);
}

static bool is_unanswered(const struct ringbus_master *master, const struct ringbus_peer *peer)
{
	return peer->expected && peer->answered != master->cycle;
}

/* Wake the applications, once a cycle. Feedback that has not come by now reads as invalid. */
void ringbus_cycle_signal(struct ringbus_master *master, struct ringbus_deferred *later)
{
	unsigned int id;

	if (master->signalled)
		return;
	master->signalled = true;
	for (id = 1; unlikely(master->pending) && id <= RINGBUS_ID_MAX; id++)
		if (is_unanswered(master, &master->peers[id]))
			ringbus_inbox_invalidate(&master->inbox[id]);
	ringbus_sync_signal(master);
	later->wake = ringbus_image_tick(master->node->image);
}

static void miss(struct ringbus_master *master, struct ringbus_peer *peer, u64 now_ns)
{
	trace_ringbus_miss(master->node, master->cycle, peer->id);
	peer->stats.lost++;
	if (peer->setup == RINGBUS_SETUP_ADMITTED &&
	    now_ns >= peer->heard_ns + master->settings.watchdog_ns)
		ringbus_peer_rejoin(master, peer, RINGBUS_STATE_MISSING);
}

static bool has_lost(const struct ringbus_master *master, const struct ringbus_group *group)
{
	unsigned int i;

	for (i = group->first; i < group->first + group->count; i++)
		if (is_unanswered(master, &master->peers[master->roster.members[i].id]))
			return true;
	return false;
}

/* Close a cycle that is lost. Returns whether a slave was silent that should be in reach. */
static bool judge_lost(struct ringbus_master *master, struct ringbus_deferred *later)
{
	u64 now_ns = ktime_get_ns();
	bool silence = false;
	unsigned int i;

	ringbus_cycle_signal(master, later);
	master->node->stats.lost_cycles++;
	for (i = 0; i < master->group_count; i++)
		master->groups[i].lost_cycles += has_lost(master, &master->groups[i]);
	for (i = 1; i <= RINGBUS_ID_MAX; i++) {
		struct ringbus_peer *peer = &master->peers[i];

		if (!is_unanswered(master, peer))
			continue;
		silence |= ringbus_peer_can_answer(peer);
		miss(master, peer, now_ns);
	}
	return silence;
}

static void send_first_try(struct ringbus_master *master, struct ringbus_deferred *later)
{
	unsigned int i;

	master->node->stats.cycles++;
	master->cycle++;
	master->pending = master->expected;
	master->absent = master->expected - master->layout.count;
	master->signalled = false;
	master->round_awaited = false;
	master->cycle_bytes = 0;
	master->started_ns = ktime_get_ns();
	ringbus_peers_note_cycle(master);
	if (likely(!ringbus_recovery_begin_cycle(master, later))) {
		master->round_awaited = master->roster.closed && master->layout.frame_count;
		ringbus_cycle_send(master, &master->layout, master->served, master->generation,
				   later);
	}
	for (i = 0; i < master->group_count; i++) {
		master->groups[i].pending = master->groups[i].count;
		master->groups[i].cycles++;
	}
}

/* Begin the cycle that was due at @deadline_ns, and return when the next one is. */
u64 ringbus_cycle_begin(struct ringbus_master *master, u64 deadline_ns,
			struct ringbus_deferred *later)
{
	bool whole = !ringbus_cycle_awaits(master), silence;
	s32 shift_ns;

	lockdep_assert_held(&master->node->lock);

	/* A shared frame crosses links that no feedback does. */
	silence = master->round_awaited;
	silence |= ringbus_recovery_end_cycle(master);
	if (master->started_ns && (master->pending || !master->expected))
		silence |= judge_lost(master, later);
	silence |= ringbus_lossy_tick(master) && master->recovery.cover != RINGBUS_COVER_NONE;
	ringbus_survey_check_ports(master);
	if (unlikely(master->survey.chasing))
		ringbus_survey_check_hellos(master);
	if (master->stale_layout)
		ringbus_layout_cycles(master);
	shift_ns = ringbus_sync_begin_cycle(master, deadline_ns);
	send_first_try(master, later);

	/* These follow the cycle's frames, so they never delay one on a link. */
	ringbus_can_records_send(master, later);
	if (unlikely(master->absent))
		ringbus_recovery_call_out(master, later);
	ringbus_survey_tick(master, whole, silence, later);
	ringbus_mailbox_run(master, master->started_ns, later);
	ringbus_grant_tick(master, later);
	return deadline_ns + master->settings.cycle_ns + shift_ns;
}

static noinline void take_news(struct ringbus_master *master, struct ringbus_peer *peer,
			       unsigned int flags)
{
	if (flags & RINGBUS_R_BACKLOG)
		ringbus_grant_request(&master->ether, peer->id);
	if (flags & RINGBUS_R_NEWS) {
		peer->has_news = true;
		__set_bit(peer->id, master->mail_due);
	}
}

static __always_inline void heard(struct ringbus_master *master, struct ringbus_peer *peer,
				  unsigned int flags)
{
	peer->heard_ns = master->started_ns;
	if (unlikely(peer->state != RINGBUS_STATE_OPERATIONAL))
		ringbus_peer_set_state(master, peer, RINGBUS_STATE_OPERATIONAL);
	if (unlikely(flags & (RINGBUS_R_NEWS | RINGBUS_R_BACKLOG)))
		take_news(master, peer, flags);
}

static struct ringbus_peer *sender(struct ringbus_master *master,
				   const struct ringbus_record *record)
{
	struct ringbus_peer *peer = &master->peers[record->id];

	/* Or the compiler works the address out again for each field. */
	OPTIMIZER_HIDE_VAR(peer);
	return peer;
}

/* Whether a record is feedback, from a slave that takes part in the cycle. */
static bool is_wanted(const struct ringbus_record *record, const struct ringbus_peer *peer)
{
	return record->flags & RINGBUS_R_FEEDBACK && peer->expected &&
	       peer->setup == RINGBUS_SETUP_ADMITTED;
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
		if (peer->answered != be32_to_cpu(hdr->cycle)) {
			peer->stats.late++;
			heard(master, peer, record.flags);
			if (!peer->reachable && !master->survey.awaited)
				master->survey.next_ns = 0;
		} else if (peer->generation == hdr->generation) {
			peer->stats.duplicate++;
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
	u32 rtt_ns = min_t(u64, ktime_get_ns() - master->started_ns, U32_MAX);
	struct ringbus_group *group = &master->groups[last->group];

	if (last->generation == master->generation && group->pending >= fresh) {
		group->pending -= fresh;
		if (!group->pending)
			complete_group(group, rtt_ns);
	}
	master->pending -= fresh;
	if (master->pending)
		return;
	ringbus_histogram_add(&master->rtt, rtt_ns);
	if (likely(!master->recovery.tries))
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
	u8 generation = hdr->generation;
	enum ringbus_verdict verdict = RINGBUS_ACCEPT;
	struct ringbus_peer *last = NULL;
	struct ringbus_record record;
	u32 cycle = master->cycle, seed = ringbus_check_seed(hdr);
	unsigned int fresh = 0;

	while (ringbus_next_record(&cursor, &record)) {
		struct ringbus_peer *peer = sender(master, &record);

		if (unlikely(!is_wanted(&record, peer)))
			continue;
		if (unlikely(!ringbus_record_is_intact(hdr, seed, &record))) {
			peer->stats.damaged++;
			verdict = RINGBUS_DROP_DAMAGED;
		} else if (unlikely(peer->answered == cycle)) {
			/* A second try may be answered as well as the first. */
			if (peer->generation == generation) {
				peer->stats.duplicate++;
				verdict = RINGBUS_DROP_DUPLICATE;
			}
		} else if (unlikely(record.flags & RINGBUS_R_JOIN)) {
			ringbus_peer_rejoin(master, peer, RINGBUS_STATE_SAFE);
			master->absent++;
		} else if (unlikely(record.len > peer->feedback_max)) {
			verdict = RINGBUS_DROP_MALFORMED;
		} else {
			store_feedback(peer->command.slot, &record, cycle);
			peer->answered = cycle;
			peer->generation = generation;
			peer->feedback_len = record.len;
			master->cycle_bytes += record.len;
			heard(master, peer, record.flags);
			last = peer;
			fresh++;
		}
	}
	if (last)
		account(master, last, fresh);
	if (!ringbus_cycle_awaits(master)) {
		ringbus_recovery_disarm(&master->recovery);
		ringbus_grant_ether(master, later);
		ringbus_cycle_signal(master, later);
	}
	return verdict;
}

enum ringbus_verdict ringbus_cycle_receive(struct ringbus_port *in, const struct ringbus_hdr *hdr,
					   struct ringbus_deferred *later)
{
	struct ringbus_master *master = in->node->master;
	u32 age = master->cycle - be32_to_cpu(hdr->cycle);
	enum ringbus_verdict verdict;
	bool awaited;

	trace_ringbus_receive(in, hdr);
	if (unlikely(!ringbus_frame_records_ok(hdr)))
		return RINGBUS_DROP_MALFORMED;
	if (unlikely(ringbus_cycle_is_stale(master, hdr)))
		return RINGBUS_DROP_STALE;
	if (unlikely(!master->started_ns))
		return RINGBUS_ACCEPT;

	awaited = !age && !ringbus_flag(hdr, RINGBUS_F_CALL);
	if (awaited && !ringbus_flag(hdr, RINGBUS_F_TURNED))
		master->round_awaited = false;
	if (likely(!ringbus_flag(hdr, RINGBUS_F_CALL)))
		ringbus_recovery_note(&master->recovery, age, hdr->generation == master->generation);
	verdict = likely(awaited) ? receive_current(master, hdr, later) : receive_late(master, hdr);
	if (unlikely(ringbus_flag(hdr, RINGBUS_F_BROKEN)) && age <= 1)
		ringbus_survey_cut(master, ringbus_port_side(in), hdr->turn);
	return verdict;
}
