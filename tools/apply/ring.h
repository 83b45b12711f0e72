/* SPDX-License-Identifier: GPL-2.0 */
#ifndef APPLY_RING_H
#define APPLY_RING_H

#include "description.h"

int bring_up(struct description *all, struct netdev *dev, struct error *err);
/* What cannot be undone, and so comes after all other steps */
int apply_ring_last(struct description *all, struct error *err);

#endif
