// SPDX-License-Identifier: GPL-2.0
/* What stops a drive, what it is told then, and what lets it go again. */
#include <math.h>
#include <sys/param.h>

#include "rig.h"

#define CONTROL	OF(1, DRIVE_CONTROL)
#define TARGET	OF(1, DRIVE_TARGET_POSITION)
#define STEP	100

/* Such a drive waits in "quick stop active", and the old control word would enable it again. */
#define STAYS	WITH(SERVO, "[605A]\nDefaultValue=6")

static int64_t target;

static void ramp_on(void)
{
	app_write(TARGET, target += STEP);
}

static void begin_ramp(const char *file, const char *settings)
{
	rig_node(1, file);
	rig_run_on_ring(text("mode=csp %s", settings));
	app_move(1, 0);
	target = app_read(OF(1, DRIVE_POSITION));
	ring.application = ramp_on;
	rig_wait(100);
	assert_false(stands(1));
	drive_axis_take_step(drive(1), 0);
}

static bool lose_tpdo(struct can_frame *frame)
{
	return frame->can_id != 0x181;
}

static bool shorten_tpdo(struct can_frame *frame)
{
	frame->len -= frame->can_id == 0x181;
	return true;
}

enum cause {
	TPDO_CEASES, TPDO_IS_SHORT, NO_ACKNOWLEDGEMENT, CONTROLLER_BUS_OFF, QUEUE_FULL, RING_STOPS,
	LOCK_LOST, NO_PROCESSOR, RIVAL_SYNC, NODE_REFUSES_RPDO, CAUSES
};

static const char *const cause_texts[CAUSES] = {
	"TPDO 1 has not come for 3 SYNCs", "TPDO 1 has 6 of its 7 bytes", "can0 stands still",
	"can0 is bus-off", "the device's queue has refused its RPDO", "the command is not valid",
	"the slave has lost the ring's time", "the station has been kept from sending SYNC",
	"another node sends SYNC", "it has refused an RPDO",
};

static void set_cause(enum cause cause, bool on)
{
	if (cause == TPDO_CEASES || cause == TPDO_IS_SHORT)
		wire.fault = !on ? NULL : cause == TPDO_CEASES ? lose_tpdo : shorten_tpdo;
	if (cause == CONTROLLER_BUS_OFF)
		wire_set_bus_off(on);
	if (cause == QUEUE_FULL)
		wire.queue_limit = on ? 0 : WIRE_QUEUE;
	if (cause == RIVAL_SYNC && on)
		wire_send((struct can_frame){ .can_id = CO_ID_SYNC });
	if (cause == NODE_REFUSES_RPDO && on)
		wire_send((struct can_frame){ .can_id = 0x81, .len = 8, .data = { 0x10, 0x82 } });
	wire.stalled = on && cause == NO_ACKNOWLEDGEMENT;
	ring.stopped = on && cause == RING_STOPS;
	ring.unlocked = on && cause == LOCK_LOST;
	rig.starved = on && cause == NO_PROCESSOR;
}

RIG_VARIANTS(each_cause_stops_and_holds_the_drive_and_is_named, 2 * CAUSES)
{
	enum cause cause = variant / 2;
	unsigned int enablings;

	ring.has_sync = true;
	begin_ramp(STAYS, variant % 2 ? "stop=halt" : "");
	enablings = drive_axis_enablings(drive(1), 0);
	set_cause(cause, true);
	rig_wait(160);
	set_cause(cause, false);
	rig_wait(2200);
	assert_said(text("node 1 is held: %s", cause_texts[cause]));
	assert_true(app_sees_running(1) && app_sees_held(1));
	assert_true(stands(1));
	assert_int_equal(drive_axis_enablings(drive(1), 0), enablings);
	assert_in_range(drive_axis_take_step(drive(1), 0), 0, PERIODS_MISSED * STEP);

	ring.application = NULL;
	app_move(1, 0);
	assert_false(app_sees_held(1));
}

UNIT_TEST(two_missed_syncs_and_two_lost_cycles_stop_nothing)
{
	begin_ramp(SERVO, "");
	wire.fault = lose_tpdo;
	rig_wait(8);
	wire.fault = NULL;
	rig_wait(100);
	ring.losses = 2;
	rig_wait(100);
	assert_false(app_sees_held(1));
	assert_int_equal(app_read(OF(1, DRIVE_VELOCITY)), STEP * 250);
}

RIG_VARIANTS(a_drive_is_held_at_its_first_start, 2)
{
	rig_node(1, STAYS);
	if (variant) {
		/* Its last master has left it under power. */
		rig_run_on_ring("mode=csp");
		app_move(1, 0);
		rig_kill();
	} else {
		ring.stopped = true;
		rig_begin("ring=s1 mode=csp");
		AWAIT(said("once the ring runs"), 5000);
		app_write(CONTROL, DRIVE_OPERATE);
		ring.stopped = false;
	}
	app_write(TARGET, 50000);
	if (variant)
		rig_begin("ring=s1 mode=csp");
	AWAIT(said("Ctrl-C"), 5000);
	rig_wait(500);
	assert_true(app_sees_running(1) && app_sees_held(1));
	assert_int_equal(llround(drive_axis_position(drive(1), 0)), 1000 * variant);
	app_move(1, 0);
}

UNIT_TEST(a_halt_is_a_quick_stop_for_a_drive_that_has_missed_commands)
{
	begin_ramp(STAYS, "stop=halt");
	set_cause(NO_ACKNOWLEDGEMENT, true);
	rig_wait(40);
	set_cause(NO_ACKNOWLEDGEMENT, false);
	rig_wait(100);
	assert_int_equal(read_in(1, DRIVE_CONTROL, 0) & ~CONTROL_HALT, DRIVE_QUICK_STOP);
}

RIG_VARIANTS(the_stop_is_the_word_that_the_user_chose, 4)
{
	static const char *const stops[] = { "", "stop=halt", "stop=disable", "stop=off" };
	static const uint16_t words[] = { 0x0002, 0x010f, 0x0007, 0x0000 };

	begin_ramp(SERVO, stops[variant]);
	ring.stopped = true;
	rig_wait(1500);
	assert_int_equal(read_in(1, DRIVE_CONTROL, 0), words[variant]);
	assert_true(stands(1));
	assert_in_range(drive_axis_take_step(drive(1), 0), 0, STEP);
}

RIG_VARIANTS(no_stop_takes_a_drive_a_state_up, 6)
{
	static const uint16_t words[] = { DRIVE_DISABLE_VOLTAGE, DRIVE_SHUT_DOWN, DRIVE_SWITCH_ON };
	enum drive_state before;

	rig_node(1, SERVO);
	rig_run_on_ring(variant % 2 ? "mode=csp stop=halt" : "mode=csp stop=disable");
	for (size_t i = 0; i <= variant / 2 && i < ARRAY_SIZE(words); i++) {
		app_write(CONTROL, words[i]);
		rig_wait(20);
	}
	before = state_of(1);
	assert_int_equal(before, variant < 2 ? DRIVE_DISABLED : variant < 4 ? DRIVE_READY :
									      DRIVE_SWITCHED_ON);
	ring.stopped = true;
	rig_wait(100);
	assert_int_equal(state_of(1), before);
}

UNIT_TEST(resume_frees_no_axis)
{
	begin_ramp(STAYS, "");
	ring.losses = 10;
	rig_wait(200);
	app_write(MEMBER(1, STATION_INDEX, STATION_RESUME), 1);
	rig_wait(200);
	assert_int_equal(state_of(1), DRIVE_QUICK_STOPPING);
}

RIG_VARIANTS(on_a_spare_no_word_of_the_old_command_lets_a_drive_s_outputs_go, 3)
{
	const unsigned int outputs = MEMBER(1, DRIVE_DIGITAL_OUTPUTS, 1);

	rig.on_spare = true;
	rig_node(1, WITH(SERVO, text("[1600sub0]\nParameterValue=2\n[1600sub2]\n"
				     "ParameterValue=0x60fe0120\n[60FE]\nObjectType=8\n%s",
				     object("60FEsub1", 7, "rw", "0"))));
	rig_run_on_ring("");
	app_write(outputs, 1);
	app_write(CONTROL, variant % 2 ? DRIVE_OPERATE : DRIVE_SHUT_DOWN);
	rig_wait(1000);
	assert_true(app_sees_running(1) && state_of(1) != DRIVE_OPERATING);
	assert_false(read_in(1, DRIVE_DIGITAL_OUTPUTS, 1) || said("released"));
	if (variant == 2)
		app_write(MEMBER(1, STATION_INDEX, STATION_RESUME), 1);
	else
		app_enable(CONTROL);
	AWAIT(read_in(1, DRIVE_DIGITAL_OUTPUTS, 1), 20);
	AWAIT(said("node 1 is released"), 200);
}

UNIT_TEST(one_drive_s_trouble_leaves_the_other_running)
{
	rig_node(2, SERVO);
	begin_ramp(SERVO, "");
	app_move(2, 0);
	wire_set_power(2, false);
	AWAIT(said("node 2 is lost"), 400);
	wire_set_power(2, true);
	AWAIT(app_sees_running(2), 1000);
	rig_wait(100);
	assert_true(app_sees_held(2) && state_of(2) == DRIVE_DISABLED);
	assert_false(app_sees_held(1) || stands(1));
	assert_in_range(drive_axis_take_step(drive(1), 0), STEP, STEP);
}

UNIT_TEST(a_queue_that_is_too_short_keeps_no_stop_out)
{
	for (int id = 1; id <= 6; id++)
		rig_node(id, SERVO);
	rig_run_on_ring("mode=csv");
	assert_int_equal(rig.burst, 3 + 6);
	for (int id = 1; id <= 6; id++) {
		app_write(OF(id, DRIVE_TARGET_VELOCITY), 20000);
		app_enable(OF(id, DRIVE_CONTROL));
	}
	wire.queue_limit = 4;
	ring.stopped = true;
	rig_wait(100);
	for (int id = 1; id <= 6; id++)
		assert_true(stands(id));
}

UNIT_TEST(a_stop_keeps_the_torque_limit_and_its_own_ramp)
{
	rig_node(1, WITH(SERVO, "[1600sub0]\nParameterValue=3\n[1600sub2]\n"
			 "ParameterValue=0x60720010\n[1600sub3]\nParameterValue=0x60850020"));
	rig_run_on_ring("");
	app_enable(CONTROL);
	assert_int_equal(read_in(1, DRIVE_MAX_TORQUE, 0), 1000);
	app_write(OF(1, DRIVE_MAX_TORQUE), 700);
	rig_wait(20);
	ring.stopped = true;
	rig_wait(600);
	assert_int_equal(read_in(1, DRIVE_CONTROL, 0), DRIVE_QUICK_STOP);
	assert_int_equal(read_in(1, DRIVE_MAX_TORQUE, 0), 700);
	assert_int_equal(read_in(1, DRIVE_QUICK_STOP_DECELERATION, 0), 2000000);
}

RIG_VARIANTS(speed_and_torque_rest_at_zero, 2)
{
	uint16_t index = variant ? DRIVE_TARGET_TORQUE : DRIVE_TARGET_VELOCITY;

	rig_node(1, SERVO);
	rig_run_on_ring(variant ? "mode=cst stop=halt" : "mode=csv stop=halt");
	app_write(OF(1, index), 5);
	app_enable(CONTROL);
	assert_int_equal(read_in(1, index, 0), 5);
	ring.stopped = true;
	rig_wait(30);
	assert_int_equal(read_in(1, index, 0), 0);
}

static bool watch_targets(struct can_frame *frame)
{
	if (frame->can_id == 0x201)
		assert_int_equal(le_get(frame->data + 2, 4), 10000);
	return true;
}

UNIT_TEST(a_target_that_nobody_wrote_is_where_the_axis_stands)
{
	rig_node(1, SERVO);
	drive_axis_push(drive(1), 0, 10000);
	wire.fault = watch_targets;
	rig_run_on_ring("mode=csp");
	app_enable(CONTROL);
	assert_true(wire.counts[0x201] > 10);

	wire.fault = NULL;
	app_write(CONTROL, DRIVE_DISABLE_VOLTAGE);
	rig_wait(20);
	drive_axis_push(drive(1), 0, -7000);
	app_enable(CONTROL);
	rig_wait(100);
	assert_int_equal(app_read(OF(1, DRIVE_POSITION)), -7000);
	assert_int_equal(drive_axis_take_step(drive(1), 0), 0);
}

UNIT_TEST(such_a_target_needs_no_position_in_the_feedback)
{
	rig_node(1, WITH(SERVO, "[1600sub0]\nParameterValue=2\n[1600sub2]\n"
			 "ParameterValue=0x607a0020\n[6060]\nParameterValue=8"));
	rig_run_on_ring("");
	drive_axis_push(drive(1), 0, 3000);
	rig_wait(200);
	app_enable(CONTROL);
	rig_wait(200);
	assert_int_equal(llround(drive_axis_position(drive(1), 0)), 3000);
}

UNIT_TEST(an_axis_under_load_does_not_creep_after_its_resting_target)
{
	rig_node(1, SERVO);
	rig_run_on_ring("mode=csp");
	app_enable(CONTROL);
	drive_axis_push(drive(1), 0, 20000);
	rig_wait(500);
	assert_int_equal(app_read(OF(1, DRIVE_POSITION)), 0);
}

UNIT_TEST(a_command_of_another_length_is_no_command)
{
	begin_ramp(SERVO, "");
	ring.application = NULL;
	ring.command_len = 2;
	rig_wait(100);
	assert_said("node 1 is held: the command has the wrong length");
	assert_int_equal(read_in(1, DRIVE_CONTROL, 0), DRIVE_QUICK_STOP);
}

UNIT_TEST(a_program_that_sets_no_marks_writes_every_signal)
{
	rig_node(1, SERVO);
	rig_run_on_ring("mode=csp");
	app_move(1, 0);
	app_write(TARGET, 1500);
	ring.command[ring.command_len - 1] = 0;
	rig_wait(100);
	assert_int_equal(app_read(OF(1, DRIVE_POSITION)), 1500);
	assert_int_equal(read_in(1, DRIVE_MODE_DISPLAY, 0), MODE_CSP);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		RIG_TEST(each_cause_stops_and_holds_the_drive_and_is_named),
		RIG_TEST(two_missed_syncs_and_two_lost_cycles_stop_nothing),
		RIG_TEST(a_drive_is_held_at_its_first_start),
		RIG_TEST(a_halt_is_a_quick_stop_for_a_drive_that_has_missed_commands),
		RIG_TEST(the_stop_is_the_word_that_the_user_chose),
		RIG_TEST(no_stop_takes_a_drive_a_state_up),
		RIG_TEST(resume_frees_no_axis),
		RIG_TEST(on_a_spare_no_word_of_the_old_command_lets_a_drive_s_outputs_go),
		RIG_TEST(one_drive_s_trouble_leaves_the_other_running),
		RIG_TEST(a_queue_that_is_too_short_keeps_no_stop_out),
		RIG_TEST(a_stop_keeps_the_torque_limit_and_its_own_ramp),
		RIG_TEST(speed_and_torque_rest_at_zero),
		RIG_TEST(a_target_that_nobody_wrote_is_where_the_axis_stands),
		RIG_TEST(such_a_target_needs_no_position_in_the_feedback),
		RIG_TEST(an_axis_under_load_does_not_creep_after_its_resting_target),
		RIG_TEST(a_command_of_another_length_is_no_command),
		RIG_TEST(a_program_that_sets_no_marks_writes_every_signal),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
