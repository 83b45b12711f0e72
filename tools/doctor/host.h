/* SPDX-License-Identifier: GPL-2.0 */
#ifndef DOCTOR_HOST_H
#define DOCTOR_HOST_H

#include <sys/utsname.h>

#include "findings.h"

void check_idle_states(struct findings *findings);
void judge_preemption(struct findings *findings, const struct utsname *system);

#endif
