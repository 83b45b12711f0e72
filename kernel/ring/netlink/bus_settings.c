// SPDX-License-Identifier: GPL-2.0
/* Exporting and importing CAN buses over netlink. A request that fails leaves all as it was. */
#include <linux/rtnetlink.h>

#include "master/can/import.h"
#include "master/master.h"
#include "netlink/family.h"
#include "slave/can/export.h"

#define PAIR_LEN (2 * sizeof(u32))

static struct net_device *named_device(struct genl_info *info)
{
	struct net_device *dev;

	ASSERT_RTNL();

	dev = __dev_get_by_index(genl_info_net(info), u32_or(info->attrs[RINGBUS_A_BUS_DEVICE], 0));
	if (!dev)
		NL_SET_ERR_MSG(info->extack, "the request names no CAN device that exists");
	return dev;
}

static struct ringbus_import *import_of(struct ringbus_node *node, struct net_device *dev,
					struct netlink_ext_ack *extack)
{
	struct ringbus_import *import = ringbus_import_from_dev(dev);

	if (import && import->node == node && !list_empty(&import->link))
		return import;
	NL_SET_ERR_MSG_FMT(extack, "%s is not a bus that this node has imported", dev->name);
	return NULL;
}

static bool parse_pairs(u32 (*pairs)[2], u32 *count, const struct nlattr *attr)
{
	if (!attr)
		return true;
	*count = nla_len(attr) / PAIR_LEN;
	nla_memcpy(pairs, attr, RINGBUS_RULES_MAX * PAIR_LEN);
	return !(nla_len(attr) % PAIR_LEN);
}

/* What the request leaves out keeps its value. */
static int parse_options(struct ringbus_import_options *to, struct genl_info *info)
{
	struct ringbus_rules *rules = &to->rules;
	struct nlattr **attrs = info->attrs;

	rules->max_age_ms = u32_or(attrs[RINGBUS_A_BUS_MAX_AGE_MS], rules->max_age_ms);
	to->budget_bps = u32_or(attrs[RINGBUS_A_BUS_BUDGET_BPS], to->budget_bps);
	if (rules->max_age_ms == 1 || rules->max_age_ms > RINGBUS_AGE_MAX_MS)
		NL_SET_ERR_MSG(info->extack, "the maximum age must be from 2ms to 60s");
	else if (to->budget_bps && (to->budget_bps < CANTIME_MIN_BITRATE ||
				    to->budget_bps > CANTIME_MAX_BITRATE))
		NL_SET_ERR_MSG(info->extack, "the budget must be from 1kbit to 20mbit");
	else if (!parse_pairs(rules->filters, &rules->filter_count, attrs[RINGBUS_A_BUS_FILTERS]) ||
		 !parse_pairs(rules->ranges, &rules->range_count, attrs[RINGBUS_A_BUS_SDO_RANGES]))
		NL_SET_ERR_MSG(info->extack, "filters and SDO ranges are pairs of 32-bit numbers");
	else
		return 0;
	return -EINVAL;
}

static bool rules_in_force(struct ringbus_master *master, unsigned int id)
{
	struct ringbus_import *import;

	ringbus_for_each_import(import, master)
		if (import->id == id && import->stage == RINGBUS_STAGE_OPEN &&
		    import->confirmed != import->revision)
			return false;
	return !ringbus_todo_has(master, RINGBUS_JOB_LAYOUT) && ringbus_gateway_settled(master, id);
}

static int reach_verdict(struct ringbus_import *import, bool deferred,
			 struct netlink_ext_ack *extack)
{
	struct ringbus_master *master = import->node->master;
	int err;

	if (!master->thread && import->stage < RINGBUS_STAGE_PLANNING)
		ringbus_master_await_peer(master, import->id, NULL);
	ringbus_tuner_replan(master);
	if (master->thread)
		ringbus_master_wait(master, rules_in_force, import->id,
				    2 * ringbus_patience_ns(master), NULL);

	spin_lock_bh(&master->node->lock);
	if (deferred && import->stage != RINGBUS_STAGE_REFUSED)
		err = 0;
	else
		err = ringbus_import_verdict(import, extack);
	spin_unlock_bh(&master->node->lock);
	return err;
}

/*
 * Take the bus as far as it goes now. With @deferred it may wait for its slave.
 * This waits for the wire, so the caller holds the device and no lock.
 */
static int await_verdict(struct ringbus_import *import, bool deferred,
			 struct netlink_ext_ack *extack)
{
	int err = -ENODEV;

	mutex_lock(&import->node->op_lock);
	if (list_empty_careful(&import->link))
		NL_SET_ERR_MSG(extack, "the bus has been unimported meanwhile");
	else
		err = reach_verdict(import, deferred, extack);
	mutex_unlock(&import->node->op_lock);
	return err;
}

/* The connection goes on, so no frame is lost. Returns 1 if there is a change to await. */
static int change_import(struct ringbus_import *import, struct genl_info *info)
{
	struct ringbus_master *master = import->node->master;
	struct ringbus_import_options options = import->options;
	int err;

	err = parse_options(&options, info);
	if (err || !memcmp(&options, &import->options, sizeof(options)))
		return err;
	err = ringbus_gateway_check_options(import, &options, info->extack);
	if (err)
		return err;

	spin_lock_bh(&master->node->lock);
	ringbus_import_set_options(import, &options);
	spin_unlock_bh(&master->node->lock);
	return 1;
}

static int attach_import(struct ringbus_import *import, struct genl_info *info)
{
	const struct nlattr *remote = info->attrs[RINGBUS_A_BUS_REMOTE];
	struct ringbus_node *node = import->node;
	int err;

	err = ringbus_need_master(node, info->extack) ?: parse_options(&import->options, info);
	if (err)
		return err;
	if (remote)
		nla_strscpy(import->remote, remote, sizeof(import->remote));

	spin_lock_bh(&node->lock);
	err = ringbus_gateway_add(import, info->extack);
	spin_unlock_bh(&node->lock);
	return err;
}

/* The CAN core registers a device only outside RTNL, so the node is checked after that. */
static int add_import(struct ringbus_node *node, struct genl_info *info)
{
	struct ringbus_import *import;
	struct net_device *dev;
	int err;

	if (!info->attrs[RINGBUS_A_BUS_ID] || info->attrs[RINGBUS_A_BUS_DEVICE]) {
		NL_SET_ERR_MSG(info->extack, "a new import has a slave's ID, and no device yet");
		return -EINVAL;
	}
	import = ringbus_import_register(node, nla_data(info->attrs[RINGBUS_A_BUS_NAME]),
					 nla_get_u32(info->attrs[RINGBUS_A_BUS_ID]), info->extack);
	if (IS_ERR(import))
		return PTR_ERR(import);

	dev = import->can.dev;
	dev_hold(dev);
	err = ringbus_lock_settings(node, info->extack);
	if (!err) {
		err = attach_import(import, info);
		ringbus_unlock_settings(node);
	}
	err = err ?: await_verdict(import, info->attrs[RINGBUS_A_BUS_DEFERRED], info->extack);

	rtnl_lock();
	if (err && dev->reg_state == NETREG_REGISTERED)
		unregister_netdevice(dev);
	dev_put(dev);
	rtnl_unlock();
	return err;
}

static int set_bus(struct ringbus_node *node, struct net_device *dev, struct genl_info *info)
{
	unsigned int type, last = node->master ? RINGBUS_A_BUS_REMOTE : RINGBUS_A_BUS_DEFERRED;
	struct ringbus_import *import;

	for (type = RINGBUS_A_BUS_ID; type <= last; type++) {
		if (info->attrs[type]) {
			NL_SET_ERR_MSG_ATTR(info->extack, info->attrs[type],
					    "that is set when a master imports the bus");
			return -EINVAL;
		}
	}
	if (node->slave)
		return ringbus_export_add(node, dev, info->extack);
	import = import_of(node, dev, info->extack);
	return import ? change_import(import, info) : -EINVAL;
}

static int delete_bus(struct ringbus_node *node, struct net_device *dev, struct genl_info *info)
{
	if (node->master) {
		if (!import_of(node, dev, info->extack))
			return -ENOENT;
		unregister_netdevice(dev);
		ringbus_tuner_replan(node->master);
	} else if (!ringbus_exports_remove(node, dev)) {
		NL_SET_ERR_MSG_FMT(info->extack, "%s is not exported", dev->name);
		return -ENOENT;
	}
	return 0;
}

static int with_device(struct genl_info *info,
		       int (*act)(struct ringbus_node *node, struct net_device *dev,
				  struct genl_info *info))
{
	struct ringbus_node *node = ringbus_info_node(info);
	struct net_device *dev;
	int err;

	err = ringbus_lock_settings(node, info->extack);
	if (err)
		return err;
	dev = named_device(info);
	err = dev ? act(node, dev, info) : -ENODEV;
	if (err > 0)
		dev_hold(dev);
	ringbus_unlock_settings(node);
	if (err <= 0)
		return err;
	await_verdict(netdev_priv(dev), true, info->extack);
	dev_put(dev);
	return 0;
}

int ringbus_nl_bus_set_doit(struct sk_buff *skb, struct genl_info *info)
{
	int err;

	err = ringbus_check_count(info->attrs[RINGBUS_A_BUS_FILTERS], PAIR_LEN, RINGBUS_RULES_MAX,
				  "filters", info->extack) ?:
	      ringbus_check_count(info->attrs[RINGBUS_A_BUS_SDO_RANGES], PAIR_LEN,
				  RINGBUS_RULES_MAX, "SDO ranges", info->extack);
	if (err)
		return err;
	if (info->attrs[RINGBUS_A_BUS_NAME])
		return add_import(ringbus_info_node(info), info);
	return with_device(info, set_bus);
}

int ringbus_nl_bus_del_doit(struct sk_buff *skb, struct genl_info *info)
{
	return with_device(info, delete_bus);
}
