/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SIM_FIBER_H
#define SIM_FIBER_H

/* A stack on which a function runs, and which it can leave and be taken up on again. */
struct sim_fiber;

struct sim_fiber *sim_fiber_new(void (*function)(void));
/* Returns when it yields, or when its function has returned and the fiber is gone. */
void sim_fiber_resume(struct sim_fiber *fiber);
void sim_fiber_yield(void);

#endif
