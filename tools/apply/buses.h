/* SPDX-License-Identifier: GPL-2.0 */
#ifndef APPLY_BUSES_H
#define APPLY_BUSES_H

#include "description.h"

/* Remove the buses that the description lacks: at the end, unless they are in the way. */
int retire_buses(struct description *all, bool new_cycle, struct error *err);
int apply_export(struct description *all, const char *name, struct error *err);
/* If @name is an import, wait as long as for the ring until its bus is connected. */
int await_import(struct description *all, const char *name, struct error *err);

#endif
