// SPDX-License-Identifier: GPL-2.0
/*
 * Giving out Ethernet slots. That happens once a cycle, when its process data
 * and CAN frames are back, and every slot is planned to be back before the next
 * cycle. The plan is only as good as the planner's costs, so a window bounds the
 * bytes too: it grows while slots come back in time and shrinks when they do not.
 */
#include "common/plan/ether_turn.h"
#include "master/state.h"

#define SLOT_HEADERS	(sizeof(struct ringbus_hdr) + sizeof(struct ringbus_ether_slot))
/* A slot with this room is no longer than the shortest frame. */
#define PADDING_ROOM	(ETH_ZLEN - ETH_HLEN - SLOT_HEADERS)
#define WINDOW_MIN	(2 * RINGBUS_ETHER_SLOT_MIN)
#define WINDOW_MAX	(RINGBUS_TURN_SLOTS * ETH_DATA_LEN)
/* Granted to a slave that has not said how much it has. */
#define FIRST_GRANT	256U
/* This share of the free time is left unplanned. */
#define RESERVE_SHARE	8

/* The slave has frames to send, or might have. */
void ringbus_grant_request(struct ringbus_switch *ether, unsigned int id)
{
	ether->spokes[id].wanted = max(ether->spokes[id].wanted, FIRST_GRANT);
	ringbus_switch_mark_due(ether, id);
}

/* A cycle has begun. Each looks after one slave, for what no feedback would prompt. */
void ringbus_grant_tick(struct ringbus_master *master)
{
	struct ringbus_switch *ether = &master->ether;
	const struct ringbus_peer *peer;

	if (ether->awaited)
		ether->window /= 2;
	ether->awaited = 0;
	ether->granted = false;
	if (!master->cabling.count)
		return;

	peer = ringbus_peer_at(master, master->cycle.number % master->cabling.count);
	ringbus_tunnel_backlog(&ether->spokes[peer->id].tunnel);
	if (peer->state == RINGBUS_STATE_UNSUPPORTED)
		ringbus_grant_request(ether, peer->id);
}

static void send_turn(struct ringbus_master *master, unsigned int id, struct ringbus_port *port,
		      const struct ringbus_turn *turn, struct ringbus_deferred *later)
{
	struct ringbus_spoke *spoke = &master->ether.spokes[id];
	unsigned int index = 0, room = turn->bytes[RINGBUS_TO_SLAVE];
	struct ringbus_ether_slot *slot;
	struct sk_buff *skb;
	bool last;

	do {
		skb = ringbus_master_packet(master, RINGBUS_T_ETHER, id, master->cycle.number,
					    sizeof(*slot) + room);
		if (!skb)
			return;
		slot = ringbus_tunnel_fill(&spoke->tunnel, skb, index, room);
		last = ++index == turn->slots[RINGBUS_TO_SLAVE] || !spoke->tunnel.bytes;
		if (last) {
			ringbus_set_flag(ringbus_hdr(skb), RINGBUS_F_LAST);
			slot->grant_frames = cpu_to_be16(turn->slots[RINGBUS_TO_MASTER]);
			slot->grant_bytes = cpu_to_be16(turn->bytes[RINGBUS_TO_MASTER]);
		}
		ringbus_send(later, port, skb);
	} while (!last);

	spoke->wanted = 0;
	spoke->received = 0;
	master->ether.awaited++;
}

/* What is left of this cycle's time and window. */
struct allowance {
	u64 free_ns;
	unsigned int bytes;
};

/*
 * The size of the slots is that which would carry most without a window. For a small window
 * alone, a few long ones would do, and take so long that it could never grow.
 */
static struct ringbus_turn plan_turn(const struct ringbus_master *master,
				     const struct ringbus_spoke *spoke, unsigned int depth,
				     const struct allowance *left)
{
	unsigned int demand[RINGBUS_WAYS] = { spoke->tunnel.bytes, spoke->wanted }, room;
	const struct ringbus_costs *costs = &master->tuner.costs;
	struct ringbus_turn turn;

	turn = ringbus_turn_fit(costs, depth, master->cycle.roster.mtu, demand, left->free_ns);
	if (turn.carried <= left->bytes)
		return turn;
	room = max3(turn.bytes[RINGBUS_TO_SLAVE], turn.bytes[RINGBUS_TO_MASTER],
		    RINGBUS_ETHER_SLOT_MIN);

	/* Each way has half the window, and what the other does not need. */
	demand[RINGBUS_TO_MASTER] = min(spoke->wanted,
					left->bytes - min(spoke->tunnel.bytes, left->bytes / 2));
	demand[RINGBUS_TO_SLAVE] = min(spoke->tunnel.bytes,
				       left->bytes - demand[RINGBUS_TO_MASTER]);
	return ringbus_turn_fit(costs, depth, SLOT_HEADERS + room, demand, left->free_ns);
}

/*
 * Where the way is longer than the free time, one short slot runs on into the next cycle, as mail
 * does. Shorter frames that catch up with it must follow at its pace, and lose what it has more
 * at every hop. So it is cut down until the free time covers that.
 */
static struct ringbus_turn plan_overrun(const struct ringbus_costs *costs, unsigned int depth,
					u64 free_ns)
{
	struct ringbus_turn turn = ringbus_turn_least(costs, depth);
	u64 shortest_ns = ringbus_wire_ns(costs, 0);
	unsigned int room;

	for (room = RINGBUS_ETHER_SLOT_MIN; room > PADDING_ROOM; room -= PADDING_ROOM) {
		u64 more_ns = ringbus_wire_ns(costs, SLOT_HEADERS + room) - shortest_ns;

		if (turn.busy_ns + 2 * depth * more_ns <= free_ns)
			break;
	}
	turn.bytes[RINGBUS_TO_SLAVE] = room;
	turn.bytes[RINGBUS_TO_MASTER] = room;
	return turn;
}

/* Returns false if the slave has to wait for another cycle. */
static bool give_turn(struct ringbus_master *master, const struct ringbus_peer *peer,
		      struct allowance *left, struct ringbus_deferred *later)
{
	enum ringbus_side side = ringbus_peer_side(master, peer);
	unsigned int depth = ringbus_peer_depth(master, peer, side);
	const struct ringbus_costs *costs = &master->tuner.costs;
	struct ringbus_switch *ether = &master->ether;
	struct ringbus_turn turn = plan_turn(master, &ether->spokes[peer->id], depth, left);

	if (!turn.slots[0]) {
		turn = plan_overrun(costs, depth, left->free_ns);
		if (ether->awaited || turn.busy_ns > left->free_ns)
			return false;
	}
	if (master->node->ports[side].dev)
		send_turn(master, peer->id, &master->node->ports[side], &turn, later);
	left->free_ns -= min(left->free_ns, turn.busy_ns);
	left->bytes -= min(left->bytes, turn.carried);
	return true;
}

static void give_turns(struct ringbus_master *master, struct allowance left,
		       struct ringbus_deferred *later)
{
	struct ringbus_switch *ether = &master->ether;
	unsigned int id, first = ether->next;
	bool all_had_enough = true;

	for_each_set_bit_wrap(id, ether->due, 1 + RINGBUS_ID_MAX, first) {
		unsigned int wanted = ether->spokes[id].wanted + ether->spokes[id].tunnel.bytes;
		const struct ringbus_peer *peer = &master->peers.by_id[id];
		unsigned int before = left.bytes;

		if (left.bytes < RINGBUS_ETHER_SLOT_MIN ||
		    (peer->reachable && !give_turn(master, peer, &left, later)))
			break;
		if (!ringbus_tunnel_backlog(&ether->spokes[id].tunnel))
			__clear_bit(id, ether->due);
		/* Whoever got too little of what the first left over is first in the next cycle. */
		all_had_enough &= ether->next == first || before - left.bytes >= wanted;
		if (all_had_enough)
			ether->next = (id + 1) % (1 + RINGBUS_ID_MAX);
	}
	ether->throttled = left.bytes < RINGBUS_ETHER_SLOT_MIN;
	ether->busy = !bitmap_empty(ether->due, 1 + RINGBUS_ID_MAX);
}

/* A part of the cycle is back, and some slave is due. */
void ringbus_grant_ether(struct ringbus_master *master, struct ringbus_deferred *later)
{
	u64 now_ns, end_ns = master->cycle.started_ns + master->settings.cycle_ns;
	struct ringbus_switch *ether = &master->ether;
	struct allowance left;

	lockdep_assert_held(&master->node->lock);

	if (ether->granted || !ringbus_cycle_is_home(master))
		return;
	now_ns = ktime_get_ns();
	if (now_ns >= end_ns)
		return;

	ether->granted = true;
	ether->window = clamp(ether->window, WINDOW_MIN, WINDOW_MAX);
	ether->cycle = master->cycle.number;
	ether->granted_ns = now_ns;
	ether->planned_ns = end_ns - now_ns - (end_ns - now_ns) / RESERVE_SHARE;
	left = (struct allowance){ ether->planned_ns, ether->window };
	left.free_ns -= min_t(u64, left.free_ns, master->peers.mail.busy_ns);
	give_turns(master, left, later);
}

static void end_turn(struct ringbus_switch *ether, unsigned int id, const struct ringbus_hdr *hdr)
{
	const struct ringbus_ether_slot *slot = ringbus_body(hdr);
	struct ringbus_spoke *spoke = &ether->spokes[id];
	u64 used_ns;

	/* A sender refills its queue as that empties, so expect as much again. */
	spoke->wanted = be16_to_cpu(slot->backlog) + spoke->received;
	if (slot->backlog)
		ringbus_grant_request(ether, id);

	if (be32_to_cpu(hdr->cycle) != ether->cycle || !ether->awaited || --ether->awaited)
		return;
	used_ns = ktime_get_ns() - ether->granted_ns;
	if (used_ns > ether->planned_ns)
		ether->window -= ether->window / 8;
	else if (ether->throttled)
		ether->window += used_ns < ether->planned_ns / 4 ? ether->window :
								   ether->window / 16;
}

enum ringbus_verdict ringbus_grant_receive(struct ringbus_master *master,
					   const struct ringbus_hdr *hdr)
{
	unsigned int id = hdr->turn;
	enum ringbus_verdict verdict;
	struct ringbus_spoke *spoke;
	struct sk_buff_head whole;
	struct sk_buff *frame;

	/* The master's own slot has come back: the slave is not where it was. */
	if (ringbus_flag(hdr, RINGBUS_F_BROKEN) || !ringbus_flag(hdr, RINGBUS_F_TURNED))
		return RINGBUS_ACCEPT;
	if (!id)
		return RINGBUS_DROP_MALFORMED;
	if (!master->running || ringbus_cycle_is_stale(master, hdr))
		return RINGBUS_DROP_STALE;

	spoke = &master->ether.spokes[id];
	__skb_queue_head_init(&whole);
	verdict = ringbus_tunnel_take(&spoke->tunnel, hdr, &whole);
	while ((frame = __skb_dequeue(&whole)))
		ringbus_switch_forward(master, id, frame);
	if (verdict)
		return verdict;
	spoke->received += ringbus_body_len(hdr) - sizeof(struct ringbus_ether_slot);
	if (ringbus_flag(hdr, RINGBUS_F_LAST))
		end_turn(&master->ether, id, hdr);
	return RINGBUS_ACCEPT;
}
