/* SPDX-License-Identifier: GPL-2.0 */
/* What spoils the cycle time on this machine, and the cure for each. */
#ifndef DOCTOR_DOCTOR_H
#define DOCTOR_DOCTOR_H

#include "findings.h"
#include "util/error.h"

/* @device is a node, a CAN device or a port; NULL is all nodes and CAN devices. */
int doctor_examine(const char *device, struct findings *findings, struct error *err);
/*
 * Apply the cures up to @level, warning of each that fails, and examine again.
 * @cured gets what has gone, and @left what has not.
 */
int doctor_fix(const char *device, enum cure_level level, struct findings *cured,
	       struct findings *left, struct error *err);

#endif
