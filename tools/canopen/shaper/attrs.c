// SPDX-License-Identifier: GPL-2.0
#include <linux/rtnetlink.h>
#include <netlink/attr.h>
#include <string.h>

#include "attrs.h"

bool shaper_put_options(struct nl_msg *msg, const struct shaper_options *options)
{
	struct nlattr *nest = nla_nest_start(msg, TCA_OPTIONS);
	int err = !nest;

	for (int type = 1; type <= TCA_CANSHAPE_MAX && !err; type++) {
		if (!options->given[type])
			continue;
		if (type == TCA_CANSHAPE_SDO_RANGES)
			err = nla_put(msg, type, options->range_count * sizeof(options->ranges[0]),
				      options->ranges);
		else
			err = nla_put_u32(msg, type, options->value[type]);
	}
	return !err && !nla_nest_end(msg, nest);
}

static uint64_t number_in(const struct nlattr *attr)
{
	if (nla_len(attr) == sizeof(uint64_t))
		return nla_get_u64(attr);
	return nla_len(attr) == sizeof(uint32_t) ? nla_get_u32(attr) : 0;
}

void shaper_get_options(const struct nlattr *nest, struct shaper_options *options)
{
	struct nlattr *attr;
	int left;

	*options = (struct shaper_options){};
	if (!nest)
		return;
	nla_for_each_nested(attr, nest, left) {
		if (nla_type(attr) <= TCA_CANSHAPE_MAX)
			shaper_set(options, nla_type(attr), number_in(attr));
		if (nla_type(attr) == TCA_CANSHAPE_SDO_RANGES)
			options->range_count =
				nla_memcpy(options->ranges, attr, sizeof(options->ranges)) /
				sizeof(options->ranges[0]);
	}
}

static void get_numbers(const struct nlattr *nest, uint64_t *values, int max_type)
{
	struct nlattr *attr;
	int left;

	nla_for_each_nested(attr, nest, left)
		if (nla_type(attr) <= max_type)
			values[nla_type(attr)] = number_in(attr);
}

void shaper_get_stats(const struct nlattr *nest, struct shaper_stats *stats)
{
	struct nlattr *attr;
	int left;

	*stats = (struct shaper_stats){};
	if (!nest)
		return;
	get_numbers(nest, stats->value, TCA_CANSHAPE_STATS_MAX);
	nla_for_each_nested(attr, nest, left) {
		uint64_t class[TCA_CANSHAPE_CLASS_MAX + 1] = {};

		if (nla_type(attr) != TCA_CANSHAPE_STATS_CLASS)
			continue;
		get_numbers(attr, class, TCA_CANSHAPE_CLASS_MAX);
		if (class[TCA_CANSHAPE_CLASS_ID] < __TC_CANSHAPE_CLASSES)
			memcpy(stats->classes[class[TCA_CANSHAPE_CLASS_ID]], class, sizeof(class));
	}
}
