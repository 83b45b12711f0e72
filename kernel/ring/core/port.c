// SPDX-License-Identifier: GPL-2.0
/* The Ethernet devices of a node: what they can carry, and the frames that wait for them. */
#include <linux/ethtool.h>
#include <linux/rtnetlink.h>

#include "core/port.h"

/* The security tag with its channel identifier, and the integrity check value. */
#define MACSEC_OVERHEAD	32
#define WAITING_MAX	1024

/* The name of the port with the smaller MTU, or "" if there is no port. */
const char *ringbus_ports_narrowest(const struct ringbus_node *node)
{
	const struct net_device *a = node->ports[RINGBUS_PORT_A].dev;
	const struct net_device *b = node->ports[RINGBUS_PORT_B].dev;

	if (a && (!b || READ_ONCE(a->mtu) <= READ_ONCE(b->mtu)))
		return a->name;
	return b ? b->name : "";
}

unsigned int ringbus_ports_mtu(const struct ringbus_node *node)
{
	unsigned int side, mtu = RINGBUS_MTU_MAX;

	for (side = 0; side < RINGBUS_PORTS; side++)
		if (node->ports[side].dev)
			mtu = min(mtu, READ_ONCE(node->ports[side].dev->mtu));
	/* A smaller one is about to be refused. */
	return max_t(unsigned int, mtu, RINGBUS_MTU_MIN);
}

/* A MACsec device knows no speed, but the card under it does. */
struct net_device *ringbus_card_of(struct net_device *dev)
{
	struct net_device *lower;
	struct list_head *iter;

	if (netif_is_macsec(dev))
		netdev_for_each_lower_dev(dev, lower, iter)
			return lower;
	return dev;
}

/* Not from a notifier: that may hold the card's own lock, which ethtool takes. */
void ringbus_port_read_rate(struct ringbus_port *port)
{
	struct net_device *card = ringbus_card_of(port->dev);
	struct ethtool_link_ksettings link;
	u64 rate_bps = 0;

	ASSERT_RTNL();

	if (netif_running(card) && !__ethtool_get_link_ksettings(card, &link) &&
	    link.base.speed != (u32)SPEED_UNKNOWN)
		rate_bps = link.base.speed * 1000000ULL;

	spin_lock_bh(&port->node->lock);
	port->rate_bps = rate_bps;
	port->overhead = card == port->dev ? 0 : MACSEC_OVERHEAD;
	spin_unlock_bh(&port->node->lock);
}

void ringbus_ports_rate_work(struct work_struct *work)
{
	struct ringbus_node *node = container_of(work, struct ringbus_node, rate_work);
	unsigned int side;

	rtnl_lock();
	for (side = 0; side < RINGBUS_PORTS; side++)
		if (node->ports[side].dev)
			ringbus_port_read_rate(&node->ports[side]);
	rtnl_unlock();
}

/* If the sender is delayed for long, the oldest frames are lost as on the link. */
void ringbus_port_leave(struct ringbus_port *port, struct sk_buff *skb)
{
	lockdep_assert_held(&port->node->lock);

	if (skb_queue_len(&port->waiting) >= WAITING_MAX)
		kfree_skb(__skb_dequeue(&port->waiting));
	__skb_queue_tail(&port->waiting, skb);
}

/* The caller's RCU section began before these frames came, so it keeps their device. */
void ringbus_port_send_waiting(struct ringbus_port *port)
{
	struct sk_buff *skb;

	do {
		spin_lock(&port->node->lock);
		skb = __skb_dequeue(&port->waiting);
		spin_unlock(&port->node->lock);
		if (skb)
			dev_queue_xmit(skb);
	} while (!atomic_add_negative(-1, &port->unsent));
}
