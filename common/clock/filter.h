/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_CLOCK_FILTER_H
#define RINGBUS_CLOCK_FILTER_H

#include "timeline.h"

#define RINGBUS_FILTER_BUCKETS	32

enum ringbus_leg {
	RINGBUS_LEG_IN,
	RINGBUS_LEG_OUT,
	RINGBUS_LEGS,
};

/* When one frame left and when it arrived, each by the clock at that end. */
struct ringbus_crossing {
	u64 local_ns;
	u64 remote_ns;
};

/**
 * struct ringbus_filter - a neighbour's clock, as seen across one link
 * @line: that clock in terms of ours; meaningless until @used has both legs
 * @bucket_ns: when the newest bucket began
 * @newest: its index
 * @used: for each leg, a bit for each bucket that has a crossing
 * @best: the quickest crossing of each bucket
 */
struct ringbus_filter {
	struct ringbus_timeline line;
	u64 bucket_ns;
	unsigned int newest;
	u32 used[RINGBUS_LEGS];
	struct ringbus_crossing best[RINGBUS_LEGS][RINGBUS_FILTER_BUCKETS];
};

void ringbus_filter_advance(struct ringbus_filter *filter, u64 now_ns, u32 width_ns);
void ringbus_filter_add(struct ringbus_filter *filter, enum ringbus_leg leg,
			struct ringbus_crossing crossing);
bool ringbus_filter_is_settled(const struct ringbus_filter *filter);

static inline void ringbus_filter_reset(struct ringbus_filter *filter)
{
	filter->used[RINGBUS_LEG_IN] = 0;
	filter->used[RINGBUS_LEG_OUT] = 0;
}

#endif
