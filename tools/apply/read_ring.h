/* SPDX-License-Identifier: GPL-2.0 */
#ifndef APPLY_READ_RING_H
#define APPLY_READ_RING_H

#include "description.h"

int read_ring(struct description *all, struct part *part, struct error *err);

#endif
