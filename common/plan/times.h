/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_TIMES_H
#define RINGBUS_TIMES_H

#include "plan.h"

/**
 * struct ringbus_times - how long a ring's frames can take, each with a margin
 * @broken_ns: the usual ones, with the worst break
 * @first_ns: the usual ones as the ring is now; after that, they are overdue
 * @again_ns: then asking each slave alone, by every way that there is
 * @both_ns: asking each from both ports, on idle links
 * @told_ns: the commands of that
 * @busy_ns: how long those frames keep a link or a CPU from others
 * @safe_ns: the shortest cycle that is fit for use
 * @lossless_ns: the shortest in which no single fault costs a cycle; 0 unless the ring is whole
 * @parallel: a cycle can begin by asking both ways, since each node has a CPU
 */
struct ringbus_times {
	u64 broken_ns;
	u64 first_ns;
	u64 again_ns;
	u64 both_ns;
	u64 told_ns;
	u64 busy_ns;
	u64 safe_ns;
	u64 lossless_ns;
	bool parallel;
};

/* The shortest cycle with room to wait for the usual frames, and then to ask again. */
static inline u64 ringbus_patient_ns(const struct ringbus_times *times)
{
	return times->first_ns + times->again_ns;
}

/* The most that being lossless adds to @broken_ns, with or without buses. */
static inline u64 ringbus_lossless_adds_ns(const struct ringbus_times *times)
{
	if (!times->parallel || !times->lossless_ns)
		return 0;
	return max(times->safe_ns - times->broken_ns, times->busy_ns);
}

u64 ringbus_plan_troubled(struct ringbus_plan *plan);
u64 ringbus_plan_broken(struct ringbus_plan *plan);
struct ringbus_times ringbus_plan_times(struct ringbus_plan *plan);
bool ringbus_times_wait_longer(struct ringbus_times *times);
void ringbus_times_add_buses(struct ringbus_times *times, u64 broken_ns);

#endif
