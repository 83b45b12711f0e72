// SPDX-License-Identifier: GPL-2.0
/* Arbitration and delivery.
 *
 * The bus keeps its own time line: a frame starts when the bus is idle and some
 * controller has one, and the lowest arbitration field among the frames that
 * were ready by then wins. A timer that fires late therefore delays the news of
 * a frame, but never the frames that were waiting behind it.
 */
#include <linux/can/error.h>
#include <linux/netdevice.h>

#include "cansim.h"
#include "compat.h"

static struct cansim_slot *next_slot(struct cansim_port *port)
{
	return cansim_slot_at(port, port->sent);
}

/* Frames that were ready at the same moment meet in arbitration. */
static bool goes_before(const struct cansim_slot *a, const struct cansim_slot *b, ktime_t idle)
{
	ktime_t a_ready = max(a->queued, idle), b_ready = max(b->queued, idle);

	if (a_ready != b_ready)
		return a_ready < b_ready;
	return cantime_rank(a->frame.can_id) < cantime_rank(b->frame.can_id);
}

static void arbitrate(struct cansim_bus *bus)
{
	struct cansim_port *port, *winner = NULL;
	struct cansim_slot *slot;

	lockdep_assert_held(&bus->lock);

	list_for_each_entry(port, &bus->ports, node)
		if (port->sent < port->count && !bus->unacknowledged &&
		    (!winner || goes_before(next_slot(port), next_slot(winner), bus->idle)))
			winner = port;
	bus->sender = winner;
	if (!winner)
		return;

	slot = next_slot(winner);
	bus->start = max(slot->queued, bus->idle);
	bus->end = bus->start + slot->length_ns -
		   cantime_nominal_ns(CANTIME_INTERMISSION_BITS, winner->rate);
	hrtimer_start(&bus->timer, bus->end, HRTIMER_MODE_ABS_SOFT);
}

static bool can_decode(const struct cansim_port *port, const struct cansim_port *sender,
		       const struct cansim_slot *slot)
{
	if (port->rate.nominal != sender->rate.nominal)
		return false;
	if (!slot->fd)
		return true;
	return port->can.ctrlmode & CAN_CTRLMODE_FD &&
	       (!(slot->frame.flags & CANFD_BRS) || port->rate.data == sender->rate.data);
}

static struct sk_buff *copy_fd(struct net_device *dev, const struct canfd_frame *sent)
{
	struct canfd_frame *cf;
	struct sk_buff *skb;

	skb = alloc_canfd_skb(dev, &cf);
	if (!skb)
		return NULL;
	cf->can_id = sent->can_id;
	cf->flags |= sent->flags & (CANFD_BRS | CANFD_ESI);
	cf->len = can_fd_dlc2len(can_fd_len2dlc(sent->len));
	memcpy(cf->data, sent->data, sent->len);
	return skb;
}

static struct sk_buff *copy_classical(struct cansim_port *port, const struct can_frame *sent)
{
	struct can_frame *cf;
	struct sk_buff *skb;

	skb = alloc_can_skb(port->can.dev, &cf);
	if (!skb)
		return NULL;
	cf->can_id = sent->can_id;
	can_frame_set_cc_len(cf, can_get_cc_dlc(sent, CAN_CTRLMODE_CC_LEN8_DLC),
			     port->can.ctrlmode);
	if (!(sent->can_id & CAN_RTR_FLAG))
		memcpy(cf->data, sent->data, sent->len);
	return skb;
}

static void receive(struct cansim_port *port, struct cansim_port *sender, ktime_t stamp)
{
	const struct cansim_slot *slot = next_slot(sender);
	struct net_device *dev = port->can.dev;
	struct sk_buff *skb;

	if (!can_decode(port, sender, slot)) {
		dev->stats.rx_errors++;
		return;
	}
	if (slot->fd)
		skb = copy_fd(dev, &slot->frame);
	else
		skb = copy_classical(port, (const struct can_frame *)&slot->frame);
	if (!skb) {
		dev->stats.rx_dropped++;
		return;
	}
	dev->stats.rx_packets++;
	dev->stats.rx_bytes += can_skb_get_data_len(skb);
	skb->tstamp = stamp;
	cansim_fifo_receive(port, skb);
}

static void finish_frame(struct cansim_bus *bus)
{
	struct cansim_port *sender = bus->sender, *port;
	ktime_t stamp = ktime_mono_to_real(bus->end);

	list_for_each_entry(port, &bus->ports, node)
		if (port != sender)
			receive(port, sender, stamp);

	bus->idle = bus->start + next_slot(sender)->length_ns;
	cansim_fifo_sent(sender, bus->end);
}

static enum hrtimer_restart frame_ended(struct hrtimer *timer)
{
	struct cansim_bus *bus = container_of(timer, struct cansim_bus, timer);

	spin_lock(&bus->lock);
	/* The frame that set the timer may have left the bus since. */
	if (bus->sender && ktime_get() >= bus->end) {
		finish_frame(bus);
		arbitrate(bus);
	}
	spin_unlock(&bus->lock);
	return HRTIMER_NORESTART;
}

netdev_tx_t cansim_xmit(struct sk_buff *skb, struct net_device *dev)
{
	struct cansim_port *port = netdev_priv(dev);
	struct cansim_bus *bus = port->bus;
	struct cansim_slot *slot;

	if (can_dev_dropped_skb(dev, skb))
		return NETDEV_TX_OK;

	spin_lock(&bus->lock);
	/* Bus-off can stop the queue after the stack has looked at it. */
	if (list_empty(&port->node) || port->count == port->can.echo_skb_max) {
		spin_unlock(&bus->lock);
		return NETDEV_TX_BUSY;
	}
	slot = cansim_fifo_add(port, skb);
	if (!bus->sender || slot->queued <= bus->start)
		arbitrate(bus);
	spin_unlock(&bus->lock);
	return NETDEV_TX_OK;
}

static void attach(struct cansim_port *port)
{
	lockdep_assert_held(&port->bus->lock);

	port->can.state = CAN_STATE_ERROR_ACTIVE;
	list_add_tail(&port->node, &port->bus->ports);
	netif_wake_queue(port->can.dev);
}

void cansim_join(struct cansim_port *port)
{
	spin_lock_bh(&port->bus->lock);
	attach(port);
	spin_unlock_bh(&port->bus->lock);
}

/* The CAN core's restart timer can still fire while the device is being stopped. */
void cansim_restart(struct cansim_port *port)
{
	spin_lock_bh(&port->bus->lock);
	if (port->can.state == CAN_STATE_BUS_OFF)
		attach(port);
	spin_unlock_bh(&port->bus->lock);
}

static void detach(struct cansim_port *port, enum can_state state)
{
	struct net_device *dev = port->can.dev;
	struct cansim_bus *bus = port->bus;

	lockdep_assert_held(&bus->lock);

	netif_stop_queue(dev);
	port->can.state = state;
	list_del_init(&port->node);
	cansim_fifo_clear(port);
	if (bus->sender == port) {
		bus->idle = max(bus->idle, ktime_get());
		arbitrate(bus);
	}
}

void cansim_leave(struct cansim_port *port)
{
	spin_lock_bh(&port->bus->lock);
	detach(port, CAN_STATE_STOPPED);
	spin_unlock_bh(&port->bus->lock);
}

int cansim_bus_off(struct cansim_port *port)
{
	struct net_device *dev = port->can.dev;
	struct can_frame *cf;
	struct sk_buff *skb;
	int err = 0;

	spin_lock_bh(&port->bus->lock);
	if (port->can.state == CAN_STATE_STOPPED) {
		err = -ENETDOWN;
	} else if (port->can.state != CAN_STATE_BUS_OFF) {
		detach(port, CAN_STATE_BUS_OFF);
		port->can.can_stats.bus_off++;
		can_bus_off(dev);
		skb = alloc_can_err_skb(dev, &cf);
		if (skb) {
			cf->can_id |= CAN_ERR_BUSOFF;
			cansim_deliver(port, skb);
		}
	}
	spin_unlock_bh(&port->bus->lock);
	return err;
}

/* The frame that has the bus starts again once it can be acknowledged. */
void cansim_acknowledge(struct cansim_bus *bus, bool on)
{
	spin_lock_bh(&bus->lock);
	if (bus->unacknowledged == on) {
		bus->unacknowledged = !on;
		bus->idle = max(bus->idle, ktime_get());
		arbitrate(bus);
	}
	spin_unlock_bh(&bus->lock);
}

void cansim_bus_init(struct cansim_bus *bus)
{
	spin_lock_init(&bus->lock);
	INIT_LIST_HEAD(&bus->ports);
	hrtimer_setup(&bus->timer, frame_ended, CLOCK_MONOTONIC, HRTIMER_MODE_ABS_SOFT);
}
