/* SPDX-License-Identifier: GPL-2.0 */
/* The shaper as its user has it: by ringctl's words, and netlink's attributes. */
#ifndef SIM_CAN_SHAPER_H
#define SIM_CAN_SHAPER_H

#include "canopen/shaper/attrs.h"
#include "port.h"

/* A host of its own with that controller, on a bus with one other node. */
struct board {
	struct can_bus *bus;
	struct net_device *dev;
	struct net_device *machine;
};

struct board board_new(u32 bitrate, u32 data_bitrate, enum adapter adapter, unsigned int fifo);

/* Returns why it is refused, or "". */
const char *try_shape(struct net_device *dev, const char *words);
#define shape(dev, words)	CHECK_TEXT(try_shape(dev, words), "")
#define unshape(dev)		CHECK(!sim_qdisc_replace(dev, NULL, NULL, NULL))

struct shaper_stats shaper_stats_of(struct net_device *dev);
u64 shaper_sum(struct net_device *dev, int type);

#define shaper_shows(dev, name)	(shaper_stats_of(dev).value[TCA_CANSHAPE_STATS_##name])
#define shaper_counts(dev, class, name) \
	(shaper_stats_of(dev).classes[TC_CANSHAPE_##class][TCA_CANSHAPE_CLASS_##name])
#define shaper_total(dev, name)	shaper_sum(dev, TCA_CANSHAPE_CLASS_##name)

#define CHECK_NEAR(value, wanted, tolerance) \
	CHECK_RANGE(value, (s64)(wanted) - (s64)(tolerance), (wanted) + (tolerance))

#endif
