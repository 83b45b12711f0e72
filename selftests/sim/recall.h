/* SPDX-License-Identifier: GPL-2.0 */
/* sim.mk puts these in place of the functions whose names they share. */
#ifndef SIM_RECALL_H
#define SIM_RECALL_H

#include "common/plan/grouping.h"
#include "common/plan/times.h"

typeof(ringbus_plan_groups) recall_plan_groups;
typeof(ringbus_plan_even_groups) recall_plan_even_groups, recall_try_groups;
typeof(ringbus_plan_troubled) recall_plan_troubled;
typeof(ringbus_plan_times) recall_plan_times;
typeof(sim_give_way) recall_give_way;

#endif
