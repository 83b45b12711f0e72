/* SPDX-License-Identifier: GPL-2.0 */
#ifndef APPLY_CAN_H
#define APPLY_CAN_H

#include "description.h"

bool is_exported(const struct description *all, const char *name);

#endif
