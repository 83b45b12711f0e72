// SPDX-License-Identifier: GPL-2.0
/* The ring's time against the true one, and the moment at which all slaves act. */
#include "faults.h"
#include "frames.h"
#include "shown.h"

#define KNOWN	RINGBUS_TIME_KNOWN
#define LOCKED	RINGBUS_TIME_LOCKED
#define SYNC	RINGBUS_TIME_SYNC

static struct sim_ring *ring;
static struct ringbus *apps[1 + RINGBUS_ID_MAX];

static void open_all(struct sim_ring *started)
{
	ring = started;
	for (unsigned int place = 0; place <= ring->slaves; place++)
		apps[place] = node_open(ring->at[place]);
}

#define start_drifting(...) open_all(loaded_ring(__VA_ARGS__, .drift_ppm = 100))

/* At this very instant, although the node's CPU may be busy until later. */
static s64 time_at(unsigned int place)
{
	struct sim_host *outer = xchg(&sim_host, ring->at[place]->host);
	s64 ns = ringbus_time(apps[place]);

	sim_host = outer;
	return ns;
}

static struct ringbus_timing timing_at(unsigned int place)
{
	struct ringbus_timing timing;

	CHECK(!ringbus_read_timing(apps[place], &timing));
	return timing;
}

/* Every 5 ms: all are locked, 99% are within 2 us of the master, and no time steps. */
static void check_time(u64 span_ns)
{
	unsigned int samples = 0, wide = 0;
	s64 errors[1 + RINGBUS_ID_MAX], worst = 0;

	for (u64 done_ns = 0; done_ns < span_ns; done_ns += 5 * MS, sim_sleep(5 * MS)) {
		for (unsigned int place = 1; place <= ring->slaves; place++, samples++) {
			s64 error = time_at(place) - time_at(0);

			CHECK(timing_at(place).flags & LOCKED);
			CHECK(!done_ns || abs(error - errors[place]) <= 5 * MS * 500 / 1000000);
			errors[place] = error;
			wide += abs(error) > 2 * US;
			worst = max(worst, abs(error));
		}
	}
	sim_trace("the worst error is %lld ns", worst);
	CHECK_RANGE(wide, 0, samples / 100);
}

/* As in performance.rst: with and without jitter, and through a silent cut and its healing. */
SIM_CASES(the_clocks_of_32_slaves_lock_within_2_s_and_are_within_2_us, 4)
{
	bool jitter = sim_variant(2);

	open_all(ring_new(32, .bytes = 32, .settings = "cycle 2ms sync on", .drift_ppm = 100,
			  .way = { 100 * MBIT, 5 * US, jitter * 20 * US },
			  .costs = { 2 * US, 2 * US, 2 * US }, .shared_cpu = sim_variant(2)));
	ring_start(ring);
	CHECK(sim_now < 2 * SECOND && ring_is_operational(ring));
	sim_sleep(jitter * SECOND);
	check_time(SECOND / 2);
	ring_cut(ring, 0, CUT_BOTH);
	check_time(SECOND / 2);
	ring_heal(ring, 0);
	check_time(SECOND / 4);
}

SIM_CASE(damaged_frames_do_not_move_the_time)
{
	struct sim_way noisy;

	start_drifting(3, .line = true, .settings = "sync on watchdog 10s");
	noisy = ring->shape.way;
	noisy.corrupt_ppm = 10 * PERCENT;
	ring_set_ways(ring, noisy);
	check_time(2 * SECOND);
}

SIM_CASE(without_sync_no_frame_is_added_and_only_the_master_has_the_time)
{
	struct tap *tap;

	start_drifting(2);
	tap = tap_new(ring->at[1]->cards[NEAR], ANY);
	ring_run(ring, 30);
	for (unsigned int i = 0; i < tap->count; i++)
		CHECK(tap->frames[i].type != RINGBUS_T_BEACON &&
		      !(tap->frames[i].flags & RINGBUS_F_TIMED));
	CHECK(!slave_shows(ring->master, 1, SYNCHRONISED));
	CHECK(time_at(1) == -ENODATA && !timing_at(1).flags);
	CHECK(timing_at(0).period_ns == MS && timing_at(0).flags == (KNOWN | LOCKED));
	CHECK_RANGE(time_at(0) - timing_at(0).began_ns, 0, MS);
}

SIM_CASE(the_time_holds_and_the_moment_stays_through_cuts_healing_and_regrouping)
{
	u64 moment_ns;

	start_drifting(6, .bytes = 16, .settings = "cycle 2ms sync on");
	ring_settle(ring);
	moment_ns = node_shows(ring->master, MOMENT_NS);
	CHECK_RANGE(moment_ns, (2 * MS + node_plans(ring->master, LOSSLESS_CYCLE_NS)) * 9 / 20,
		    2 * MS * 7 / 8);
	for (enum ring_cut how = 0; how < 3; how++) {
		ring_cut(ring, how, how);
		check_time(200 * MS);
		ring_heal(ring, how);
		node_set(ring->master, "groups %u", how + 1);
		check_time(1200 * MS);
		CHECK(ring_is_whole(ring) && node_shows(ring->master, MOMENT_NS) == moment_ns);
	}
	for_each_slave(slave, ring) {
		CHECK_RANGE(slave_shows(ring->master, slave->id, CLOCK_ERROR_NS), 1, 2 * US);
		CHECK_EQUAL(slave_shows(ring->master, slave->id, LATE_COMMANDS), 0);
	}
}

static u64 woke_ns[1 + RINGBUS_ID_MAX];

static int wait_for_a_cycle(void *data)
{
	struct ringbus **app = data;

	ringbus_wait(*app, 0);
	CHECK_EQUAL(ringbus_wait(*app, -1), 1);
	woke_ns[app - apps] = sim_now;
	return 0;
}

/* From the first slave's waking to the last's. */
static u64 skew_ns(void)
{
	u64 first_ns = NEVER, last_ns = 0;

	ring_run(ring, 1);
	for (unsigned int place = 1; place <= ring->slaves; place++)
		sim_spawn(ring->at[place]->host, wait_for_a_cycle, &apps[place]);
	ring_run(ring, 1);
	for (unsigned int place = 1; place <= ring->slaves; place++) {
		first_ns = min(first_ns, woke_ns[place]);
		last_ns = max(last_ns, woke_ns[place]);
	}
	return last_ns - first_ns;
}

SIM_CASE(applications_wake_within_2_us_before_and_after_a_cut)
{
	start_drifting(8, .bytes = 64, .settings = "cycle 3ms groups off sync on");
	for (unsigned int round = 0; round < 100; round++) {
		if (round == 50)
			ring_cut(ring, 1, CUT_CARRIER);
		CHECK_RANGE(skew_ns(), 0, 2 * US);
	}
	node_set(ring->master, "sync off");
	CHECK_RANGE(skew_ns(), 200 * US, 3 * MS);
}

SIM_CASES(records_are_whole_and_in_time_in_every_form, 5)
{
	static const char *const forms[] = {
		"take head", "take tail", "groups 2 group-form shared",
		"direction reverse groups off", "group-form shared take tail",
	};

	start_drifting(4, .settings = sim_text("sync on %s", VARIANT(forms)));
	ring_run(ring, 60);
	CHECK(ring_is_loaded(ring));
	for_each_slave(slave, ring)
		CHECK_EQUAL(node_counts(slave, LATE_COMMANDS), 0);
}

SIM_CASE(a_command_shows_at_its_moment_and_not_before)
{
	start_drifting(1, .settings = "cycle 100ms sync 60ms");
	CHECK(!ringbus_claim(apps[0], 1));
	for (u8 number = 0; number < 3; number++) {
		struct ringbus_timing ours, theirs;

		CHECK(!ringbus_publish(apps[0], 1, &number, 1));
		ringbus_wait(apps[0], 0);
		ringbus_wait(apps[1], 0);
		CHECK_EQUAL(ringbus_wait(apps[0], -1), 1);
		sim_sleep(59 * MS);
		CHECK(!node_reads(ring->at[1], 0, &number, 1) && ringbus_wait(apps[1], -1) == 1);
		ours = timing_at(1);
		theirs = timing_at(0);
		CHECK(node_reads(ring->at[1], 0, &number, 1) && ours.period_ns == 100 * MS);
		CHECK(ours.cycle == theirs.cycle && ours.moment_ns == theirs.moment_ns);
		CHECK_EQUAL(ours.flags, KNOWN | LOCKED | SYNC);
		CHECK_EQUAL(theirs.moment_ns - theirs.began_ns, 60 * MS);
		CHECK_RANGE(time_at(0) - ours.moment_ns, -2000, 2000);
	}
}

/* A moment can be a second away, and the safe state must not wait for it. */
SIM_CASES(a_command_that_waits_for_its_moment_goes_with_the_application_or_the_service, 2)
{
	struct ringbus *app;

	start_drifting(1, .settings = "cycle 100ms sync 60ms");
	app = node_open(ring->at[1]);
	CHECK(!ringbus_claim(app, RINGBUS_SELF));
	sim_sleep(30 * MS);
	ringbus_wait(apps[1], 0);
	if (sim_variant(2))
		ringbus_close(app);
	else
		node_set(ring->at[1], "command-max 100");
	CHECK_EQUAL(ringbus_wait(apps[1], 0), 1);
	for (unsigned int look = 0; look < 100; look++, sim_sleep(MS))
		CHECK(!has_command(ring->at[1]));
}

SIM_CASE(commands_show_early_for_as_long_as_the_application_that_asks_for_it_lasts)
{
	struct ringbus *app;

	start_drifting(1, .settings = "cycle 100ms sync 60ms");
	app = node_open(ring->at[1]);
	CHECK(ringbus_early(app, 1) == -EPERM && ringbus_early(apps[0], 1) == -EINVAL);
	CHECK(!ringbus_claim(app, RINGBUS_SELF) && !ringbus_early(app, 1));
	CHECK_EQUAL(ringbus_watchdog_us(app) * US, node_shows(ring->master, WATCHDOG_NS));
	CHECK_EQUAL(ringbus_watchdog_us(apps[0]), -ENODATA);
	for (unsigned int cycle = 0; cycle < 5; cycle++) {
		ringbus_wait(app, 0);
		CHECK_EQUAL(ringbus_wait(app, -1), 1);
		CHECK(!ringbus_publish(app, RINGBUS_SELF, "", 1));
		CHECK_RANGE(timing_at(1).moment_ns - time_at(1), 59 * MS, 60 * MS);
		CHECK_EQUAL(timing_at(1).flags, KNOWN | LOCKED | SYNC);
	}
	ringbus_close(app);
	sim_sleep(500 * MS);
	ringbus_wait(apps[1], 0);
	CHECK_EQUAL(ringbus_wait(apps[1], -1), 1);
	CHECK_RANGE(time_at(1) - timing_at(1).moment_ns, -2000, 20000);
}

SIM_CASE(a_late_command_is_delivered_marked_and_counted)
{
	start_drifting(3, .line = true, .settings = "cycle 2ms groups off sync 300us");
	ring_card(ring, 2, false)->way.delay_ns = 400 * US;
	ring_card(ring, 2, true)->way.delay_ns = 400 * US;
	ring_run(ring, 20);
	CHECK(ring_is_loaded(ring) && node_read(ring->at[3], 0).late);
	CHECK(timing_at(3).flags & RINGBUS_TIME_LATE && !node_read(ring->at[2], 0).late);
	CHECK_EQUAL(node_counts(ring->at[3], LATE_COMMANDS), 20);
	CHECK_RANGE(slave_shows(ring->master, 3, LATE_COMMANDS), 14, 20);
	CHECK_EQUAL(slave_shows(ring->master, 2, LATE_COMMANDS), 0);
}

SIM_CASE(a_slave_gets_no_command_until_it_is_locked)
{
	start_drifting(2, .settings = "sync on");
	sim_link_set_up(ring->at[2]->dev, false);
	ring_run(ring, 5);
	sim_link_set_up(ring->at[2]->dev, true);
	ring->master->event_count = 0;
	CHECK_RANGE(AWAIT(ringbus_state(apps[2], 0) == RINGBUS_STATE_OPERATIONAL, 2 * SECOND),
		    100 * MS, 2 * SECOND);
	CHECK(timing_at(2).flags & LOCKED);
	CHECK_EQUAL(node_events(ring->master, RINGBUS_EVENT_LOCKED, 2, ANY), 1);
}

SIM_CASE(a_slave_says_when_it_has_lost_its_lock_and_its_commands_go_on)
{
	start_drifting(2, .line = true, .settings = "sync on");
	/* Its neighbour's clock seems to start anew all the time. */
	for (unsigned int beacon = 0; timing_at(2).flags & LOCKED; beacon++) {
		CHECK_RANGE(beacon, 0, 256 * 4 / 20 + 2);
		frame_inject(ring->at[2]->cards[NEAR], FRAME(BEACON, .len = 54));
		sim_sleep(19 * MS);
	}
	ring_run(ring, 6);
	CHECK_EQUAL(node_events(ring->master, RINGBUS_EVENT_LOCK_LOST, 2, ANY), 1);
	CHECK_EQUAL(node_events(ring->at[2], RINGBUS_EVENT_LOCK_LOST, 2, ANY), 1);
	CHECK(slave_shows(ring->master, 1, SYNCHRONISED));
	CHECK(!slave_shows(ring->master, 2, SYNCHRONISED));
	CHECK(!node_shows(ring->at[2], SYNCHRONISED));
	CHECK(timing_at(2).flags == (KNOWN | SYNC) && ring_is_loaded(ring));
	AWAIT(slave_shows(ring->master, 2, SYNCHRONISED), 2 * SECOND);
}

SIM_CASE(sync_is_turned_on_and_off_under_way)
{
	start_drifting(3);
	node_set(ring->master, "sync on");
	ring_run(ring, 2);
	for_each_slave(slave, ring)
		CHECK(slave_shows(ring->master, slave->id, SYNCHRONISED) &&
		      timing_at(slave->id).flags & SYNC);
	node_set(ring->master, "sync off");
	ring_run(ring, 2);
	for_each_slave(slave, ring)
		CHECK(!slave_shows(ring->master, slave->id, SYNCHRONISED) &&
		      !(timing_at(slave->id).flags & SYNC) && !node_counts(slave, LATE_COMMANDS));
	CHECK(ring_is_loaded(ring) && !ring_lost(ring));
}

SIM_CASE(with_clock_tai_the_time_is_the_systems_and_a_slave_that_is_off_is_named)
{
	open_all(ring_new(2, .settings = "sync on clock tai", .drift_ppm = 100));
	ring->at[2]->host->tai.reads_ns += MS / 2;
	CHECK_HAS(ring_start(ring)->master->reply.message, "slave 2 is not synchronised");
	CHECK_TEXT(shown_slaves(ring), "1 2:safe");
	ring->at[2]->host->tai.reads_ns -= MS / 2;
	AWAIT(ring_is_operational(ring), 3 * SECOND);
	ring_load(ring);
	for (unsigned int place = 0; place <= 2; place++) {
		CHECK_EQUAL(time_at(place), sim_clock_read(&ring->at[place]->host->tai));
		CHECK_EQUAL(timing_at(place).flags, KNOWN | LOCKED | RINGBUS_TIME_TAI | SYNC);
	}
	CHECK_REFUSED(ring->master, node_try(ring->master, "clock ring"), "stop the ring");
	ring_stop(ring);
	node_set(ring->master, "clock ring");
	ring_load(ring_start(ring));
	CHECK_EQUAL(timing_at(2).flags, KNOWN | LOCKED | SYNC);
}

SIM_CASE(a_slave_that_waits_for_its_lock_is_admitted_when_sync_is_turned_off)
{
	start_drifting(2, .settings = "sync on");
	node_halt(ring->at[2]);
	node_boot(ring->at[2], 2, NULL);
	ring_run(ring, 50);
	CHECK_TEXT(shown_slaves(ring), "1 2:safe");
	node_set(ring->master, "sync off");
	AWAIT(ring_is_operational(ring), 10 * MS);
}
