// SPDX-License-Identifier: GPL-2.0
/* A controller that stands still, as when nobody acknowledges its frame. Once it
 * has for the maximum age, what waits is dropped rather than replayed later. From
 * then on a frame waits only until a newer one comes, or for that age.
 */
#include "canshape.h"
#include "compat.h"

static bool is_stale(const struct canshape *q, const struct sk_buff *skb, u64 patience_ns, u64 now)
{
	const struct canshape_frame *frame = canshape_cb(skb);

	return canbacklog_is_stale(frame->id, now - frame->queued_ns, patience_ns, q->max_age_ns);
}

static void drop_stale(struct canshape *q, u64 patience_ns, u64 now)
{
	struct canshape_flow *flow, *next_flow;
	struct sk_buff *skb, *next;
	unsigned int i;

	skb_queue_walk_safe(&q->cyclic, skb, next) {
		if (is_stale(q, skb, patience_ns, now)) {
			canshape_cyclic_unlink(q, skb);
			canshape_expire(q, skb);
		}
	}
	for (i = 0; i < CANSHAPE_TURNS; i++)
		list_for_each_entry_safe(flow, next_flow, &q->flows.turns[i], turn)
			while ((skb = skb_peek(&flow->frames)) &&
			       is_stale(q, skb, patience_ns, now))
				canshape_expire(q, canshape_flow_pop(flow));
}

/* An adapter that echoes nothing shows a standstill only once it is full. */
static bool has_work(const struct canshape *q)
{
	if (!netif_running(qdisc_dev(q->sch)) || !netif_carrier_ok(qdisc_dev(q->sch)))
		return false;
	return !skb_queue_empty(&q->adapter.frames) || netif_tx_queue_stopped(q->sch->dev_queue);
}

void canshape_standstill_check(struct canshape *q, u64 now)
{
	bool was_standing = q->standing;

	q->standing = q->max_age_ns && has_work(q) && now - q->adapter.moved_ns >= q->max_age_ns;
	if (q->standing && !was_standing) {
		q->standstills++;
		drop_stale(q, 0, now);
	} else if (q->standing || was_standing) {
		drop_stale(q, q->max_age_ns ?: U64_MAX, now);
		/* That wait says nothing of how fast the bus drains. */
		q->backlog.departed_ns = 0;
	}
}

/* @frame is about to be queued. */
void canshape_standstill_make_way(struct canshape *q, const struct canshape_frame *frame)
{
	if (q->standing)
		drop_stale(q, canbacklog_patience_ns(frame->id, q->max_age_ns), frame->queued_ns);
}

/* Call this whenever there is a new frame, or a new age. */
void canshape_standstill_watch(struct canshape *q, u64 now)
{
	u64 at_ns = q->adapter.moved_ns + q->max_age_ns;

	if (!q->max_age_ns || (!q->sch->q.qlen && skb_queue_empty(&q->adapter.frames)))
		return;
	if (at_ns <= now)
		at_ns = now + q->max_age_ns / (q->standing ? 4 : 1);
	if (!hrtimer_is_queued(&q->age_timer) || at_ns < hrtimer_get_expires(&q->age_timer))
		hrtimer_start(&q->age_timer, at_ns, HRTIMER_MODE_ABS_SOFT);
}

static enum hrtimer_restart age_reached(struct hrtimer *timer)
{
	struct canshape *q = container_of(timer, struct canshape, age_timer);
	u64 now;

	spin_lock(qdisc_lock(q->sch));
	now = ktime_get_ns();
	canshape_advance(q, now);
	canshape_standstill_watch(q, now);
	spin_unlock(qdisc_lock(q->sch));
	return HRTIMER_NORESTART;
}

void canshape_standstill_init(struct canshape *q)
{
	hrtimer_setup(&q->age_timer, age_reached, CLOCK_MONOTONIC, HRTIMER_MODE_ABS_SOFT);
}
