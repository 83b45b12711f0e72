// SPDX-License-Identifier: GPL-2.0
/* What the Ethernet devices of a node can carry. */
#include <linux/ethtool.h>
#include <linux/rtnetlink.h>

#include "core/port.h"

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
static struct net_device *card_of(struct net_device *dev)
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
	struct net_device *card = card_of(port->dev);
	struct ethtool_link_ksettings link;
	u64 rate_bps = 0;

	ASSERT_RTNL();

	if (netif_running(card) && !__ethtool_get_link_ksettings(card, &link) &&
	    link.base.speed != (u32)SPEED_UNKNOWN)
		rate_bps = link.base.speed * 1000000ULL;

	spin_lock_bh(&port->node->lock);
	port->rate_bps = rate_bps;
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
