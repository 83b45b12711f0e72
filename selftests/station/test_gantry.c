// SPDX-License-Identifier: GPL-2.0
/* Stop groups: two drives that carry one beam at 50 mm/s, and what each fault does to it. */
#include <limits.h>
#include <math.h>

#include "app_axes.h"

#define SPEED		50
#define WATCHED_MS	1500

static struct ringbus_axis *left, *right;

static void start(void)
{
	rig_node(1, SERVO);
	rig_node(2, SERVO);
	rig_node(3, IO);
	rig_run_on_ring("mode=csp");
	left = open_axis(1);
	right = open_axis(2);
	ringbus_axis_join(left, right);
}

static void get_going(void)
{
	start();
	ringbus_axis_enable(left);
	enable(right);
	assert_int_equal(ringbus_axis_set_velocity(left, SPEED), 0);
	assert_int_equal(ringbus_axis_set_velocity(right, SPEED), 0);
	rig_wait(500);
}

static void trip_drive(void)
{
	drive_axis_trip(drive(1), 0, 0x2310);
}

static void trip_drive_to_coast(void)
{
	set_in(1, DRIVE_FAULT_OPTION, 0, 0);
	trip_drive();
}

static void unplug_drive(void)
{
	wire.nodes[1].unplugged = true;
}

static void bus_off(void)
{
	wire_set_bus_off(true);
}

static void cut_ring(void)
{
	ring.losses = 1000;
}

static void kill_application(void)
{
	axes.dead = true;
}

/* The racking is in micrometres, as Documentation/axes.rst has it: on one station, and on two. */
static const struct fault {
	void (*strike)(void);
	const char *words;
	unsigned int racking_um[2];
} faults[] = {
	{ trip_drive, "0x2310, continuous overcurrent", { 400, 400 } },
	{ trip_drive_to_coast, "0x2310", { 10300, 10300 } },
	{ unplug_drive, "not heard on the CAN bus", { 1600, 1600 } },
	{ bus_off, "not heard on the CAN bus", { 0, 1000 } },
	{ rig_kill, "its slave is lost", { 0, 2000 } },
	{ cut_ring, "its slave is lost", { 0, 1200 } },
	{ kill_application, "its station holds it", { 0, 0 } },
};

static unsigned int cycles, stop_at;

static void count_until_stopped(void)
{
	cycles += status_of(left).state == RINGBUS_AXIS_ENABLED;
	assert_int_equal(status_of(left).state, status_of(right).state);
}

static void stop_in_that_cycle(void)
{
	if (cycles++ == stop_at)
		ringbus_axis_quick_stop(left);
}

static void record(double ways[2][WATCHED_MS])
{
	double from = drive_axis_position(drive(1), 0);

	for (int ms = 0; ms < WATCHED_MS; ms++, rig_wait(1))
		for (int side = 0; side < 2; side++)
			ways[side][ms] = drive_axis_position(drive(1 + side), 0) - from;
}

static double most_apart(const double *one, const double *other)
{
	double most = 0;

	for (int ms = 0; ms < WATCHED_MS; ms++)
		most = fmax(most, fabs(one[ms] - other[ms]));
	return most;
}

/*
 * The rig has one station. A drive on another, which the fault does not reach, is therefore
 * taken from a second run that gets only the quick stop, in the same cycle.
 */
static void measure(const struct fault *fault, unsigned int phase_ms, double racking[2])
{
	static double struck[2][WATCHED_MS], spared[2][WATCHED_MS];

	for (int run = 0; run < 2; run++) {
		rig_teardown(NULL);
		rig_setup(NULL);
		get_going();
		rig_wait(phase_ms);
		stop_at = fault->strike == kill_application ? UINT_MAX : cycles;
		cycles = 0;
		axes.work = run ? stop_in_that_cycle : count_until_stopped;
		if (!run || fault->strike == kill_application)
			fault->strike();
		record(run ? spared : struck);
		assert_true(stands(1) && stands(2));
		assert_true(state_of(1) != DRIVE_OPERATING && state_of(2) != DRIVE_OPERATING);
		if (!run) {
			assert_why(left, fault->words);
			assert_why(right, fault->words);
		}
	}
	racking[0] = fmax(racking[0], most_apart(struck[0], struck[1]));
	racking[1] = fmax(racking[1], most_apart(struck[0], spared[1]));
}

RIG_VARIANTS(each_fault_racks_the_gantry_by_what_the_manual_says, ARRAY_SIZE(faults))
{
	double racking[2] = {};

	for (unsigned int phase_ms = 0; phase_ms < 12; phase_ms++)
		measure(&faults[variant], phase_ms, racking);
	print_message("# racking %.0f um on one station, %.0f um on two\n", racking[0], racking[1]);
	for (int i = 0; i < 2; i++)
		assert_in_range(faults[variant].racking_um[i] - lround(racking[i]), 0, 99);
}

static uint16_t word_of(unsigned int node)
{
	struct ringbus_place place = app_place(false, OF(node, DRIVE_CONTROL));

	return ringbus_get(ring.command, &place);
}

RIG_VARIANTS(the_commit_that_sees_a_fault_has_every_quick_stop, 2)
{
	get_going();
	drive_axis_trip(drive(1 + variant), 0, 0x8611);
	AWAIT(app_read(OF(1 + variant, DRIVE_STATUS)) & STATUS_FAULT, 20);
	assert_true(word_of(1) == DRIVE_QUICK_STOP && word_of(2) == DRIVE_QUICK_STOP);
	assert_int_equal(status_of(variant ? left : right).reason, RINGBUS_REASON_GROUP);
	assert_why(variant ? left : right, text("with axis 1/%u: the drive has a fault: 0x8611, "
						"following error", 1 + variant));
}

UNIT_TEST(another_group_runs_on)
{
	rig_node(1, SERVO);
	rig_node(2, SERVO);
	rig_run_on_ring("mode=csp");
	left = open_axis(1);
	right = open_axis(2);
	enable(left);
	enable(right);
	trip_drive();
	move(right, 5, 50);
}

UNIT_TEST(an_axis_that_is_off_stops_its_group_when_it_fails)
{
	start();
	enable(right);
	trip_drive();
	AWAIT(status_of(right).state == RINGBUS_AXIS_FAULT, 20);
	assert_why(right, "with axis 1/1");
	enable(right);
}

static bool keep_left_off(struct can_frame *frame)
{
	if (frame->can_id == 0x201)
		frame->data[0] &= ~CONTROL_ENABLE_OPERATION;
	return true;
}

static void insist_that_none_is_enabled(void)
{
	assert_int_not_equal(status_of(right).state, RINGBUS_AXIS_ENABLED);
}

UNIT_TEST(none_is_enabled_before_all_are)
{
	start();
	wire.fault = keep_left_off;
	axes.work = insist_that_none_is_enabled;
	ringbus_axis_enable(left);
	ringbus_axis_enable(right);
	rig_wait(1000);
	assert_why(right, "waits for the rest of its group");
	finish(right, RINGBUS_AXIS_FAULT);
	assert_why(right, "with axis 1/1: the drive is in \"switched on\"");
}

static uint8_t turn;
static int still_held;

static void resume(void)
{
	still_held = ringbus_resume(ring.list, ring.signals.count,
				    ring.feedback_ns ? ring.feedback : NULL, turn++, ring.command);
}

UNIT_TEST(enabling_and_resuming_release_what_the_station_holds)
{
	get_going();
	bus_off();
	rig_wait(100);
	wire_set_bus_off(false);
	rig_wait(3000);
	assert_true(app_sees_running(3) && app_sees_held(3));
	assert_true(status_of(left).state == RINGBUS_AXIS_FAULT && stands(1) && stands(2));
	resume();
	assert_int_equal(still_held, 1);
	axes.work = resume;
	AWAIT(!still_held, 50);
	assert_false(app_sees_held(3));
	ringbus_axis_reset(left);
	ringbus_axis_reset(right);
	ringbus_axis_enable(left);
	enable(right);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		AXES_TEST(each_fault_racks_the_gantry_by_what_the_manual_says),
		AXES_TEST(the_commit_that_sees_a_fault_has_every_quick_stop),
		AXES_TEST(another_group_runs_on),
		AXES_TEST(an_axis_that_is_off_stops_its_group_when_it_fails),
		AXES_TEST(none_is_enabled_before_all_are),
		AXES_TEST(enabling_and_resuming_release_what_the_station_holds),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
