// SPDX-License-Identifier: GPL-2.0
/* Offering a CAN device to the master, and listening to it. */
#include <linux/can/can-ml.h>
#include <linux/canshape.h>
#include <linux/if_arp.h>
#include <linux/rtnetlink.h>
#include <net/sch_generic.h>

#include "canlib/origin.h"
#include "core/can_packet.h"
#include "core/packet.h"
#include "slave/can/export.h"
#include "slave/slave.h"

void ringbus_export_describe(const struct ringbus_export *export, struct ringbus_bus_info *info)
{
	const struct can_priv *can = safe_candev_priv(export->dev);
	u32 bitrate = can ? READ_ONCE(can->bittiming.bitrate) : 0;

	*info = (struct ringbus_bus_info){};
	strscpy(info->name, export->dev->name, sizeof(info->name));
	/* A serial adapter that was set up by other means has U32_MAX. */
	info->bitrate = cpu_to_be32(bitrate == U32_MAX ? 0 : bitrate);
	if (can && READ_ONCE(can->ctrlmode) & CAN_CTRLMODE_LISTENONLY)
		info->flags = RINGBUS_BUS_LISTEN_ONLY;
	if (READ_ONCE(export->dev->mtu) < CANFD_MTU)
		return;
	info->flags |= RINGBUS_BUS_FD;
	if (can)
		info->data_bitrate =
			cpu_to_be32(READ_ONCE(compat_can_fd(can)->data_bittiming.bitrate));
}

enum can_state ringbus_export_controller(const struct ringbus_export *export)
{
	const struct can_priv *can = safe_candev_priv(export->dev);
	enum can_state state = can ? READ_ONCE(can->state) : CAN_STATE_ERROR_ACTIVE;

	if (!netif_running(export->dev) ||
	    (!netif_carrier_ok(export->dev) && state != CAN_STATE_BUS_OFF))
		return CAN_STATE_STOPPED;
	return state;
}

/* Call under RCU. */
bool ringbus_export_is_shaped(const struct ringbus_export *export)
{
	return !strcmp(rcu_dereference(export->dev->qdisc)->ops->id, TC_CANSHAPE_KIND);
}

/* Nothing that waits may reach the machine or the master by a later connection. */
void ringbus_export_close(struct ringbus_export *export)
{
	struct ringbus_to_bus *queue;
	struct sk_buff *skb;

	lockdep_assert_held(&export->node->lock);

	for (queue = export->to_bus; queue < export->to_bus + RINGBUS_CLASSES; queue++) {
		__skb_queue_purge(&queue->waiting);
		skb_queue_walk(&queue->handed, skb)
			canorigin_recall(skb);
		__skb_queue_purge(&queue->handed);
		queue->next = 0;
	}
	__skb_queue_purge(&export->adapter.frames);
	export->handing = NULL;
	export->standing = false;
	export->to_master.first = 0;
	export->to_master.end = 0;
	export->to_master.overflows = 0;
	export->open = false;
}

void ringbus_exports_close(struct ringbus_node *node)
{
	struct ringbus_export *export;

	list_for_each_entry(export, &node->exports, link)
		ringbus_export_close(export);
}

/* A master that has given the bus up just stops asking for it. */
bool ringbus_export_is_connected(struct ringbus_export *export, u64 now_ns)
{
	if (export->open && now_ns - export->served_ns >= export->node->slave->watchdog_ns)
		ringbus_export_close(export);
	return export->open;
}

enum ringbus_mail_status ringbus_exports_list(struct ringbus_node *node, struct sk_buff *reply)
{
	struct ringbus_export *export;
	struct ringbus_bus_list *list;

	if (ringbus_packet_make_room(reply, 0, struct_size(list, buses, RINGBUS_EXPORTS_MAX)))
		return RINGBUS_MAIL_REFUSED;
	list = ringbus_packet_put(reply, sizeof(*list));
	list_for_each_entry(export, &node->exports, link) {
		ringbus_export_describe(export, ringbus_packet_put(reply, sizeof(*list->buses)));
		list->count++;
	}
	return RINGBUS_MAIL_OK;
}

/* cangw asks for no echo unless it is told to, so its frames count when the driver gets them. */
static void hear_outgoing(struct ringbus_export *export, const struct sk_buff *skb, u64 now_ns)
{
	if (compat_can_is_routed(skb))
		ringbus_to_master_frame(export, skb, now_ns);
	ringbus_outcome_sent(export, skb, now_ns);
}

static void hear_incoming(struct ringbus_export *export, const struct sk_buff *skb, u64 now_ns)
{
	ringbus_outcome_heard(export, skb, now_ns);
	if (!compat_can_is_routed(skb) && !canorigin_is_gateway(skb))
		ringbus_to_master_frame(export, skb, now_ns);
}

static int tap_receive(struct sk_buff *skb, struct net_device *dev, struct packet_type *tap,
		       struct net_device *orig_dev)
{
	struct ringbus_export *export = tap->af_packet_priv;
	bool outgoing = skb->pkt_type == PACKET_OUTGOING, pump = false;
	struct ringbus_node *node = export->node;
	u64 now_ns;

	spin_lock(&node->lock);
	now_ns = ktime_get_ns();
	if (!ringbus_export_is_connected(export, now_ns)) {
		/* Nobody is listening. */
	} else if (!ringbus_can_is_frame(skb)) {
		if (!outgoing)
			ringbus_to_master_skip(export);
	} else if (outgoing) {
		hear_outgoing(export, skb, now_ns);
	} else {
		hear_incoming(export, skb, now_ns);
		pump = ringbus_to_bus_waits(export);
	}
	spin_unlock(&node->lock);
	consume_skb(skb);
	if (pump)
		ringbus_to_bus_pump(node);
	return NET_RX_SUCCESS;
}

static int check_device(struct ringbus_node *node, struct net_device *dev,
			struct netlink_ext_ack *extack)
{
	struct ringbus_export *export;
	unsigned int count = 0;

	if (dev->type != ARPHRD_CAN || !can_get_ml_priv(dev)) {
		NL_SET_ERR_MSG_FMT(extack, "%s is not a CAN device", dev->name);
		return -EINVAL;
	}
	list_for_each_entry(export, &node->exports, link) {
		if (export->dev == dev)
			return -EALREADY;
		count++;
	}
	if (count < RINGBUS_EXPORTS_MAX)
		return 0;
	NL_SET_ERR_MSG_FMT(extack, "a slave exports %u buses at most", RINGBUS_EXPORTS_MAX);
	return -ENOSPC;
}

/* Exporting a device again changes nothing. */
int ringbus_export_add(struct ringbus_node *node, struct net_device *dev,
		       struct netlink_ext_ack *extack)
{
	struct ringbus_export *export;
	int err;

	ASSERT_RTNL();

	err = check_device(node, dev, extack);
	if (err)
		return err == -EALREADY ? 0 : err;
	export = kvzalloc(sizeof(*export), GFP_KERNEL_ACCOUNT | __GFP_NOWARN);
	if (!export) {
		NL_SET_ERR_MSG(extack, "no memory for the bus's frames");
		return -ENOMEM;
	}
	export->node = node;
	export->dev = dev;
	ringbus_to_bus_init(export);
	export->tap.type = htons(ETH_P_ALL);
	export->tap.dev = dev;
	export->tap.func = tap_receive;
	export->tap.af_packet_priv = export;
	dev_add_pack(&export->tap);

	spin_lock_bh(&node->lock);
	list_add_tail(&export->link, &node->exports);
	spin_unlock_bh(&node->lock);
	return 0;
}

static void remove_export(struct ringbus_export *export)
{
	spin_lock_bh(&export->node->lock);
	list_del(&export->link);
	ringbus_export_close(export);
	spin_unlock_bh(&export->node->lock);

	/* This also waits for a pump that is sending on the device. */
	dev_remove_pack(&export->tap);
	hrtimer_cancel(&export->timer);
	kvfree(export);
}

/* Stop exporting @dev, or with NULL every device. Returns whether there was one. */
bool ringbus_exports_remove(struct ringbus_node *node, const struct net_device *dev)
{
	struct ringbus_export *export, *next;
	bool found = false;

	ASSERT_RTNL();

	list_for_each_entry_safe(export, next, &node->exports, link) {
		if (!dev || export->dev == dev) {
			remove_export(export);
			found = true;
		}
	}
	return found;
}

static int ringbus_export_event(struct notifier_block *nb, unsigned long event, void *info)
{
	struct net_device *dev = netdev_notifier_info_to_dev(info), *other;

	if (event == NETDEV_UNREGISTER && dev->type == ARPHRD_CAN)
		for_each_netdev(dev_net(dev), other)
			if (ringbus_node_from_dev(other))
				ringbus_exports_remove(netdev_priv(other), dev);
	return NOTIFY_DONE;
}

struct notifier_block ringbus_export_notifier = {
	.notifier_call = ringbus_export_event,
};
