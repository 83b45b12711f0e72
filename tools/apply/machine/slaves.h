/* SPDX-License-Identifier: GPL-2.0 */
/* Private to apply: the steps of the [slave] sections that come after those of all parts. */
#ifndef APPLY_MACHINE_SLAVES_H
#define APPLY_MACHINE_SLAVES_H

#include "apply/description.h"

/* See that each board still runs its new set. */
int slaves_confirm(struct description *all, struct error *err);
/* Record the sets as the machine's. This is the last step that may fail. */
int slaves_decide(struct description *all, struct error *err);
/* Have each board keep its set. */
int slaves_finish(struct description *all, struct error *err);
void machine_free(struct machine *machine);

#endif
