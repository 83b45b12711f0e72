// SPDX-License-Identifier: GPL-2.0
/* What the Ethernet devices of a node can carry. */
#include <linux/ethtool.h>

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

void ringbus_port_read_rate(struct ringbus_port *port)
{
	struct ethtool_link_ksettings link;
	u64 rate_bps = 0;

	if (netif_running(port->dev) && !__ethtool_get_link_ksettings(port->dev, &link) &&
	    link.base.speed != (u32)SPEED_UNKNOWN)
		rate_bps = link.base.speed * 1000000ULL;

	spin_lock_bh(&port->node->lock);
	port->rate_bps = rate_bps;
	spin_unlock_bh(&port->node->lock);
}
