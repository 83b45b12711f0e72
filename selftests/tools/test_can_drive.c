// SPDX-License-Identifier: GPL-2.0
/* The simulated drive: its states, its stops and its motion, on a virtual clock. */
#include <stdio.h>
#include <stdlib.h>

#include "lib/axes.h"
#include "lib/fake_bus.h"

#define VALUE(section, value)	"[" section "]\nDefaultValue=" #value "\n"
#define BLANK(section, type)	"[" section "]\nDataType=" #type "\nAccessType=rw\n"
#define OBJECT(section, type, value) BLANK(section, type) "DefaultValue=" #value "\n"

/* The sample stops from this in 100 ms by its slow ramp, and in 50 ms by its quick one. */
#define SPEED		100000
#define PERIOD_MS	4

#define assert_state(state)	assert_int_equal(drive_state_of(get(DRIVE_STATUS)), state)
#define assert_mode_bits(bits) \
	assert_int_equal(get(DRIVE_STATUS), STATUS_REMOTE | DRIVE_OPERATING | (bits))
#define assert_near(value, expected, margin) assert_float_equal(value, expected, margin)

static struct sim_drive *drive;

static int32_t get(uint16_t index)
{
	return fake_object(1, index, 0);
}

static void put(uint16_t index, int64_t value)
{
	const struct object *object = dictionary_find(&bus.slaves[1]->dict, index, 0, NULL);

	assert_int_equal(fake_write(1, index, 0, object->type->size, value), 0);
}

static double velocity(void)
{
	return drive_axis_velocity(drive, 0);
}

static void start(void)
{
	drive = &bus.slaves[1]->drive;
	fake_wait(20);
	fake_send("000#0101");
}

static void power_on(const char *extra)
{
	slave_free(bus.slaves[1]);
	fake_node_of("servo.eds", 1, extra);
	start();
}

/* The least of files, with no values at all */
static void power_on_bare(const char *extra)
{
	static const char bare[] = BLANK("1000", 7) BLANK("6040", 6) BLANK("6041", 6)
		BLANK("6060", 2) BLANK("6061", 2) BLANK("607A", 4) BLANK("60FF", 4);
	char text[1024];
	struct eds *eds;

	snprintf(text, sizeof(text), "%s%s", bare, extra);
	eds = eds_parse("bare.eds", text, strlen(text), 1, &bus.err);
	assert_non_null(eds);
	slave_free(bus.slaves[1]);
	bus.slaves[1] = slave_create(eds, &bus.err);
	eds_free(eds);
	slave_power_on(bus.slaves[1], bus.now_ns);
	start();
}

static void enable(int mode)
{
	put(DRIVE_MODE, mode);
	fake_wait(20);
	put(DRIVE_CONTROL, DRIVE_SHUT_DOWN);
	put(DRIVE_CONTROL, DRIVE_OPERATE);
	assert_state(DRIVE_OPERATING);
}

static void turn(void)
{
	enable(MODE_CSV);
	put(DRIVE_TARGET_VELOCITY, SPEED);
	fake_wait(10);
	assert_int_equal(get(DRIVE_VELOCITY), SPEED);
	fake_seen(0, 0);
}

/* In milliseconds, give or take two */
static unsigned int time_to_stand(void)
{
	uint64_t from_ns = bus.now_ns;

	while (velocity() && bus.now_ns < from_ns + 5000 * CO_MS)
		fake_wait(1);
	fake_wait(2);
	return (bus.now_ns - from_ns) / CO_MS;
}

#define assert_ramps(ms)	assert_in_range(time_to_stand(), (ms) - 2, (ms) + 4)
#define assert_coasts()		assert_in_range(time_to_stand(), 790, 820)

static void follow_positions(const char *extra)
{
	power_on(extra);
	put(CO_SYNC_PERIOD_US, PERIOD_MS * 1000);
	enable(MODE_CSP);
}

/* One period with this target. Returns the position that a TPDO would have at its SYNC. */
static int32_t cycle(int32_t target)
{
	struct can_frame sync = fake_frame("080#");
	int32_t position;

	object_put(dictionary_find(&bus.slaves[1]->dict, DRIVE_TARGET_POSITION, 0, NULL), target);
	slave_receive(bus.slaves[1], &sync, bus.now_ns);
	position = get(DRIVE_POSITION);
	fake_wait(PERIOD_MS);
	return position;
}

TEST(it_tests_itself_before_it_takes_commands)
{
	fake_node_of("servo.eds", 1, "");
	put(DRIVE_CONTROL, DRIVE_SHUT_DOWN);
	assert_state(DRIVE_NOT_READY);
	fake_wait(20);
	assert_state(DRIVE_READY);
}

TEST(each_command_leads_where_the_profile_says)
{
	static const uint16_t controls[] = { 0x00, 0x02, 0x06, 0x07, 0x0f };
	static const struct {
		uint16_t way[3];
		uint16_t after[ARRAY_SIZE(controls)];
	} rows[] = {
		{ { 0, 0, 0 }, { 0x40, 0x40, 0x21, 0x40, 0x40 } },
		{ { 0, 0, 6 }, { 0x40, 0x40, 0x21, 0x23, 0x27 } },
		{ { 0, 6, 7 }, { 0x40, 0x40, 0x21, 0x23, 0x27 } },
		{ { 6, 7, 15 }, { 0x40, 0x07, 0x21, 0x23, 0x27 } },
		{ { 6, 15, 2 }, { 0x40, 0x07, 0x07, 0x07, 0x27 } },
	};

	for (size_t row = 0; row < ARRAY_SIZE(rows); row++) {
		for (size_t i = 0; i < ARRAY_SIZE(controls); i++) {
			power_on(VALUE("605A", 6));
			for (size_t step = 0; step < ARRAY_SIZE(rows[row].way); step++)
				put(DRIVE_CONTROL, rows[row].way[step]);
			put(DRIVE_CONTROL, controls[i]);
			fake_wait(2);
			assert_state(rows[row].after[i]);
		}
	}
}

TEST(it_turns_without_sync_and_ignores_halt)
{
	int32_t from;

	power_on("");
	turn();
	put(DRIVE_CONTROL, DRIVE_OPERATE | CONTROL_HALT);
	from = get(DRIVE_POSITION);
	fake_wait(1000);
	assert_near(get(DRIVE_POSITION) - from, SPEED, SPEED / 1000.0);
	assert_true(get(DRIVE_STATUS) & STATUS_FOLLOWS);
}

TEST(a_quick_stop_obeys_its_option_code)
{
	static const unsigned int ms[] = { 0, 100, 50, 2, 2, 100, 50, 2, 2 };

	for (int option = 1; option <= 8; option++) {
		power_on("");
		put(DRIVE_QUICK_STOP_OPTION, option);
		turn();
		put(DRIVE_CONTROL, DRIVE_QUICK_STOP);
		assert_int_equal(get(DRIVE_STATUS), STATUS_REMOTE | DRIVE_QUICK_STOPPING);
		assert_ramps(ms[option]);
		assert_state(option < 5 ? DRIVE_DISABLED : DRIVE_QUICK_STOPPING);
		assert_int_equal(!!(get(DRIVE_STATUS) & STATUS_TARGET_REACHED), option >= 5);
		put(DRIVE_CONTROL, DRIVE_OPERATE);
		fake_wait(5);
		assert_int_equal(get(DRIVE_VELOCITY), option < 5 ? 0 : SPEED);
	}
}

TEST(a_quick_stop_that_ends_disabled_cannot_be_taken_back)
{
	power_on("");
	turn();
	put(DRIVE_CONTROL, DRIVE_QUICK_STOP);
	put(DRIVE_CONTROL, DRIVE_OPERATE);
	assert_ramps(49);
	assert_state(DRIVE_DISABLED);
}

TEST(other_stops_ramp_or_coast_by_their_option_codes)
{
	static const struct {
		uint16_t option, control, after;
	} stops[] = {
		{ DRIVE_SHUTDOWN_OPTION, DRIVE_SHUT_DOWN, DRIVE_READY },
		{ DRIVE_DISABLE_OPTION, DRIVE_SWITCH_ON, DRIVE_SWITCHED_ON },
		{ DRIVE_QUICK_STOP_OPTION, DRIVE_QUICK_STOP, DRIVE_DISABLED },
	};

	for (size_t i = 0; i < ARRAY_SIZE(stops); i++) {
		power_on("");
		put(stops[i].option, 0);
		turn();
		put(DRIVE_CONTROL, stops[i].control);
		assert_state(stops[i].after);
		assert_coasts();

		put(stops[i].option, 1);
		turn();
		put(DRIVE_CONTROL, stops[i].control);
		assert_true(get(DRIVE_STATUS) & CONTROL_NO_QUICK_STOP);
		assert_false(get(DRIVE_STATUS) & STATUS_FOLLOWS);
		assert_ramps(100);
		assert_state(stops[i].after);
	}
}

TEST(pv_has_ramps_and_halts_by_its_option_code)
{
	static const unsigned int ms[] = { 0, 100, 50, 2, 2 };

	power_on(VALUE("6502", 0x04) OBJECT("6083", 7, 500000));
	enable(MODE_PV);
	put(DRIVE_TARGET_VELOCITY, SPEED);
	for (int option = 1; option <= 4; option++) {
		put(DRIVE_CONTROL, DRIVE_OPERATE);
		fake_wait(190);
		assert_mode_bits(0);
		fake_wait(12);
		assert_mode_bits(STATUS_TARGET_REACHED);
		put(DRIVE_HALT_OPTION, option);
		put(DRIVE_CONTROL, DRIVE_OPERATE | CONTROL_HALT);
		assert_ramps(ms[option]);
		assert_mode_bits(STATUS_TARGET_REACHED | STATUS_SPEED_ZERO);
	}
	put(DRIVE_CONTROL, DRIVE_OPERATE);
	fake_wait(300);
	put(DRIVE_TARGET_VELOCITY, -SPEED);
	fake_wait(200);
	assert_near(velocity(), -SPEED / 2.0, 1500);
}

static void request(int32_t target, uint16_t how)
{
	put(DRIVE_TARGET_POSITION, target);
	put(DRIVE_CONTROL, DRIVE_OPERATE | CONTROL_NEW_SET_POINT | how);
	assert_true(get(DRIVE_STATUS) & STATUS_SET_POINT_TAKEN);
	put(DRIVE_CONTROL, DRIVE_OPERATE);
}

TEST(pp_moves_on_a_trapezoid_and_only_at_an_edge)
{
	uint64_t from_ns;

	power_on(VALUE("6502", 0x01) VALUE("607A", 777) VALUE("6060", 1));
	put(DRIVE_CONTROL, DRIVE_SHUT_DOWN | CONTROL_NEW_SET_POINT);
	put(DRIVE_CONTROL, DRIVE_OPERATE | CONTROL_NEW_SET_POINT);
	fake_wait(100);
	assert_mode_bits(STATUS_TARGET_REACHED);
	assert_int_equal(get(DRIVE_POSITION), 0);

	put(DRIVE_CONTROL, DRIVE_OPERATE);
	from_ns = bus.now_ns;
	request(50000, 0);
	assert_mode_bits(0);
	/* In the last ramp, traffic begins to cut its steps into pieces. */
	for (int i = 0; !(get(DRIVE_STATUS) & STATUS_TARGET_REACHED); i++) {
		assert_in_range(i, 0, 2000);
		assert_in_range(get(DRIVE_POSITION), 0, 50000);
		assert_in_range(get(DRIVE_VELOCITY), 0, SPEED);
		bus.now_ns += i < 560 ? CO_MS : CO_MS / 10;
		drive_obey(drive, bus.now_ns);
	}
	assert_int_equal(get(DRIVE_POSITION), 50000);
	assert_in_range((bus.now_ns - from_ns) / CO_MS, 598, 610);
}

TEST(pp_keeps_one_target_waiting_unless_told_to_change_at_once)
{
	power_on(VALUE("6502", 0x01));
	enable(MODE_PP);
	request(50000, 0);
	request(-20000, CONTROL_RELATIVE);
	request(999, 0);
	assert_mode_bits(STATUS_SET_POINT_TAKEN);
	fake_wait(595);
	assert_near(get(DRIVE_POSITION), 50000, 20);
	fake_wait(100);
	assert_mode_bits(0);
	put(DRIVE_CONTROL, DRIVE_OPERATE | CONTROL_HALT);
	assert_ramps(98);
	assert_mode_bits(STATUS_TARGET_REACHED);
	put(DRIVE_CONTROL, DRIVE_OPERATE);
	fake_wait(1000);
	assert_int_equal(get(DRIVE_POSITION), 30000);

	request(10000000, 0);
	fake_wait(200);
	request(-5, CONTROL_AT_ONCE);
	fake_wait(50);
	assert_near(velocity(), SPEED / 2.0, 3000);
	fake_wait(1000);
	assert_int_equal(get(DRIVE_POSITION), -5);
}

TEST(ip_follows_its_record_while_it_is_let)
{
	power_on(VALUE("6502", 0x40) OBJECT("60C1sub1", 4, 100));
	enable(MODE_IP);
	assert_int_equal(cycle(0), 0);
	assert_mode_bits(STATUS_TARGET_REACHED);
	put(DRIVE_CONTROL, DRIVE_OPERATE | CONTROL_INTERPOLATE);
	assert_int_equal(cycle(0), 100);
	assert_mode_bits(STATUS_INTERPOLATES);
	put(DRIVE_CONTROL, DRIVE_OPERATE | CONTROL_INTERPOLATE | CONTROL_HALT);
	assert_int_equal(fake_write(1, DRIVE_INTERPOLATION_DATA, 1, 4, 5000), 0);
	cycle(0);
	time_to_stand();
	assert_in_range(cycle(0), 100, 500);
}

TEST(a_fault_has_a_reaction_and_needs_an_edge_to_reset_it)
{
	power_on("");
	turn();
	put(DRIVE_CONTROL, DRIVE_OPERATE | CONTROL_FAULT_RESET);
	drive_axis_trip(drive, 0, 0x4310);
	assert_state(DRIVE_FAULT_REACTION);
	assert_ramps(50);
	assert_int_equal(drive_axis_state(drive, 0), DRIVE_FAULTED);
	assert_string_equal(fake_seen(0x81, CAN_SFF_MASK), "081#1043090000000000");
	assert_int_equal(get(DRIVE_ERROR_CODE), 0x4310);
	assert_int_equal(get(CO_ERROR_REGISTER), 0x09);

	put(DRIVE_CONTROL, CONTROL_FAULT_RESET);
	fake_send("000#8201");
	assert_state(DRIVE_FAULTED);
	assert_int_equal(get(CO_ERROR_REGISTER), 0x09);
	put(DRIVE_CONTROL, 0);
	put(DRIVE_CONTROL, CONTROL_FAULT_RESET);
	fake_wait(2);
	assert_state(DRIVE_DISABLED);
	assert_string_equal(fake_seen(0x81, CAN_SFF_MASK), "081#0000000000000000");
	assert_int_equal(get(DRIVE_ERROR_CODE) | get(CO_ERROR_REGISTER), 0);

	put(DRIVE_FAULT_OPTION, 0);
	turn();
	drive_axis_trip(drive, 0, 0x2310);
	assert_state(DRIVE_FAULTED);
	assert_coasts();
}

TEST(however_the_master_goes_the_abort_option_decides)
{
	static const char *const last_words[] = {
		"77f#05", "701#R", "000#0201", "000#8201",
	};
	static const uint16_t at_first[] = {
		DRIVE_OPERATING, DRIVE_FAULT_REACTION, DRIVE_DISABLED, DRIVE_QUICK_STOPPING,
	};
	static const uint16_t at_last[] = {
		DRIVE_OPERATING, DRIVE_FAULTED, DRIVE_DISABLED, DRIVE_QUICK_STOPPING,
	};

	for (size_t way = 0; way < ARRAY_SIZE(last_words); way++) {
		for (int option = ABORT_NOTHING; option <= ABORT_QUICK_STOP; option++) {
			power_on(VALUE("1016sub1", 0x7f0014) VALUE("100C", 10) VALUE("100D", 2)
				 VALUE("605A", 6));
			put(DRIVE_ABORT_OPTION, option);
			turn();
			fake_send(last_words[way]);
			fake_wait(25);
			assert_state(at_first[option]);
			fake_wait(1000);
			assert_state(at_last[option]);
			assert_int_equal(get(DRIVE_VELOCITY), option ? 0 : SPEED);
		}
	}
}

TEST(it_turns_on_in_pre_operational)
{
	power_on("");
	turn();
	fake_send("000#8001");
	fake_wait(1000);
	assert_int_equal(get(DRIVE_VELOCITY), SPEED);
}

TEST(a_drive_without_power_does_not_mind_its_master_going)
{
	power_on("");
	put(DRIVE_CONTROL, DRIVE_SHUT_DOWN);
	put(DRIVE_CONTROL, DRIVE_SWITCH_ON);
	fake_send("000#0201");
	fake_send("000#8201");
	assert_state(DRIVE_SWITCHED_ON);
}

TEST(only_an_offered_mode_is_shown_and_a_little_later)
{
	power_on(VALUE("6502", 0x81));
	put(DRIVE_MODE, MODE_PP);
	assert_int_equal(get(DRIVE_MODE_DISPLAY), MODE_NONE);
	fake_wait(20);
	assert_int_equal(get(DRIVE_MODE_DISPLAY), MODE_PP);
	for (int mode = -128; mode < 128; mode++) {
		if (mode == MODE_NONE || mode == MODE_CSP)
			continue;
		put(DRIVE_MODE, mode);
		fake_wait(20);
		assert_int_equal(get(DRIVE_MODE_DISPLAY), MODE_PP);
	}
	enable(MODE_CSV);
	put(DRIVE_TARGET_VELOCITY, SPEED);
	fake_wait(100);
	assert_int_equal(get(DRIVE_POSITION), 0);
	assert_int_equal(get(DRIVE_MODE), MODE_CSV);
}

TEST(a_late_tick_does_not_take_a_position_for_a_speed)
{
	follow_positions("");
	cycle(10000000);
	put(DRIVE_MODE, MODE_CSV);
	slave_tick(bus.slaves[1], bus.now_ns + 100 * CO_MS);
	assert_near(velocity(), 0, 0);
}

TEST(another_drive_refuses_a_mode_that_it_lacks)
{
	power_on("");
	drive->refuses_modes = true;
	put(DRIVE_MODE, MODE_CSV);
	assert_int_equal(fake_write(1, DRIVE_MODE, 0, 1, MODE_VL), SDO_E_VALUE);
	assert_int_equal(fake_write(1, DRIVE_MODE, 0, 1, -1), SDO_E_VALUE);
	assert_int_equal(get(DRIVE_MODE), MODE_CSV);
}

TEST(steps_and_enablings_are_recorded)
{
	follow_positions(VALUE("605A", 6));
	cycle(-50000);
	cycle(-50100);
	assert_near(drive_axis_take_step(drive, 0), 50000, 0);
	cycle(-50200);
	assert_near(drive_axis_take_step(drive, 0), 100, 0);

	put(DRIVE_CONTROL, DRIVE_QUICK_STOP);
	fake_wait(2000);
	drive_axis_push(drive, 0, 700);
	cycle(0);
	assert_true(drive_axis_powered(drive, 0));
	assert_near(drive_axis_take_step(drive, 0), 0, 0);
	assert_int_equal(drive_axis_enablings(drive, 0), 1);
	put(DRIVE_CONTROL, DRIVE_OPERATE);
	cycle(0);
	assert_near(drive_axis_take_step(drive, 0), 700, 0);
	assert_int_equal(drive_axis_enablings(drive, 0), 2);
	put(DRIVE_CONTROL, DRIVE_DISABLE_VOLTAGE);
	assert_false(drive_axis_powered(drive, 0));
}

TEST(a_path_that_it_can_follow_shows_at_the_same_sync)
{
	follow_positions("");
	for (int i = 0; i < 20; i++)
		assert_int_equal(cycle(500 * i * i), 500 * i * i);
}

TEST(a_step_is_followed_at_the_limits_without_overshoot)
{
	int32_t last = 0, way = 0, cycles;

	follow_positions("");
	for (cycles = 0; last != 1000000; cycles++) {
		int32_t position = cycle(1000000);

		assert_in_range(position - last, 1, 26215);
		assert_in_range(abs(position - last - way), 0, 3202);
		way = position - last;
		last = position;
	}
	assert_in_range(cycles, 45, 47);
	assert_int_equal(cycle(1000000), 1000000);
}

TEST(a_step_is_completed_when_sync_ceases)
{
	follow_positions("");
	assert_int_equal(cycle(100000), 3200);
	fake_wait(100);
	assert_int_equal(get(DRIVE_POSITION), 100000);
	assert_int_equal(slave_tick(bus.slaves[1], bus.now_ns), CO_NEVER);
}

TEST(an_axis_that_was_pushed_goes_to_a_stale_target_when_enabled)
{
	follow_positions("");
	put(DRIVE_CONTROL, DRIVE_SHUT_DOWN);
	drive_axis_push(drive, 0, 2000);
	assert_int_equal(cycle(0), 2000);
	put(DRIVE_CONTROL, DRIVE_OPERATE);
	assert_int_equal(cycle(0), 0);
}

TEST(the_position_wraps_at_its_range)
{
	follow_positions(OBJECT("607Bsub1", 4, -1000) OBJECT("607Bsub2", 4, 999));
	assert_int_equal(cycle(900), 900);
	assert_int_equal(cycle(1100), -900);
	assert_int_equal(cycle(-700), -700);
	assert_int_equal(get(DRIVE_VELOCITY), 200 * 1000 / PERIOD_MS);

	follow_positions(VALUE("6064", 2147483600));
	assert_int_equal(cycle(INT32_MIN + 52), INT32_MIN + 52);
	assert_int_equal(get(DRIVE_VELOCITY), 100 * 1000 / PERIOD_MS);
}

TEST(torque_accelerates_it_up_to_its_top_speed)
{
	power_on(VALUE("6080", 60));
	enable(MODE_CST);
	put(DRIVE_TARGET_TORQUE, -1);
	fake_wait(100);
	assert_near(velocity(), -20000, 400);
	assert_int_equal((int16_t)get(DRIVE_TORQUE), -1);
	fake_wait(1000);
	assert_int_equal(get(DRIVE_VELOCITY), -65536);
}

TEST(limits_that_are_zeroed_spoil_a_stop)
{
	power_on("");
	turn();
	put(DRIVE_QUICK_STOP_DECELERATION, 0);
	put(DRIVE_CONTROL, DRIVE_QUICK_STOP);
	fake_wait(1000);
	assert_int_equal(get(DRIVE_VELOCITY), SPEED);
	put(DRIVE_QUICK_STOP_DECELERATION, 2000000);
	put(DRIVE_MAX_TORQUE, 0);
	assert_coasts();
}

TEST(limits_that_the_file_has_as_zero_do_not)
{
	power_on(VALUE("6072", 0) VALUE("6080", 0) VALUE("6085", 0));
	turn();
	put(DRIVE_CONTROL, DRIVE_QUICK_STOP);
	assert_ramps(50);
}

TEST(a_file_without_values_gives_a_usual_drive)
{
	power_on_bare(BLANK("6007", 3) BLANK("605A", 3) BLANK("606C", 4) BLANK("6072", 6)
		      BLANK("6502", 7));
	assert_int_equal(get(CO_DEVICE_TYPE), 0x20192);
	assert_int_equal(get(DRIVE_MODES), 0x185);
	assert_int_equal(get(DRIVE_ABORT_OPTION), ABORT_FAULT);
	assert_int_equal(get(DRIVE_QUICK_STOP_OPTION), 2);
	assert_int_equal(get(DRIVE_MAX_TORQUE), 1000);
	turn();

	power_on_bare(BLANK("6502", 7) "[6060]\nLowLimit=-1\nHighLimit=7\n");
	assert_int_equal(get(DRIVE_MODES), 0x05);
	enable(MODE_PP);
	fake_send("000#0201");
	assert_state(DRIVE_FAULTED);
}

TEST(each_axis_is_on_its_own)
{
	power_on(BLANK("6840", 6) BLANK("6841", 6) OBJECT("6860", 2, 9) BLANK("68FF", 4));
	assert_int_equal(drive->axis_count, 2);
	turn();
	put(0x68ff, -500);
	put(0x6840, DRIVE_SHUT_DOWN);
	put(0x6840, DRIVE_OPERATE);
	drive_axis_trip(drive, 0, 0x2310);
	fake_wait(1000);
	assert_state(DRIVE_FAULTED);
	assert_int_equal(drive_state_of(get(0x6841)), DRIVE_OPERATING);
	assert_near(drive_axis_position(drive, 1), -500, 2);
	fake_send("000#0201");
	assert_int_equal(drive_axis_state(drive, 1), DRIVE_FAULTED);
}

TEST(a_reset_forgets_the_position)
{
	power_on("");
	turn();
	fake_send("000#8101");
	fake_wait(20);
	assert_state(DRIVE_DISABLED);
	assert_int_equal(get(DRIVE_POSITION), 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		BUS_TEST(it_tests_itself_before_it_takes_commands),
		BUS_TEST(each_command_leads_where_the_profile_says),
		BUS_TEST(it_turns_without_sync_and_ignores_halt),
		BUS_TEST(a_quick_stop_obeys_its_option_code),
		BUS_TEST(a_quick_stop_that_ends_disabled_cannot_be_taken_back),
		BUS_TEST(other_stops_ramp_or_coast_by_their_option_codes),
		BUS_TEST(pv_has_ramps_and_halts_by_its_option_code),
		BUS_TEST(pp_moves_on_a_trapezoid_and_only_at_an_edge),
		BUS_TEST(pp_keeps_one_target_waiting_unless_told_to_change_at_once),
		BUS_TEST(ip_follows_its_record_while_it_is_let),
		BUS_TEST(a_fault_has_a_reaction_and_needs_an_edge_to_reset_it),
		BUS_TEST(however_the_master_goes_the_abort_option_decides),
		BUS_TEST(it_turns_on_in_pre_operational),
		BUS_TEST(a_drive_without_power_does_not_mind_its_master_going),
		BUS_TEST(only_an_offered_mode_is_shown_and_a_little_later),
		BUS_TEST(a_late_tick_does_not_take_a_position_for_a_speed),
		BUS_TEST(another_drive_refuses_a_mode_that_it_lacks),
		BUS_TEST(steps_and_enablings_are_recorded),
		BUS_TEST(a_path_that_it_can_follow_shows_at_the_same_sync),
		BUS_TEST(a_step_is_followed_at_the_limits_without_overshoot),
		BUS_TEST(a_step_is_completed_when_sync_ceases),
		BUS_TEST(an_axis_that_was_pushed_goes_to_a_stale_target_when_enabled),
		BUS_TEST(the_position_wraps_at_its_range),
		BUS_TEST(torque_accelerates_it_up_to_its_top_speed),
		BUS_TEST(limits_that_are_zeroed_spoil_a_stop),
		BUS_TEST(limits_that_the_file_has_as_zero_do_not),
		BUS_TEST(a_file_without_values_gives_a_usual_drive),
		BUS_TEST(each_axis_is_on_its_own),
		BUS_TEST(a_reset_forgets_the_position),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
