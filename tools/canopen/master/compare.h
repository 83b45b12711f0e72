/* SPDX-License-Identifier: GPL-2.0 */
#ifndef CANOPEN_MASTER_COMPARE_H
#define CANOPEN_MASTER_COMPARE_H

#include "inquiry.h"

int check_identity(const struct node_setup *node, struct client *c);
/* Add the writes for what differs from the node's plan. Nothing is written. */
int compare_with_plan(struct inquiry *q, struct change *change);

#endif
