// SPDX-License-Identifier: GPL-2.0
/* Feedback that is known or not, and outputs with their resting values. */
#include "rig.h"

#define INPUTS		MEMBER(1, 0x6000, 1)
#define ANALOGUE_IN	MEMBER(1, 0x6401, 1)
#define OUTPUTS		MEMBER(1, 0x6200, 1)
#define ANALOGUE_OUT	MEMBER(1, 0x6411, 1)
#define STATE		MEMBER(1, STATION_INDEX, STATION_STATE)
#define EMERGENCY	MEMBER(1, STATION_INDEX, STATION_EMERGENCY)

static bool lose_inputs(struct can_frame *frame)
{
	return frame->can_id != 0x181;
}

static void expect_inputs_whenever_running(void)
{
	if (app_sees_running(1))
		assert_int_equal(app_read(INPUTS), 0x55);
}

RIG_VARIANTS(an_input_that_is_already_on_never_reads_as_off, 2)
{
	rig_node(1, io_module());
	set_in(1, 0x6000, 1, 0x55);
	wire.fault = variant ? lose_inputs : NULL;
	ring.application = expect_inputs_whenever_running;
	rig_run_on_ring("");
	assert_true(app_sees_running(1));
}

RIG_VARIANTS(an_analogue_input_is_followed, 2)
{
	rig_node(1, WITH(io_module(), variant ? "[6423]\nAccessType=ro" : ""));
	set_in(1, 0x6401, 1, -300);
	rig_run_on_ring("");
	assert_int_equal(app_read(ANALOGUE_IN), -300);
	set_in(1, 0x6401, 1, 77);
	AWAIT(app_read(ANALOGUE_IN) == 77, 30);
}

UNIT_TEST(a_noisy_analogue_input_does_not_fill_the_bus)
{
	rig_node(1, io_module());
	rig_run_on_ring("");
	wire.counts[0x281] = 0;
	for (int ms = 0; ms < 1000; ms++) {
		set_in(1, 0x6401, 1, ms);
		rig_wait(1);
	}
	assert_in_range(wire.counts[0x281], 90, 101);
}

UNIT_TEST(a_lost_event_is_made_good_and_a_silent_tpdo_noticed)
{
	rig_node(1, io_module());
	rig_run_on_ring("");
	wire.fault = lose_inputs;
	set_in(1, 0x6000, 1, 1);
	rig_wait(10);
	wire.fault = NULL;
	AWAIT(app_read(INPUTS) == 1, 1010);
	wire.fault = lose_inputs;
	AWAIT(!app_sees_running(1), 3020);
	assert_int_equal(app_read(INPUTS), 0);
}

UNIT_TEST(an_input_that_changed_while_the_bus_was_off_is_asked_for)
{
	rig_node(1, without(io_module(), "1800sub5"));
	rig_run_on_ring("");
	wire_set_bus_off(true);
	set_in(1, 0x6000, 1, 0x55);
	rig_wait(30);
	wire_set_bus_off(false);
	ring.application = expect_inputs_whenever_running;
	AWAIT(app_sees_running(1), 500);
}

UNIT_TEST(without_fresh_feedback_a_position_stays_and_the_rest_is_off)
{
	rig_node(1, SERVO);
	rig_run_on_ring("mode=csp");
	app_move(1, 0);
	wire.fault = lose_inputs;
	assert_in_range(AWAIT(!app_sees_running(1), 100), 12, 24);
	assert_int_equal(app_read(STATE), 0);
	assert_int_equal(app_read(OF(1, DRIVE_POSITION)), 1000);
	assert_int_equal(app_read(OF(1, DRIVE_STATUS)), 0);
}

static bool unplug_at_sync(struct can_frame *frame)
{
	if (frame->can_id == 0x181)
		wire.nodes[2].unplugged = true;
	return true;
}

static void expect_new_position(void)
{
	if (app_sees_running(2))
		assert_int_equal(app_read(OF(2, 0x2000)), 5);
}

UNIT_TEST(a_tpdo_that_has_waited_in_its_node_is_not_taken_for_new)
{
	rig_node(1, IO);
	rig_node(2, IO);
	rig_run_on_ring("");
	wire.fault = unplug_at_sync;
	rig_wait(50);
	set_in(2, 0x2000, 0, 5);
	wire.fault = NULL;
	wire.nodes[2].unplugged = false;
	ring.application = expect_new_position;
	AWAIT(app_sees_running(2), 20);
}

static bool pad_tpdos(struct can_frame *frame)
{
	while ((frame->can_id & 0x7f) == 1 && frame->can_id > 0x180 && frame->can_id < 0x500 &&
	       frame->can_id & 0x80 && frame->len < 8)
		frame->data[frame->len++] = 0xaa;
	return true;
}

UNIT_TEST(a_tpdo_that_is_too_long_is_used)
{
	rig_node(1, io_module());
	set_in(1, 0x6000, 1, 3);
	wire.fault = pad_tpdos;
	rig_run_on_ring("");
	set_in(1, 0x6000, 1, 4);
	AWAIT(app_read(INPUTS) == 4, 12);
	assert_int_equal(wire.last[0x181].len, 8);
}

UNIT_TEST(a_tpdo_of_every_fifth_sync_may_miss_three_of_its_own)
{
	rig_node(1, WITH(IO, "[1800sub2]\nDefaultValue=5"));
	rig_run_on_ring("");
	rig_wait(200);
	assert_false(said("does not run"));
	wire.fault = lose_inputs;
	assert_in_range(AWAIT(!app_sees_running(1), 100), 40, 72);
}

static bool lose_sdo_replies(struct can_frame *frame)
{
	return frame->can_id != 0x581;
}

/* The boot-up message alone ends it, although the node's error register cannot be read. */
UNIT_TEST(an_emergency_is_told_in_words_and_does_not_outlive_a_reboot)
{
	rig_node(1, SERVO);
	rig_run_on_ring("mode=csp");
	drive_axis_trip(drive(1), 0, 0x2310);
	AWAIT(app_read(EMERGENCY) == 0x2310 && said("overcurrent"), 30);
	wire.fault = lose_sdo_replies;
	wire_set_power(1, false);
	wire_set_power(1, true);
	AWAIT(!app_read(EMERGENCY), 12);
}

UNIT_TEST(outputs_go_out_on_a_change_and_twice_a_second)
{
	rig_node(1, io_module());
	rig_run_on_ring("");
	assert_false(app_sees_held(1));
	app_write(OUTPUTS, 0x81);
	AWAIT(read_in(1, 0x6200, 1) == 0x81, 9);
	wire.counts[0x201] = 0;
	rig_wait(5100);
	assert_int_equal(wire.counts[0x201], 10);
}

UNIT_TEST(the_load_counts_the_refresh)
{
	double with_outputs;

	rig_node(1, io_module());
	rig_run_on_ring("");
	with_outputs = rig.load_bps;
	rig_kill();
	rig_node(1, WITH(io_module(), "[1400sub1]\nDefaultValue=$NODEID+0x80000200"));
	rig_run_on_ring("");
	/* Twice a second, a frame of one byte */
	assert_int_equal(with_outputs - rig.load_bps, 2 * 65);
}

UNIT_TEST(outputs_rest_at_their_safe_values_whoever_has_gone)
{
	rig_node(1, io_module());
	rig_run_on_ring("safe=1/0x6200:1=0x80 safe=1/0x6411:1=-5");
	assert_int_equal(read_in(1, 0x6200, 1), 0x80);
	app_write(OUTPUTS, 1);
	rig_wait(20);
	assert_int_equal(read_in(1, 0x6411, 1), -5);
	app_write(ANALOGUE_OUT, 9);
	for (int gone = 0; gone < 2; gone++) {
		ring.stopped = false;
		AWAIT(read_in(1, 0x6200, 1) == 1 && read_in(1, 0x6411, 1) == 9, 20);
		if (gone)
			rig_kill();
		ring.stopped = true;
		AWAIT(read_in(1, 0x6200, 1) == 0x80 && read_in(1, 0x6411, 1) == -5,
		      gone ? 310 : 20);
	}
}

UNIT_TEST(an_output_can_keep_its_value)
{
	rig_node(1, io_module());
	rig_run_on_ring("safe=1/0x6411:1=keep");
	app_write(ANALOGUE_OUT, 9);
	app_write(OUTPUTS, 1);
	rig_wait(20);
	ring.stopped = true;
	AWAIT(!read_in(1, 0x6200, 1), 20);
	rig_wait(600);
	assert_int_equal(read_in(1, 0x6411, 1), 9);
}

UNIT_TEST(an_application_can_start_from_the_resting_values)
{
	uint8_t command[RINGBUS_RECORD_MAX];
	const struct {
		unsigned int object;
		int64_t value;
	} rests[] = {
		{ OUTPUTS, 0x80 }, { ANALOGUE_OUT, 0 }, { OF(2, DRIVE_MAX_TORQUE), 1000 },
		{ OF(2, DRIVE_TARGET_POSITION), -4000 }, { OF(2, DRIVE_CONTROL), 0 },
	};

	rig_node(1, io_module());
	rig_node(2, WITH(SERVO, "[1600sub0]\nDefaultValue=3\n[1600sub2]\nDefaultValue=0x60720010\n"
			 "[1600sub3]\nDefaultValue=0x607a0020\n[1A00sub0]\nDefaultValue=2\n"
			 "[1A00sub2]\nDefaultValue=0x60640020"));
	drive_axis_push(drive(2), 0, -4000);
	rig_run_on_ring("safe=1/0x6200:1=0x80");
	ringbus_rest(ring.list, ring.signals.count, ring.feedback, command);
	for (size_t i = 0; i < ARRAY_SIZE(rests); i++) {
		struct ringbus_place place = app_place(false, rests[i].object);

		assert_int_equal(ringbus_get(command, &place), rests[i].value);
	}
}

UNIT_TEST(a_module_that_comes_back_is_held_until_resume_changes)
{
	rig_node(1, io_module());
	rig_run_on_ring("");
	app_write(OUTPUTS, 1);
	app_write(MEMBER(1, STATION_INDEX, STATION_RESUME), 7);
	AWAIT(read_in(1, 0x6200, 1), 20);
	wire_set_power(1, false);
	rig_wait(50);
	wire_set_power(1, true);
	rig_wait(1000);
	assert_true(app_sees_running(1) && app_sees_held(1));
	assert_int_equal(read_in(1, 0x6200, 1), 0);
	app_write(MEMBER(1, STATION_INDEX, STATION_RESUME), 8);
	AWAIT(read_in(1, 0x6200, 1), 20);
}

UNIT_TEST(on_a_spare_a_module_is_held_from_its_first_start)
{
	rig.on_spare = true;
	rig_node(1, io_module());
	rig_run_on_ring("");
	app_write(OUTPUTS, 1);
	app_write(MEMBER(1, STATION_INDEX, STATION_RESUME), 7);
	rig_wait(1000);
	assert_true(app_sees_running(1) && app_sees_held(1));
	assert_false(read_in(1, 0x6200, 1) || said("released"));
	app_write(MEMBER(1, STATION_INDEX, STATION_RESUME), 8);
	AWAIT(read_in(1, 0x6200, 1), 20);
	AWAIT(said("node 1 is released"), 200);
}

RIG_VARIANTS(a_bad_safe_value_is_refused_by_its_cause, 8)
{
	static const char *const cases[][2] = {
		{ "1/0x6200:1", "is not like" }, { "3/0x6200:1=1", "a node that has no file" },
		{ "1/0x6300:1=1", "has no object" }, { "1/0x6000:1=1", "is no output" },
		{ "1/0x6200:1=256", "takes a u8" }, { "1/0x6207:1=1", "is in no RPDO" },
		{ "2/Controlword=1", "stop chooses its word" },
		{ "1/0x6200:1=1 safe=1/0x6200:1=2", "has a safe value already" },
	};

	rig_node(1, io_module());
	rig_node(2, SERVO);
	rig_run_on_ring(text("safe=%s", cases[variant][0]));
	assert_int_equal(rig.result, -1);
	assert_said(cases[variant][1]);
	assert_int_equal(wire.counts[0x601], 0);
}

UNIT_TEST(an_object_without_a_node_is_of_the_first_that_has_it)
{
	rig_node(1, io_module());
	rig_node(2, SERVO);
	rig_node(3, SERVO);
	rig_run_on_ring("mode=csp sync=8ms");
	assert_int_equal(app_place(false, DRIVE_CONTROL).offset,
			 app_place(false, OF(2, DRIVE_CONTROL)).offset);
}

UNIT_TEST(a_signal_s_name_is_escaped_and_cut_between_letters)
{
	const char *letters = "abcdefghijklmnopqrstuvwxyzabcdefghijkl";

	rig_node(1, WITH(io_module(), text("[6200sub1]\nParameterName=a\033[2J\n"
					   "[6411sub1]\nParameterName=%s\xc3\xbc", letters)));
	rig_run_on_ring("");
	assert_string_equal(ring.list[0].name, "a\\x1b[2J");
	assert_string_equal(ring.list[1].name, letters);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		RIG_TEST(an_input_that_is_already_on_never_reads_as_off),
		RIG_TEST(an_analogue_input_is_followed),
		RIG_TEST(a_noisy_analogue_input_does_not_fill_the_bus),
		RIG_TEST(a_lost_event_is_made_good_and_a_silent_tpdo_noticed),
		RIG_TEST(an_input_that_changed_while_the_bus_was_off_is_asked_for),
		RIG_TEST(without_fresh_feedback_a_position_stays_and_the_rest_is_off),
		RIG_TEST(a_tpdo_that_has_waited_in_its_node_is_not_taken_for_new),
		RIG_TEST(a_tpdo_that_is_too_long_is_used),
		RIG_TEST(a_tpdo_of_every_fifth_sync_may_miss_three_of_its_own),
		RIG_TEST(an_emergency_is_told_in_words_and_does_not_outlive_a_reboot),
		RIG_TEST(outputs_go_out_on_a_change_and_twice_a_second),
		RIG_TEST(the_load_counts_the_refresh),
		RIG_TEST(outputs_rest_at_their_safe_values_whoever_has_gone),
		RIG_TEST(an_output_can_keep_its_value),
		RIG_TEST(an_application_can_start_from_the_resting_values),
		RIG_TEST(a_module_that_comes_back_is_held_until_resume_changes),
		RIG_TEST(on_a_spare_a_module_is_held_from_its_first_start),
		RIG_TEST(a_bad_safe_value_is_refused_by_its_cause),
		RIG_TEST(an_object_without_a_node_is_of_the_first_that_has_it),
		RIG_TEST(a_signal_s_name_is_escaped_and_cut_between_letters),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
