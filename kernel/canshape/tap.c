// SPDX-License-Identifier: GPL-2.0
/* Hearing the bus. Each frame is counted once, at its end: another node's when
 * it is received, and our own when the driver echoes it. One that will have no
 * echo is counted when it goes to the driver.
 */
#include "canshape.h"

/* Drivers also echo what comes from a packet socket, which they know by its checksum state. */
bool canshape_will_echo(const struct sk_buff *skb)
{
	return skb->dev->flags & IFF_ECHO &&
	       (skb->pkt_type == PACKET_LOOPBACK || skb->ip_summed == CHECKSUM_NONE);
}

static void count_frame(struct canshape *q, const struct canshape_frame *frame, u64 now, u64 end_ns)
{
	canshape_load_add(q, frame);
	if (frame->id == q->config.sync_id) {
		canshape_sync_seen(&q->sync, end_ns, frame->length_ns);
		canshape_load_update(q, now, true);
	} else if (frame->class != TC_CANSHAPE_SDO) {
		canshape_sync_mark(&q->sync, end_ns, frame->length_ns);
	}
	q->last_frame_ns = end_ns;
}

void canshape_tap_sent(struct canshape *q, const struct sk_buff *skb, u64 now)
{
	const struct canshape_frame *frame = canshape_cb(skb);

	if (frame->class != TC_CANSHAPE_OTHER && !canshape_will_echo(skb))
		count_frame(q, frame, now, now + frame->length_ns);
}

static void hear(struct canshape *q, const struct sk_buff *skb)
{
	struct canshape_frame frame;
	u64 now = ktime_get_ns();
	bool sdo;

	canshape_advance(q, now);
	canshape_describe(q, skb, &frame);
	if (frame.class == TC_CANSHAPE_OTHER ||
	    ((const struct can_frame *)skb->data)->can_id & CAN_ERR_FLAG)
		return;

	sdo = frame.class == TC_CANSHAPE_SDO;
	if (sdo)
		canshape_sdo_seen(q, &frame, now);
	count_frame(q, &frame, now, now);
	if (q->classes[TC_CANSHAPE_SDO].queued && (sdo || frame.id == q->config.sync_id))
		__netif_schedule(q->sch);
}

static int tap_receive(struct sk_buff *skb, struct net_device *dev, struct packet_type *tap,
		       struct net_device *orig_dev)
{
	struct canshape *q = tap->af_packet_priv;

	/* For a driver without echo, the CAN core loops a socket's frame back
	 * before it has been sent.
	 */
	if (dev->flags & IFF_ECHO || !skb->sk) {
		spin_lock(qdisc_lock(q->sch));
		hear(q, skb);
		spin_unlock(qdisc_lock(q->sch));
	}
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
