/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_SLAVE_CAN_TO_BUS_H
#define RINGBUS_SLAVE_CAN_TO_BUS_H

#include "slave/can/export.h"

void ringbus_to_bus_take(struct ringbus_export *export, const struct ringbus_can_order *order,
			 struct ringbus_cursor items);
void ringbus_to_bus_init(struct ringbus_export *export);
void ringbus_to_bus_pump(struct ringbus_node *node);

#endif
