// SPDX-License-Identifier: GPL-2.0
/* Groups in every form, and the planner that picks them and predicts the cycle. */
#include "apps.h"
#include "faults.h"
#include "shown.h"
#include "values.h"

SIM_CASES(every_record_arrives_through_every_change_of_layout, 4)
{
	static const char *const groups[] = { "4+1+7,2+6+3,5", "7", "1", "auto", "off" };
	struct sim_ring *ring = ring_new(7, (const u8[]){ 4, 1, 7, 2, 6, 3, 5 }, sim_variant(2),
					 0x48, sim_variant(2) ? 700 : 64, "cycle 20ms");
	struct apps *apps = apps_start(ring_start(ring), true);
	unsigned int cycles;

	ring_run(ring, 3);
	apps_run(apps, 0);
	cycles = ring_driver(ring)->cycle.number;
	for (unsigned int form = 0; form < 8 * ARRAY_SIZE(groups); form++) {
		node_set(ring->master, "groups %s group-form %s direction %s take %s",
			 groups[form / 8], form & 1 ? "shared" : "separate",
			 form & 2 ? "reverse" : "forward", form & 4 ? "tail" : "head");
		ring_run(ring, 6);
	}
	for (unsigned int place = 1; place <= ring->slaves; place++)
		CHECK_EQUAL(apps->at[place].good, ring_driver(ring)->cycle.number - cycles);
	CHECK_EQUAL(ring_lost(ring), 0);
}

SIM_CASE(groups_are_shown_with_their_statistics_and_a_break_divides_one)
{
	struct sim_ring *ring = loaded_ring(7, .settings = "groups 1-3,4-6,7");
	const struct nlmsghdr *last;

	ring_run(ring, 20);
	CHECK_TEXT(shown_groups(ring), "1+2+3,4+5+6,7");
	last = ring->master->reply.messages[2];
	CHECK_RANGE(attr_number(message_attr(last, RINGBUS_A_GROUP_CYCLES)), 20, 25);
	CHECK_EQUAL(attr_number(message_attr(last, RINGBUS_A_GROUP_LOST_CYCLES)), 0);
	CHECK_RANGE(attr_number(message_attr(last, RINGBUS_A_GROUP_RTT_MIN_NS)), 8 * 20 * US,
		    attr_number(message_attr(last, RINGBUS_A_GROUP_RTT_MAX_NS)));
	node_set(ring->master, "groups 3");
	CHECK_TEXT(shown_groups(ring), "1+2+3,4+5,6+7");
	node_set(ring->master, "groups off");
	CHECK_TEXT(shown_groups(ring), "1+2+3+4+5+6+7");
	ring_cut(ring, 2, CUT_CARRIER);
	ring_run(ring, 2);
	CHECK_TEXT(shown_groups(ring), "1+2,3+4+5+6+7");
}

/* Other groups might be slower than any that the lossless cycle has allowed for. */
SIM_CASE(a_slave_that_goes_leaves_the_others_in_their_groups)
{
	struct sim_ring *ring = loaded_ring(7, .settings = "groups 3");

	fault_begin(ring, (struct fault){ FAULT_VANISH, 6 });
	ring_run(ring, 20);
	CHECK_TEXT(shown_groups(ring), "1+2+3,4+5,6");
	ring_run(ring, 200);
	CHECK_TEXT(shown_groups(ring), "1+2+3,4+5,6");
}

SIM_CASE(a_list_that_is_given_before_the_slaves_exist_is_checked_at_the_start)
{
	struct sim_ring *ring = ring_new(3);

	node_halt(ring->master);
	node_boot(ring->master, 0, "groups 1,3");
	CHECK_REFUSED(ring->master, node_ask(ring->master, RINGBUS_CMD_START, NULL),
		      "miss slave 2");
	CHECK_EQUAL(node_shows(ring->master, STATE), RINGBUS_STATE_STOPPED);
}

SIM_CASE(auto_groups_slow_links_within_50_cycles_and_loses_none)
{
	struct sim_ring *ring = loaded_ring(12, .bytes = 100, .settings = "cycle 6ms groups off");
	u64 chain_ns = ring_round_trip(ring), grouped_ns;
	const char *groups;

	node_set(ring->master, "groups auto");
	ring_run(ring, 50);
	groups = shown_groups(ring);
	CHECK_EQUAL(ring_lost(ring), 0);
	grouped_ns = ring_round_trip(ring);
	CHECK_RANGE(grouped_ns, 1, chain_ns / 2);
	CHECK_RANGE(node_plans(ring->master, RTT_NS), grouped_ns * 9 / 10, grouped_ns * 11 / 10);
	ring_run(ring, 200);
	CHECK_TEXT(shown_groups(ring), groups);
}

SIM_CASE(auto_keeps_one_frame_where_links_are_fast_and_one_cpu_runs_all)
{
	struct sim_ring *ring = loaded_ring(8, .way = { 10000 * MBIT }, .shared_cpu = true,
					    .costs = { 750, 750 });

	ring_run(ring, 50);
	CHECK_TEXT(shown_groups(ring), "1+2+3+4+5+6+7+8");
	CHECK(node_plans(ring->master, SHARED_CPU));
}

SIM_CASE(auto_chooses_again_when_the_records_grow)
{
	struct sim_ring *ring = ring_start(ring_new(8, .bytes = 300, .settings = "cycle 5ms"));
	u64 grown_ns;

	ring_run(ring, 60);
	ring_run(ring_load(ring), 60);
	grown_ns = ring_round_trip(ring);
	CHECK_EQUAL(ring_driver(ring)->tuner.tuned_bytes, 8 * 2 * 300);
	ring_stop(ring);
	ring_run(ring_load(ring_start(ring)), 60);
	CHECK_RANGE(grown_ns, 1, ring_round_trip(ring) * 103 / 100);
}

/* With other costs the ring has to be measured anew, and until then it never asks both ways. */
SIM_CASES(records_that_fill_just_after_the_start_lose_no_lossless_cycle, 2)
{
	struct sim_ring *ring = loaded_ring(31, .bytes = 250, .line = sim_variant(2),
					    .way = { 10 * MBIT }, .settings = "cycle 100ms");

	ring_run_at(ring, 100);
	for_each_slave(slave, ring) {
		CHECK_DONE(slave, node_write(slave, 0, zeros, 0));
		CHECK_DONE(ring->master, node_write(ring->master, slave->id, zeros, 0));
	}
	ring_run(ring, 3);
	ring_stop(ring);
	node_set(ring->master, "link-rate 10001kbit");
	ring_load(ring_start(ring));
	ring_run(ring, 40);
	CHECK_EQUAL(ring_lost(ring), 0);
}

SIM_CASE(the_costs_hold_while_sizes_change)
{
	struct sim_ring *ring = ring_new(8, .bytes = 150, .settings = "cycle 20ms groups off");

	ring_start(ring);
	for (unsigned int round = 1; round <= 5; round++) {
		for_each_slave(slave, ring) {
			CHECK_DONE(slave, node_write(slave, 0, zeros, round % 2 * 150));
			CHECK_DONE(ring->master,
				   node_write(ring->master, slave->id, zeros, round % 2 * 150));
			ring_run(ring, 1 + slave->id % 3);
			/* The CPU's 15 us, and the link's 5 */
			CHECK_RANGE(node_plans(ring->master, HOP_NS), 18 * US, 24 * US);
		}
	}
}

SIM_CASES(the_safe_cycle_holds_from_the_moment_of_a_break_with_little_to_spare, 4)
{
	struct sim_ring *ring = loaded_ring(24, .bytes = 100, .settings = sim_variant(2) ?
					    "cycle 20ms" : "cycle 20ms groups off");
	u64 safe_ns, broken_ns;

	ring_settle(ring);
	safe_ns = node_plans(ring->master, SAFE_CYCLE_NS);
	broken_ns = ring_driver(ring)->tuner.times.broken_ns;
	node_do(ring->master, RINGBUS_CMD_STATS_RESET);
	ring_run(ring, 1);
	ring_cut(ring, 24 * sim_variant(2), CUT_CARRIER);
	ring_run(ring, 50);
	CHECK_RANGE(node_counts(ring->master, RTT_MAX_NS), broken_ns * 7 / 10, safe_ns);
	CHECK_EQUAL(node_plans(ring->master, LOSSLESS_CYCLE_NS), 0);
}

/* There a probe, with all their IDs, is much longer than the cycle's frames. */
SIM_CASE(a_line_of_255_with_tiny_records_loses_no_safe_cycle_to_its_probes)
{
	struct sim_ring *ring = loaded_ring(255, .line = true, .bytes = 1, .settings = "cycle 50ms",
					    .way = { 100 * MBIT, US }, .costs = { US, US });

	ring_run_at(ring, 100);
	ring_run(ring, 30);
	CHECK_EQUAL(ring_lost(ring), 0);
}
