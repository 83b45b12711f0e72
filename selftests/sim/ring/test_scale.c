// SPDX-License-Identifier: GPL-2.0
/* How soon many slaves are in service. The longest ring has boards at 100 Mbit/s. */
#include "faults.h"
#include "values.h"

#define LONGEST	RINGBUS_ID_MAX, .bytes = 32

SIM_CASES(a_ring_or_a_line_of_255_slaves_starts_within_half_a_second, 2)
{
	struct sim_ring *ring = ring_new(LONGEST, .line = sim_variant(2), .settings = "cycle 50ms");
	u64 began_ns = sim_now;

	CHECK(ring_is_operational(ring_start(ring)));
	sim_note("%llu ms", (sim_now - began_ns) / MS);
	CHECK_RANGE(sim_now - began_ns, 0, 500 * MS);
}

/* The slaves next to the master stay in reach, and must not notice. */
SIM_CASES(after_two_cuts_heal_all_255_slaves_are_back_within_30_cycles, 2)
{
	struct sim_ring *ring = loaded_ring(LONGEST, .settings = "cycle 50ms");
	enum ring_cut how = sim_variant(2) ? CUT_BOTH : CUT_CARRIER;
	unsigned int kept = how == CUT_BOTH ? 20 : 0, cycles = 0;

	ring_settle(ring);
	ring_cut(ring, kept, how);
	ring_cut(ring, RINGBUS_ID_MAX - kept, how);
	AWAIT(ring_state(ring, 128) == RINGBUS_STATE_MISSING, SECOND);
	ring_run(ring, 10);
	node_do(ring->master, RINGBUS_CMD_STATS_RESET);

	ring_heal(ring, kept);
	ring_heal(ring, RINGBUS_ID_MAX - kept);
	for (; !ring_is_operational(ring) && cycles < 600; cycles++)
		ring_run(ring, 1);
	sim_note("%u cycles", cycles);
	CHECK_RANGE(cycles, 1, 30);
	ring_run(ring, 10);
	for_each_slave(slave, ring)
		CHECK(!ring_driver(ring)->peers.by_id[slave->id].seat.stats.lost);
}

/* Planning is slow here, so most of them run in groups that were not chosen for them. */
SIM_RANDOM_CASES(slaves_that_come_back_together_cost_the_others_no_cycle, 12)
{
	struct sim_ring *ring = loaded_ring(sim_between(32, 64), .bytes = sim_variant(2) ? 4 : 100,
					    .settings = "cycle 50ms");
	unsigned int kept = sim_between(1, 3), far = ring->slaves - kept;

	ring_run_at(ring, sim_between(100, 150));
	ring_cut(ring, kept, CUT_CARRIER);
	ring_cut(ring, far, CUT_CARRIER);
	AWAIT(ring_state(ring, kept + 1) == RINGBUS_STATE_MISSING, 10 * SECOND);
	ring_run(ring, 10);
	node_do(ring->master, RINGBUS_CMD_STATS_RESET);

	ring->master->host->cpu->costs.work_ns = 5 * ring_cycle_ns(ring);
	ring_heal(ring, kept);
	if (sim_chance(50 * PERCENT))
		ring_heal(ring, far);
	AWAIT(ring_is_operational(ring), SECOND + 120 * ring_cycle_ns(ring));
	ring_run(ring, 20);
	CHECK_EQUAL(ring_lost(ring), 0);
}

SIM_CASES(mail_to_all_slaves_keeps_to_the_time_that_a_cycle_has_left, 2)
{
	struct sim_ring *ring = loaded_ring(32, .bytes = 1, .line = true, .settings = "cycle 50ms",
					    .way = { sim_variant(2) ? 10 * MBIT : 100 * MBIT });
	struct ringbus_master *master = ring_driver(ring);

	ring_run_at(ring, 130);
	node_do(ring->master, RINGBUS_CMD_STATS_RESET);
	for_each_slave(slave, ring)
		ringbus_peer_has_news(master, &master->peers.by_id[slave->id]);
	ring_run(ring, 40);
	CHECK_EQUAL(ring_lost(ring), 0);
	for_each_slave(slave, ring)
		CHECK(!master->peers.by_id[slave->id].news);
}
