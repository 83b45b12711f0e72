// SPDX-License-Identifier: GPL-2.0
/* "cycle auto": what it chooses, and when. */
#include "anyring.h"
#include "apps.h"
#include "faults.h"
#include "values.h"

#define lossless_ns(ring) node_plans((ring)->master, LOSSLESS_CYCLE_NS)

SIM_RANDOM_CASES(no_fault_loses_the_chosen_cycle, 60)
{
	struct sim_ring *ring = any_ring(false, sim_chance(15 * PERCENT));

	node_set(ring->master, "cycle auto watchdog auto sync %s",
		 sim_chance(15 * PERCENT) ? "on" : "off");
	/* One CPU for hundreds of nodes on slow links needs more than the longest cycle. */
	if (node_ask(ring->master, RINGBUS_CMD_START, NULL)) {
		CHECK_HAS(ring->master->reply.message, "that is over 1s");
		CHECK(ring->shape.shared_cpu && ring->slaves > 100);
		return;
	}
	apps_start(ring, false);
	CHECK_EQUAL(fault_cost(ring, fault_anywhere(ring, sim_between(0, FAULTS - 1)), 20), 0);
}

SIM_CASES(it_is_the_shortest_but_for_the_jitter, 2 * 2)
{
	bool line = sim_variant(2), jitters = sim_variant(2);
	struct sim_ring *ring = ring_new(8, .bytes = 32, .line = line, .settings = "cycle auto");
	u64 planned_ns;

	ring_card(ring, 0, false)->way.jitter_ns = jitters * 100 * US;
	ring_start(ring);
	CHECK(sim_now < 500 * MS && node_shows(ring->master, CYCLE_AUTO) && !ring_lost(ring));
	planned_ns = node_plans(ring->master, SAFE_CYCLE_NS);
	CHECK_RANGE(ring_cycle_ns(ring) - planned_ns, jitters * 150 * US,
		    jitters * 200 * US + planned_ns / 10);
}

/* Applications that begin are news. Each reply is longer than the responses that it precedes. */
SIM_CASES(a_break_costs_shared_frames_none_while_counters_are_fetched, 2 * 2)
{
	struct sim_ring *ring = ring_new(8 + sim_variant(2), .bytes = 16 << sim_variant(2),
					 .way = { 10 * MBIT, US }, .costs = { US, US, US, 10 * US },
					 .settings = "cycle auto group-form shared");

	apps_start(ring_start(ring), false);
	CHECK_EQUAL(fault_cost(ring, (struct fault){ CUT_BOTH, ring->slaves }, 20), 0);
}

SIM_CASE(it_stays_when_slaves_join_and_is_chosen_anew_at_the_next_start)
{
	struct sim_ring *ring = ring_new(8, .bytes = 200, .line = true, .settings = "cycle auto");
	u64 first_ns;

	ring_cut(ring, 2, CUT_CARRIER);
	first_ns = ring_cycle_ns(ring_start(ring));
	ring_heal(ring, 2);
	sim_sleep(2 * SECOND);
	node_set(ring->master, "cycle auto groups 2");
	CHECK_EQUAL(ring_cycle_ns(ring), first_ns);
	ring_stop(ring);
	CHECK(ring_is_operational(ring_start(ring)) && ring_cycle_ns(ring) > first_ns);
}

SIM_CASES(a_ring_that_starts_broken_gets_a_cycle_for_the_whole_one, 2 * 2)
{
	struct sim_ring *ring = ring_new(sim_variant(2) ? 4 : 16, .shared_cpu = sim_variant(2),
					 .settings = "cycle auto");

	ring_cut(ring, ring->slaves / 2, CUT_CARRIER);
	ring_start(ring);
	ring_heal(ring, ring->slaves / 2);
	AWAIT(ring_is_whole(ring), 2 * SECOND);
	ring_settle(ring);
	CHECK_RANGE(ring_cycle_ns(ring), lossless_ns(ring), 2 * lossless_ns(ring));
}

SIM_CASE(a_running_ring_changes_to_it_without_loss_or_else_stays_as_it_was)
{
	struct sim_ring *ring = loaded_ring(8, .settings = "cycle 10ms");

	node_set(ring->master, "cycle auto");
	CHECK(ring_cycle_ns(ring) < 2 * MS && ring_is_loaded(ring) && !ring_lost(ring));
	node_set(ring->master, "cycle 500us watchdog 1ms");
	CHECK_REFUSED(ring->master, node_try(ring->master, "cycle auto"), "must last two");
	CHECK(ring_cycle_ns(ring) == 500 * US && !node_shows(ring->master, CYCLE_AUTO));
}

static int choose(void *ring)
{
	return node_try(((struct sim_ring *)ring)->master, "cycle auto");
}

static bool is_provisional(struct ringbus *app)
{
	struct ringbus_timing timing;

	return !ringbus_read_timing(app, &timing) && timing.flags & RINGBUS_TIME_PROVISIONAL;
}

SIM_CASES(slaves_know_for_as_long_as_it_is_being_chosen, 2)
{
	struct sim_ring *ring = loaded_ring(4, .settings = sim_variant(2) ? "cycle 10ms sync on" :
									    "cycle 10ms");
	struct ringbus *app = node_open(ring->at[3]);
	struct task_struct *user;
	u64 chosen_ns;

	CHECK(!is_provisional(app));
	user = get_task_struct(sim_spawn(NULL, choose, ring));
	AWAIT(is_provisional(app), 20 * MS);
	AWAIT(!is_provisional(app), SECOND);
	chosen_ns = ring_cycle_ns(ring);
	sim_join(user);
	put_task_struct(user);
	CHECK(chosen_ns == ring_cycle_ns(ring) && chosen_ns < MS);
}

SIM_CASE(it_suits_the_sync_time_and_the_watchdog_or_the_start_fails)
{
	struct sim_ring *ring = ring_new(8, .settings = "cycle auto sync 30ms");

	CHECK_RANGE(ring_cycle_ns(ring_start(ring)), 31 * MS, 35 * MS);
	CHECK_EQUAL(node_shows(ring->master, WATCHDOG_NS), 8 * ring_cycle_ns(ring));
	ring_stop(ring);
	node_set(ring->master, "sync off watchdog 1ms");
	CHECK_REFUSED(ring->master, node_ask(ring->master, RINGBUS_CMD_START, NULL),
		      "must last two");
	CHECK_EQUAL(node_shows(ring->master, STATE), RINGBUS_STATE_STOPPED);
}
