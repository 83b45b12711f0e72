/* SPDX-License-Identifier: GPL-2.0 */
/* What spoils the cycle time on this machine, and the cure for each. */
#ifndef DOCTOR_DOCTOR_H
#define DOCTOR_DOCTOR_H

#include "findings.h"
#include "util/error.h"

/* @device is a node, a CAN device or a port; NULL is all nodes and CAN devices. */
int doctor_examine(const char *device, struct findings *findings, struct error *err);

#endif
