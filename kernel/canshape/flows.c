// SPDX-License-Identifier: GPL-2.0
/* The SDO queues, and whose turn it is.
 *
 * Channels take turns, a frame each. A client that waits for one reply has a
 * timeout to keep, while a scan and a block only want throughput. So a lone
 * request to a node that has answered before is urgent, unless it is part of a
 * sweep over the nodes, and the others get every fourth turn while any is.
 */
#include <net/sock.h>

#include "canshape.h"

/* How many frames a channel, and all channels, queue at no cost to their socket */
#define FREE_FLOW_FRAMES	128
#define FREE_FRAMES		512
/* A request may find a scan's, or an abort, still before it. */
#define URGENT_FLOW_FRAMES	2
#define BULK_TURN		4
/* A sweep is more requests than this, with rising identifiers and no longer pause. */
#define SWEEP_FRAMES		2
#define SWEEP_PAUSE_NS		(10 * NSEC_PER_MSEC)

struct canshape_flow *canshape_flow_of(const struct canshape *q, canid_t id)
{
	return &q->flows.all[id % CANSHAPE_FLOWS];
}

static u32 rising_with(const struct canshape_flows *flows, const struct canshape_frame *frame)
{
	if (frame->id <= flows->last_id || frame->queued_ns - flows->last_ns > SWEEP_PAUSE_NS)
		return 1;
	return flows->rising + 1;
}

/* For a frame that is not yet queued. Our own server's replies have a client waiting too. */
static bool is_urgent(const struct canshape *q, const struct canshape_frame *frame)
{
	const struct canshape_flow *flow = canshape_flow_of(q, frame->id);

	return (flow->answers || canshape_is_reply(frame->id)) &&
	       skb_queue_len(&flow->frames) < URGENT_FLOW_FRAMES &&
	       rising_with(&q->flows, frame) <= SWEEP_FRAMES;
}

/* Queued frames count against their socket's send buffer, and a stack that has
 * one socket could then send no PDO. So as many as a client needs stop counting.
 * The rest still do, which is what makes a flooding writer block.
 */
static void spare_send_buffer(struct canshape *q, struct canshape_flow *flow, struct sk_buff *skb)
{
	u32 queued = q->classes[TC_CANSHAPE_SDO].queued, in_flow = skb_queue_len(&flow->frames);

	if (skb->destructor != sock_wfree || queued >= q->config.sdo_limit / 2)
		return;
	/* The echo needs skb->sk, and this keeps it. */
	if (!in_flow || (in_flow < FREE_FLOW_FRAMES && queued < FREE_FRAMES))
		skb_orphan_partial(skb);
}

void canshape_flows_enqueue(struct canshape *q, struct sk_buff *skb)
{
	const struct canshape_frame *frame = canshape_cb(skb);
	struct canshape_flow *flow = canshape_flow_of(q, frame->id);
	struct canshape_flows *flows = &q->flows;
	bool urgent = is_urgent(q, frame);

	flows->rising = rising_with(flows, frame);
	flows->last_id = frame->id;
	flows->last_ns = frame->queued_ns;

	spare_send_buffer(q, flow, skb);
	if (skb_queue_empty(&flow->frames) || (urgent && !flow->urgent)) {
		flow->urgent = urgent;
		list_move_tail(&flow->turn,
			       &flows->turns[urgent ? CANSHAPE_URGENT : CANSHAPE_BULK]);
	}
	__skb_queue_tail(&flow->frames, skb);
}

/* The flow whose turn it is. If each has to keep its gap, set @retry_ns instead. */
struct canshape_flow *canshape_flows_next(struct canshape *q, u64 now, u64 *retry_ns)
{
	u64 gap_ns = (u64)q->config.sdo_gap_us * NSEC_PER_USEC, soonest_ns = U64_MAX;
	unsigned int i, first = q->flows.served % BULK_TURN ? CANSHAPE_URGENT : CANSHAPE_BULK;
	struct canshape_flow *flow;

	for (i = 0; i < CANSHAPE_TURNS; i++) {
		list_for_each_entry(flow, &q->flows.turns[(first + i) % CANSHAPE_TURNS], turn) {
			if (!gap_ns || !flow->active_ns || flow->active_ns + gap_ns <= now ||
			    canshape_is_reply(canshape_cb(skb_peek(&flow->frames))->id))
				return flow;
			soonest_ns = min(soonest_ns, flow->active_ns + gap_ns);
		}
	}
	*retry_ns = soonest_ns;
	return NULL;
}

void canshape_flow_unlink(struct canshape_flow *flow, struct sk_buff *skb)
{
	__skb_unlink(skb, &flow->frames);
	if (skb_queue_empty(&flow->frames))
		list_del_init(&flow->turn);
}

struct sk_buff *canshape_flow_pop(struct canshape_flow *flow)
{
	struct sk_buff *skb = skb_peek(&flow->frames);

	canshape_flow_unlink(flow, skb);
	return skb;
}

/* Give @flow its turn. */
struct sk_buff *canshape_flows_serve(struct canshape *q, struct canshape_flow *flow)
{
	flow->urgent &= skb_queue_len(&flow->frames) <= URGENT_FLOW_FRAMES;
	list_move_tail(&flow->turn,
		       &q->flows.turns[flow->urgent ? CANSHAPE_URGENT : CANSHAPE_BULK]);
	q->flows.served++;
	return canshape_flow_pop(flow);
}

static u64 turns_ns(const struct canshape *q, enum canshape_turns which, u32 rounds)
{
	const struct canshape_flow *flow;
	u64 sum_ns = 0;

	list_for_each_entry(flow, &q->flows.turns[which], turn)
		sum_ns += (u64)min(skb_queue_len(&flow->frames), rounds) *
			  canshape_cb(skb_peek(&flow->frames))->length_ns + q->full_frame_ns;
	return sum_ns;
}

/* The bus time of what would go before @frame, if each channel got one reply */
u64 canshape_flows_ahead_ns(const struct canshape *q, const struct canshape_frame *frame)
{
	u32 rounds = skb_queue_len(&canshape_flow_of(q, frame->id)->frames) + 1;
	u64 urgent_ns = turns_ns(q, CANSHAPE_URGENT, rounds);
	u64 bulk_ns = turns_ns(q, CANSHAPE_BULK, rounds);

	if (is_urgent(q, frame))
		bulk_ns = min(bulk_ns, div_u64(urgent_ns, BULK_TURN - 1) + 2ULL * q->full_frame_ns);
	return urgent_ns + bulk_ns;
}

void canshape_flows_drain(struct canshape *q, struct sk_buff_head *to)
{
	struct canshape_flow *flow, *next;
	unsigned int i;

	for (i = 0; i < CANSHAPE_TURNS; i++) {
		list_for_each_entry_safe(flow, next, &q->flows.turns[i], turn) {
			skb_queue_splice_tail_init(&flow->frames, to);
			list_del_init(&flow->turn);
		}
	}
}

int canshape_flows_init(struct canshape_flows *flows)
{
	unsigned int i;

	for (i = 0; i < CANSHAPE_TURNS; i++)
		INIT_LIST_HEAD(&flows->turns[i]);
	flows->all = kvcalloc(CANSHAPE_FLOWS, sizeof(*flows->all), GFP_KERNEL_ACCOUNT);
	if (!flows->all)
		return -ENOMEM;
	for (i = 0; i < CANSHAPE_FLOWS; i++) {
		__skb_queue_head_init(&flows->all[i].frames);
		INIT_LIST_HEAD(&flows->all[i].turn);
		INIT_LIST_HEAD(&flows->all[i].awaiting);
	}
	return 0;
}
