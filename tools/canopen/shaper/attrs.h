/* SPDX-License-Identifier: GPL-2.0 */
/* The canshape qdisc's netlink attributes, apart from any socket. */
#ifndef CANOPEN_SHAPER_ATTRS_H
#define CANOPEN_SHAPER_ATTRS_H

#include <linux/canshape.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct nl_msg;
struct nlattr;

/**
 * struct shaper_options - to set, or as they are
 * @given: by TCA_CANSHAPE_ type; the others keep their value
 * @value: by the same type
 * @range_count: of @ranges
 * @ranges: the value of TCA_CANSHAPE_SDO_RANGES
 */
struct shaper_options {
	bool given[TCA_CANSHAPE_MAX + 1];
	uint32_t value[TCA_CANSHAPE_MAX + 1];
	size_t range_count;
	struct tc_canshape_range ranges[TC_CANSHAPE_MAX_RANGES];
};

/**
 * struct shaper_stats - what the kernel does not report reads as 0
 * @value: by TCA_CANSHAPE_STATS_ type
 * @classes: by class and TCA_CANSHAPE_CLASS_ type
 */
struct shaper_stats {
	uint64_t value[TCA_CANSHAPE_STATS_MAX + 1];
	uint64_t classes[__TC_CANSHAPE_CLASSES][TCA_CANSHAPE_CLASS_MAX + 1];
};

static inline void shaper_set(struct shaper_options *options, int type, uint32_t value)
{
	options->given[type] = true;
	options->value[type] = value;
}

/* Append TCA_OPTIONS; false if there is no room. */
bool shaper_put_options(struct nl_msg *msg, const struct shaper_options *options);

/* Read TCA_OPTIONS or TCA_STATS_APP, which may be NULL. */
void shaper_get_options(const struct nlattr *nest, struct shaper_options *options);
void shaper_get_stats(const struct nlattr *nest, struct shaper_stats *stats);

#endif
