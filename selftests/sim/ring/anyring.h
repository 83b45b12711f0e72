/* SPDX-License-Identifier: GPL-2.0 */
/* Rings and settings by chance. */
#ifndef SIM_ANYRING_H
#define SIM_ANYRING_H

#include "sim/ring.h"

/* Stopped, with a cycle that is long enough. Most are small, as most real ones are. */
struct sim_ring *any_ring(bool line, bool shared_cpu);
/* Groups, their form, the direction and the end to take from. */
const char *any_layout(const struct sim_ring *ring);
const char *any_maxima(const struct sim_ring *ring);

#endif
