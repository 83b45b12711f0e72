// SPDX-License-Identifier: GPL-2.0
/* Describing exported and imported buses over netlink. */
#include "master/can/import.h"
#include "master/roster.h"
#include "netlink/family.h"
#include "netlink/generated.h"
#include "slave/can/export.h"

static_assert(RINGBUS_A_BUS_TX_REFUSED + RINGBUS_RX_DROPPED == RINGBUS_A_BUS_RX_DROPPED);

static int put_bus(struct sk_buff *skb, const struct net_device *dev,
		   const struct ringbus_bus_info *info, enum ringbus_bus_state state,
		   enum can_state controller)
{
	if (nla_put_u32(skb, RINGBUS_A_BUS_DEVICE, dev->ifindex) ||
	    nla_put_string(skb, RINGBUS_A_BUS_NAME, dev->name) ||
	    nla_put_u32(skb, RINGBUS_A_BUS_STATE, state) ||
	    nla_put_u32(skb, RINGBUS_A_BUS_CONTROLLER, controller) ||
	    nla_put_u32(skb, RINGBUS_A_BUS_BITRATE, be32_to_cpu(info->bitrate)) ||
	    nla_put_u32(skb, RINGBUS_A_BUS_DATA_BITRATE, be32_to_cpu(info->data_bitrate)) ||
	    (info->flags & RINGBUS_BUS_FD && nla_put_flag(skb, RINGBUS_A_BUS_FD)) ||
	    (info->flags & RINGBUS_BUS_LISTEN_ONLY && nla_put_flag(skb, RINGBUS_A_BUS_LISTEN_ONLY)))
		return -EMSGSIZE;
	return 0;
}

static int put_export(struct sk_buff *skb, struct ringbus_export *export)
{
	bool connected = ringbus_export_is_connected(export, ktime_get_ns());
	struct ringbus_bus_info info;

	ringbus_export_describe(export, &info);
	return put_bus(skb, export->dev, &info,
		       connected ? RINGBUS_BUS_STATE_CONNECTED : RINGBUS_BUS_STATE_WAITING,
		       ringbus_export_controller(export));
}

static int put_options(struct sk_buff *skb, const struct ringbus_import_options *options)
{
	const struct ringbus_rules *rules = &options->rules;

	return nla_put_u32(skb, RINGBUS_A_BUS_MAX_AGE_MS, rules->max_age_ms) ?:
	       nla_put_u32(skb, RINGBUS_A_BUS_BUDGET_BPS, options->budget_bps) ?:
	       nla_put(skb, RINGBUS_A_BUS_FILTERS, rules->filter_count * sizeof(*rules->filters),
		       rules->filters) ?:
	       nla_put(skb, RINGBUS_A_BUS_SDO_RANGES, rules->range_count * sizeof(*rules->ranges),
		       rules->ranges);
}

static int put_verdict(struct sk_buff *skb, const struct ringbus_import *import)
{
	struct ringbus_master *master = import->node->master;
	struct ringbus_bus_load load = ringbus_import_load(import);

	if (import->stage == RINGBUS_STAGE_REFUSED && import->advised_ns)
		return nla_put_u64_64bit(skb, RINGBUS_A_BUS_ADVISED_CYCLE_NS, import->advised_ns,
					 RINGBUS_A_BUS_PAD);
	if (!import->accepted)
		return 0;
	return nla_put_u32(skb, RINGBUS_A_BUS_AGE_LIMIT_MS, import->rules.max_age_ms) ?:
	       nla_put_u32(skb, RINGBUS_A_BUS_RECORD_BYTES,
			   ringbus_bus_record(&load, master->settings.cycle_ns,
					      ringbus_cycle_mtu(master)));
}

static int put_import(struct sk_buff *skb, const struct ringbus_import *import)
{
	static const enum ringbus_bus_state states[] = {
		[RINGBUS_STAGE_ABSENT] = RINGBUS_BUS_STATE_ABSENT,
		[RINGBUS_STAGE_REFUSED] = RINGBUS_BUS_STATE_REFUSED,
		[RINGBUS_STAGE_OPEN] = RINGBUS_BUS_STATE_CONNECTED,
	};
	unsigned int i;

	if (put_bus(skb, import->can.dev, &import->info, states[import->stage],
		    import->controller) ||
	    nla_put_u32(skb, RINGBUS_A_BUS_ID, import->id) ||
	    (*import->remote && nla_put_string(skb, RINGBUS_A_BUS_REMOTE, import->remote)) ||
	    put_options(skb, &import->options) || put_verdict(skb, import))
		return -EMSGSIZE;
	for (i = 0; i < RINGBUS_BUS_COUNTERS; i++)
		if (nla_put_u64_64bit(skb, RINGBUS_A_BUS_TX_REFUSED + i, import->counters[i],
				      RINGBUS_A_BUS_PAD))
			return -EMSGSIZE;
	return 0;
}

static int fill_bus(struct sk_buff *skb, struct ringbus_node *node, unsigned int index)
{
	struct ringbus_export *export;
	struct ringbus_import *import;

	list_for_each_entry(export, &node->exports, link)
		if (!index--)
			return put_export(skb, export);
	if (node->master)
		ringbus_for_each_import(import, node->master)
			if (!index--)
				return put_import(skb, import);
	return -ENOENT;
}

int ringbus_nl_bus_get_dumpit(struct sk_buff *skb, struct netlink_callback *cb)
{
	return ringbus_dump(skb, cb, false, fill_bus);
}
