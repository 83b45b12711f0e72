// SPDX-License-Identifier: GPL-2.0
/* A controller's transmit FIFO, and when its driver hears of each frame. */
#include <linux/netdevice.h>

#include "cansim.h"
#include "compat.h"

#define RECEIVED_MAX 4096

static unsigned int index_of(const struct cansim_port *port, const struct cansim_slot *slot)
{
	return slot - port->fifo;
}

static void free_first(struct cansim_port *port)
{
	port->first = (port->first + 1) % port->can.echo_skb_max;
	port->count--;
}

/* The bus runs on any CPU, and netif_rx() would let one's frames pass another's. */
void cansim_deliver(struct cansim_port *port, struct sk_buff *skb)
{
	if (skb_queue_len_lockless(&port->received) >= RECEIVED_MAX) {
		port->can.dev->stats.rx_fifo_errors++;
		kfree_skb(skb);
		return;
	}
	skb_queue_tail(&port->received, skb);
	napi_schedule(&port->napi);
}

static int poll_received(struct napi_struct *napi, int budget)
{
	struct cansim_port *port = container_of(napi, struct cansim_port, napi);
	struct sk_buff *skb;
	int done = 0;

	for (; done < budget && (skb = skb_dequeue(&port->received)); done++)
		netif_receive_skb(skb);
	if (done < budget)
		napi_complete_done(napi, done);
	return done;
}

static void deliver_behind(struct cansim_port *port, struct cansim_slot *slot)
{
	struct sk_buff *skb;

	while ((skb = __skb_dequeue(&slot->behind)))
		cansim_deliver(port, skb);
}

static void report(struct cansim_port *port, struct cansim_slot *slot)
{
	struct sk_buff **echo = &port->can.echo_skb[index_of(port, slot)];
	struct net_device *dev = port->can.dev;

	dev->stats.tx_packets++;
	if (!(slot->frame.can_id & CAN_RTR_FLAG))
		dev->stats.tx_bytes += slot->frame.len;
	if (*echo && (*echo)->pkt_type == PACKET_LOOPBACK) {
		(*echo)->pkt_type = PACKET_BROADCAST;
		(*echo)->tstamp = ktime_mono_to_real(slot->completion);
		cansim_deliver(port, *echo);
	} else {
		consume_skb(*echo);
	}
	*echo = NULL;
	deliver_behind(port, slot);
}

static void catch_up(struct cansim_port *port, ktime_t now)
{
	lockdep_assert_held(&port->bus->lock);

	for (; port->completed < port->count; port->completed++) {
		struct cansim_slot *slot = cansim_slot_at(port, port->completed);

		if (slot->completion > now) {
			if (slot->completion != KTIME_MAX)
				hrtimer_start(&port->timer, slot->completion,
					      HRTIMER_MODE_ABS_SOFT);
			break;
		}
		report(port, slot);
	}
	for (; port->sent && port->completed; port->sent--, port->completed--) {
		free_first(port);
		netif_wake_queue(port->can.dev);
	}
}

static enum hrtimer_restart completion_due(struct hrtimer *timer)
{
	struct cansim_port *port = container_of(timer, struct cansim_port, timer);

	spin_lock(&port->bus->lock);
	catch_up(port, ktime_get());
	spin_unlock(&port->bus->lock);
	return HRTIMER_NORESTART;
}

/* Keep only what the controller would put on the wire. */
static void fill_slot(struct cansim_port *port, struct cansim_slot *slot, struct sk_buff *skb)
{
	struct canfd_frame *cf = &slot->frame;

	slot->fd = skb->len == CANFD_MTU;
	skb_copy_bits(skb, 0, cf, min_t(unsigned int, skb->len, sizeof(*cf)));
	cf->len = min_t(u8, cf->len, slot->fd ? CANFD_MAX_DLEN : CAN_MAX_DLEN);
	cf->can_id &= CAN_EFF_FLAG | (slot->fd ? 0 : CAN_RTR_FLAG) |
		      (cf->can_id & CAN_EFF_FLAG ? CAN_EFF_MASK : CAN_SFF_MASK);
	if (!(port->can.ctrlmode & CAN_CTRLMODE_CC_LEN8_DLC))
		((struct can_frame *)cf)->len8_dlc = 0;
	slot->length_ns = cantime_ns(cantime_frame_bits(cf, slot->fd), port->rate);
	slot->queued = ktime_get();
	slot->completion = KTIME_MAX;
}

/* The caller has seen that there is room. */
struct cansim_slot *cansim_fifo_add(struct cansim_port *port, struct sk_buff *skb)
{
	struct cansim_slot *slot = cansim_slot_at(port, port->count);

	fill_slot(port, slot, skb);
	can_put_echo_skb(skb, port->can.dev, index_of(port, slot), 0);
	if (++port->count == port->can.echo_skb_max)
		netif_stop_queue(port->can.dev);
	if (port->echo == CANSIM_ECHO_EARLY) {
		slot->completion = slot->queued + port->completion_ns;
		catch_up(port, slot->queued);
	}
	return slot;
}

/* The next frame has been on the bus until @end. */
void cansim_fifo_sent(struct cansim_port *port, ktime_t end)
{
	struct cansim_slot *slot = cansim_slot_at(port, port->sent++);

	if (port->echo != CANSIM_ECHO_EARLY)
		slot->completion = end + port->completion_ns;
	catch_up(port, end);
}

/* Echoes and received frames come through one pipe, so no answer passes its question. */
void cansim_fifo_receive(struct cansim_port *port, struct sk_buff *skb)
{
	if (port->echo == CANSIM_ECHO_BUS && port->completed < port->sent)
		__skb_queue_tail(&cansim_slot_at(port, port->sent - 1)->behind, skb);
	else
		cansim_deliver(port, skb);
}

void cansim_fifo_clear(struct cansim_port *port)
{
	struct net_device *dev = port->can.dev;

	dev->stats.tx_dropped += port->count - port->sent;
	dev->stats.tx_aborted_errors += port->count - port->sent;
	while (port->count) {
		can_free_echo_skb(dev, port->first, NULL);
		deliver_behind(port, cansim_slot_at(port, 0));
		free_first(port);
	}
	port->sent = 0;
	port->completed = 0;
}

void cansim_fifo_init(struct cansim_port *port)
{
	unsigned int i;

	for (i = 0; i < port->can.echo_skb_max; i++)
		__skb_queue_head_init(&port->fifo[i].behind);
	skb_queue_head_init(&port->received);
	netif_napi_add(port->can.dev, &port->napi, poll_received);
	hrtimer_setup(&port->timer, completion_due, CLOCK_MONOTONIC, HRTIMER_MODE_ABS_SOFT);
}
