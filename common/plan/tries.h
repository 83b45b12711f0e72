/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_TRIES_H
#define RINGBUS_TRIES_H

#include "plan.h"

/**
 * struct ringbus_try_times - how long a cycle's tries can take, each with a margin
 * @first_ns: the cycle's usual frames
 * @singly_ns: asking each slave alone
 * @further_ns: all that may follow the first try
 * @both_ways: that is to ask each slave from both ports at once
 */
struct ringbus_try_times {
	u64 first_ns;
	u64 singly_ns;
	u64 further_ns;
	bool both_ways;
};

/* The frames of a further try. @due_ns has by ID when a slave that is asked alone is overdue. */
struct ringbus_try {
	struct ringbus_plan plan;
	u32 due_ns[1 + RINGBUS_ID_MAX];
};

/* The shortest cycle with room for every try. */
static inline u64 ringbus_tries_ns(const struct ringbus_try_times *times)
{
	return times->first_ns + times->further_ns;
}

void ringbus_try_singly(struct ringbus_try *try);
void ringbus_try_far_side(struct ringbus_try *try);
void ringbus_try_as_lines(struct ringbus_roster *roster, unsigned int groups);
void ringbus_try_other_way(struct ringbus_roster *roster, unsigned int position,
			   enum ringbus_side failed, unsigned int groups);
unsigned int ringbus_try_groups(const struct ringbus_plan *plan, struct ringbus_try *scratch);
struct ringbus_try_times ringbus_plan_tries(struct ringbus_plan *plan, unsigned int groups,
					    struct ringbus_try *scratch);

#endif
