/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_MASTER_CAN_PLANNING_H
#define RINGBUS_MASTER_CAN_PLANNING_H

#include "common/plan/times.h"
#include "master/can/import.h"

void ringbus_gateway_plan(struct ringbus_master *master, struct ringbus_plan *process,
			  struct ringbus_times *times);
int ringbus_gateway_check_cycle(struct ringbus_master *master, u64 cycle_ns,
				struct netlink_ext_ack *extack);
struct ringbus_bus_load ringbus_import_load(const struct ringbus_import *import);
unsigned int ringbus_imports_in_order(struct ringbus_master *master, struct ringbus_bus_load *loads,
				      struct ringbus_import **members,
				      bool (*wanted)(const struct ringbus_import *import));
int ringbus_gateway_check_options(struct ringbus_import *import,
				  struct ringbus_import_options *options,
				  struct netlink_ext_ack *extack);

#endif
