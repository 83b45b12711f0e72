// SPDX-License-Identifier: GPL-2.0
/*
 * Rings of boards, which each have a CPU. "make bench BENCH=boards" publishes the remarks
 * of a run with all the sizes.
 */
#include "common/plan/grouping.h"
#include "faults.h"
#include "values.h"

#define RECORD_BYTES	32
#define CANDIDATES	100

/* The planner's candidates under the true costs, and whatever number of frames they take. */
static u64 best_round_trip(unsigned int slaves, bool closed, struct ringbus_costs costs)
{
	struct ringbus_plan *plan = sim_alloc(sizeof(*plan));
	struct ringbus_roster *roster = &plan->roster;
	struct ringbus_groups tried[CANDIDATES];
	u64 best_ns = NEVER;

	plan->costs = costs;
	*roster = (struct ringbus_roster){
		.count = slaves, .length = slaves, .reach_a = slaves, .mtu = 1500, .closed = closed,
	};
	for (unsigned int i = 0; i < slaves; i++)
		roster->members[i] = (struct ringbus_member){
			.id = i + 1, .position = i,
			.command_max = RECORD_BYTES, .feedback_max = RECORD_BYTES,
		};
	ringbus_roster_assume_full(roster);
	ringbus_roster_set_form(roster, RINGBUS_GROUPING_AUTO, false);
	for (unsigned int count = 0; count < CANDIDATES; count++) {
		u64 rtt_ns = ringbus_plan_groups(plan, tried, count, &tried[count]);

		if (!tried[count].count)
			break;
		best_ns = min(best_ns, rtt_ns);
	}
	return best_ns;
}

/* A quarter of a hop keeps a CPU busy, as "ringctl plan" assumes, or three quarters. */
SIM_CASES(the_round_trip_is_within_a_tenth_of_the_best_layouts, 48)
{
	static const unsigned int hops_us[] = { 10, 20, 40, 70 }, rates_mbit[] = { 100, 1000 };
	static const unsigned int counts[] = { 4, 8, 16, 32, 64, 128, 255 };
	u64 hop_ns = VARIANT(hops_us) * US, bps = VARIANT(rates_mbit) * MBIT, rtt_ns, best_ns;
	u64 cpu_ns = hop_ns * (sim_variant(2) ? 3 : 1) / 4;
	struct ringbus_costs ideal = { bps, hop_ns };
	unsigned int slaves = VARIANT(counts);
	struct sim_ring *ring = loaded_ring(slaves, .bytes = RECORD_BYTES,
					    .way = { bps, hop_ns - cpu_ns },
					    .costs = { cpu_ns / 2, cpu_ns / 2, 10 * US, 100 * US },
					    .settings = "cycle 200ms watchdog 10s");

	ring_settle(ring);
	rtt_ns = ring_round_trip(ring);
	best_ns = best_round_trip(slaves, true, (struct ringbus_costs){ bps, hop_ns, cpu_ns });
	ring_run_at(ring, 100);
	CHECK_EQUAL(fault_cost(ring, (struct fault){ CUT_BOTH, slaves }, 6), 0);
	sim_note("slaves=%u bps=%llu hop=%llu cpu=%llu rtt=%llu lossless=%llu ring=%llu line=%llu",
		 slaves, bps, hop_ns, cpu_ns, rtt_ns, ring_cycle_ns(ring),
		 best_round_trip(slaves, true, ideal), best_round_trip(slaves, false, ideal));
	CHECK_RANGE(rtt_ns, best_ns * 97 / 100, best_ns * 11 / 10);
}

/* The README's figure, and that of boards whose CPUs are busy for all of a hop */
SIM_CASES(the_lossless_cycle_follows_what_the_cpus_are_measured_to_need, 2)
{
	u64 cpu_ns = sim_variant(2) ? 20 * US : 5 * US;
	struct sim_ring *ring = loaded_ring(8, .bytes = RECORD_BYTES,
					    .way = { 100 * MBIT, 20 * US - cpu_ns },
					    .costs = { cpu_ns / 2, cpu_ns / 2, 10 * US, 100 * US });

	ring_run_at(ring, 100);
	CHECK_RANGE(ring_cycle_ns(ring), 0, cpu_ns < 20 * US ? 550 * US : 800 * US);
	CHECK_EQUAL(fault_cost(ring, (struct fault){ CUT_BOTH, 8 }, 12), 0);
}
