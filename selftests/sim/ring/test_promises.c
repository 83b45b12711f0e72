// SPDX-License-Identifier: GPL-2.0
/* What a single fault costs, at the very cycle time that the master shows. */
#include "anyring.h"
#include "apps.h"
#include "faults.h"
#include "values.h"

#define FAULTS_IN_A_CASE 3

static void try_fault(struct apps *apps)
{
	struct sim_ring *ring = apps->ring;
	struct fault fault = fault_anywhere(ring, sim_between(0, FAULTS - 1));
	bool slow = fault.kind == FAULT_LOSS || fault.kind == FAULT_CRACKLE;

	sim_trace("cycle %llu ns, round trip %llu", ring_cycle_ns(ring),
		  node_plans(ring->master, RTT_NS));
	for (unsigned int place = 1; place <= ring->slaves; place++)
		apps->at[place].late = 0;
	CHECK_EQUAL(fault_cost(ring, fault, slow ? 30 : 12), 0);
	for (unsigned int place = 1; place <= ring->slaves; place++)
		CHECK(ring->at[place] == fault_victim(ring, fault) || !apps->at[place].late);

	/* That is quicker than to wait until the link is taken back. */
	fault_end(ring, fault);
	ring_stop(ring);
	CHECK(ring_is_whole(ring_start(ring)));
}

static struct apps *start_any_ring(void)
{
	struct sim_ring *ring = any_ring(false, sim_chance(15 * PERCENT));

	if (sim_chance(15 * PERCENT))
		node_set(ring->master, "sync on");
	return apps_start(ring_start(ring), sim_chance(25 * PERCENT));
}

SIM_RANDOM_CASES(no_fault_loses_a_lossless_cycle_or_makes_a_command_late, 300)
{
	struct apps *apps = start_any_ring();

	for (unsigned int round = 0; round < FAULTS_IN_A_CASE; round++) {
		ring_run_at(apps->ring, 100);
		try_fault(apps);
	}
}

/* Somewhere in this range, the master begins to wait for the usual frames. */
SIM_RANDOM_CASES(nor_does_one_at_any_longer_cycle, 200)
{
	struct apps *apps = start_any_ring();

	for (unsigned int round = 0; round < FAULTS_IN_A_CASE; round++) {
		ring_run_at(apps->ring, sim_between(100, 220));
		try_fault(apps);
	}
}

/* The ring of performance.rst, and one of longer cables: each fault at each place. */
SIM_CASES(no_fault_anywhere_loses_a_lossless_cycle_on_a_ring_of_8, FAULTS * 4)
{
	unsigned int kind = sim_variant(FAULTS);
	bool grouped = sim_variant(2);
	struct sim_way way = { 100 * MBIT, sim_variant(2) ? 200 * US : 25 * US };
	struct sim_ring *ring = loaded_ring(8, .bytes = 16, .way = way, .settings = "cycle 10ms");

	node_set(ring->master, "groups %s", grouped ? "auto" : "off");
	for (unsigned int cable = 0; cable < ring->cables - (kind >= FAULT_VANISH); cable++) {
		struct fault fault = { kind, cable, 10 * PERCENT };

		ring_run_at(ring, 100);
		CHECK_EQUAL(fault_cost(ring, fault, 20), 0);
		fault_end(ring, fault);
		ring_stop(ring);
		ring_start(ring);
	}
}
