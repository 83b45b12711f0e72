// SPDX-License-Identifier: GPL-2.0
/* Attaching Ethernet devices to a node, and following what becomes of them. */
#include <linux/if_arp.h>
#include <linux/rtnetlink.h>

#include "core/link.h"
#include "core/port.h"
#include "device.h"
#include "ipv6.h"
#include "master/master.h"
#include "slave/slave.h"

static struct ringbus_port *port_of(const struct net_device *dev)
{
	if (rtnl_dereference(dev->rx_handler) != ringbus_handle_frame)
		return NULL;
	return rtnl_dereference(dev->rx_handler_data);
}

static int check_mtu(struct ringbus_node *node, const struct net_device *dev,
		     struct netlink_ext_ack *extack)
{
	unsigned int needed = RINGBUS_MTU_MIN;

	spin_lock_bh(&node->lock);
	if (node->master && node->master->running)
		needed = node->master->cycle.roster.mtu;
	else if (node->slave)
		needed = max(needed, ringbus_slave_mtu_needed(node->slave));
	spin_unlock_bh(&node->lock);

	if (dev->mtu >= needed)
		return 0;
	NL_SET_ERR_MSG_FMT(extack, "%s has an MTU of %u, and the ring needs %u",
			   dev->name, dev->mtu, needed);
	return -EINVAL;
}

static int check_port(struct ringbus_node *node, struct net_device *dev,
		      struct netlink_ext_ack *extack)
{
	if (dev->type != ARPHRD_ETHER || dev->addr_len != ETH_ALEN || ringbus_node_from_dev(dev)) {
		NL_SET_ERR_MSG_FMT(extack, "%s is not an Ethernet port", dev->name);
		return -EINVAL;
	}
	if (netdev_is_rx_handler_busy(dev)) {
		NL_SET_ERR_MSG_FMT(extack, "%s already belongs to another device", dev->name);
		return -EBUSY;
	}
	if (node->ports[RINGBUS_PORT_A].dev && node->ports[RINGBUS_PORT_B].dev) {
		NL_SET_ERR_MSG_FMT(extack, "%s has both its ports already", node->dev->name);
		return -EBUSY;
	}
	return check_mtu(node, dev, extack);
}

/* The first port to be attached is A. */
int ringbus_port_attach(struct net_device *dev, struct net_device *port_dev,
			struct netlink_ext_ack *extack)
{
	struct ringbus_node *node = netdev_priv(dev);
	struct ringbus_port *port;
	int err;

	err = check_port(node, port_dev, extack);
	if (err)
		return err;
	port = &node->ports[node->ports[RINGBUS_PORT_A].dev ? RINGBUS_PORT_B : RINGBUS_PORT_A];

	err = dev_mc_add(port_dev, ringbus_multicast);
	if (err)
		return err;
	err = netdev_master_upper_dev_link(port_dev, dev, NULL, NULL, extack);
	if (err)
		goto leave_group;
	err = netdev_rx_handler_register(port_dev, ringbus_handle_frame, port);
	if (err)
		goto unlink;

	spin_lock_bh(&node->lock);
	port->dev = port_dev;
	port->carrier_downs = atomic_read(&port_dev->carrier_down_count);
	ringbus_link_trust(port);
	spin_unlock_bh(&node->lock);
	ringbus_port_read_rate(port);

	err = ringbus_ipv6_restrain(port, extack);
	if (err)
		ringbus_port_detach(dev, port_dev);
	return err;

unlink:
	netdev_upper_dev_unlink(port_dev, dev);
leave_group:
	dev_mc_del(port_dev, ringbus_multicast);
	return err;
}

int ringbus_port_detach(struct net_device *dev, struct net_device *port_dev)
{
	struct ringbus_port *port = port_of(port_dev);

	if (!port || port->node->dev != dev)
		return -EINVAL;

	spin_lock_bh(&port->node->lock);
	port->dev = NULL;
	port->rate_bps = 0;
	port->overhead = 0;
	port->foreign = 0;
	port->other_version = 0;
	port->questions = 0;
	spin_unlock_bh(&port->node->lock);

	/* Its grace period also covers the frames that are about to be sent. */
	netdev_rx_handler_unregister(port_dev);
	netdev_upper_dev_unlink(port_dev, dev);
	dev_mc_del(port_dev, ringbus_multicast);
	ringbus_ipv6_release(port);
	return 0;
}

static int ringbus_port_event(struct notifier_block *nb, unsigned long event, void *info)
{
	struct net_device *dev = netdev_notifier_info_to_dev(info);
	struct ringbus_port *port = port_of(dev);

	if (!port)
		return NOTIFY_DONE;

	switch (event) {
	case NETDEV_UP:
	case NETDEV_CHANGE:
		schedule_work(&port->node->rate_work);
		break;
	case NETDEV_CHANGEMTU:
		return notifier_from_errno(check_mtu(port->node, dev,
						     netdev_notifier_info_to_extack(info)));
	case NETDEV_PRE_TYPE_CHANGE:
		return NOTIFY_BAD;
	case NETDEV_UNREGISTER:
		ringbus_port_detach(port->node->dev, dev);
		break;
	}
	return NOTIFY_DONE;
}

struct notifier_block ringbus_port_notifier = {
	.notifier_call = ringbus_port_event,
};
