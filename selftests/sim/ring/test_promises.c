// SPDX-License-Identifier: GPL-2.0
/* What a single fault costs, at the very cycle times that the master shows. */
#include "anyring.h"
#include "apps.h"
#include "faults.h"
#include "values.h"

#define FAULTS_IN_A_CASE 3

/* Returns how the promise was broken, or NULL. */
static const char *try_fault(struct apps *apps, bool lossless, unsigned int percent)
{
	struct sim_ring *ring = apps->ring;
	struct fault fault = fault_anywhere(ring, sim_between(0, FAULTS - 1));
	bool slow = fault.kind == FAULT_LOSS || fault.kind == FAULT_CRACKLE;
	unsigned int lost, late = 0;

	if (!ring_run_at(ring, lossless, percent))
		return "the whole ring loses its cycles";
	sim_trace("cycle %llu ns, round trip %llu", ring_cycle_ns(ring),
		  node_plans(ring->master, RTT_NS));
	for (unsigned int place = 1; place <= ring->slaves; place++)
		apps->at[place].late = 0;
	lost = fault_cost(ring, fault, slow ? 30 : 12);
	for (unsigned int place = 1; place <= ring->slaves; place++)
		late += ring->at[place] == fault_victim(ring, fault) ? 0 : apps->at[place].late;
	if (lossless ? lost || late : lost > 3)
		return sim_text("%u cycles lost in a row, %u commands late", lost, late);

	/* That is quicker than to wait until the link is taken back. */
	fault_end(ring, fault);
	ring_stop(ring);
	CHECK(ring_is_whole(ring_start(ring)));
	return NULL;
}

static const char *try_any_ring(bool lossless, unsigned int percent)
{
	struct sim_ring *ring = any_ring(false, lossless && sim_chance(20 * PERCENT));
	const char *broken = NULL;
	struct apps *apps;

	if (lossless && sim_chance(15 * PERCENT))
		node_set(ring->master, "sync on");
	apps = apps_start(ring_start(ring), sim_chance(25 * PERCENT));
	for (unsigned int round = 0; round < FAULTS_IN_A_CASE && !broken; round++)
		broken = try_fault(apps, lossless, percent);
	return broken;
}

SIM_RANDOM_CASES(no_fault_loses_a_lossless_cycle_or_makes_a_command_late, 300)
{
	const char *broken = try_any_ring(true, 100);

	if (broken)
		sim_miss(broken);
}

SIM_RANDOM_CASES(no_fault_loses_over_3_safe_cycles_in_a_row, 400)
{
	const char *broken = try_any_ring(false, 100);

	if (broken)
		sim_miss(broken);
}

SIM_RANDOM_CASES(with_a_quarter_more_time_both_hold_on_every_ring, 200)
{
	CHECK_TEXT(try_any_ring(sim_variant(2), 125) ?: "", "");
}

/* The ring of performance.rst, and one of longer cables: each fault at each place. */
SIM_CASES(both_hold_for_every_fault_on_a_ring_of_8, FAULTS * 8)
{
	unsigned int kind = sim_variant(FAULTS);
	bool lossless = sim_variant(2), grouped = sim_variant(2);
	struct sim_way way = { 100 * MBIT, sim_variant(2) ? 200 * US : 25 * US };
	struct sim_ring *ring = loaded_ring(8, .bytes = 16, .way = way, .settings = "cycle 10ms");

	node_set(ring->master, "groups %s", grouped ? "auto" : "off");
	for (unsigned int cable = 0; cable < ring->cables - (kind >= FAULT_VANISH); cable++) {
		struct fault fault = { kind, cable, 10 * PERCENT };

		CHECK(ring_run_at(ring, lossless, 100));
		CHECK_RANGE(fault_cost(ring, fault, 20), 0, lossless ? 0 : 3);
		fault_end(ring, fault);
		ring_stop(ring);
		ring_start(ring);
	}
}
