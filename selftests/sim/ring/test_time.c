// SPDX-License-Identifier: GPL-2.0
/* What time does to a ring: frames that are held, silence, NTP, and counters that run for years. */
#include "apps.h"
#include "frames.h"
#include "shown.h"
#include "sim/handles.h"

#define publish(app, id, text)	ringbus_publish(app, id, text, strlen(text))

static struct ringbus *claim(struct sim_node *node, unsigned int id)
{
	struct ringbus *app = node_open(node);

	CHECK(!ringbus_claim(app, id));
	return app;
}

static struct frame last_admission(const struct tap *tap)
{
	unsigned int i = tap->count;

	do
		CHECK(i--);
	while (tap->frames[i].body[0] != RINGBUS_MAIL_ADMIT);
	return tap->frames[i];
}

/* They get another EtherType. */
static void lose_cycles(u8 *frame, unsigned int len)
{
	if (frame[ETH_HLEN + 1] == RINGBUS_T_CYCLE)
		frame[2 * ETH_ALEN] ^= 1;
}

static int start(void *ring)
{
	return !ring_start(ring);
}

/* With a copy of the admission before it, or without. */
SIM_CASES(a_first_cycle_that_is_held_for_the_watchdog_time_commands_nothing, 2 * 3)
{
	static const u64 holds_ns[] = { 50 * MS, 100 * MS, 5 * SECOND };
	struct sim_ring *ring = ring_new(1, .line = true, .settings = "cycle 10ms");
	struct sim_card *card = ring->at[1]->cards[NEAR];
	struct tap *tap = tap_new(card, RINGBUS_T_MAIL);
	u64 held_ns = VARIANT(holds_ns);
	struct frame admission, first;

	ring_card(ring, 0, false)->way.alter = lose_cycles;
	CHECK_DONE(ring->master, node_write(ring->master, 1, "go", 2));
	sim_spawn(ring->master->host, start, ring);
	AWAIT(ring_driver(ring)->running, SECOND);
	admission = last_admission(tap);
	ring_cut(ring, 0, CUT_BOTH);
	first = FRAME(CYCLE, .session = admission.session,
		      .cycle = ring_driver(ring)->cycle.number + 1,
		      .turn = 1, .watchdog_us = 100000);
	frame_add_record(&first, 1, RINGBUS_R_VALID, "go", 2);

	sim_sleep(held_ns);
	if (sim_variant(2))
		frame_inject(card, admission);
	frame_inject(card, first);
	CHECK_EQUAL(has_command(ring->at[1]), held_ns < 100 * MS);
}

SIM_CASES(a_ring_that_takes_longer_to_set_up_than_its_watchdog_starts_whole, 2)
{
	struct sim_ring *ring = ring_new(100, .bytes = 4, .settings = sim_variant(2) ?
					 "cycle 10ms sync on" : "cycle 10ms");

	/* Planning comes after the admissions. */
	ring->master->host->cpu->costs.plan_ns = 20 * MS;
	CHECK(ring_start(ring) && sim_now > 400 * MS && ring_is_operational(ring));
	CHECK_RANGE(node_counts(ring->master, CYCLES), 1, 2);
}

/* Each slave has a command in the last cycle that its watchdog allows, and in none before. */
SIM_CASES(a_line_keeps_its_commands_through_any_outage_under_the_watchdog_time, 2 * CUTS * 3 * 8)
{
	struct sim_ring *ring = loaded_ring(3, .line = true, .settings = sim_variant(2) ?
					    "cycle 5ms" : "cycle 20ms");
	u64 cycle_ns = ring_cycle_ns(ring), watchdog_ns = node_shows(ring->master, WATCHDOG_NS);
	enum ring_cut how = sim_variant(CUTS);
	unsigned int cable = sim_variant(3);

	ring_run(ring, 10 + sim_variant(8));
	sim_sleep(cycle_ns / 2);
	ring_cut(ring, cable, how);
	sim_sleep(watchdog_ns - 2 * cycle_ns);
	ring_heal(ring, cable);
	ring_run(ring, 12);
	CHECK(ring_is_loaded(ring));
	CHECK_EQUAL(node_events(ring->master, RINGBUS_EVENT_STATE, ANY, RINGBUS_STATE_MISSING), 0);
}

SIM_CASES(a_fault_just_after_another_has_healed_stops_no_slave, CUTS * CUTS * 8)
{
	struct sim_ring *ring = loaded_ring(5, .settings = "cycle 20ms");

	ring_cut(ring, 1, sim_variant(CUTS));
	ring_run(ring, 30 + sim_between(0, 3));
	ring_heal(ring, 1);
	sim_sleep(sim_between(0, 40 * MS));
	ring_cut(ring, 4, sim_variant(CUTS));
	ring_run(ring, 30);
	CHECK(ring_is_loaded(ring));
}

SIM_CASE(a_command_that_reaches_a_cut_off_slave_lasts_no_longer_than_a_shortened_watchdog)
{
	struct sim_ring *ring = loaded_ring(1, .line = true, .settings = "watchdog 10s");

	ring_cut(ring, 0, CUT_BOTH);
	ring_run(ring, 20);
	node_set(ring->master, "watchdog 50ms");
	ring_heal(ring, 0);
	ring_cut(ring, 0, CUT_BACKWARD);
	AWAIT(!has_command(ring->at[1]), 53 * MS);
}

static u64 await_cycle(struct ringbus *app)
{
	ringbus_wait(app, 0);
	CHECK_EQUAL(ringbus_wait(app, 20), 1);
	return sim_now;
}

/* The slew of chrony, either way, on the master or on a slave. It takes two cycles to measure. */
SIM_CASES(ntp_moves_neither_the_cycles_nor_the_moments, 2 * 2 * 2)
{
	bool sync = sim_variant(2);
	struct sim_ring *ring = loaded_ring(2, .settings = sim_text("cycle 4ms sync %s",
								    sync ? "on" : "off"));
	struct ringbus *slave = node_open(ring->at[1]);
	u64 due_ns;

	ring_run(ring, 20);
	due_ns = await_cycle(slave);
	sim_host_slew(ring->at[sim_variant(2)]->host, sim_variant(2) ? 83333333 : -83333333);
	for (unsigned int cycle = 1; cycle < 200; cycle++) {
		s64 error_ns = await_cycle(slave) - (due_ns + cycle * 4 * MS);

		/* Either of the two wakings may be off by 2 us. */
		CHECK_RANGE(abs(error_ns), 0, cycle > 3 ? 2 * 2 * US : 400 * US);
	}
}

SIM_CASES(a_shorter_cycle_makes_no_record_invalid, 4)
{
	struct sim_ring *ring = ring_start(ring_new(3, .settings = "cycle 100ms"));
	struct apps *apps = apps_start(ring, false);
	u64 cycles, good, answers;

	apps_run(apps, 4);
	sim_sleep(sim_seed * 25 * MS + 5 * MS);
	cycles = ring->at[1]->driver->stats.cycles;
	good = apps->at[1].good;
	answers = apps->at[1].answers;
	node_set(ring->master, "cycle 2ms");
	ring_run(ring, 100);
	sim_sleep(MS);
	CHECK_EQUAL(apps->at[1].good - good, ring->at[1]->driver->stats.cycles - cycles);
	CHECK_RANGE(apps->at[1].answers - answers, 100, 102);
	CHECK_EQUAL(apps->at[1].stale, 0);
}

/* A scan sets each slave up anew, which tells nothing of its command. */
SIM_CASES(after_a_stop_a_slave_shows_as_safe_only_once_it_is, 2)
{
	struct sim_ring *ring = loaded_ring(2, .settings = "cycle 4ms");

	ring_stop(ring);
	if (sim_variant(2))
		node_do(ring->master, RINGBUS_CMD_SCAN);
	CHECK_TEXT(shown_slaves(ring), "1 2");
	CHECK(!node_read(ring->master, 1).valid);
	AWAIT(!has_command(ring->at[1]), 101 * MS);
	CHECK_TEXT(shown_slaves(ring), "1 2");
	AWAIT_TEXT(shown_slaves(ring), "1:safe 2:safe", 5 * MS);
}

SIM_CASE(a_reader_that_keeps_the_kernel_from_running_loses_its_command_in_time)
{
	struct sim_ring *ring = loaded_ring(1);
	struct ringbus *app = node_open(ring->at[1]);
	struct ringbus_sample sample;
	u8 data[64];

	ring->at[1]->host->cpu->costs.urgent_ns = SECOND;
	ring_stop(ring);
	CHECK_RANGE(AWAIT(!ringbus_read(app, 0, data, sizeof(data), &sample) && !sample.valid,
			  200 * MS), 99 * MS, 100 * MS);
	CHECK_EQUAL(ringbus_state(app, RINGBUS_SELF), RINGBUS_STATE_SAFE);
}

SIM_CASE(a_commit_does_not_come_back_after_2_to_the_32_single_records)
{
	struct sim_ring *ring = ring_start(ring_new(1));
	struct ringbus *app = claim(ring->master, 1);

	CHECK(!publish(app, 1, "first") && !ringbus_begin(app) && !publish(app, 1, "commit"));
	CHECK(!ringbus_commit(app) && !publish(app, 1, "single"));
	handle_skip_to_serial(app, 1, -3);
	for (unsigned int n = 0; n < 8; n++) {
		CHECK(!publish(app, 1, "single"));
		ring_run(ring, 2);
		CHECK(commands(ring->at[1], "single"));
	}
}

/* Each counter goes on by half its range, or by all of it, with nothing else happening. */
SIM_CASES(supervision_and_mail_go_on_for_years, 2)
{
	struct sim_ring *ring = loaded_ring(3);
	struct ringbus_master *master = ring_driver(ring);
	u32 years = sim_variant(2) ? -10 : 1U << 31;

	ring_run(ring, 300);
	AWAIT(!master->survey.awaited, SECOND);
	master->survey.round += years;
	master->peers.mail.sequence += years;
	ring_run(ring, 3000);
	CHECK(ring_is_whole(ring) && !master->survey.chasing);
	ring_cut(ring, 1, CUT_BOTH);
	AWAIT_BREAK(ring, 1, 300 * MS);
	ring_heal(ring, 1);
	AWAIT(ring_is_whole(ring), 2 * SECOND);
	ring_stop(ring);
	CHECK(ring_is_loaded(ring_start(ring)));
}
