// SPDX-License-Identifier: GPL-2.0
/* When the next SDO frame may go.
 *
 * Two accounts save bus time, and a frame may go while either is not overdrawn.
 * One earns at the rate of the room and pays for every SDO frame on the bus. The
 * other earns the trickle and pays only for our own transfers, so that no other
 * node can use it up. A request also sets aside the time of one reply, until that
 * comes or is clearly not coming.
 */
#include "canshape.h"

/* The load can fall without a frame to say so. */
#define RECHECK_NS		(20 * NSEC_PER_MSEC)
/* The least that the trickle waits for an idle moment before it takes one */
#define MIN_PATIENCE_NS		(20 * NSEC_PER_MSEC)
/* SDO that we could not pace delays ours for this long at most. */
#define MAX_OVERDRAFT_NS		(100 * NSEC_PER_MSEC)
/* What is assumed of the servers until they have been heard, and the most that is learned */
#define FIRST_REPLY_DELAY_NS	(250 * NSEC_PER_USEC)
#define MAX_REPLY_DELAY_NS	(10 * NSEC_PER_MSEC)
#define MAX_EARNING_NS		(10ULL * NSEC_PER_SEC)
/* After this many frames without a reply, a channel is taken to be sending a block. */
#define BLOCK_EVIDENCE		4
/* Of the last four nodes that were asked and had never answered, this many did */
#define NEWCOMERS_MASK		0xf
#define DENSE_NEWCOMERS		2

static u64 share_of(u64 time_ns, u32 ppm)
{
	return div_u64(time_ns * ppm, TC_CANSHAPE_PPM);
}

static u64 time_to_earn(s64 amount_ns, u32 ppm)
{
	if (amount_ns <= 0)
		return 0;
	return ppm ? mul_u64_u32_div(amount_ns, TC_CANSHAPE_PPM, ppm) + 1 : U64_MAX;
}

static s64 reserved_ns(const struct canshape *q)
{
	return (s64)q->sdo.replies_due * q->full_frame_ns;
}

u32 canshape_sdo_share_ppm(const struct canshape *q)
{
	return max(canshape_room_ppm(q), q->config.trickle_ppm);
}

u64 canshape_sdo_gap_ns(const struct canshape *q)
{
	return time_to_earn(2LL * q->full_frame_ns, canshape_sdo_share_ppm(q));
}

/* How long until either account has @amount_ns beyond what is set aside */
static u64 time_to_afford(const struct canshape *q, s64 amount_ns)
{
	amount_ns += reserved_ns(q);
	return min(time_to_earn(amount_ns - q->sdo.room_ns, canshape_room_ppm(q)),
		   time_to_earn(amount_ns - q->sdo.trickle_ns, q->config.trickle_ppm));
}

/* An account can save one exchange, and what it earns while cyclic frames have the bus. */
static void earn(const struct canshape *q, s64 *account_ns, u32 ppm, u64 now)
{
	u64 elapsed_ns = min_t(u64, now - q->sdo.earned_ns, MAX_EARNING_NS);
	u64 barred_ns = canshape_sync_period_ns(&q->sync, now) ? q->sync.busy_ns : 0;
	s64 most_ns = share_of(barred_ns, ppm) + 2LL * q->full_frame_ns + reserved_ns(q);

	*account_ns = min_t(s64, *account_ns + share_of(elapsed_ns, ppm), most_ns);
}

/* An overdraft beyond @max_overdraft_ns and one exchange is forgiven. */
static void pay(const struct canshape *q, s64 *account_ns, u32 length_ns, s64 max_overdraft_ns)
{
	s64 least_ns = -(max_overdraft_ns + length_ns + q->full_frame_ns);

	*account_ns = max(*account_ns - length_ns, min(*account_ns, least_ns));
}

static void charge(struct canshape *q, u32 length_ns, bool ours)
{
	pay(q, &q->sdo.room_ns, length_ns, share_of(MAX_OVERDRAFT_NS, canshape_room_ppm(q)));
	if (ours)
		pay(q, &q->sdo.trickle_ns, length_ns, 0);
}

static void stop_awaiting(struct canshape *q, struct canshape_flow *flow)
{
	if (list_empty(&flow->awaiting))
		return;
	list_del_init(&flow->awaiting);
	if (!flow->answers)
		q->sdo.newcomers <<= 1;
	q->sdo.replies_due--;
}

/* When a flow's reply should be ready to start */
static u64 ready_ns(const struct canshape *q, const struct canshape_flow *flow)
{
	return flow->asked_ns + q->sdo.reply_delay_ns;
}

/* A reply is seen only at its end, so it takes a frame's time of silence to
 * show that none is coming. On a busy bus it gets two more.
 */
static u64 reply_deadline_ns(const struct canshape *q, const struct canshape_flow *flow)
{
	u64 from_ns = ready_ns(q, flow);

	return clamp(q->last_frame_ns, from_ns, from_ns + 2ULL * q->full_frame_ns) +
	       q->full_frame_ns;
}

static struct canshape_flow *oldest_awaiting(struct canshape *q)
{
	return list_first_entry_or_null(&q->sdo.awaiting, struct canshape_flow, awaiting);
}

void canshape_sdo_earn(struct canshape *q, u64 now)
{
	struct canshape_sdo *sdo = &q->sdo;
	struct canshape_flow *flow;

	while ((flow = oldest_awaiting(q)) && reply_deadline_ns(q, flow) <= now)
		stop_awaiting(q, flow);
	earn(q, &sdo->room_ns, canshape_room_ppm(q), now);
	earn(q, &sdo->trickle_ns, q->config.trickle_ppm, now);
	sdo->earned_ns = now;
}

/* How long a reply that began at @start_ns is sure to have taken to get ready */
static s64 least_reply_delay(const struct canshape *q, u64 asked_ns, u64 start_ns)
{
	/* Our frames' times are only reckoned, and they may have come after another node's. */
	if (!q->sdo.timed)
		return start_ns - max3(q->last_frame_ns, q->adapter.bunch_end_ns,
				       q->last_heard_ns + q->full_frame_ns);
	/* It may have waited for the bus. All that is sure then is that it was
	 * not ready when our last frame, which it would have beaten, started.
	 */
	if (start_ns < q->last_frame_ns + q->full_frame_ns / 8)
		return q->sdo.started_ns - asked_ns;
	return start_ns - asked_ns;
}

/* Follow the slowest server at once, and the faster ones slowly. */
static void learn_reply_delay(struct canshape *q, s64 least_ns, s64 most_ns, u64 now)
{
	u32 *delay_ns = &q->sdo.reply_delay_ns;
	s64 sample_ns = min(max_t(s64, least_ns, *delay_ns), max_t(s64, most_ns, 0));
	s64 useful_ns = MAX_REPLY_DELAY_NS;

	if (canshape_sync_period_ns(&q->sync, now))
		useful_ns = min(useful_ns,
				(s64)q->sync.close_ns - q->sync.open_ns - q->full_frame_ns);
	/* No timing of its request keeps a reply that slow clear of the next SYNC. */
	if (sample_ns > useful_ns)
		sample_ns = 0;

	if (sample_ns > *delay_ns)
		*delay_ns = sample_ns;
	else
		*delay_ns -= (*delay_ns - (u32)sample_ns) / 16;
}

/* Our own SDO frame has ended on the bus. */
void canshape_sdo_left(struct canshape *q, const struct canshape_frame *frame, u64 end_ns,
		       bool timed)
{
	struct canshape_flow *flow = canshape_flow_of(q, frame->id);
	struct canshape_sdo *sdo = &q->sdo;

	sdo->timed = timed;
	sdo->started_ns = end_ns - frame->length_ns;
	flow->active_ns = end_ns;
	if (flow->asked_ns)
		flow->asked_ns = end_ns;
	/* A reply that was ready would have beaten this frame to the bus. */
	while ((flow = oldest_awaiting(q)) &&
	       ready_ns(q, flow) + q->full_frame_ns / 8 <= sdo->started_ns)
		stop_awaiting(q, flow);
}

/* Another node's SDO frame has ended on the bus, between @end_ns and @now. */
void canshape_sdo_seen(struct canshape *q, const struct canshape_frame *frame, u64 end_ns, u64 now)
{
	struct canshape_flow *flow;

	if (!canshape_is_reply(frame->id)) {
		charge(q, frame->length_ns, false);
		return;
	}
	flow = canshape_flow_of(q, frame->id - CANOPEN_SDO_REPLY + CANOPEN_SDO_REQUEST);
	charge(q, frame->length_ns, flow->asked_ns);
	if (flow->asked_ns)
		learn_reply_delay(q,
				  least_reply_delay(q, flow->asked_ns, end_ns - frame->length_ns),
				  now - frame->length_ns - flow->asked_ns, now);
	stop_awaiting(q, flow);
	if (!flow->answers)
		q->sdo.newcomers |= 1;
	flow->asked_ns = 0;
	flow->active_ns = now;
	flow->unanswered = 0;
	flow->answers = true;
}

static u64 patience_ns(const struct canshape *q, u64 now)
{
	return max_t(u64, 2ULL * canshape_sync_period_ns(&q->sync, now), MIN_PATIENCE_NS);
}

void canshape_sdo_enqueue(struct canshape *q, struct sk_buff *skb)
{
	struct canshape_sdo *sdo = &q->sdo;
	u64 now = canshape_cb(skb)->queued_ns;

	if (!q->classes[TC_CANSHAPE_SDO].queued && now > sdo->sent_ns + patience_ns(q, now)) {
		sdo->owed_ns = 0;
		/* Nodes are numbered from 1, so a scan meets them first. */
		sdo->newcomers = NEWCOMERS_MASK;
	}
	canshape_flows_enqueue(q, skb);
}

static bool expects_reply(const struct canshape_flow *flow)
{
	if (canshape_is_reply(canshape_cb(skb_peek(&flow->frames))->id))
		return false;
	return flow->unanswered < BLOCK_EVIDENCE || skb_queue_len(&flow->frames) == 1;
}

/* Most nodes that a scan asks are absent. While they are, one reply is allowed for among them. */
static bool may_reply(const struct canshape *q, const struct canshape_flow *flow, bool *allowed_for)
{
	if (flow->answers || hweight8(q->sdo.newcomers & NEWCOMERS_MASK) >= DENSE_NEWCOMERS)
		return true;
	if (*allowed_for)
		return false;
	*allowed_for = true;
	return true;
}

/* Replies that are ready go before the frame, and the others before its own reply. */
static u64 next_gap(const struct canshape *q, const struct canshape_flow *flow, u64 now)
{
	u32 length_ns = canshape_cb(skb_peek(&flow->frames))->length_ns;
	bool allowed_for = false, own = expects_reply(flow) && may_reply(q, flow, &allowed_for);
	const struct canshape_flow *earlier;
	u64 before_ns = 0, after_ns = 0;

	list_for_each_entry(earlier, &q->sdo.awaiting, awaiting) {
		if (!may_reply(q, earlier, &allowed_for))
			continue;
		if (ready_ns(q, earlier) > now + before_ns)
			after_ns += q->full_frame_ns;
		else
			before_ns += q->full_frame_ns;
	}
	if (own)
		after_ns = max_t(u64, after_ns, q->sdo.reply_delay_ns) + q->full_frame_ns;
	return canshape_sync_next_gap(&q->sync, now, length_ns, before_ns + length_ns + after_ns);
}

static struct sk_buff *release(struct canshape *q, struct canshape_flow *flow, u64 now)
{
	bool reply_due = expects_reply(flow);
	struct sk_buff *skb = canshape_flows_serve(q, flow);
	const struct canshape_frame *frame = canshape_cb(skb);
	struct canshape_sdo *sdo = &q->sdo;

	charge(q, frame->length_ns, true);
	stop_awaiting(q, flow);
	flow->asked_ns = reply_due ? now + frame->length_ns : 0;
	flow->unanswered = min_t(u32, flow->unanswered + 1, BLOCK_EVIDENCE);
	if (reply_due) {
		list_add_tail(&flow->awaiting, &sdo->awaiting);
		sdo->replies_due++;
	}

	sdo->sent_ns = now;
	flow->active_ns = now + frame->length_ns;
	return skb;
}

static bool trickle_is_overdue(struct canshape *q, u64 now)
{
	struct canshape_sdo *sdo = &q->sdo;

	if (sdo->trickle_ns < reserved_ns(q))
		return false;
	if (!sdo->owed_ns)
		sdo->owed_ns = now;
	return now - sdo->owed_ns > patience_ns(q, now);
}

/* When the adapter will be empty, or should be looked at again */
static u64 adapter_idle_ns(const struct canshape *q, u64 now)
{
	const struct sk_buff *last = skb_peek_tail(&q->adapter.frames);
	u64 gone_ns = last ? canadapter_gone_ns(&q->adapter, last) : now;

	if (gone_ns != U64_MAX)
		return gone_ns;
	/* An adapter that has yet to echo may be one that does so a millisecond late. */
	if (!q->adapter.echoes)
		return max(now, canadapter_cb(last)->due_ns + q->full_frame_ns);
	return canadapter_poll_ns(&q->adapter, q->full_frame_ns,
				  max(now, canadapter_cb(last)->due_ns));
}

/* A request would wait in the adapter for that reply, and keep control frames behind it. */
static bool reply_is_ready(const struct canshape *q, u64 now)
{
	const struct canshape_flow *flow;

	list_for_each_entry(flow, &q->sdo.awaiting, awaiting)
		if (q->sdo.timed && flow->answers &&
		    ready_ns(q, flow) <= now + q->full_frame_ns / 4)
			return true;
	return false;
}

static bool adapter_has_sdo(const struct canshape *q)
{
	const struct sk_buff *skb;

	skb_queue_walk(&q->adapter.frames, skb)
		if (!canadapter_cb(skb)->left && canshape_sent_cb(skb)->class == TC_CANSHAPE_SDO)
			return true;
	return false;
}

/* Return the frame that may go now. If one must wait, set @retry_ns instead. */
struct sk_buff *canshape_sdo_dequeue(struct canshape *q, u64 now, u64 *retry_ns)
{
	struct canshape_sdo *sdo = &q->sdo;
	struct canshape_flow *flow;
	u64 at_ns;

	flow = canshape_flows_next(q, now, retry_ns);
	if (!flow)
		return NULL;

	at_ns = now + time_to_afford(q, 0);
	if (at_ns == now)
		at_ns = max(at_ns, adapter_idle_ns(q, now));
	/* Only then is a SYNC of our own known to have begun the cycle. */
	if (at_ns == now)
		at_ns = reply_is_ready(q, now) ? U64_MAX : next_gap(q, flow, now);
	if (at_ns <= now && skb_queue_empty(&q->cyclic)) {
		sdo->owed_ns = 0;
		return release(q, flow, now);
	}
	if (!adapter_has_sdo(q) && trickle_is_overdue(q, now))
		return release(q, flow, now);

	if (sdo->replies_due)
		at_ns = min(at_ns, reply_deadline_ns(q, oldest_awaiting(q)));
	*retry_ns = min_t(u64, at_ns, now + RECHECK_NS);
	return NULL;
}

/* How long @frame would wait, if the load stayed as it is and each channel got one reply */
u64 canshape_sdo_forecast_ns(struct canshape *q, const struct canshape_frame *frame, u64 now)
{
	u64 gap_ns = canshape_sync_next_gap(&q->sync, now, frame->length_ns, frame->length_ns);
	u64 spacing_ns = (u64)q->config.sdo_gap_us * NSEC_PER_USEC *
			 skb_queue_len(&canshape_flow_of(q, frame->id)->frames);

	return max3(time_to_afford(q, canshape_flows_ahead_ns(q, frame)), gap_ns - now, spacing_ns);
}

void canshape_sdo_init(struct canshape *q)
{
	INIT_LIST_HEAD(&q->sdo.awaiting);
	q->sdo.reply_delay_ns = FIRST_REPLY_DELAY_NS;
}
