/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_GROUPING_H
#define RINGBUS_GROUPING_H

#include "plan.h"

/**
 * struct ringbus_groups - groups that the planner chose for one cabling
 * @length: slaves on that cable
 * @reach_a: how many of them port A serves
 * @closed: the ring was whole, so @reach_a was chosen too
 * @count: groups
 * @starts: the positions at which they begin, counted from port A
 */
struct ringbus_groups {
	u16 length;
	u16 reach_a;
	u8 closed;
	u8 count;
	u8 starts[RINGBUS_MAP_BYTES];
};

static inline bool ringbus_same_groups(const struct ringbus_groups *a,
				       const struct ringbus_groups *b)
{
	return !memcmp(a, b, sizeof(*a));
}

void ringbus_groups_take(struct ringbus_groups *groups, const struct ringbus_roster *roster);
bool ringbus_groups_apply(const struct ringbus_groups *groups, struct ringbus_roster *roster);
u64 ringbus_plan_groups(struct ringbus_plan *plan, const struct ringbus_groups *tried,
			unsigned int trials, struct ringbus_groups *best);
unsigned int ringbus_plan_even_groups(struct ringbus_plan *plan);

#endif
