// SPDX-License-Identifier: GPL-2.0
/* Cut, silent, flapping and lossy cables: how they are reported, quarantined and taken back. */
#include "apps.h"
#include "faults.h"
#include "frames.h"
#include "shown.h"

#define events(ring, type)	node_events((ring)->master, RINGBUS_EVENT_##type, ANY, ANY)

static const char *const layouts[] = {
	"groups auto", "groups auto group-form shared", "groups off",
	"groups 3 direction reverse take tail", "groups 3 group-form shared",
};

/* With no events and no counts so far. */
static struct sim_ring *settled(struct sim_ring *ring)
{
	ring_run(ring, 32);
	ring_settle(ring);
	node_do(ring->master, RINGBUS_CMD_STATS_RESET);
	ring_run(ring, 1);
	ring->master->event_count = 0;
	return ring;
}

SIM_CASES(a_cut_is_reported_and_quarantined_for_a_second_and_costs_nothing, 5 * CUTS * 3)
{
	struct sim_ring *ring = loaded_ring(6, .flipped = 0x24, .bytes = 100,
					    .settings = sim_text("cycle 3ms %s", VARIANT(layouts)));
	enum ring_cut how = sim_variant(CUTS);
	unsigned int cable = 3 * sim_variant(3);
	u64 took_ns;

	ring_cut(settled(ring), cable, how);
	took_ns = AWAIT_BREAK(ring, cable, 300 * MS);
	if (how == CUT_CARRIER)
		CHECK_RANGE(took_ns, 0, 3 * MS);
	else
		CHECK_RANGE(took_ns, 20 * MS, how == CUT_BOTH ? 35 * MS : 300 * MS);
	ring_heal(ring, cable);
	CHECK_RANGE(AWAIT(events(ring, HEALED), 2 * SECOND), SECOND, SECOND + 100 * MS);
	ring_run(ring, 10);
	CHECK(ring_is_whole(ring) && ring_is_loaded(ring));
	CHECK(!ring_lost(ring) && !events(ring, STATE) && events(ring, BREAK) == 1);
	CHECK_EQUAL(node_last_event(ring->master, RINGBUS_EVENT_HEALED)->id, cable);
}

/* Both ports send, and the farthest frame goes on round so that no link is left out. */
SIM_CASES(automatic_groups_watch_every_link, 2 * 9)
{
	struct sim_ring *ring = loaded_ring(8, .bytes = 100, .settings = layouts[sim_variant(2)]);
	unsigned int cable = sim_variant(9);

	ring_cut(settled(ring), cable, CUT_FORWARD);
	AWAIT_BREAK(ring, cable, 25 * MS);
}

SIM_CASES(a_flapping_link_is_one_break, 2)
{
	struct sim_ring *ring = settled(loaded_ring(4));
	enum ring_cut how = sim_variant(2);

	for (unsigned int flap = 0; flap < 6; flap++) {
		ring_cut(ring, 2, how);
		ring_run(ring, 50);
		ring_heal(ring, 2);
		ring_run(ring, 250);
	}
	CHECK_RANGE(AWAIT(ring_is_whole(ring), 2 * SECOND), 700 * MS, SECOND);
	CHECK(events(ring, BREAK) == 1 && !ring_lost(ring));
}

SIM_CASE(a_link_that_is_quarantined_is_used_at_a_second_cut)
{
	struct sim_ring *ring = settled(loaded_ring(5));

	ring_cut(ring, 1, CUT_CARRIER);
	ring_run(ring, 10);
	ring_heal(ring, 1);
	ring_run(ring, 100);
	ring_cut(ring, 4, CUT_CARRIER);
	ring_run(ring, 2);
	CHECK_TEXT(shown_breaks(ring), "4-5");
	CHECK(ring_is_loaded(ring) && !ring_lost(ring));
}

SIM_CASES(slaves_between_two_breaks_go_safe_and_the_others_carry_on, 2 * CUTS)
{
	struct sim_ring *ring = settled(loaded_ring(6));
	enum ring_cut first = sim_variant(2), second = sim_variant(CUTS);
	u64 lost;

	ring_cut(ring, 2, first);
	AWAIT_BREAK(ring, 2, 50 * MS);
	ring_cut(ring, 4, second);
	/* Where commands still get through, the last lasts for two cycles more. */
	CHECK_RANGE(AWAIT(!has_command(ring->at[3]), SECOND), 99 * MS,
		    second == CUT_FORWARD ? 105 * MS : 101 * MS);
	AWAIT_TEXT(shown_slaves(ring), "1 2 3:missing 4:missing 5 6", 2 * MS);
	CHECK_TEXT(shown_breaks(ring), "2-3 4-5");
	CHECK(!node_read(ring->master, 3).valid);
	CHECK_REFUSED(ring->master, node_write(ring->master, 3, "", 0), "slave 3 is missing");
	lost = ring_lost(ring);
	ring_run(ring, 50);
	CHECK(slave_is_loaded(ring, ring->at[2]) && slave_is_loaded(ring, ring->at[5]));
	CHECK_EQUAL(ring_lost(ring), lost);

	ring_heal(ring, 2);
	AWAIT(ring_is_operational(ring), 100 * MS);
	CHECK(!has_command(ring->at[3]) && !has_command(ring->at[4]));
	ring_load(ring);
}

SIM_CASES(a_slave_behind_a_cut_is_missing_after_the_watchdog_time, 2)
{
	u64 cycle_ns = sim_variant(2) ? 100 * MS : MS;
	struct sim_ring *ring = loaded_ring(3, .line = true,
					    .settings = sim_text("cycle %lluns watchdog %lluns",
								 cycle_ns, 200 * cycle_ns));

	ring_cut(ring, 1, CUT_CARRIER);
	CHECK_RANGE(AWAIT_TEXT(shown_slaves(ring), "1 2:missing 3:missing", 210 * cycle_ns),
		    199 * cycle_ns, 201 * cycle_ns);
	CHECK_TEXT(shown_breaks(ring), "1-2");
	ring_heal(ring, 1);
	AWAIT(ring_is_operational(ring), 60 * cycle_ns);
	CHECK(!has_command(ring->at[3]));
}

SIM_CASE(each_loss_of_carrier_is_counted_at_both_ends_and_a_reset_starts_afresh)
{
	struct sim_ring *ring = settled(loaded_ring(2, .flipped = BIT(2)));

	ring_cut(ring, 1, CUT_CARRIER);
	ring_run(ring, 5);
	ring_heal(ring, 1);
	ring_run(ring, 500);
	CHECK_TEXT(shown_counts(ring, RINGBUS_A_PORT_CARRIER_LOSSES), "1/B:1 2/A:1");
	ring_stop(ring);
	node_do(ring->master, RINGBUS_CMD_STATS_RESET);
	CHECK_TEXT(shown_counts(ring, RINGBUS_A_PORT_CARRIER_LOSSES), "");
	CHECK_TEXT(shown_counts(ring, RINGBUS_A_PORT_FRAMES), "");
}

SIM_CASES(a_link_that_loses_repeats_or_reorders_is_named_and_costs_no_record, 3)
{
	static const int counts[] = {
		RINGBUS_A_PORT_LOST, RINGBUS_A_PORT_DUPLICATE, RINGBUS_A_PORT_LATE,
	};
	struct sim_ring *ring = ring_new(5, .flipped = BIT(3), .settings = "groups off");
	struct apps *apps = apps_start(ring_start(ring), false);
	struct sim_way *way = &ring_card(settled(ring), 3, false)->way;
	u32 *chances[] = { &way->loss_ppm, &way->duplicate_ppm, &way->late_ppm };
	unsigned int fault = sim_variant(3);

	*chances[fault] = 5 * PERCENT;
	way->late_ns = 1500 * US;
	CHECK_EQUAL(apps_run(apps, 500), 500);
	*way = ring->shape.way;
	ring_run(ring, 50);
	for (unsigned int i = 0; i < ARRAY_SIZE(counts); i++) {
		const char *shown = shown_counts(ring, counts[i]);

		if (i == fault)
			CHECK(!strncmp(shown, "4/A:", 4) && !strchr(shown, ' '));
		else
			CHECK_TEXT(shown, "");
	}
	CHECK_EQUAL(!!node_drops(ring->at[4], DUPLICATE), fault == 1);
	CHECK_EQUAL(!!node_drops(ring->at[4], STALE), fault == 2);
}

/* Each link is quick enough to count as sound, but any way to slave 2 and back takes too long. */
SIM_CASE(late_feedback_is_counted_apart_and_never_valid)
{
	struct sim_ring *ring = loaded_ring(4, .settings = "groups off");

	ring_set_ways(ring, (struct sim_way){ 100 * MBIT, 280 * US });
	ring_run(ring, 1500);
	node_do(ring->master, RINGBUS_CMD_STATS_RESET);
	for (unsigned int look = 0; look < 400; look++) {
		sim_sleep(100 * US);
		CHECK(!node_read(ring->master, 2).valid);
	}
	CHECK_RANGE(slave_shows(ring->master, 2, LATE), 39, 80);
	CHECK(node_drops(ring->master, LATE) >= 39 && !slave_shows(ring->master, 2, DUPLICATE));
	CHECK(ring_is_operational(ring));
}

static unsigned int frames_in(struct sim_ring *ring, unsigned int cycles)
{
	struct tap *from_a = ring_tap(ring, 0, false, CYCLE);
	struct tap *from_b = ring_tap(ring, ring->slaves, true, CYCLE);

	ring_run(ring, cycles);
	return from_a->count + from_b->count;
}

SIM_CASES(a_healthy_ring_sends_nothing_twice_if_its_cycle_has_room_to_wait, 5)
{
	struct sim_ring *ring = loaded_ring(5, .bytes = 60, .settings = VARIANT(layouts));

	ring_run_at(ring, 225);
	ring_run(ring, 50);
	CHECK_EQUAL(frames_in(ring, 600), 600 * node_shows(ring->master, FRAMES));
}

static bool asks_both_ways(struct sim_ring *ring)
{
	return frames_in(ring, 20) == 20 * 2 * ring->slaves;
}

SIM_CASES(at_its_lossless_cycle_it_asks_each_slave_from_both_ports_even_after_a_stall, 2)
{
	struct sim_ring *ring = loaded_ring(8, .bytes = 32);

	ring_run_at(ring, 100);
	CHECK_EQUAL(node_plans(ring->master, SAFE_CYCLE_NS), ring_cycle_ns(ring));
	if (sim_variant(2)) {
		sim_cpu_stall(ring->at[4]->host->cpu, 15 * MS);
		ring_run(ring, 200);
	}
	CHECK(asks_both_ways(ring));
}

/* The usual frames are too few to show it, as with a card that takes only so many a second. */
SIM_CASE(a_ring_that_cannot_carry_both_ways_falls_back_and_shows_a_longer_cycle)
{
	struct sim_ring *ring = loaded_ring(8, .bytes = 8, .settings = "groups off");

	ring_run_at(ring, 100);
	ring->at[4]->host->cpu->costs.receive_ns += ring_cycle_ns(ring) / 14;
	ring_run(ring, 500);
	node_do(ring->master, RINGBUS_CMD_STATS_RESET);
	CHECK_EQUAL(frames_in(ring, 500), 500);
	CHECK_EQUAL(ring_lost(ring), 0);
	CHECK(node_plans(ring->master, LOSSLESS_CYCLE_NS) > ring_cycle_ns(ring) * 17 / 16);
}

SIM_CASE(a_ring_that_slows_down_is_measured_anew)
{
	struct sim_ring *ring = loaded_ring(5, .bytes = 60, .settings = "cycle 2ms groups off");
	u64 quick_ns = node_plans(settled(ring)->master, RTT_NS);
	struct tap *tries;

	ring_set_ways(ring, (struct sim_way){ 100 * MBIT, 250 * US });
	AWAIT(node_plans(ring->master, RTT_NS) > 3 * quick_ns && ring_is_whole(ring), 2 * SECOND);
	tries = ring_tap(settled(ring), 5, true, CYCLE);
	ring_run(ring, 100);
	CHECK(!tries->count && !ring_lost(ring));
	ring_set_ways(ring, ring->shape.way);
	AWAIT(node_plans(ring->master, RTT_NS) < quick_ns * 11 / 10, 200 * MS);
}

/* Every slave has news of its application, so the counters that name the link come last. */
SIM_CASES(tries_go_on_for_as_long_as_a_lossy_link_is_not_known, 3)
{
	struct sim_ring *ring = settled(loaded_ring(40, .settings = "cycle 20ms groups 40"));

	ring_run(ring, 40);
	for_each_slave(slave, ring)
		CHECK(!ringbus_claim(node_open(slave), RINGBUS_SELF));
	ring_card(ring, 35, false)->way.loss_ppm = 10 * PERCENT;
	ring_run(ring, 25);
	CHECK_EQUAL(ring_lost(ring), 0);
}

SIM_CASES(the_application_keeps_half_the_spare_time_when_a_slave_goes, 2)
{
	struct sim_ring *ring = settled(loaded_ring(5, .settings = "cycle 10ms"));
	u64 lossless_ns = node_plans(ring->master, LOSSLESS_CYCLE_NS);
	u64 needed_ns = ringbus_patient_ns(&ring_driver(ring)->tuner.times);
	struct ringbus *app = node_open(ring->master);
	struct ringbus_timing timing;

	fault_begin(ring, (struct fault){ FAULT_VANISH + sim_variant(2), 2 });
	for (unsigned int cycle = 0; cycle < 20; cycle++) {
		CHECK_EQUAL(ringbus_wait(app, -1), 1);
		ringbus_read_timing(app, &timing);
		CHECK_RANGE(sim_on(ring->master->host, ringbus_time(app)) - timing.began_ns, 0,
			    cycle < 3 ? (10 * MS + needed_ns) / 2 : lossless_ns);
		for_each_slave(slave, ring)
			CHECK_EQUAL(node_read(ring->master, slave->id).valid, slave->id != 3);
	}
}

/* Returns how long it is quarantined, once it has ceased to lose frames. */
static u64 strike(struct sim_ring *ring)
{
	unsigned int before = events(ring, LOSSY);

	ring_set_loss(ring, 1, 5 * PERCENT);
	AWAIT(events(ring, LOSSY) > before, 100 * ring_cycle_ns(ring));
	CHECK_TEXT(shown_breaks(ring), "1-2");
	CHECK_EQUAL(nested_number(node_attr(ring->master, RINGBUS_CMD_NODE_GET,
					    RINGBUS_A_NODE_LOSSY), RINGBUS_A_LINK_TO), 2);
	ring_heal(ring, 1);
	return AWAIT(ring_driver(ring)->cabling.closed, 4000 * ring_cycle_ns(ring));
}

SIM_CASE(a_lossy_links_wait_doubles_up_to_eight_times_and_is_pardoned_after_an_hour)
{
	struct sim_ring *ring = settled(loaded_ring(2, .settings = "cycle 1s groups 2"));

	for (unsigned int times = 0; times < 6; times++) {
		u64 wanted_ns = 400 * 5 * MS << min(times, 3U);

		node_set(ring->master, "cycle 4999us");
		CHECK_RANGE(strike(ring), wanted_ns - 20 * MS, wanted_ns * 51 / 50);
	}
	node_set(ring->master, "cycle 1s");
	sim_sleep(3600 * SECOND);
	node_set(ring->master, "cycle 1ms");
	CHECK_RANGE(strike(ring), 990 * MS, 1250 * MS);
	CHECK(!node_attr(ring->master, RINGBUS_CMD_NODE_GET, RINGBUS_A_NODE_LOSSY));
}

SIM_CASES(a_link_with_5_percent_loss_is_quarantined_within_100_ms_and_while_that_lasts, 20)
{
	struct sim_ring *ring = settled(loaded_ring(5, .settings = "groups 5"));

	ring_set_loss(ring, 1, 5 * PERCENT);
	AWAIT(events(ring, LOSSY), 100 * MS);
	sim_sleep(sim_seed ? 10 * MS : 3 * SECOND);
	CHECK_TEXT(shown_breaks(ring), "1-2");
	CHECK(!events(ring, HEALED) && !ring_lost(ring));
	ring_heal(ring, 1);
	ring_stop(ring);
	CHECK(ring_is_whole(ring_start(ring)));
}

SIM_CASES(what_a_link_has_lost_before_a_start_is_not_held_against_it, 4)
{
	struct sim_ring *ring = settled(loaded_ring(3, .settings = "groups off"));
	unsigned int cable = sim_variant(4);

	ring_cut(ring, cable, CUT_BOTH);
	ring_run(ring, 2);
	ring_stop(ring);
	sim_sleep(MS);
	ring_heal(ring, cable);
	ring_run(ring_start(ring), 300);
	CHECK(!events(ring, LOSSY) && ring_is_whole(ring));
}

SIM_CASE(losses_that_are_over_a_second_apart_make_no_lossy_link)
{
	struct sim_ring *ring = settled(loaded_ring(3, .settings = "cycle 5ms groups off"));

	for (unsigned int loss = 0; loss < 3; loss++) {
		/* The neighbour sees a gap in the numbers. */
		ring->at[1]->driver->ports[FAR].tx_seq++;
		sim_sleep(loss ? 900 * MS : 1100 * MS);
		CHECK_EQUAL(events(ring, LOSSY), loss == 2);
	}
}

SIM_CASE(a_lossy_link_stays_in_use_if_the_other_way_is_cut)
{
	struct sim_ring *ring = settled(loaded_ring(5));

	ring_cut(ring, 4, CUT_CARRIER);
	ring_set_loss(ring, 1, 5 * PERCENT);
	ring_run(ring, 500);
	CHECK_EQUAL(node_events(ring->master, RINGBUS_EVENT_LOSSY, 1, 2), 1);
	CHECK_TEXT(shown_breaks(ring), "4-5");
	CHECK(ring_is_operational(ring));
}

SIM_CASES(a_node_that_is_held_up_for_5_ms_is_no_break, 4)
{
	struct sim_ring *ring = settled(loaded_ring(3, .settings = "cycle 250us"));
	u64 delay_ns = sim_variant(2) ? 5 * MS : MS;

	if (sim_variant(2)) {
		sim_cpu_stall(ring->at[2]->host->cpu, delay_ns);
	} else {
		ring->at[2]->cards[NEAR]->way.delay_ns = delay_ns;
		ring->at[2]->cards[FAR]->way.delay_ns = delay_ns;
	}
	ring_run(ring, 400);
	ring_set_ways(ring, ring->shape.way);
	ring_run(ring, 400);
	CHECK(ring_is_loaded(ring));
	CHECK_EQUAL(ring->master->event_count, 0);
}

SIM_CASE(a_master_that_is_held_up_counts_its_overruns_and_never_makes_them_up)
{
	struct sim_ring *ring = settled(loaded_ring(1));
	u64 cycles = node_counts(ring->master, CYCLES);

	sim_cpu_stall(ring->master->host->cpu, 10 * MS);
	sim_sleep(20 * MS);
	CHECK_EQUAL(node_counts(ring->master, OVERRUNS), 10);
	CHECK_EQUAL(node_counts(ring->master, CYCLES) - cycles, 10);
}
