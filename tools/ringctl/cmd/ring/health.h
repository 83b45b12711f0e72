/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGCTL_CMD_RING_HEALTH_H
#define RINGCTL_CMD_RING_HEALTH_H

#include "ringctl/output.h"

/* Add to each of the "slaves" of a master what its station has. */
void put_health(json_object *master);
/* With @only_troubles, a node that runs and is free is left out. */
void print_health(json_object *slave, bool only_troubles);
/* Of a slave's "health": something that a user should look at */
bool is_unwell(json_object *slave);

#endif
