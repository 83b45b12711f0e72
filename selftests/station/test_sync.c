// SPDX-License-Identifier: GPL-2.0
/* SYNC's period and phase, and other masters on the bus. */
#include <sys/param.h>

#include "rig.h"
#include "station/canopen/pace.h"

#define US 1000

static struct {
	uint64_t last_ns, least_ns, most_ns;
} syncs;

static void time_syncs(const struct can_frame *frame)
{
	if (frame->can_id != CO_ID_SYNC)
		return;
	if (syncs.last_ns) {
		syncs.least_ns = MIN(syncs.least_ns, wire.now_ns - syncs.last_ns);
		syncs.most_ns = MAX(syncs.most_ns, wire.now_ns - syncs.last_ns);
	}
	syncs.last_ns = wire.now_ns;
}

static void begin_timing(void)
{
	syncs.last_ns = 0;
	syncs.least_ns = UINT64_MAX;
	syncs.most_ns = 0;
	wire.on_send = time_syncs;
}

static void expect_period(uint64_t ns)
{
	assert_in_range(syncs.least_ns, ns - 50 * US, ns + 50 * US);
	assert_in_range(syncs.most_ns, ns - 50 * US, ns + 50 * US);
}

RIG_VARIANTS(sync_keeps_its_period_within_50_us_through_lost_cycles, 4)
{
	ring.has_sync = variant % 2;
	rig_node(1, SERVO);
	rig_run_on_ring(variant / 2 ? "mode=csp sync=12ms" : "mode=csp");
	begin_timing();
	for (unsigned int lost = 1; lost < 40; lost += 1 + lost / 4) {
		ring.losses = lost;
		rig_wait(4 * lost + 50);
	}
	expect_period((variant / 2 ? 12 : 4) * CO_MS);
}

RIG_VARIANTS(sync_follows_a_ring_whose_clock_is_200_ppm_off, 2)
{
	int64_t target = 0;

	ring.cycle_ns += variant ? 800 : -800;
	rig_node(1, SERVO);
	rig_run_on_ring("mode=csp");
	assert_int_equal(read_in(1, CO_SYNC_PERIOD_US, 0), 4000);
	app_enable(OF(1, DRIVE_CONTROL));
	begin_timing();
	/* A slip of a whole period would show as a step of 0 or 2. */
	for (uint32_t cycle = ring.sent_cycle; target < 6000; rig_wait(1)) {
		if (cycle == ring.sent_cycle)
			continue;
		cycle = ring.sent_cycle;
		app_write(OF(1, DRIVE_TARGET_POSITION), ++target);
	}
	assert_int_equal(drive_axis_take_step(drive(1), 0), 1);
	expect_period(4 * CO_MS);
}

UNIT_TEST(with_a_common_moment_sync_is_sent_at_it)
{
	ring.has_sync = true;
	rig_node(1, SERVO);
	rig_run_on_ring("mode=csp");
	begin_timing();
	AWAIT(syncs.last_ns >= ring.moment_ns, 5);
	assert_int_equal((syncs.last_ns - ring.moment_ns) % ring.cycle_ns, 0);
}

RIG_VARIANTS(drives_are_told_of_a_new_cycle_time_and_held, 2)
{
	ring.has_sync = variant;
	rig_node(1, SERVO);
	rig_run_on_ring("mode=csp");
	app_move(1, 0);
	ring.cycle_ns = 10 * CO_MS;
	AWAIT(read_in(1, DRIVE_PERIOD, 1) == 10 && app_sees_running(1), 2000);
	assert_true(app_sees_held(1));
	begin_timing();
	app_move(1, 0);
	expect_period(10 * CO_MS);
}

/* As with "cycle auto". Beacons bring the new time a little later than the cycles do. */
static void choose_cycle(uint64_t ample_ns, uint64_t chosen_ns)
{
	ring.provisional = true;
	ring.cycle_ns = ample_ns;
	rig_wait(20);
	for (int ms = 0; ms < 1500; ms++, rig_wait(1))
		assert_true(!ring.feedback_ns || !app_sees_running(1));
	ring.provisional = false;
	ring.cycle_ns = chosen_ns;
	ring.told_ns = ample_ns;
	rig_wait(60);
	ring.told_ns = 0;
	AWAIT(ring.feedback_ns && app_sees_running(1), 2000);
	assert_int_equal(read_in(1, DRIVE_PERIOD, 1), chosen_ns / CO_MS);
}

RIG_VARIANTS(no_node_runs_until_the_master_has_chosen_the_cycle_time, 2 * 3)
{
	uint64_t next_ns = (3 + variant / 2) * CO_MS;

	ring.has_sync = variant % 2;
	rig_node(1, SERVO);
	rig_begin("ring=s1 mode=csp");
	choose_cycle(10 * CO_MS, 4 * CO_MS);
	assert_false(said("SYNC every 10ms"));
	app_move(1, 0);

	choose_cycle(10 * CO_MS, next_ns);
	assert_true(app_sees_held(1) && stands(1));
	assert_false(said("SYNC every 10ms"));
	begin_timing();
	app_move(1, 0);
	expect_period(next_ns);
}

static struct {
	struct pace pace;
	uint64_t begins_ns;
	uint32_t cycle;
} loaded;

/*
 * One look at a ring on a busy machine. Bit 0 of @load wakes the station late, and bit 1 has the
 * master leave cycles out, which their numbers do not show. With bit 2, that comes in bursts.
 */
static uint64_t look_under_load(uint64_t cycle_ns, unsigned int load)
{
	bool is_busy = load & 4 ? loaded.cycle % 50 < 10 && roll(2) : !roll(5);
	uint64_t late_ns = roll(99) * US;

	if (is_busy && load & 1)
		late_ns += cycle_ns * roll(2499) / 1000;
	if (is_busy && load & 2 && roll(1))
		loaded.begins_ns += cycle_ns;
	loaded.cycle += 1 + late_ns / cycle_ns;
	loaded.begins_ns += (1 + late_ns / cycle_ns) * cycle_ns;
	pace_note_cycle(&loaded.pace, loaded.cycle, loaded.begins_ns + late_ns % cycle_ns, 0, 0);
	return timing_known_ring_ns(&loaded.pace.timing);
}

UNIT_TEST(only_the_master_changes_the_cycle_time_that_is_found)
{
	static const uint64_t cycles_us[][2] = {
		{ 40000, 50000 }, { 50000, 47000 }, { 4000, 2000 }, { 1000, 1250 },
	};

	for (unsigned int run = 0; run < 640; run++) {
		const uint64_t *us = cycles_us[run / 8 % ARRAY_SIZE(cycles_us)];
		uint64_t known_ns = 0;

		memset(&loaded, 0, sizeof(loaded));
		for (int look = 0; look < 3000; look++) {
			uint64_t wanted_ns = us[look >= 2000] * US;
			uint64_t ns = look_under_load(wanted_ns, run % 8);

			if (ns != wanted_ns && (ns != known_ns || look % 1000 == 999))
				fail_msg("run %u, look %d: %llu ns", run, look, ns + 0ULL);
			known_ns = ns;
		}
	}
}

/* The slave is admitted anew, so its first cycle is an old one and the next is several on. */
RIG_VARIANTS(a_station_that_joins_a_running_ring_finds_its_cycle_at_once, 10)
{
	ring.cycle_ns = 10 * CO_MS;
	rig_node(1, SERVO);
	rig_wait(100 + variant);
	rig_begin("ring=s1 mode=csp");
	rig_wait(299);
	ring.losses = 5;
	AWAIT(said("Ctrl-C"), 3000);
	assert_said("SYNC every 10ms");
}

UNIT_TEST(the_period_is_a_whole_number_of_cycles)
{
	rig_node(1, SERVO);
	rig_run_on_ring("mode=csp sync=11ms");
	assert_said("SYNC comes every 12ms, not 11ms");
	assert_int_equal(read_in(1, DRIVE_PERIOD, 1), 12);
}

static void produce_sync(void)
{
	wire_send((struct can_frame){ .can_id = CO_ID_SYNC });
}

UNIT_TEST(a_bus_with_another_sync_producer_is_refused)
{
	ring.application = produce_sync;
	rig_node(1, SERVO);
	rig_run_on_ring("mode=csp");
	assert_int_equal(rig.result, -1);
	assert_said("can0 has a SYNC producer already: stop it, or run by its SYNC with "
		    "--follow-sync");
	assert_int_equal(read_in(1, DRIVE_MODE, 0), 0);
}

UNIT_TEST(a_foreign_sync_can_be_followed_and_its_end_holds_the_drive)
{
	ring.jitter_ns = 0;
	ring.application = produce_sync;
	rig_node(1, SERVO);
	begin_timing();
	rig_run_on_ring("mode=csp follow-sync=yes");
	assert_int_equal(read_in(1, DRIVE_PERIOD, 1), 4);
	app_move(1, 0);
	ring.application = NULL;
	AWAIT(app_sees_held(1), 40);
	assert_int_equal(syncs.last_ns, 0);
}

UNIT_TEST(a_node_of_its_own_is_told_to_cease_producing_sync)
{
	rig_node(1, WITH(IO, "[1005]\nDefaultValue=0x40000080\n[1006]\nDefaultValue=20000"));
	rig_run_on_ring("");
	assert_true(app_sees_running(1));
	rig_wait(2100);
	wire.counts[CO_ID_SYNC] = 0;
	rig_wait(400);
	assert_int_equal(wire.counts[CO_ID_SYNC], 100);
	assert_false(app_sees_held(1));
}

UNIT_TEST(a_bus_that_has_the_master_s_node_id_is_refused)
{
	rig_node(1, SERVO);
	rig_node_unlike(9, IO, NULL);
	rig_run_on_ring("node-id=9");
	assert_int_equal(rig.result, -1);
	assert_said("can0 has a node 9 already, and that is the master's own ID: choose another "
		    "with --node-id");
}

UNIT_TEST(a_node_that_comes_with_that_id_ends_the_station)
{
	rig_node(1, SERVO);
	rig_run_on_ring("mode=csp node-id=9");
	app_move(1, 0);
	rig_node_unlike(9, IO, NULL);
	AWAIT(!rig.runs, 1000);
	assert_said("another node on can0 has the master's ID, 9");
	assert_int_equal(state_of(1), DRIVE_DISABLED);
}

UNIT_TEST(a_schedule_that_does_not_fit_is_refused)
{
	ring.cycle_ns = 400 * US;
	ring.has_sync = true;
	rig_node(1, SERVO);
	rig_run_on_ring("mode=csp");
	assert_int_equal(rig.result, -1);
	assert_said("the schedule does not fit can0");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		RIG_TEST(sync_keeps_its_period_within_50_us_through_lost_cycles),
		RIG_TEST(sync_follows_a_ring_whose_clock_is_200_ppm_off),
		RIG_TEST(with_a_common_moment_sync_is_sent_at_it),
		RIG_TEST(drives_are_told_of_a_new_cycle_time_and_held),
		RIG_TEST(no_node_runs_until_the_master_has_chosen_the_cycle_time),
		cmocka_unit_test(only_the_master_changes_the_cycle_time_that_is_found),
		RIG_TEST(a_station_that_joins_a_running_ring_finds_its_cycle_at_once),
		RIG_TEST(the_period_is_a_whole_number_of_cycles),
		RIG_TEST(a_bus_with_another_sync_producer_is_refused),
		RIG_TEST(a_foreign_sync_can_be_followed_and_its_end_holds_the_drive),
		RIG_TEST(a_node_of_its_own_is_told_to_cease_producing_sync),
		RIG_TEST(a_bus_that_has_the_master_s_node_id_is_refused),
		RIG_TEST(a_node_that_comes_with_that_id_ends_the_station),
		RIG_TEST(a_schedule_that_does_not_fit_is_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
