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

/* Until probes have told, the slaves beside a break have frames of their own, which are quicker. */
SIM_CASE(a_break_leaves_the_measured_hop_as_it_was)
{
	struct sim_ring *ring = loaded_ring(11, .bytes = 32, .way = { 100 * MBIT, 20 * US },
					    .costs = { 3700, 1300, 3200, 10 * US },
					    .settings = "cycle 6ms groups off");
	u64 hop_ns;

	ring_settle(ring);
	hop_ns = node_plans(ring->master, HOP_NS);
	ring_run_at(ring, 100);
	ring_cut(ring, 5, CUT_CARRIER);
	ring_run(ring, 30);
	ring_settle(ring);
	CHECK_RANGE(node_plans(ring->master, HOP_NS), hop_ns * 97 / 100, hop_ns * 103 / 100);
}

/* On slow links, each byte by which that mail were misjudged would be most of a microsecond. */
SIM_CASE(a_scan_alone_measures_the_hop)
{
	struct sim_ring *ring = ring_new(6, .way = { 10 * MBIT, 20 * US }, .costs = { US, US });

	node_do(ring->master, RINGBUS_CMD_SCAN);
	CHECK_RANGE(node_plans(ring->master, HOP_NS), 21500, 22500);
}

/* With their IDs it grows to ten times the length of the frames that ask again. */
SIM_CASE(a_cut_ahead_of_a_routine_probe_costs_255_slaves_no_cycle)
{
	struct sim_ring *ring = loaded_ring(RINGBUS_ID_MAX, .bytes = 16, .way = { 100 * MBIT, US },
					    .costs = { 2500, 2500 }, .settings = "cycle 80ms");

	ring_run_at(ring, 100);
	ring_driver(ring)->survey.next_ns = 0;
	ring_cut(ring, 5, CUT_CARRIER);
	ring_run(ring, 3);
	CHECK_EQUAL(ring_lost(ring), 0);
}

/* The plan tries few places on so long a ring. What a break leaves of a group can fill a frame. */
SIM_CASES(no_break_makes_shared_frames_slower_than_planned, 3)
{
	struct sim_ring *ring = ring_new(RINGBUS_ID_MAX, .bytes = 4 + 4 * sim_variant(3),
					 .way = { 100 * MBIT, 100 }, .costs = { 2500, 2500 },
					 .settings = "group-form shared");
	struct ringbus_tuner *tuner = &ring_driver(ring)->tuner;
	struct ringbus_plan *plan = &tuner->plan;

	node_do(ring->master, RINGBUS_CMD_SCAN);
	plan->roster.closed = false;
	for (plan->roster.reach_a = 0; plan->roster.reach_a <= ring->slaves; plan->roster.reach_a++)
		CHECK_RANGE(ringbus_plan_rtt(plan), 0, tuner->times.broken_ns * 95 / 100);
}

/* Its own groups may have to give way to even ones. Here only one for each slave will do. */
SIM_CASES(a_broken_ring_finds_groups_for_full_records, 2)
{
	static const u16 maxima[][2] = {
		{ 283, 168 }, { 194, 420 }, { 271, 570 }, { 124, 578 }, { 203, 578 }, { 248, 62 },
		{ 95, 261 },
	};
	bool unequal = sim_variant(2);
	struct sim_ring *ring = ring_new(unequal ? ARRAY_SIZE(maxima) : 11, .bytes = 200,
					 .way = { 10 * MBIT, 5 * US }, .settings = "cycle 50ms");

	for_each_slave(slave, ring)
		if (unequal)
			node_set(slave, "command-max %u feedback-max %u", maxima[slave->id - 1][0],
				 maxima[slave->id - 1][1]);
	ring_cut(ring, 0, CUT_CARRIER);
	ring_settle(ring_start(ring));
	CHECK_EQUAL(ring_driver(ring)->tuner.spare_groups, ring->slaves);
}

/* A fit that takes most of a long cable's delay for CPU time makes up for that in the hop. */
SIM_CASE(a_wrong_fit_leaves_the_lossless_cycle_its_cables)
{
	struct sim_ring *ring = loaded_ring(2, .bytes = 600, .way = { 100 * MBIT, 200 * US },
					    .costs = { US, US }, .settings = "cycle 5ms");
	u64 lossless_ns;

	ring_settle(ring);
	lossless_ns = node_plans(ring->master, LOSSLESS_CYCLE_NS);
	ring_driver(ring)->tuner.costs.hop_ns = 170 * US;
	ring_driver(ring)->tuner.costs.frame_ns = 120 * US;
	node_set(ring->master, "cycle 6ms");
	CHECK_RANGE(node_plans(ring->master, LOSSLESS_CYCLE_NS), lossless_ns * 95 / 100,
		    lossless_ns);
}

/* They are overdue in every cycle, and so cannot be measured, until the master waits longer. */
SIM_CASES(groups_that_prove_slow_on_trial_cost_no_cycle_its_cover, 30)
{
	struct sim_ring *ring = loaded_ring(16, .bytes = 32, .way = { 10 * MBIT, 5 * US },
					    .settings = "cycle 50ms");
	struct ringbus_tuner *tuner = &ring_driver(ring)->tuner;
	unsigned int cycles = sim_variant(30);

	ring_settle(ring);
	node_set(ring->master, "cycle %lluns", ringbus_patient_ns(&tuner->times) * 11 / 10);
	CHECK(tuner->samples_left);
	tuner->times.first_ns /= 2;
	ring_run(ring, 1 + cycles);
	CHECK(cycles < 29 || !ring_driver(ring)->cycle.recovery.streak);
	CHECK_EQUAL(fault_cost(ring, (struct fault){ CUT_BOTH, 5 }, 12), 0);
}

/* Counters are fetched one slave after another, or several in a cycle that has room. */
static void check_mail_costs_nothing(struct sim_ring *ring)
{
	struct ringbus_master *master = ring_driver(ring);
	u64 lost;

	ring_run_at(ring, 100);
	ring_run(ring, 2);
	lost = ring_lost(ring);
	for_each_slave(slave, ring)
		ringbus_peer_has_news(master, &master->peers.by_id[slave->id]);
	for (unsigned int cycle = 0; cycle < ring->slaves + 8; cycle++) {
		ring_run(ring, 1);
		ring_trace_plan(ring);
		CHECK_EQUAL(ring_lost(ring), lost);
	}
}

SIM_RANDOM_CASES(a_line_loses_no_safe_cycle_while_counters_are_fetched, 40)
{
	struct sim_ring *ring = any_ring(true, sim_chance(15 * PERCENT));

	apps_start(ring_start(ring), sim_chance(25 * PERCENT));
	check_mail_costs_nothing(ring);
}

SIM_CASES(nor_does_a_long_and_slow_one, 2)
{
	struct sim_ring *ring = loaded_ring(32, .bytes = 1, .line = true, .way = { 10 * MBIT },
					    .settings = "cycle 50ms");

	node_set(ring->master, "group-form %s", sim_variant(2) ? "shared" : "separate");
	check_mail_costs_nothing(ring);
}

/* With no probe before it, a request gets farther, and the last frame crawls behind its reply. */
SIM_CASE(nor_does_mail_that_follows_no_probe)
{
	struct sim_ring *ring = loaded_ring(22, .bytes = 1, .line = true, .way = { 10 * MBIT },
					    .costs = { US, US },
					    .settings = "cycle 50ms groups 11");

	check_mail_costs_nothing(ring);
}

/* The farthest slave's short frame is home long before its neighbour's. */
SIM_CASE(nor_does_mail_before_a_last_frame_that_is_not_the_farthest)
{
	struct sim_ring *ring = ring_new(20, .bytes = 1, .line = true, .way = { 10 * MBIT },
					 .costs = { US, US }, .settings = "cycle 50ms groups 1-5,"
					 "6-10,11,12,13,14,15,16,17,18,19,20");

	node_set(ring->at[19], "command-max 60");
	apps_start(ring_start(ring), false);
	check_mail_costs_nothing(ring);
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
