// SPDX-License-Identifier: GPL-2.0
/* The queue of all frames but SDO, in the order in which they were written.
 *
 * With 'order id' it is a list that is sorted between barriers. Frames mostly come
 * in order, or find the list short, and the class limits bound the walk when they
 * do not. The kernel's own frames, such as the gateway's, still keep their order.
 */
#include "canshape.h"

/* A remote frame and a data frame of one ID keep their order. */
static u32 rank(const struct canshape_frame *frame)
{
	if (frame->class == TC_CANSHAPE_OTHER)
		return U32_MAX;
	return cantime_rank(frame->id & ~CAN_RTR_FLAG);
}

static bool may_overtake(const struct canshape *q, const struct sk_buff *skb,
			 const struct sk_buff *ahead)
{
	const struct canshape_frame *frame = canshape_cb(skb), *other = canshape_cb(ahead);

	return q->config.order == TC_CANSHAPE_ORDER_ID && (skb->sk || ahead->sk) &&
	       frame->class != TC_CANSHAPE_BARRIER && other->class != TC_CANSHAPE_BARRIER &&
	       rank(frame) < rank(other);
}

void canshape_cyclic_enqueue(struct canshape *q, struct sk_buff *skb)
{
	struct sk_buff *ahead;

	canbacklog_add(&q->backlog, canshape_cb(skb)->id, canshape_cb(skb)->length_ns);
	skb_queue_reverse_walk(&q->cyclic, ahead) {
		if (!may_overtake(q, skb, ahead)) {
			__skb_queue_after(&q->cyclic, ahead, skb);
			return;
		}
	}
	__skb_queue_head(&q->cyclic, skb);
}

void canshape_cyclic_unlink(struct canshape *q, struct sk_buff *skb)
{
	__skb_unlink(skb, &q->cyclic);
	canbacklog_remove(&q->backlog, canshape_cb(skb)->id, canshape_cb(skb)->length_ns);
}

static struct sk_buff *overdue_heartbeat(struct canshape *q, u64 now)
{
	u64 longest_ns = (u64)q->config.heartbeat_wait_us * NSEC_PER_USEC;
	struct sk_buff *skb, *oldest = NULL;

	if (q->config.order != TC_CANSHAPE_ORDER_ID || !q->classes[TC_CANSHAPE_HEARTBEAT].queued)
		return NULL;
	skb_queue_walk(&q->cyclic, skb) {
		const struct canshape_frame *frame = canshape_cb(skb);

		if (frame->class == TC_CANSHAPE_HEARTBEAT && skb->sk &&
		    now - frame->queued_ns > longest_ns) {
			longest_ns = now - frame->queued_ns;
			oldest = skb;
		}
	}
	return oldest;
}

struct sk_buff *canshape_cyclic_dequeue(struct canshape *q, u64 now)
{
	/* Heartbeats take every other turn at most, or they could starve the rest. */
	struct sk_buff *skb = q->heartbeat_jumped ? NULL : overdue_heartbeat(q, now);

	q->heartbeat_jumped = skb;
	skb = skb ?: skb_peek(&q->cyclic);
	if (!skb)
		return NULL;
	canshape_cyclic_unlink(q, skb);
	canbacklog_departed(&q->backlog, canshape_cb(skb)->length_ns, canshape_cb(skb)->queued_ns,
			    now);
	return skb;
}
