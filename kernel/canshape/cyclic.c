// SPDX-License-Identifier: GPL-2.0
/* The queue of all frames but SDO: arbitration order between barriers.
 *
 * It is a sorted list. Frames mostly come in order, or find the list short, and
 * the class limits bound the walk when they do not.
 */
#include "canshape.h"

/* A remote frame and a data frame of one ID keep their order. */
static u32 rank(const struct canshape_frame *frame)
{
	if (frame->class == TC_CANSHAPE_OTHER)
		return U32_MAX;
	return cantime_rank(frame->id & ~CAN_RTR_FLAG);
}

static bool may_overtake(const struct canshape_frame *frame, const struct canshape_frame *ahead)
{
	return frame->class != TC_CANSHAPE_BARRIER && ahead->class != TC_CANSHAPE_BARRIER &&
	       rank(frame) < rank(ahead);
}

void canshape_cyclic_enqueue(struct canshape *q, struct sk_buff *skb)
{
	struct sk_buff *ahead;

	skb_queue_reverse_walk(&q->cyclic, ahead) {
		if (!may_overtake(canshape_cb(skb), canshape_cb(ahead))) {
			__skb_queue_after(&q->cyclic, ahead, skb);
			return;
		}
	}
	__skb_queue_head(&q->cyclic, skb);
}

static struct sk_buff *overdue_heartbeat(struct canshape *q, u64 now)
{
	u64 longest_ns = (u64)q->config.heartbeat_wait_us * NSEC_PER_USEC;
	struct sk_buff *skb, *oldest = NULL;

	if (!q->classes[TC_CANSHAPE_HEARTBEAT].queued)
		return NULL;
	skb_queue_walk(&q->cyclic, skb) {
		const struct canshape_frame *frame = canshape_cb(skb);

		if (frame->class == TC_CANSHAPE_HEARTBEAT && now - frame->queued_ns > longest_ns) {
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
	if (!skb)
		return __skb_dequeue(&q->cyclic);
	__skb_unlink(skb, &q->cyclic);
	return skb;
}
