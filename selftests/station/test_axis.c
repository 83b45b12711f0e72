// SPDX-License-Identifier: GPL-2.0
/* libringbus's axis, through a station to simulated drives: its modes, homing and latches. */
#include <errno.h>
#include <math.h>
#include <sys/param.h>

#include "app_axes.h"

#define VALUE(section, value) "[" section "]\nDefaultValue=" #value "\n"

static const char *const modes[] = { "csp", "ip", "pp", "pv", "csv", "cst" };
static struct ringbus_axis *x;
static double top_speed;
static uint16_t status_mask;

static struct axis *motor(void)
{
	return &drive(1)->axes[0];
}

static void start(const char *file, const char *mode)
{
	rig_node(1, file);
	rig_run_on_ring(text("mode=%s", mode));
	x = open_axis(1);
}

static void watch_speed(void)
{
	top_speed = fmax(top_speed, fabs(wire.nodes[1].slave->drive.axes->motor.velocity));
}

static void begin_watch(void)
{
	top_speed = 0;
	rig.observer = watch_speed;
}

static void fit(enum axis_switch which, double from, double to)
{
	motor()->fittings.switches[which] = (struct axis_range){ true, from, to };
}

static void get_going(unsigned int variant)
{
	if (variant < 3)
		assert_int_equal(ringbus_axis_move_to(x, 1000, 50), 0);
	else if (variant < 5)
		assert_int_equal(ringbus_axis_set_velocity(x, 50), 0);
	else
		assert_int_equal(ringbus_axis_set_torque(x, 0.001), 0);
	AWAIT(motor()->motor.velocity >= 49000, 1000);
}

RIG_VARIANTS(enabling_moves_nothing, ARRAY_SIZE(modes))
{
	start(SERVO, modes[variant]);
	assert_why(x, "has not been enabled");
	drive_axis_push(drive(1), 0, 7000);
	begin_watch();
	enable(x);
	rig_wait(100);
	assert_string_equal(drive_mode_name(status_of(x).mode), modes[variant]);
	assert_string_equal(why(x), "");
	assert_true(status_of(x).position == 7 && !top_speed && state_of(1) == DRIVE_OPERATING);
}

RIG_VARIANTS(a_move_is_a_trapezoid, 3)
{
	unsigned int ms;

	start(SERVO, modes[variant]);
	enable(x);
	begin_watch();
	assert_int_equal(ringbus_axis_move_to(x, 12.5, 5), 0);
	ms = finish(x, RINGBUS_AXIS_ENABLED);
	assert_in_range(ms, 2500, 2900);
	assert_near(axis_place(motor()), 12500, 0.01);
	assert_near(top_speed, 5000, 250);
	move(x, -0.001, 80);
	move(x, -0.001, 80);
	/* A new goal, the other way, while it moves */
	assert_int_equal(ringbus_axis_move_to(x, 100, 50), 0);
	rig_wait(500);
	move(x, 3, 20);
	assert_int_equal(ringbus_axis_move_to(x, 1, 0), -EINVAL);
	assert_int_equal(ringbus_axis_move_to(x, NAN, 1), -ERANGE);
	assert_int_equal(ringbus_axis_set_torque(x, 1), -EOPNOTSUPP);
}

RIG_VARIANTS(it_runs_at_a_speed_in_its_units, 4)
{
	rig_node(1, SERVO);
	rig_run_on_ring(text("mode=%s", modes[variant < 2 ? variant : variant + 1]));
	x = open_axis_with(1, 0, (struct ringbus_axis_options){ .scale = -200 });
	assert_int_equal(ringbus_axis_set_velocity(x, 100), -EAGAIN);
	enable(x);
	assert_int_equal(ringbus_axis_set_velocity(x, 100), 0);
	assert_false(has(x, RINGBUS_AXIS_AT_SPEED));
	finish(x, RINGBUS_AXIS_ENABLED);
	rig_wait(50);
	assert_true(has(x, RINGBUS_AXIS_AT_SPEED) && status_of(x).position > 0);
	assert_near(motor()->motor.velocity, -20000, 1);
	assert_near(status_of(x).velocity, 100, 0.01);
}

RIG_VARIANTS(halting_keeps_it_enabled_and_standing, 5)
{
	double place;

	start(SERVO, modes[variant]);
	enable(x);
	get_going(variant);
	assert_int_equal(ringbus_axis_halt(x), 0);
	finish(x, RINGBUS_AXIS_ENABLED);
	place = axis_place(motor());
	rig_wait(500);
	assert_true(axis_place(motor()) == place && state_of(1) == DRIVE_OPERATING);
	if (variant < 3)
		move(x, 1, 50);
}

static void insist_on_a_braked_stop(void)
{
	const struct axis *axis = wire.nodes[1].slave->drive.axes;

	assert_true(axis->motor.velocity >= 0);
	assert_true(axis_is_powered(axis) || !axis->motor.velocity);
}

static void stream(void)
{
	ringbus_axis_set_position(x, status_of(x).target + 0.05);
}

/* This drive cuts its torque when it is disabled, and keeps it after a quick stop. */
RIG_VARIANTS(disabling_stops_it_first_and_never_steps_back, ARRAY_SIZE(modes) + 1)
{
	double place;

	start(WITH(SERVO, VALUE("605C", 0) VALUE("605A", 6)), modes[variant % ARRAY_SIZE(modes)]);
	enable(x);
	if (variant < ARRAY_SIZE(modes))
		get_going(variant);
	else
		axes.work = stream;
	rig_wait(100);
	rig.observer = insist_on_a_braked_stop;
	ringbus_axis_disable(x);
	assert_int_equal(status_of(x).state, RINGBUS_AXIS_STOPPING);
	finish(x, RINGBUS_AXIS_OFF);
	assert_true(stands(1) && !drive_axis_powered(drive(1), 0));
	axes.work = NULL;
	place = axis_place(motor());
	rig.observer = NULL;
	enable(x);
	rig_wait(100);
	assert_near(axis_place(motor()), place, 0.5);
}

UNIT_TEST(a_first_target_elsewhere_is_a_fault)
{
	start(SERVO, "csp");
	drive_axis_push(drive(1), 0, 7000);
	enable(x);
	begin_watch();
	assert_int_equal(ringbus_axis_set_position(x, 0), -ERANGE);
	rig_wait(100);
	assert_true(status_of(x).state == RINGBUS_AXIS_FAULT && !top_speed);
	assert_why(x, "its first target is 0, but it stands at 7");
	enable(x);
	assert_int_equal(ringbus_axis_set_position(x, 7.05), 0);
	assert_int_equal(ringbus_axis_set_position(x, INFINITY), -ERANGE);
	assert_why(x, "inf, is out of the drive's range");
}

static bool mask_status(struct can_frame *frame)
{
	if (frame->can_id == 0x181)
		le_put(frame->data, 2, le_get(frame->data, 2) & ~status_mask);
	return true;
}

static bool stay_disabled(struct can_frame *frame)
{
	if (frame->can_id == 0x201)
		le_put(frame->data, 2, 0);
	return true;
}

static bool ask_for_pv(struct can_frame *frame)
{
	if (frame->can_id == 0x201)
		frame->data[6] = MODE_PV;
	return true;
}

static bool ignore_targets(struct can_frame *frame)
{
	if (frame->can_id == 0x201)
		le_put(frame->data + 2, 4, 0);
	return mask_status(frame);
}

UNIT_TEST(enabling_times_out_in_words)
{
	start(SERVO, "csp");
	wire.fault = stay_disabled;
	rig_wait(50);
	ringbus_axis_enable(x);
	assert_in_range(finish(x, RINGBUS_AXIS_FAULT), 3000, 3200);
	assert_why(x, "\"switch on disabled\", with status word 0x0240: check its power");

	wire.fault = ask_for_pv;
	rig_wait(50);
	ringbus_axis_enable(x);
	finish(x, RINGBUS_AXIS_FAULT);
	assert_why(x, "shows mode pv, not csp");
	assert_int_equal(drive_axis_enablings(drive(1), 0), 0);
}

RIG_VARIANTS(it_is_enabled_only_while_the_drive_follows_in_its_mode, 2)
{
	start(SERVO, "csp");
	enable(x);
	status_mask = STATUS_FOLLOWS;
	wire.fault = variant ? mask_status : ask_for_pv;
	AWAIT(status_of(x).state == RINGBUS_AXIS_FAULT, 40);
	assert_why(x, variant ? "does not follow" : "shows mode pv");
}

UNIT_TEST(a_drive_that_never_says_that_it_follows_is_judged_by_its_moves)
{
	status_mask = STATUS_FOLLOWS;
	wire.fault = mask_status;
	start(SERVO, "csp");
	enable(x);
	move(x, 5, 10);
	move(x, 0, 10);
	wire.fault = ignore_targets;
	assert_int_equal(ringbus_axis_move_to(x, 100, 10), 0);
	assert_in_range(finish(x, RINGBUS_AXIS_FAULT), 500, 700);
	assert_why(x, "does not follow");
}

UNIT_TEST(bit_12_that_is_left_over_from_homing_is_no_promise)
{
	status_mask = STATUS_FOLLOWS;
	wire.fault = mask_status;
	start(SERVO, "csp");
	enable(x);
	assert_int_equal(ringbus_axis_home(x, 37), 0);
	AWAIT(motor()->mode == MODE_HOMING, 500);
	status_mask = 0;
	finish(x, RINGBUS_AXIS_ENABLED);
	rig_wait(50);
	status_mask = STATUS_FOLLOWS;
	move(x, 5, 10);
}

UNIT_TEST(a_fault_has_the_drive_s_words_and_needs_a_reset)
{
	start(SERVO, "csp");
	enable(x);
	drive_axis_trip(drive(1), 0, 0x2310);
	AWAIT(status_of(x).state == RINGBUS_AXIS_FAULT, 20);
	assert_string_equal(why(x), "the drive has a fault: 0x2310, continuous overcurrent");
	ringbus_axis_enable(x);
	assert_in_range(finish(x, RINGBUS_AXIS_FAULT), 0, 8);
	ringbus_axis_reset(x);
	finish(x, RINGBUS_AXIS_OFF);
	/* One reset is for one fault. */
	drive_axis_trip(drive(1), 0, 0x4310);
	rig_wait(2000);
	assert_why(x, "too hot");
	ringbus_axis_reset(x);
	enable(x);
	assert_int_equal(status_of(x).faults, 2);
}

RIG_VARIANTS(the_position_goes_on_where_the_drive_wraps, 3)
{
	start(WITH(SERVO, text("%s%s", object("607Bsub1", TYPE_I32, "rw", "-10000"),
			       object("607Bsub2", TYPE_I32, "rw", "19999"))), modes[variant]);
	enable(x);
	for (int mm = 14; mm < 90; mm += 14)
		move(x, mm, 50);
	assert_near(motor()->motor.position, 84000 - 90000, 0.01);
	assert_in_range(drive_axis_take_step(drive(1), 0), 0, 201);
	if (variant == 2)
		assert_int_equal(ringbus_axis_move_to(x, 100, 50), -ERANGE);
}

static bool take_speeds_for_more(struct can_frame *frame)
{
	if (frame->can_id == 0x201)
		le_put(frame->data + 2, 4, 18 * le_get(frame->data + 2, 4));
	return true;
}

UNIT_TEST(a_drive_with_another_unit_of_speed_is_stopped)
{
	start(SERVO, "pv");
	enable(x);
	assert_int_equal(ringbus_axis_set_velocity(x, 5), 0);
	wire.fault = take_speeds_for_more;
	AWAIT(status_of(x).state == RINGBUS_AXIS_FAULT, 150);
	assert_why(x, "though told 5: give it the velocity scale");
}

RIG_VARIANTS(it_homes_from_every_mode_and_comes_back, ARRAY_SIZE(modes))
{
	start(STAGE, modes[variant]);
	fit(SWITCH_LOW_LIMIT, -INFINITY, -20000);
	set_in(1, DRIVE_HOME_OFFSET, 0, 3000);
	enable(x);
	assert_false(has(x, RINGBUS_AXIS_HOMED));
	begin_watch();
	/* The second time the drive begins with "homed" set. */
	for (int round = 0; round < 2; round++) {
		assert_int_equal(ringbus_axis_home(x, round ? 34 : 17), 0);
		finish(x, RINGBUS_AXIS_ENABLED);
		rig_wait(100);
		assert_true(has(x, RINGBUS_AXIS_HOMED) && status_of(x).position == 3);
		assert_near(axis_place(motor()), round ? 0 : -20000, 0.01);
	}
	assert_int_equal(motor()->mode, status_of(x).mode);
	assert_int_equal(drive_axis_enablings(drive(1), 0), 1);
	assert_true(top_speed <= 50000 && drive_axis_take_step(drive(1), 0) < 1);
	get_going(variant);
}

RIG_VARIANTS(each_method_finds_its_place, 14)
{
	static const int methods[] = { 1, 2, 3, 4, 5, 6, 17, 18, 19, 20, 21, 22, 33, 37 };
	static const int places[] = { -25536, 40000, -25536, 40000, 40000, -25536, -30000, 50000,
				      8000, 8000, -6000, -6000, -25536, 0 };
	bool below = methods[variant] % 16 == 5 || methods[variant] % 16 == 6;

	start(STAGE, "csp");
	fit(SWITCH_LOW_LIMIT, -INFINITY, -30000);
	fit(SWITCH_HIGH_LIMIT, 50000, INFINITY);
	fit(SWITCH_HOME, below ? -INFINITY : 8000, below ? -6000 : INFINITY);
	motor()->fittings.index = 40000;
	enable(x);
	assert_int_equal(ringbus_axis_home(x, variant == 13 ? 0 : methods[variant]), 0);
	finish(x, RINGBUS_AXIS_ENABLED);
	assert_near(axis_place(motor()), places[variant], 0.01);
	assert_true(has(x, RINGBUS_AXIS_HOMED) && !status_of(x).position);
}

UNIT_TEST(homing_can_fail_or_be_given_up)
{
	start(STAGE, "csp");
	fit(SWITCH_HIGH_LIMIT, 50000, INFINITY);
	enable(x);
	assert_int_equal(ringbus_axis_home(x, 19), 0);
	AWAIT(axis_place(motor()) > 10000, 1000);
	assert_int_equal(ringbus_axis_halt(x), 0);
	finish(x, RINGBUS_AXIS_ENABLED);
	rig_wait(100);
	assert_true(stands(1) && !has(x, RINGBUS_AXIS_HOMED) && status_of(x).position < 13);
	assert_true(drive_axis_take_step(drive(1), 0) < 1);

	assert_int_equal(ringbus_axis_home(x, 19), 0);
	finish(x, RINGBUS_AXIS_FAULT);
	assert_why(x, "homing error");
	assert_true(has(x, RINGBUS_AXIS_LIMIT_HIGH));
	enable(x);
	assert_int_equal(ringbus_axis_home(x, 99), 0);
	finish(x, RINGBUS_AXIS_FAULT);
	assert_why(x, "does not take homing method 99");
	assert_said("node 1: writing 0x6098:0");
}

RIG_VARIANTS(a_reboot_unhomes_it_unless_it_is_absolute, 2)
{
	rig_node(1, SERVO);
	rig_run_on_ring("mode=csp");
	x = open_axis_with(1, 0, (struct ringbus_axis_options){ .flags = variant });
	enable(x);
	assert_int_equal(ringbus_axis_home(x, 37), 0);
	finish(x, RINGBUS_AXIS_ENABLED);
	/* A lost ring does not, and the next application learns of it from the station. */
	ring.losses = 100;
	rig_wait(1000);
	assert_why(x, "its slave is lost");
	assert_true(has(x, RINGBUS_AXIS_HOMED));
	ring.application = NULL;
	x = open_axis_with(1, 0, (struct ringbus_axis_options){ .flags = variant });
	assert_true(has(x, RINGBUS_AXIS_HOMED));

	wire_set_power(1, false);
	AWAIT(!has(x, RINGBUS_AXIS_KNOWN), 100);
	wire_set_power(1, true);
	AWAIT(has(x, RINGBUS_AXIS_KNOWN), 5000);
	assert_int_equal(has(x, RINGBUS_AXIS_HOMED), variant);
	assert_int_equal(status_of(x).boots, !variant);
}

static int head_for(unsigned int mode, double way)
{
	return mode < 3 ? ringbus_axis_move_to(x, 100 * way, 50) :
			  ringbus_axis_set_velocity(x, 50 * way);
}

/* Moves in csp, ip and pp, and speeds in pv, csv and csp; either way, and either way round */
RIG_VARIANTS(it_stops_at_a_limit_switch_and_can_leave_it, 24)
{
	double way = variant / 6 % 2 ? -1 : 1, scale = variant < 12 ? 1000 : -1000, place;
	unsigned int mode = variant % 6;

	rig_node(1, STAGE);
	rig_run_on_ring(text("mode=%s", modes[mode % 5]));
	x = open_axis_with(1, 0, (struct ringbus_axis_options){ .scale = scale });
	fit(SWITCH_LOW_LIMIT, -INFINITY, -20000);
	fit(SWITCH_HIGH_LIMIT, 20000, INFINITY);
	enable(x);
	assert_int_equal(head_for(mode, way), 0);
	AWAIT(status_of(x).state == RINGBUS_AXIS_FAULT, 1000);
	assert_why(x, way > 0 ? "its high limit switch is on" : "its low limit switch is on");
	enable(x);
	place = axis_place(motor());
	assert_in_range(llround(fabs(place)), 20000, 22000);
	assert_int_equal(head_for(mode, way), 0);
	rig_wait(200);
	assert_true(status_of(x).reason == RINGBUS_REASON_LIMIT && axis_place(motor()) == place);
	enable(x);
	assert_int_equal(head_for(mode, -way), 0);
	AWAIT(fabs(axis_place(motor())) < 10000, 1000);
	assert_int_equal(status_of(x).state, RINGBUS_AXIS_ENABLED);
}

RIG_VARIANTS(a_caller_that_steers_it_minds_the_limit_switches_itself, 2)
{
	rig_node(1, STAGE);
	rig_run_on_ring("mode=csp");
	x = open_axis_with(1, 0, (struct ringbus_axis_options){
		.flags = variant ? RINGBUS_AXIS_OWN_LIMITS : 0 });
	fit(SWITCH_HIGH_LIMIT, 1000, INFINITY);
	enable(x);
	if (variant)
		get_going(3);
	else
		axes.work = stream;
	AWAIT(axis_place(motor()) > 10000, 2000);
	assert_true(has(x, RINGBUS_AXIS_LIMIT_HIGH) && status_of(x).state == RINGBUS_AXIS_ENABLED);
}

static void arm(int source)
{
	assert_int_equal(ringbus_axis_latch(x, source, 1), 0);
	AWAIT(status_of(x).latch[source] == RINGBUS_LATCH_ARMED, 100);
}

UNIT_TEST(switches_probe_and_index_are_where_they_were_put)
{
	start(STAGE, "csp");
	fit(SWITCH_HOME, 5000, 6000);
	fit(SWITCH_PROBE, 12345, 20000);
	motor()->fittings.index = 777;
	enable(x);
	move(x, 5.5, 50);
	assert_true(has(x, RINGBUS_AXIS_AT_HOME));
	arm(RINGBUS_LATCH_PROBE);
	arm(RINGBUS_LATCH_INDEX);
	move(x, 140, 100);
	assert_false(has(x, RINGBUS_AXIS_AT_HOME));
	assert_int_equal(status_of(x).latch[RINGBUS_LATCH_PROBE], RINGBUS_LATCH_DONE);
	assert_near(status_of(x).latched[RINGBUS_LATCH_PROBE], 12.345, 0.0001);
	assert_near(status_of(x).latched[RINGBUS_LATCH_INDEX], 66.313, 0.0001);
	/* The last edge must not pass for the next. */
	arm(RINGBUS_LATCH_PROBE);
	arm(RINGBUS_LATCH_PROBE);
	move(x, 15, 100);
	assert_near(status_of(x).latched[RINGBUS_LATCH_PROBE], 20, 0.0001);
}

/* Neither the last edge nor the one that was waited for may pass for it. */
RIG_VARIANTS(an_edge_that_the_signals_lack_latches_nothing, 4)
{
	int source = variant % 2 ? RINGBUS_LATCH_INDEX : RINGBUS_LATCH_PROBE;

	start(STAGE, "csp");
	fit(SWITCH_PROBE, 1000, 2000);
	motor()->fittings.index = 777;
	enable(x);
	arm(source);
	if (variant < 2)
		move(x, 3, 50);
	assert_int_equal(ringbus_axis_latch(x, source, -1), -EOPNOTSUPP);
	move(x, 4, 50);
	assert_int_equal(status_of(x).latch[source], RINGBUS_LATCH_OFF);
	assert_true(!status_of(x).latched[source]);
}

/* A drive that has not yet answered shows no movement, and must not pass for standing. */
RIG_VARIANTS(a_slow_node_is_waited_for, 4)
{
	rig_node(1, WITH(STAGE, VALUE("605C", 0)));
	rig_run_on_ring(text("mode=%s %s", variant % 2 ? "pp" : "csp",
			     variant < 2 ? "every=1=20" : "sync=80ms"));
	x = open_axis(1);
	enable(x);
	move(x, 5, 10);
	assert_int_equal(ringbus_axis_home(x, 34), 0);
	finish(x, RINGBUS_AXIS_ENABLED);
	assert_near(axis_place(motor()), MOTOR_COUNTS_A_TURN, 0.01);
	get_going(0);
	rig.observer = insist_on_a_braked_stop;
	ringbus_axis_disable(x);
	finish(x, RINGBUS_AXIS_OFF);
	assert_true(stands(1));
}

/* The first has too many frames, and the second too many signals. */
RIG_VARIANTS(a_full_station_does_without_switches_and_latches, 2)
{
	ring.cycle_ns = (variant ? 20 : 2) * CO_MS;
	for (int node = 1; node <= (variant ? 14 : 4); node++)
		rig_node(node, STAGE);
	rig_run_on_ring("mode=csp");
	assert_said("no room for the drives' switches");
	x = open_axis(1);
	assert_int_equal(status_of(x).abilities, RINGBUS_AXIS_CAN_HOME);
	enable(x);
	move(x, 1, 10);
}

/* Each node has 4 signals of its own, and servo.eds 9 objects. The last variant has 240. */
RIG_VARIANTS(a_station_takes_all_nodes_whose_own_signals_fit, 5)
{
	unsigned int last = 15 + MIN(variant, 3);

	ring.cycle_ns = 20 * CO_MS;
	for (unsigned int node = 1; node <= last; node++)
		rig_node(node, SERVO);
	if (variant == 4)
		rig_node(19, WITH(IO, VALUE("1401sub1", 0x80000313) VALUE("1801sub1", 0xc0000293)));
	rig_run_on_ring("mode=csp");
	assert_said("240 signals no room for");
	assert_int_equal(ringbus_signals_marks(&ring.signals) < 0, variant == 4);
	for (unsigned int node = 1; node <= last; node++) {
		assert_int_equal(app_count(false, OF(node, STATION_INDEX)), 1);
		assert_int_equal(app_read(MEMBER(node, STATION_INDEX, STATION_EMERGENCY)), 0);
		assert_true(app_sees_running(node) && app_sees_held(node));
	}
	x = open_axis(last);
	enable(x);
	move(x, 1, 10);
	assert_near(axis_place(drive(last)->axes), 1000, 0.01);
	assert_int_equal(ringbus_axis_home(x, 0), 0);
	finish(x, RINGBUS_AXIS_ENABLED);
	assert_true(has(x, RINGBUS_AXIS_HOMED));
	wire_set_power(last, false);
	AWAIT(!has(x, RINGBUS_AXIS_KNOWN), 500);
	wire_set_power(last, true);
	AWAIT(has(x, RINGBUS_AXIS_KNOWN), 5000);
	assert_false(has(x, RINGBUS_AXIS_HOMED));
}

UNIT_TEST(a_full_station_still_tells_an_axis_its_mode_and_its_delay)
{
	struct ringbus_axis *idle;

	ring.cycle_ns = 4 * CO_MS;
	for (int node = 1; node <= 18; node++)
		rig_node(node, node < 18 ? SERVO : WITH(SERVO, VALUE("605C", 0)));
	rig_run_on_ring("mode=csp mode=17=pp sync=80ms");
	assert_int_equal(status_of(open_axis(17)).mode, MODE_PP);
	idle = open_axis(16);
	x = open_axis(18);
	enable(x);
	assert_int_equal(app_count(true, MEMBER(16, STATION_INDEX, STATION_DELAY)), 0);
	assert_int_equal(status_of(idle).delay, status_of(x).delay);
	assert_int_not_equal(status_of(idle).delay, 0);
	assert_int_equal(ringbus_axis_move_to(x, 1000, 50), 0);
	rig_wait(1000);
	ringbus_axis_disable(x);
	while (drive_axis_powered(drive(18), 0) && has(x, RINGBUS_AXIS_BUSY))
		rig_wait(1);
	assert_true(stands(18));
}

UNIT_TEST(each_node_has_its_own_mode)
{
	static const int wanted[] = { MODE_CSP, MODE_PV, MODE_PP };
	struct ringbus_axis_id ids[4];

	for (int node = 1; node <= 3; node++)
		rig_node(node, SERVO);
	rig_node(4, IO);
	rig_run_on_ring("mode=2=pv mode=csp mode=3=pp");
	assert_int_equal(ringbus_find_axes(ring.list, ring.signals.count, 7, ids, 4), 3);
	assert_string_equal(ids[2].name, "7/3");
	for (int node = 1; node <= 3; node++) {
		enable(open_axis(node));
		assert_int_equal(drive(node)->axes->mode, wanted[node - 1]);
	}
}

RIG_VARIANTS(a_mode_that_cannot_be_meant_is_refused, 5)
{
	static const char *const cases[][2] = {
		{ "mode=9=pv", "names node 9, which has no file" },
		{ "mode=2=pv", "node 2 is none" },
		{ "mode=1=pv mode=1=pp", "both pv and pp" },
		{ "mode=x=pv", "is not like csp or 2=pv" },
		{ "mode=1=fast", "fast" },
	};

	rig_node(1, SERVO);
	rig_node(2, IO);
	rig_run_on_ring(cases[variant][0]);
	assert_false(rig.runs);
	assert_said(cases[variant][1]);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		AXES_TEST(enabling_moves_nothing),
		AXES_TEST(a_move_is_a_trapezoid),
		AXES_TEST(it_runs_at_a_speed_in_its_units),
		AXES_TEST(halting_keeps_it_enabled_and_standing),
		AXES_TEST(disabling_stops_it_first_and_never_steps_back),
		AXES_TEST(a_first_target_elsewhere_is_a_fault),
		AXES_TEST(enabling_times_out_in_words),
		AXES_TEST(it_is_enabled_only_while_the_drive_follows_in_its_mode),
		AXES_TEST(a_drive_that_never_says_that_it_follows_is_judged_by_its_moves),
		AXES_TEST(bit_12_that_is_left_over_from_homing_is_no_promise),
		AXES_TEST(a_fault_has_the_drive_s_words_and_needs_a_reset),
		AXES_TEST(the_position_goes_on_where_the_drive_wraps),
		AXES_TEST(a_drive_with_another_unit_of_speed_is_stopped),
		AXES_TEST(it_homes_from_every_mode_and_comes_back),
		AXES_TEST(each_method_finds_its_place),
		AXES_TEST(homing_can_fail_or_be_given_up),
		AXES_TEST(a_reboot_unhomes_it_unless_it_is_absolute),
		AXES_TEST(it_stops_at_a_limit_switch_and_can_leave_it),
		AXES_TEST(a_caller_that_steers_it_minds_the_limit_switches_itself),
		AXES_TEST(switches_probe_and_index_are_where_they_were_put),
		AXES_TEST(an_edge_that_the_signals_lack_latches_nothing),
		AXES_TEST(a_slow_node_is_waited_for),
		AXES_TEST(a_full_station_does_without_switches_and_latches),
		AXES_TEST(a_station_takes_all_nodes_whose_own_signals_fit),
		AXES_TEST(a_full_station_still_tells_an_axis_its_mode_and_its_delay),
		AXES_TEST(each_node_has_its_own_mode),
		AXES_TEST(a_mode_that_cannot_be_meant_is_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
