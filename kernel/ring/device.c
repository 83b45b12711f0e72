// SPDX-License-Identifier: GPL-2.0
/* The net_device of a node, and the role that it has. */
#include <linux/etherdevice.h>
#include <net/rtnetlink.h>

#include "core/port.h"
#include "device.h"
#include "master/can/import.h"
#include "master/master.h"
#include "slave/can/export.h"
#include "slave/slave.h"

struct role {
	struct ringbus_master *master;
	struct ringbus_slave *slave;
	struct ringbus_image *image;
	const u32 *cycle;
};

static void role_free(struct role *role)
{
	ringbus_master_free(role->master);
	ringbus_slave_free(role->slave);
	ringbus_image_put(role->image);
}

static int role_alloc(struct role *role, struct ringbus_node *node, u16 id)
{
	*role = (struct role){};
	role->image = ringbus_image_new(node, id ? 1 : 1 + RINGBUS_ID_MAX);
	if (!role->image)
		return -ENOMEM;
	if (id)
		role->slave = ringbus_slave_new(node, role->image, id);
	else
		role->master = ringbus_master_new(node, role->image);
	if (!role->slave && !role->master) {
		role_free(role);
		return -ENOMEM;
	}
	role->cycle = id ? &role->slave->cycle : &role->master->cycle.number;
	return 0;
}

static void role_swap(struct role *role, struct ringbus_node *node, u16 id)
{
	spin_lock_bh(&node->lock);
	/* Under another ID, a slave still stands for the same device. */
	if (node->slave && role->slave)
		swap(node->slave->description, role->slave->description);
	swap(node->master, role->master);
	swap(node->slave, role->slave);
	swap(node->image, role->image);
	swap(node->cycle, role->cycle);
	node->id = id;
	ringbus_timekeeper_reset(node);
	if (node->master)
		ringbus_sync_configure(node->master);
	spin_unlock_bh(&node->lock);
}

static void set_active(struct ringbus_node *node, bool active)
{
	spin_lock_bh(&node->lock);
	node->active = active;
	spin_unlock_bh(&node->lock);
}

/* Wait until the role's timers and work have ended. No frame may start them again. */
static void role_quiesce(struct ringbus_node *node)
{
	lockdep_assert_held(&node->op_lock);

	if (node->master)
		ringbus_master_quiesce(node->master);
	set_active(node, false);
	if (node->slave)
		ringbus_slave_stop(node->slave);
	ringbus_timekeeper_stop(node);
}

enum ringbus_state ringbus_node_state(const struct ringbus_node *node)
{
	lockdep_assert_held(&node->lock);

	return node->master ? ringbus_master_state(node->master) : ringbus_slave_state(node->slave);
}

bool ringbus_node_in_service(struct ringbus_node *node)
{
	enum ringbus_state state;

	spin_lock_bh(&node->lock);
	state = ringbus_node_state(node);
	spin_unlock_bh(&node->lock);
	return state == RINGBUS_STATE_RUNNING || state == RINGBUS_STATE_OPERATIONAL;
}

/* Start the node afresh under another ID, with that role's default settings. */
int ringbus_node_set_id(struct ringbus_node *node, u16 id, struct netlink_ext_ack *extack)
{
	struct role role;
	int err;

	ASSERT_RTNL();

	if (node->master ? !list_empty(&node->master->gateway.imports) :
			   !id && !list_empty(&node->exports)) {
		NL_SET_ERR_MSG(extack, "the node has CAN buses: unexport or unimport them first");
		return -EBUSY;
	}
	if (role_alloc(&role, node, id)) {
		NL_SET_ERR_MSG(extack, "no memory for the new role");
		return -ENOMEM;
	}
	err = ringbus_image_retire(node->image, false);
	if (err) {
		NL_SET_ERR_MSG(extack, "an application has the node open: end it first");
	} else {
		role_quiesce(node);
		synchronize_net();
		role_swap(&role, node, id);
		set_active(node, netif_running(node->dev));
	}
	role_free(&role);
	return err;
}

static int ringbus_dev_init(struct net_device *dev)
{
	struct ringbus_node *node = netdev_priv(dev);
	struct role role;
	int err;

	err = role_alloc(&role, node, node->id);
	if (!err)
		role_swap(&role, node, node->id);
	return err;
}

static void ringbus_dev_uninit(struct net_device *dev)
{
	struct ringbus_node *node = netdev_priv(dev);
	struct ringbus_port *port;

	for (port = node->ports; port < node->ports + RINGBUS_PORTS; port++)
		if (port->dev)
			ringbus_port_detach(dev, port->dev);
	ringbus_exports_remove(node, NULL);
	ringbus_image_retire(node->image, true);
}

/* A netlink request may read the role for as long as it holds the device. */
static void ringbus_dev_free(struct net_device *dev)
{
	struct ringbus_node *node = netdev_priv(dev);
	struct role role = {};

	cancel_work_sync(&node->rate_work);
	role_swap(&role, node, node->id);
	role_free(&role);
}

static int ringbus_dev_open(struct net_device *dev)
{
	set_active(netdev_priv(dev), true);
	return 0;
}

static int ringbus_dev_stop(struct net_device *dev)
{
	struct ringbus_node *node = netdev_priv(dev);

	/* The device no longer counts as running, which ends a scan's waiting. */
	if (node->master)
		wake_up(&node->master->progress);
	mutex_lock(&node->op_lock);
	role_quiesce(node);
	mutex_unlock(&node->op_lock);
	return 0;
}

static netdev_tx_t ringbus_dev_xmit(struct sk_buff *skb, struct net_device *dev)
{
	struct ringbus_node *node = netdev_priv(dev);

	/* pktgen keeps a reference even so. */
	skb = skb_share_check(skb, GFP_ATOMIC);
	if (!skb) {
		dev_core_stats_tx_dropped_inc(dev);
		return NETDEV_TX_OK;
	}
	spin_lock(&node->lock);
	if (!node->active || skb->len < ETH_HLEN || skb->len > RINGBUS_ETHER_MAX)
		ringbus_ether_drop(dev, skb);
	else if (node->master)
		ringbus_switch_forward(node->master, 0, skb);
	else
		ringbus_slave_ether_xmit(node->slave, skb);
	spin_unlock(&node->lock);
	return NETDEV_TX_OK;
}

static const struct net_device_ops ringbus_netdev_ops = {
	.ndo_init = ringbus_dev_init,
	.ndo_uninit = ringbus_dev_uninit,
	.ndo_open = ringbus_dev_open,
	.ndo_stop = ringbus_dev_stop,
	.ndo_start_xmit = ringbus_dev_xmit,
	.ndo_set_mac_address = eth_mac_addr,
	.ndo_validate_addr = eth_validate_addr,
	.ndo_add_slave = ringbus_port_attach,
	.ndo_del_slave = ringbus_port_detach,
};

static void ringbus_dev_setup(struct net_device *dev)
{
	struct ringbus_node *node = netdev_priv(dev);
	unsigned int side;

	ether_setup(dev);
	eth_hw_addr_random(dev);
	SET_NETDEV_DEVTYPE(dev, &ringbus_device_type);
	dev->netdev_ops = &ringbus_netdev_ops;
	dev->needs_free_netdev = true;
	dev->priv_destructor = ringbus_dev_free;
	/* Frames are queued, so a sender cannot use one again. */
	dev->priv_flags &= ~IFF_TX_SKB_SHARING;
	dev->priv_flags |= IFF_NO_QUEUE | IFF_DISABLE_NETPOLL;
	compat_pin_netns(dev);

	spin_lock_init(&node->lock);
	mutex_init(&node->op_lock);
	INIT_LIST_HEAD(&node->exports);
	INIT_WORK(&node->rate_work, ringbus_ports_rate_work);
	ringbus_timekeeper_init(&node->timekeeper);
	node->dev = dev;
	node->ethertype = htons(RINGBUS_ETHERTYPE);
	for (side = 0; side < RINGBUS_PORTS; side++) {
		node->ports[side].node = node;
		atomic_set(&node->ports[side].unsent, -1);
		__skb_queue_head_init(&node->ports[side].waiting);
		node->ports[side].other = &node->ports[!side];
	}
}

static const struct nla_policy ringbus_link_policy[IFLA_RINGBUS_MAX + 1] = {
	[IFLA_RINGBUS_UNSPEC] = { .strict_start_type = IFLA_RINGBUS_ID },
	[IFLA_RINGBUS_ID] = NLA_POLICY_MAX(NLA_U32, RINGBUS_ID_AUTO),
};

static int ringbus_create(struct net_device *dev, struct nlattr **data)
{
	struct ringbus_node *node = netdev_priv(dev);

	if (data && data[IFLA_RINGBUS_ID])
		node->id = nla_get_u32(data[IFLA_RINGBUS_ID]);
	return register_netdevice(dev);
}

COMPAT_NEWLINK(ringbus_newlink, ringbus_create)

static void ringbus_dellink(struct net_device *dev, struct list_head *head)
{
	struct ringbus_node *node = netdev_priv(dev);

	if (node->master)
		ringbus_imports_unregister(node->master, head);
	unregister_netdevice_queue(dev, head);
}

static size_t ringbus_link_size(const struct net_device *dev)
{
	return nla_total_size(sizeof(u32));
}

static int ringbus_link_fill(struct sk_buff *skb, const struct net_device *dev)
{
	const struct ringbus_node *node = netdev_priv(dev);

	return nla_put_u32(skb, IFLA_RINGBUS_ID, READ_ONCE(node->id));
}

struct rtnl_link_ops ringbus_link_ops __read_mostly = {
	.kind = RINGBUS_LINK_KIND,
	.priv_size = sizeof(struct ringbus_node),
	.setup = ringbus_dev_setup,
	.maxtype = IFLA_RINGBUS_MAX,
	.policy = ringbus_link_policy,
	.newlink = ringbus_newlink,
	.dellink = ringbus_dellink,
	.get_size = ringbus_link_size,
	.fill_info = ringbus_link_fill,
};
