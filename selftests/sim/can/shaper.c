// SPDX-License-Identifier: GPL-2.0
#include "shaper.h"
#include "sim/ring.h"

/* The tools have their own. */
#undef ARRAY_SIZE
#undef container_of
#undef __printf
#include "canopen/shaper/options.h"

struct board board_new(u32 bitrate, u32 data_bitrate, enum adapter adapter, unsigned int fifo)
{
	struct sim_host *host = sim_host_new("board", sim_cpu_new(ring_board_costs), 0);
	struct board board = { bus_new(bitrate, data_bitrate) };

	board.dev = bus_attach(board.bus, host, adapter, fifo);
	board.machine = bus_add_node(board.bus);
	return board;
}

static void put_option(struct sk_buff *skb, const char *name, const char *value)
{
	int type = shaper_keyword_type(name);
	struct shaper_options options = {};
	struct error error = {};

	if (!type || !value || parse_shaper_option(type, value, &options, &error))
		sim_fail("cannot read '%s': %s", name, error.text);
	if (type == TCA_CANSHAPE_SDO_RANGES)
		nla_put(skb, type, options.range_count * sizeof(*options.ranges), options.ranges);
	else
		nla_put_u32(skb, type, options.value[type]);
}

const char *try_shape(struct net_device *dev, const char *words)
{
	struct sk_buff *skb = alloc_skb(SZ_2K, GFP_KERNEL);
	struct nlattr *nest = nla_nest_start(skb, TCA_OPTIONS);
	char *rest = sim_text("%s", words), *name;
	struct netlink_ext_ack extack = {};
	int err;

	sim_trace("shape %s %s", dev->name, words);
	while ((name = strtok_r(rest, " ", &rest)))
		put_option(skb, name, strtok_r(rest, " ", &rest));
	nla_nest_end(skb, nest);
	err = sim_qdisc_replace(dev, TC_CANSHAPE_KIND, nest, &extack);
	kfree_skb(skb);
	CHECK(!err == !extack._msg);
	return extack._msg ?: "";
}

struct shaper_stats shaper_stats_of(struct net_device *dev)
{
	struct gnet_dump dump = { alloc_skb(SZ_2K, GFP_KERNEL) };
	struct shaper_stats stats;

	CHECK(!sim_on(dev_net(dev)->host, dev->qdisc->ops->dump_stats(dev->qdisc, &dump)));
	shaper_get_stats((void *)dump.skb->data, &stats);
	kfree_skb(dump.skb);
	return stats;
}

u64 shaper_sum(struct net_device *dev, int type)
{
	struct shaper_stats stats = shaper_stats_of(dev);
	u64 sum = 0;

	for (unsigned int class = 0; class < __TC_CANSHAPE_CLASSES; class++)
		sum += stats.classes[class][type];
	return sum;
}
