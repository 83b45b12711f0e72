/* SPDX-License-Identifier: GPL-2.0 */
#ifndef DOCTOR_HOST_H
#define DOCTOR_HOST_H

#include "findings.h"
#include "libringbus/admin/nodes.h"

/* @node is the port's, or NULL. */
void check_interrupts(struct findings *findings, const char *port, const struct node_info *node);
void check_idle_states(struct findings *findings);
void check_preemption(struct findings *findings);

#endif
