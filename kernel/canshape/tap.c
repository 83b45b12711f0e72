// SPDX-License-Identifier: GPL-2.0
/* Hearing the bus. Each frame is counted once, at its end: another node's when
 * it is received, and our own when it has left the adapter.
 */
#include "canshape.h"

static void count_frame(struct canshape *q, const struct canshape_frame *frame, u64 now, u64 end_ns)
{
	canshape_load_add(q, frame);
	if (canshape_starts_cycle(q, frame->id, end_ns)) {
		canshape_sync_seen(&q->sync, end_ns, frame->length_ns);
		canshape_load_update(q, now, true);
	} else if (frame->class != TC_CANSHAPE_SDO) {
		canshape_sync_mark(&q->sync, end_ns, frame->length_ns);
	}
	q->last_frame_ns = max(q->last_frame_ns, end_ns);
}

/* @skb goes to the driver. */
void canshape_tap_sent(struct canshape *q, struct sk_buff *skb, u64 now)
{
	const struct canshape_frame *frame = canshape_cb(skb);
	const struct net_device *dev = qdisc_dev(q->sch);
	struct sk_buff *clone;

	if (skb_queue_empty(&q->adapter.frames))
		q->adapter.moved_ns = now;
	if (frame->class == TC_CANSHAPE_OTHER)
		return;
	clone = skb_clone(skb, GFP_ATOMIC | __GFP_NOWARN);
	if (!clone) {
		count_frame(q, frame, now, now + frame->length_ns);
		return;
	}
	canadapter_take(&q->adapter, clone, (struct canadapter_frame){
		.length_ns = frame->length_ns,
		.rank = cantime_rank(frame->id),
		.sharers = canadapter_clones(clone) - 1,
		/* A device without a queue has no adapter, or is imported and minds its own. */
		.awaited = dev->flags & IFF_ECHO && !(dev->priv_flags & IFF_NO_QUEUE),
	}, now);
	canshape_sent_cb(clone)->id = frame->id;
	canshape_sent_cb(clone)->class = frame->class;
}

/* Count our own frames that have left by @now. */
void canshape_tap_settle(struct canshape *q, u64 now)
{
	struct sk_buff *skb;

	while ((skb = canadapter_next_left(&q->adapter, now))) {
		const struct canshape_sent *sent = canshape_sent_cb(skb);
		const struct canshape_frame frame = {
			.id = sent->id,
			.length_ns = sent->adapter.length_ns,
			.class = sent->class,
		};
		u64 end_ns = min(sent->adapter.due_ns, now);

		if (frame.class == TC_CANSHAPE_SDO)
			canshape_sdo_left(q, &frame, end_ns,
					  sent->adapter.echoed && q->adapter.bunch_ns == now);
		count_frame(q, &frame, now, end_ns);
	}
	while ((skb = canadapter_next_done(&q->adapter, now)))
		consume_skb(skb);
}

static void hear_other_node(struct canshape *q, const struct sk_buff *skb, u64 now)
{
	struct canshape_frame frame;
	u64 end_ns;

	canshape_describe(q, skb, &frame);
	if (frame.class == TC_CANSHAPE_OTHER ||
	    ((const struct can_frame *)skb->data)->can_id & CAN_ERR_FLAG)
		return;
	end_ns = canadapter_received(&q->adapter, frame.length_ns, now);
	if (frame.id == q->config.sync_id) {
		end_ns = clamp(q->sync.start_ns + q->sync.period_ns, end_ns, now);
		if (end_ns < now)
			q->adapter.bunch_end_ns = end_ns;
	} else {
		canshape_sync_followed(&q->sync, frame.length_ns, now);
	}
	canadapter_heard(&q->adapter, cantime_rank(frame.id), frame.length_ns, end_ns);
	canbacklog_heard(&q->backlog, frame.id, frame.length_ns, now);
	canshape_advance(q, now);
	if (frame.class == TC_CANSHAPE_SDO)
		canshape_sdo_seen(q, &frame, end_ns, now);
	else
		canshape_anchor_heard(q, &frame, end_ns);
	count_frame(q, &frame, now, end_ns);
	q->last_heard_ns = end_ns;
	if (frame.id == q->config.sync_id)
		q->sync.guessed = end_ns < now;
}

static void hear(struct canshape *q, const struct sk_buff *skb)
{
	u64 now = ktime_get_ns();

	if (canadapter_echo(&q->adapter, skb, now))
		canshape_advance(q, now);
	else if (!canorigin_is_local(skb))
		hear_other_node(q, skb, now);
	if (q->sch->q.qlen && !netif_tx_queue_stopped(q->sch->dev_queue))
		__netif_schedule(q->sch);
}

static int tap_receive(struct sk_buff *skb, struct net_device *dev, struct packet_type *tap,
		       struct net_device *orig_dev)
{
	struct canshape *q = tap->af_packet_priv;

	spin_lock(qdisc_lock(q->sch));
	hear(q, skb);
	spin_unlock(qdisc_lock(q->sch));
	consume_skb(skb);
	return NET_RX_SUCCESS;
}

void canshape_tap_open(struct canshape *q)
{
	static const u16 protocols[ARRAY_SIZE(q->taps)] = { ETH_P_CAN, ETH_P_CANFD };
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(q->taps); i++) {
		q->taps[i].type = htons(protocols[i]);
		q->taps[i].dev = qdisc_dev(q->sch);
		q->taps[i].func = tap_receive;
		q->taps[i].af_packet_priv = q;
		dev_add_pack(&q->taps[i]);
	}
}

void canshape_tap_close(struct canshape *q)
{
	unsigned int i;

	if (!q->taps[0].func)
		return;
	for (i = 0; i < ARRAY_SIZE(q->taps); i++)
		__dev_remove_pack(&q->taps[i]);
	synchronize_net();
}
