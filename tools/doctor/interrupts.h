/* SPDX-License-Identifier: GPL-2.0 */
#ifndef DOCTOR_INTERRUPTS_H
#define DOCTOR_INTERRUPTS_H

#include "findings.h"
#include "libringbus/admin/nodes.h"

/* @node is the one that the card serves, or NULL. */
void check_interrupts(struct findings *findings, const char *port, const struct node_info *node);

#endif
