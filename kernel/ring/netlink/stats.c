// SPDX-License-Identifier: GPL-2.0
/* A node's statistics over netlink. */
#include "core/link.h"
#include "master/master.h"
#include "netlink/family.h"

static_assert(RINGBUS_A_PORT_FRAMES + RINGBUS_C_DAMAGED == RINGBUS_A_PORT_DAMAGED);

int ringbus_put_counters(struct sk_buff *skb, int type, const u64 *counters, const u64 *baseline)
{
	struct nlattr *nest = nla_nest_start(skb, type);
	unsigned int i;

	if (!nest)
		return -EMSGSIZE;
	/* A frame counted as lost before the reset may turn up late after it. */
	for (i = 0; i < RINGBUS_COUNTERS; i++)
		if (nla_put_u64_64bit(skb, RINGBUS_A_PORT_FRAMES + i,
				      counters[i] - min(counters[i], baseline[i]),
				      RINGBUS_A_PORT_PAD))
			return -EMSGSIZE;
	nla_nest_end(skb, nest);
	return 0;
}

static_assert((int)RINGBUS_A_DROP_PAD == (int)RINGBUS_A_SLOW_PAD);

/* A nest of @counts, which are indexed by their attributes. */
static int put_reasons(struct sk_buff *skb, int nest_type, const u64 *counts, unsigned int last)
{
	struct nlattr *nest = nla_nest_start(skb, nest_type);
	unsigned int type;

	if (!nest)
		return -EMSGSIZE;
	for (type = RINGBUS_A_DROP_PAD + 1; type <= last; type++)
		if (nla_put_u64_64bit(skb, type, counts[type], RINGBUS_A_DROP_PAD))
			return -EMSGSIZE;
	nla_nest_end(skb, nest);
	return 0;
}

static int put_rtt(struct sk_buff *skb, const struct ringbus_histogram *rtt)
{
	unsigned int i, end = ringbus_histogram_index(rtt->max_ns) + 1;
	struct ringbus_rtt_bucket bucket;
	struct nlattr *attr;

	if (nla_put_u32(skb, RINGBUS_A_STATS_RTT_MIN_NS, rtt->min_ns) ||
	    nla_put_u32(skb, RINGBUS_A_STATS_RTT_P50_NS, ringbus_histogram_percentile(rtt, 50)) ||
	    nla_put_u32(skb, RINGBUS_A_STATS_RTT_P99_NS, ringbus_histogram_percentile(rtt, 99)) ||
	    nla_put_u32(skb, RINGBUS_A_STATS_RTT_MAX_NS, rtt->max_ns))
		return -EMSGSIZE;

	attr = nla_reserve(skb, RINGBUS_A_STATS_RTT_HISTOGRAM, 0);
	if (!attr)
		return -EMSGSIZE;
	for (i = ringbus_histogram_index(rtt->min_ns); i < end; i++) {
		bucket = ringbus_histogram_bucket(rtt, i);
		if (bucket.count && nla_append(skb, sizeof(bucket), &bucket))
			return -EMSGSIZE;
	}
	nla_nest_end(skb, attr);
	return 0;
}

static int put_u64(struct sk_buff *skb, int type, u64 value)
{
	return nla_put_u64_64bit(skb, type, value, RINGBUS_A_STATS_PAD);
}

static int fill_stats(struct sk_buff *skb, struct ringbus_node *node, struct genl_info *unused)
{
	unsigned int side;

	if (put_u64(skb, RINGBUS_A_STATS_CYCLES, node->stats.cycles) ||
	    put_u64(skb, RINGBUS_A_STATS_LOST_CYCLES, node->stats.lost_cycles) ||
	    put_u64(skb, RINGBUS_A_STATS_OVERRUNS, node->stats.overruns) ||
	    put_reasons(skb, RINGBUS_A_STATS_DROPS, node->stats.drops, RINGBUS_A_DROP_MAX))
		return -EMSGSIZE;
	for (side = 0; side < RINGBUS_PORTS; side++) {
		struct ringbus_port *port = &node->ports[side];

		ringbus_link_note_carrier(port);
		if (ringbus_put_counters(skb, RINGBUS_A_STATS_PORT_A + side, port->counters,
					 port->baseline))
			return -EMSGSIZE;
	}
	if (node->master)
		return put_rtt(skb, &node->master->cycle.rtt);
	return put_u64(skb, RINGBUS_A_STATS_LATE_COMMANDS, node->stats.late_commands) ?:
	       put_reasons(skb, RINGBUS_A_STATS_SLOW, node->stats.slow, RINGBUS_A_SLOW_MAX);
}

int ringbus_nl_stats_get_doit(struct sk_buff *skb, struct genl_info *info)
{
	return ringbus_reply(info, SZ_1K + RINGBUS_HISTOGRAM_BUCKETS *
					   sizeof(struct ringbus_rtt_bucket), fill_stats);
}

int ringbus_nl_stats_reset_doit(struct sk_buff *skb, struct genl_info *info)
{
	struct ringbus_node *node = ringbus_info_node(info);
	struct ringbus_port *port;

	mutex_lock(&node->op_lock);
	if (node->master)
		ringbus_mailbox_fetch_counters(node->master);
	spin_lock_bh(&node->lock);
	node->stats = (struct ringbus_stats){};
	for (port = node->ports; port < node->ports + RINGBUS_PORTS; port++) {
		ringbus_link_note_carrier(port);
		memcpy(port->baseline, port->counters, sizeof(port->baseline));
	}
	if (node->master) {
		ringbus_cycle_reset_stats(node->master);
		ringbus_peers_reset_stats(node->master);
	}
	spin_unlock_bh(&node->lock);
	mutex_unlock(&node->op_lock);
	return 0;
}
