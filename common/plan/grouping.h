/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_GROUPING_H
#define RINGBUS_GROUPING_H

#include "plan.h"

/**
 * struct ringbus_division - groups that the planner chose for one cabling
 * @length: slaves on that cable
 * @reach_a: how many of them port A serves
 * @closed: the ring was whole, so @reach_a was chosen too
 * @count: groups
 * @starts: the positions at which they begin, counted from port A
 */
struct ringbus_division {
	u16 length;
	u16 reach_a;
	u8 closed;
	u8 count;
	u8 starts[RINGBUS_MAP_BYTES];
};

static inline bool ringbus_same_division(const struct ringbus_division *a,
					 const struct ringbus_division *b)
{
	return !memcmp(a, b, sizeof(*a));
}

void ringbus_division_take(struct ringbus_division *division, const struct ringbus_roster *roster);
bool ringbus_division_apply(const struct ringbus_division *division, struct ringbus_roster *roster);
u64 ringbus_plan_division(struct ringbus_plan *plan, const struct ringbus_division *tried,
			  unsigned int trials, struct ringbus_division *best);
unsigned int ringbus_plan_even_groups(struct ringbus_plan *plan);

#endif
