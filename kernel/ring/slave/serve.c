// SPDX-License-Identifier: GPL-2.0
/*
 * A slave's part in the cycle, in every form. The frame tells the slave all it
 * needs to know of the layout, so the master can change that in any cycle.
 */
#include "core/trace.h"
#include "slave/relay.h"
#include "slave/slave.h"

static void feed(struct ringbus_slave *slave, const struct ringbus_hdr *hdr,
		 struct ringbus_record command, u64 now_ns, struct ringbus_deferred *later)
{
	bool timed = ringbus_flag(hdr, RINGBUS_F_TIMED), wake = true;
	bool operational = slave->phase == RINGBUS_PHASE_OPERATIONAL;
	u32 moment = timed ? ringbus_take_moment(&command) : 0;
	u32 cycle = be32_to_cpu(hdr->cycle);

	if (operational)
		slave->node->stats.lost_cycles += cycle - slave->cycle - 1;
	if (slave->withholding)
		command.flags = 0;
	if (timed) {
		wake = ringbus_moment_feed(slave, &command, moment, cycle, now_ns);
	} else {
		ringbus_moments_end(slave);
		ringbus_slave_take(slave, slave->node, &command, cycle, now_ns);
		ringbus_inbox_commit(slave->slot);
	}
	/* A call's time is for its command alone: the application keeps what it has to publish. */
	if (operational && ringbus_flag(hdr, RINGBUS_F_CALL)) {
		ringbus_watchdog_feed(&slave->watchdog, now_ns + ringbus_watchdog_ns(hdr));
		ringbus_watchdog_arm(&slave->watchdog);
	} else if (!operational || hdr->watchdog_us != slave->watchdog_us) {
		ringbus_slave_operate(slave, hdr);
	}
	if (wake)
		later->wake = ringbus_image_tick(slave->node->image);
}

static void note_choice(struct ringbus_node *node, bool provisional)
{
	if (likely(provisional == node->timekeeper.provisional))
		return;
	node->timekeeper.provisional = provisional;
	ringbus_timekeeper_publish(node);
}

static enum ringbus_verdict take_command(struct ringbus_slave *slave, const struct ringbus_hdr *hdr,
					 u32 seed, const struct ringbus_record *command,
					 struct ringbus_deferred *later)
{
	size_t moment_len = ringbus_flag(hdr, RINGBUS_F_TIMED) ? RINGBUS_MOMENT_LEN : 0;
	s32 ahead = be32_to_cpu(hdr->cycle) - slave->cycle;
	u64 now_ns = ktime_get_ns();

	if (unlikely(!ringbus_record_is_intact(hdr, seed, command)))
		return RINGBUS_DROP_DAMAGED;
	/* The timer may be late, and an admission has none. */
	if (slave->phase != RINGBUS_PHASE_JOINING && ringbus_slave_starved(slave, now_ns))
		ringbus_slave_go_safe(slave);
	if (unlikely(slave->phase == RINGBUS_PHASE_JOINING))
		return RINGBUS_ACCEPT;

	if (unlikely(hdr->session != slave->session))
		return RINGBUS_DROP_FOREIGN;
	if (unlikely(command->len - moment_len > slave->command_max ||
		     be32_to_cpu(hdr->watchdog_us) - 1 >= RINGBUS_WATCHDOG_MAX_US))
		return RINGBUS_DROP_MALFORMED;
	if (likely(ahead > 0))
		feed(slave, hdr, *command, now_ns, later);
	else if (ahead < 0 || slave->phase != RINGBUS_PHASE_OPERATIONAL)
		return RINGBUS_DROP_STALE;
	else if (hdr->generation == slave->generation)
		return RINGBUS_DROP_DUPLICATE;
	/* The same cycle in another generation is a further try of the master's. */
	slave->generation = hdr->generation;
	slave->forecast.in = NULL;
	note_choice(slave->node, ringbus_flag(hdr, RINGBUS_F_PROVISIONAL));
	return RINGBUS_ACCEPT;
}

/* The codec has moved the frame within its buffer. */
static void resize(struct sk_buff *skb, struct ringbus_hdr *hdr)
{
	skb->data = (u8 *)hdr - ETH_HLEN;
	skb->len = ETH_HLEN + ringbus_frame_len(hdr);
	skb_set_tail_pointer(skb, skb->len);
}

/* Remove @taken bytes of command from the frame, and add this slave's feedback. */
static enum ringbus_verdict give_feedback(struct ringbus_port *out, struct sk_buff *skb,
					  u32 seed, unsigned int taken)
{
	bool tail = ringbus_flag(ringbus_hdr(skb), RINGBUS_F_TAKE_TAIL);
	struct ringbus_node *node = out->node;
	struct ringbus_record feedback = {
		.id = node->id,
		.flags = RINGBUS_R_FEEDBACK | RINGBUS_R_JOIN,
	};
	struct ringbus_hdr *hdr;
	unsigned int added;
	u8 *record;

	if (node->slave->phase == RINGBUS_PHASE_OPERATIONAL)
		feedback = ringbus_slave_feedback(node->slave, node);
	else if (ringbus_tunnel_backlog(&node->slave->tunnel))
		feedback.flags |= RINGBUS_R_BACKLOG;
	added = ringbus_record_size(feedback.len);
	if (skb->len - taken + added > ETH_HLEN + READ_ONCE(out->dev->mtu))
		return RINGBUS_DROP_OVERLONG;
	if (ringbus_packet_make_room(skb, tail ? added : 0, tail ? 0 : added))
		return RINGBUS_DROP_NO_MEMORY;
	hdr = ringbus_frame_exchange(ringbus_hdr(skb), taken, &feedback);
	resize(skb, hdr);
	record = tail ? (u8 *)hdr + ringbus_prefix_len(hdr->slaves) : skb_tail_pointer(skb) - added;
	ringbus_seal(record, added, tail, seed, hdr->cycle);
	return RINGBUS_ACCEPT;
}

/* Route the frame, and tell whether this is the leg on which it serves the slaves. */
static struct ringbus_port *route(struct ringbus_port *in, struct ringbus_hdr *hdr, bool *serves)
{
	bool outbound = !ringbus_flag(hdr, RINGBUS_F_TURNED);
	struct ringbus_port *out = ringbus_route(in, hdr);

	if (ringbus_flag(hdr, RINGBUS_F_SERVE_BACK))
		*serves = ringbus_flag(hdr, RINGBUS_F_TURNED) &&
			  !ringbus_flag(hdr, RINGBUS_F_BROKEN);
	else
		*serves = outbound;
	return out;
}

static enum ringbus_verdict forward(struct ringbus_port *out, struct sk_buff *skb,
				    struct ringbus_deferred *later)
{
	trace_ringbus_forward(out, ringbus_hdr(skb));
	ringbus_pass_on(later, out, skb);
	return RINGBUS_ACCEPT;
}

/* Add what is owed if @skb is the group's response, and pass any other untouched. */
static enum ringbus_verdict add_owed(struct ringbus_port *out, struct sk_buff *skb)
{
	struct ringbus_owed_feedback *owed = &out->node->slave->owed;
	struct ringbus_hdr *hdr = ringbus_hdr(skb);

	if (!owed->due || ringbus_flag(hdr, RINGBUS_F_RESPONSE_END) ||
	    hdr->session != owed->session || hdr->cycle != owed->cycle ||
	    hdr->generation != owed->generation || hdr->position != owed->near)
		return RINGBUS_ACCEPT;
	owed->due = false;
	if (owed->closes)
		ringbus_set_flag(hdr, RINGBUS_F_RESPONSE_END);
	return give_feedback(out, skb, ringbus_check_seed(hdr), 0);
}

static void start_response(struct ringbus_port *home, const struct ringbus_hdr *control,
			   struct ringbus_deferred *later)
{
	bool tail = ringbus_flag(control, RINGBUS_F_TAKE_TAIL);
	unsigned int room = ringbus_ports_mtu(home->node);
	enum ringbus_verdict verdict;
	struct ringbus_hdr *hdr;
	struct sk_buff *skb;

	skb = ringbus_packet_reply(home->node, control, RINGBUS_T_CYCLE, room);
	if (!skb)
		return;
	if (tail)
		ringbus_packet_make_room(skb, room, 0);
	hdr = ringbus_hdr(skb);
	ringbus_set_flag(hdr, RINGBUS_F_SHARED | RINGBUS_F_RESPONSE_START);
	hdr->flags |= control->flags &
		      cpu_to_be16(RINGBUS_F_TAKE_TAIL | RINGBUS_F_TIMED | RINGBUS_F_AUDIT);
	hdr->watchdog_us = control->watchdog_us;
	hdr->position = home->node->slave->owed.near;

	verdict = add_owed(home, skb);
	if (verdict) {
		home->node->stats.drops[verdict]++;
		kfree_skb(skb);
		return;
	}
	trace_ringbus_send(home, ringbus_hdr(skb));
	ringbus_send(later, home, skb);
}

/* Take the command from a shared frame, if it has one. The group's @far member must respond. */
static enum ringbus_verdict take_shared(struct ringbus_node *node, const struct ringbus_hdr *hdr,
					bool *far, struct ringbus_deferred *later)
{
	bool back = ringbus_flag(hdr, RINGBUS_F_SERVE_BACK);
	struct ringbus_slave *slave = node->slave;
	unsigned int position, near, slaves = hdr->slaves;
	struct ringbus_record command;
	enum ringbus_verdict verdict;
	int index;

	index = ringbus_frame_find_command(hdr, node->id, &command);
	if (index < 0)
		return RINGBUS_ACCEPT;
	position = hdr->position + index;
	if (position >= slaves)
		return RINGBUS_DROP_MALFORMED;
	verdict = take_command(slave, hdr, ringbus_check_seed(hdr), &command, later);
	if (verdict)
		return verdict;

	*far = back ? ringbus_starts_group(hdr, position) : ringbus_ends_group(hdr, position);
	near = position;
	while (back && near + 1 < slaves && !ringbus_ends_group(hdr, near))
		near++;
	while (!back && near && !ringbus_starts_group(hdr, near))
		near--;
	slave->owed = (struct ringbus_owed_feedback){
		.session = hdr->session,
		.cycle = hdr->cycle,
		.generation = hdr->generation,
		.near = near,
		.closes = near == position,
		.due = true,
	};
	return RINGBUS_ACCEPT;
}

/* Send a copy at once. The node's lock is released meanwhile, so a port may go. */
static void relay_first(struct ringbus_port *out, const struct sk_buff *skb)
	__must_hold(&out->node->lock)
{
	struct sk_buff *copy = skb_copy(skb, GFP_ATOMIC | __GFP_NOWARN);
	struct ringbus_deferred later;

	if (!copy) {
		out->node->stats.drops[RINGBUS_DROP_NO_MEMORY]++;
		return;
	}
	ringbus_deferred_init(&later);
	forward(out, copy, &later);
	spin_unlock(&out->node->lock);
	ringbus_deferred_run(&later);
	spin_lock(&out->node->lock);
}

/* The size of the slave's command if it is to be removed from this shared frame, or 0. */
static unsigned int removable(const struct ringbus_hdr *hdr, unsigned int id)
{
	struct ringbus_cursor cursor = ringbus_records(hdr);
	struct ringbus_record first;

	if (!ringbus_flag(hdr, RINGBUS_F_SHRINK) || !ringbus_next_record(&cursor, &first) ||
	    !ringbus_is_command_for(&first, id))
		return 0;
	return ringbus_record_size(first.len);
}

static enum ringbus_verdict receive_shared(struct ringbus_port *in, struct ringbus_port *out,
					   bool serves, struct sk_buff *skb,
					   struct ringbus_deferred *later)
{
	struct ringbus_hdr *hdr = ringbus_hdr(skb);
	bool back = ringbus_flag(hdr, RINGBUS_F_SERVE_BACK), relays, far = false;
	struct ringbus_port *home = back ? out : in;
	struct ringbus_node *node = in->node;
	enum ringbus_verdict verdict;
	unsigned int taken;

	if (ringbus_flag(hdr, RINGBUS_F_RESPONSE_START))
		return add_owed(out, skb) ?: forward(out, skb, later);
	if (!serves)
		return forward(out, skb, later);

	/* After its last slave, the frame has nothing to tell but a break. */
	relays = back || out != in || ringbus_flag(hdr, RINGBUS_F_BROKEN);
	taken = relays ? removable(hdr, node->id) : 0;
	if (relays && !taken)
		relay_first(out, skb);
	if (!node->active || !home->dev)
		return RINGBUS_DROP_NO_LINK;
	verdict = take_shared(node, hdr, &far, later);
	if (verdict)
		return verdict;
	if (taken) {
		hdr = ringbus_frame_remove(hdr, taken);
		resize(skb, hdr);
		forward(out, skb, later);
	}
	/* What is forwarded does not leave before the node's lock is released. */
	if (far)
		start_response(home, hdr, later);
	if (!taken)
		consume_skb(skb);
	return RINGBUS_ACCEPT;
}

static void forecast(struct ringbus_port *in, struct ringbus_port *out,
		     const struct ringbus_hdr *arrived, u32 seed, const struct sk_buff *skb)
{
	struct ringbus_forecast *next = &in->node->slave->forecast;

	/* A further try may be the first without a moment, and have ended none. */
	if (in->node->slave->phase != RINGBUS_PHASE_OPERATIONAL || in->node->slave->withholding ||
	    (in->node->timekeeper.in_use && !ringbus_flag(arrived, RINGBUS_F_TIMED)) ||
	    ringbus_flag(arrived, RINGBUS_F_AUDIT | RINGBUS_F_CALL) ||
	    ringbus_flag(ringbus_hdr(skb), RINGBUS_F_BROKEN))
		return;
	next->in = in;
	next->out = out;
	next->prefix = ringbus_prefix_len(arrived->slaves);
	next->seed = seed;
	next->arrived = *arrived;
	memcpy(next->left, skb->data, ETH_HLEN + next->prefix);
}

static void count_slow(struct ringbus_node *node, const struct ringbus_hdr *hdr, bool tapped)
{
	unsigned int reason = RINGBUS_A_SLOW_UNFORESEEN;

	if (tapped)
		reason = RINGBUS_A_SLOW_TAPPED;
	else if (ringbus_flag(hdr, RINGBUS_F_SHARED))
		reason = RINGBUS_A_SLOW_SHARED;
	node->stats.slow[reason]++;
	node->slave->slowed_in[reason] = be32_to_cpu(hdr->cycle);
}

enum ringbus_verdict ringbus_slave_receive(struct ringbus_port *in, struct sk_buff *skb,
					   bool tapped, struct ringbus_deferred *later)
{
	struct ringbus_hdr *hdr = ringbus_hdr(skb), arrived = *hdr;
	struct ringbus_node *node = in->node;
	struct ringbus_record command;
	struct ringbus_cursor cursor;
	enum ringbus_verdict verdict;
	struct ringbus_port *out;
	bool serves;
	u32 seed;

	count_slow(node, hdr, tapped);
	out = route(in, hdr, &serves);
	if (unlikely(!out))
		return RINGBUS_DROP_NO_LINK;
	if (ringbus_flag(hdr, RINGBUS_F_SHARED))
		return receive_shared(in, out, serves, skb, later);
	if (!serves || ringbus_flag(hdr, RINGBUS_F_RESPONSE_END))
		return forward(out, skb, later);

	cursor = ringbus_records(hdr);
	if (unlikely(!ringbus_next_record(&cursor, &command)))
		return RINGBUS_DROP_MALFORMED;
	if (!ringbus_is_command_for(&command, node->id))
		return forward(out, skb, later);
	seed = ringbus_check_seed(hdr);
	verdict = take_command(node->slave, hdr, seed, &command, later);
	if (unlikely(verdict))
		return verdict;

	ringbus_frame_advance(hdr);
	verdict = give_feedback(out, skb, seed, ringbus_record_size(command.len));
	if (verdict)
		return verdict;
	forecast(in, out, &arrived, seed, skb);
	return forward(out, skb, later);
}
