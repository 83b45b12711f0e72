/* SPDX-License-Identifier: GPL-2.0 */
/* The single faults that the manual names, and what each costs. */
#ifndef SIM_FAULTS_H
#define SIM_FAULTS_H

#include "sim/ring.h"

/* After the kinds of enum ring_cut. The last two are of the slave at the end of the cable. */
enum fault_kind {
	FAULT_CRACKLE = CUTS,	/* some loss, and then silence */
	FAULT_LOSS,
	FAULT_VANISH,
	FAULT_UNPLUG,
	FAULTS,
};

struct fault {
	unsigned int kind;
	unsigned int cable;
	u32 loss_ppm;
};

struct fault fault_anywhere(const struct sim_ring *ring, unsigned int kind);
void fault_begin(struct sim_ring *ring, struct fault fault);
void fault_end(struct sim_ring *ring, struct fault fault);
/* The slave that it takes away, or NULL. */
struct sim_node *fault_victim(const struct sim_ring *ring, struct fault fault);
/* Begin it at any moment of a cycle. Returns the most cycles in a row that another slave lost. */
unsigned int fault_cost(struct sim_ring *ring, struct fault fault, unsigned int cycles);

void ring_trace_plan(const struct sim_ring *ring);
/* Until the master has chosen its groups and measured them. */
void ring_settle(struct sim_ring *ring);
/* The median of the next ten cycles. It resets the master's statistics. */
u64 ring_round_trip(struct sim_ring *ring);
/* Run at a percentage of the lossless cycle that it then shows, or of a line's safe one. */
void ring_run_at(struct sim_ring *ring, unsigned int percent);

#endif
