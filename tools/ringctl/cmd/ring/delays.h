/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGCTL_DELAYS_H
#define RINGCTL_DELAYS_H

#include "libringbus/signals.h"
#include "ringctl/query.h"

/* Give each of a master's @slaves that is a station its "nodes". */
void put_delays(const struct node *master, json_object *slaves);
void print_delays(struct json_object *slave);

#endif
