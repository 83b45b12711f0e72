// SPDX-License-Identifier: GPL-2.0
/* How soon the longest ring is in service: boards with 32 bytes each way, at 100 Mbit/s. */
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
SIM_CASES(after_two_cuts_heal_all_255_slaves_are_back_within_30_cycles, 2 * 2)
{
	struct sim_ring *ring = loaded_ring(LONGEST, .settings = "cycle 50ms");
	enum ring_cut how = sim_variant(2) ? CUT_BOTH : CUT_CARRIER;
	unsigned int kept = VARIANT(((unsigned int []){ 0, 20 })), cycles = 0;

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
