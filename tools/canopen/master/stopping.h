/* SPDX-License-Identifier: GPL-2.0 */
/* Stopping and leaving a node by SDO, which works whatever its PDOs carry. Each call blocks. */
#ifndef CANOPEN_MASTER_STOPPING_H
#define CANOPEN_MASTER_STOPPING_H

#include "node_setup.h"

#define STANDSTILL_WAIT_NS (30000 * CO_MS)

/* Returns 1, 0 or -1. */
int any_axis_has_power(struct client *c, const struct node_setup *node);
/* Give the command to each of its axes that is under power, but for those in @except. */
int command_axes(struct client *c, const struct node_setup *node, unsigned int except,
		 enum drive_command command);
/* Fails if an axis still moves at @until_ns. */
int await_standstill(struct client *c, const struct node_setup *node, uint64_t until_ns);
/* Have it expect neither its master nor SYNC any longer. */
int disarm(struct client *c, const struct node_setup *node, bool sync_ends);

#endif
