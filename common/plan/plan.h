/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_PLAN_H
#define RINGBUS_PLAN_H

#include "traffic.h"

#define RINGBUS_CYCLE_MIN_NS	50000

/* A ring to reason about. @layout and @traffic are scratch space. */
struct ringbus_plan {
	struct ringbus_costs costs;
	struct ringbus_roster roster;
	struct ringbus_layout layout;
	struct ringbus_traffic traffic;
};

u64 ringbus_plan_rtt(struct ringbus_plan *plan);
u64 ringbus_plan_busy(struct ringbus_plan *plan);
void ringbus_plan_fit(struct ringbus_plan *plan, u64 measured_ns);

#endif
