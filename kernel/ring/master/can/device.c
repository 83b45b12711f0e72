// SPDX-License-Identifier: GPL-2.0
/* The CAN device that stands for a slave's bus on the master. */
#include <linux/ethtool.h>
#include <linux/rtnetlink.h>
#include <net/sch_generic.h>

#include "core/can_packet.h"
#include "master/can/import.h"

static int import_poll(struct napi_struct *napi, int budget)
{
	struct ringbus_import *import = container_of(napi, struct ringbus_import, napi);
	struct sk_buff *skb;
	int done = 0;

	while (done < budget && (skb = skb_dequeue(&import->received))) {
		netif_receive_skb(skb);
		done++;
	}
	if (done < budget)
		napi_complete_done(napi, done);
	return done;
}

/* The bit timing is the slave's business, so this needs none. */
static int import_open(struct net_device *dev)
{
	struct ringbus_import *import = netdev_priv(dev);

	napi_enable(&import->napi);
	return 0;
}

static int import_stop(struct net_device *dev)
{
	struct ringbus_import *import = netdev_priv(dev);

	napi_disable(&import->napi);
	spin_lock_bh(&import->node->lock);
	ringbus_txqueue_abandon(import);
	spin_unlock_bh(&import->node->lock);
	skb_queue_purge(&import->received);
	return 0;
}

static void count_failed(struct ringbus_import *import)
{
	spin_lock(&import->node->lock);
	import->counters[RINGBUS_TX_FAILED]++;
	spin_unlock(&import->node->lock);
}

/* Without carrier the kernel discards a frame, and this is all that the driver sees of it. */
static u16 import_select_queue(struct net_device *dev, struct sk_buff *skb,
			       struct net_device *sb_dev)
{
	if (rcu_access_pointer(netdev_get_tx_queue(dev, 0)->qdisc) == &noop_qdisc)
		count_failed(netdev_priv(dev));
	return 0;
}

static netdev_tx_t import_xmit(struct sk_buff *skb, struct net_device *dev)
{
	struct ringbus_import *import = netdev_priv(dev);
	bool taken;

	if (can_dev_dropped_skb(dev, skb)) {
		count_failed(import);
		return NETDEV_TX_OK;
	}
	skb_tx_timestamp(skb);

	spin_lock(&import->node->lock);
	taken = import->controller < CAN_STATE_BUS_OFF && ringbus_can_is_frame(skb) &&
		ringbus_txqueue_queue(import, skb);
	if (!taken) {
		import->counters[RINGBUS_TX_REFUSED]++;
		dev->stats.tx_dropped++;
	}
	spin_unlock(&import->node->lock);
	if (taken)
		return NETDEV_TX_OK;
	/* With no qdisc, the sender gets ENOBUFS. */
	kfree_skb(skb);
	return (__force netdev_tx_t)NET_XMIT_DROP;
}

static void import_uninit(struct net_device *dev)
{
	struct ringbus_import *import = netdev_priv(dev);

	if (list_empty(&import->link))
		return;
	spin_lock_bh(&import->node->lock);
	ringbus_gateway_remove(import);
	spin_unlock_bh(&import->node->lock);
}

static int import_change_mtu(struct net_device *dev, int mtu)
{
	return -EOPNOTSUPP;
}

/* Some kernels call this without looking whether a driver has it. */
static int import_set_mode(struct net_device *dev, enum can_mode mode)
{
	netdev_info(dev, "the controller is restarted on its slave\n");
	return -EOPNOTSUPP;
}

static const struct net_device_ops import_netdev_ops = {
	.ndo_uninit = import_uninit,
	.ndo_open = import_open,
	.ndo_stop = import_stop,
	.ndo_select_queue = import_select_queue,
	.ndo_start_xmit = import_xmit,
	.ndo_change_mtu = import_change_mtu,
};

static const struct ethtool_ops import_ethtool_ops = {
	.get_link = ethtool_op_get_link,
	.get_ts_info = ethtool_op_get_ts_info,
};

struct ringbus_import *ringbus_import_from_dev(struct net_device *dev)
{
	return dev && dev->netdev_ops == &import_netdev_ops ? netdev_priv(dev) : NULL;
}

static void import_setup(struct net_device *dev, struct ringbus_node *node, unsigned int id)
{
	struct ringbus_import *import = netdev_priv(dev);
	unsigned int class;

	dev_net_set(dev, dev_net(node->dev));
	compat_pin_netns(dev);
	dev->netdev_ops = &import_netdev_ops;
	dev->ethtool_ops = &import_ethtool_ops;
	dev->flags |= IFF_ECHO;
	dev->priv_flags |= IFF_NO_QUEUE;
	dev->needs_free_netdev = true;

	INIT_LIST_HEAD(&import->link);
	import->node = node;
	import->id = id;
	import->controller = CAN_STATE_STOPPED;
	/* A script may set what the bus has, and a restart delay, which is not used. */
	import->can.bitrate_const = import->settable[0];
	import->can.bitrate_const_cnt = ARRAY_SIZE(import->settable[0]);
	compat_can_fd(&import->can)->data_bitrate_const = import->settable[1];
	compat_can_fd(&import->can)->data_bitrate_const_cnt = ARRAY_SIZE(import->settable[1]);
	import->can.ctrlmode_supported = CAN_CTRLMODE_CC_LEN8_DLC;
	import->can.do_set_mode = import_set_mode;
	for (class = 0; class < RINGBUS_CLASSES; class++) {
		__skb_queue_head_init(&import->queues[class].waiting);
		__skb_queue_head_init(&import->queues[class].flying);
	}
	skb_queue_head_init(&import->received);
	netif_napi_add(dev, &import->napi, import_poll);
}

/* This takes RTNL. The device has no carrier and is in no list; the caller holds @node's. */
struct ringbus_import *ringbus_import_register(struct ringbus_node *node, const char *name,
					       unsigned int id, struct netlink_ext_ack *extack)
{
	/* The second transmit queue is never used, but has import_select_queue() called. */
	struct net_device *dev = alloc_candev_mqs(sizeof(struct ringbus_import), 0, 2, 1);
	int err;

	if (!dev) {
		NL_SET_ERR_MSG(extack, "no memory for the device");
		return ERR_PTR(-ENOMEM);
	}
	strscpy(dev->name, name, sizeof(dev->name));
	dev->name_assign_type = NET_NAME_USER;
	import_setup(dev, node, id);
	err = register_candev(dev);
	if (!err)
		return netdev_priv(dev);
	free_candev(dev);
	NL_SET_ERR_MSG_FMT(extack, "%s: %s", name, err == -EEXIST ?
			   "a device of that name exists already" : "cannot create such a device");
	return ERR_PTR(err);
}

/* The CAN core's dellink does nothing, so this is the only way for all of them to go. */
void ringbus_imports_unregister(struct ringbus_master *master, struct list_head *head)
{
	struct ringbus_import *import, *next;

	ASSERT_RTNL();

	list_for_each_entry_safe(import, next, &master->gateway.imports, link)
		unregister_netdevice_queue(import->can.dev, head);
}
