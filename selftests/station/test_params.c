// SPDX-License-Identifier: GPL-2.0
/* Parameters of a running station's nodes, and the files that keep them. */
#include <string.h>

#include "app_axes.h"
#include "asks.h"

#define ENTRY(section, name, type, access, more) \
	"[" section "]\nParameterName=" name "\nDataType=" #type \
	"\nAccessType=" access "\n" more "\n"

#define TUNED WITH(SERVO,								\
	ENTRY("1018sub4", "Serial number", 7, "ro", "DefaultValue=11")			\
	ENTRY("2000", "Motor temperature", 3, "ro", "DefaultValue=-12")			\
	ENTRY("2001", "Gain", 8, "rw", "DefaultValue=1.5\nLowLimit=0.5\nHighLimit=20")	\
	ENTRY("2002", "Label", 9, "rw", "DefaultValue=new")				\
	ENTRY("2003", "Table", 10, "rw", "DefaultValue=0000")				\
	ENTRY("2004", "Filter", 3, "rw", "DefaultValue=1\nCompactSubObj=3")		\
	ENTRY("2005", "Big", 0x1b, "rw", "DefaultValue=0")				\
	ENTRY("2006", "Hours", 7, "rwr", "DefaultValue=0\nPDOMapping=1"))

static int64_t target;

static void ramp_on(void)
{
	app_write(OF(1, DRIVE_TARGET_POSITION), target += 100);
}

static void begin(const char *device, const char *file)
{
	rig_node_unlike(1, device, file);
	rig_run_on_ring("mode=csp");
	AWAIT(app_sees_running(1), 1000);
}

static void begin_ramp(const char *file)
{
	begin(file, file);
	app_move(1, 0);
	target = app_read(OF(1, DRIVE_POSITION));
	ring.application = ramp_on;
	rig_wait(50);
}

static void assert_reads(const char *key, const void *data, size_t size)
{
	assert_done(ask_get(1, key));
	assert_int_equal(answer.value.size, size);
	assert_memory_equal(answer.value.data, data, size);
}

static void tune(void)
{
	static const char *const values[][2] = {
		{ "max torque", "250" }, { "Gain", "0.7" }, { "0x2002", "left; =axis" },
		{ "Table", "01ff02" }, { "0x2004:2", "-3" }, { "Big", "18446744073709551615" },
		{ "Homing method", "-2" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(values); i++)
		assert_done(ask_set(1, values[i][0], values[i][1]));
}

static void assert_tuned(void)
{
	assert_int_equal(read_in(1, DRIVE_MAX_TORQUE, 0), 250);
	assert_true(value_real(read_in(1, 0x2001, 0), 32) == 0.7F);
	assert_int_equal(read_in(1, 0x2004, 1), 1);
	assert_int_equal(read_in(1, 0x2004, 2), -3);
	assert_int_equal(read_in(1, 0x2005, 0), -1);
	assert_int_equal(read_in(1, DRIVE_HOMING_METHOD, 0), -2);
	assert_reads("LABEL", "left; =axis", 11);
	assert_reads("Table", "\1\xff\2", 3);
}

UNIT_TEST(parameters_are_read_written_and_saved_while_the_axis_moves)
{
	begin_ramp(TUNED);
	assert_reads("Motor temperature", "\xf4\xff", 2);
	tune();
	assert_tuned();
	assert_done(ask_save(1));
	assert_said("node 1: Max torque (0x6072:0) is set to 250, from 1000");
	assert_false(stands(1) || app_sees_held(1));
}

UNIT_TEST(a_refusal_names_its_cause_and_changes_nothing)
{
	static const char *const refusals[][3] = {
		{ "Max torgue", "1", "no object 'Max torgue'; did you mean 'Max torque'?" },
		{ "0x5555", "1", "no object '0x5555'" },
		{ "Filter", "1", "give one of 0x2004:1 0x2004:2 0x2004:3" },
		{ "Max torque", "65536", "of the type u16, which cannot take '65536'" },
		{ "Max torque", "-1", "cannot take" }, { "Max torque", "1.5", "cannot take" },
		{ "Max torque", "", "cannot take" }, { "Table", "0g", "Table (0x2003:0)" },
		{ "Gain", "21", "is at most 20, by" }, { "Gain", "0.25", "is at least 0.5, by" },
		{ "Motor temperature", "1", "does not take 1" },
		{ "Controlword", "15", "is a command" }, { "Target position", "1", "is a command" },
		{ "Target velocity", "1", "is a command" },
		{ "Target torque", "1", "is a command" },
		{ "Modes of operation", "3", "own set-up" }, { "0x1016:1", "0", "own set-up" },
		{ "0x6007", "0", "own set-up" }, { "0x60c2:1", "9", "own set-up" },
		{ "0x1400:2", "255", "own set-up" },
		{ "Home offset", "5", "disable the drive first" },
	};
	const char *before;

	begin_ramp(TUNED);
	assert_done(ask_save(1));
	before = answer.dcf;
	for (size_t i = 0; i < ARRAY_SIZE(refusals); i++)
		assert_has(ask_set(1, refusals[i][0], refusals[i][1]), refusals[i][2]);
	assert_done(ask_save(1));
	assert_string_equal(answer.dcf, before);
	assert_false(stands(1) || said("is set to"));
}

static bool round_down(struct can_frame *frame)
{
	struct object *limit = dictionary_find(&wire.nodes[1].slave->dict, 0x6072, 0, NULL);

	if (frame->can_id == 0x581)
		object_put(limit, object_number(limit) & ~3);
	return true;
}

UNIT_TEST(a_value_that_the_node_alters_is_taken_back)
{
	begin(SERVO, SERVO);
	wire.fault = round_down;
	assert_has(ask_set(1, "Max torque", "503"),
		   "reads back as 500, not 503; it is left at 1000");
	assert_int_equal(read_in(1, DRIVE_MAX_TORQUE, 0), 1000);
	assert_done(ask_set(1, "Max torque", "500"));
}

UNIT_TEST(a_node_that_reboots_gets_what_was_set_and_not_its_file_s_value)
{
	const char *file = WITH(TUNED, "[6072]\nParameterValue=900");

	begin(TUNED, file);
	tune();
	wire_set_power(1, false);
	AWAIT(!app_sees_running(1), 1000);
	rig_wait(400);
	assert_has(ask_get(1, "Gain"), "node 1 is not heard");
	assert_has(ask_save(1), "node 1 is not heard");
	wire_set_power(1, true);
	AWAIT(app_sees_running(1), 5000);
	assert_tuned();
}

UNIT_TEST(a_parameter_in_a_pdo_rests_at_it_unless_the_application_writes_it)
{
	const char *file = WITH(SERVO, pdo(0x1401, 0x300, 1, "rw", "60720010"));

	rig_node(1, file);
	rig_run_on_ring("");
	app_enable(OF(1, DRIVE_CONTROL));
	assert_done(ask_set(1, "Max torque", "300"));
	rig_wait(50);
	assert_int_equal(read_in(1, DRIVE_MAX_TORQUE, 0), 300);
	app_write(OF(1, DRIVE_MAX_TORQUE), 400);
	rig_wait(50);
	assert_has(ask_set(1, "Max torque", "300"), "written by the application");
	assert_int_equal(read_in(1, DRIVE_MAX_TORQUE, 0), 400);
}

UNIT_TEST(an_axis_is_no_longer_homed_once_its_scale_has_changed)
{
	struct ringbus_axis *axis;

	begin(SERVO, SERVO);
	axis = open_axis_with(1, 0, (struct ringbus_axis_options){});
	enable(axis);
	assert_int_equal(ringbus_axis_home(axis, 35), 0);
	finish(axis, RINGBUS_AXIS_ENABLED);
	ringbus_axis_disable(axis);
	AWAIT(state_of(1) != DRIVE_OPERATING, 500);
	assert_done(ask_set(1, "Max torque", "5"));
	rig_wait(20);
	assert_true(has(axis, RINGBUS_AXIS_HOMED));
	assert_done(ask_set(1, "Home offset", "5"));
	AWAIT(!has(axis, RINGBUS_AXIS_HOMED), 20);
	enable(axis);
}

UNIT_TEST(an_output_is_no_parameter_even_without_a_pdo)
{
	const char *file = WITH(io_module(), object("6300sub1", 6, "rw", "0"));

	rig_node(1, file);
	rig_run_on_ring("");
	set_in(1, 0x6300, 1, 7);
	assert_has(ask_set(1, "0x6300:1", "1"), "is a command");
	assert_done(ask_save(1));
	assert_null(strstr(answer.dcf, "ParameterValue=7"));
	rig_interrupt();
	rig_node_unlike(1, file, WITH(file, "[6300sub1]\nParameterValue=7"));
	rig_run_on_ring("");
	assert_true(app_sees_running(1));
	assert_int_equal(read_in(1, 0x6300, 1), 0);
}

/* The first file is the old drive's own DCF, with its serial number and a list of values. */
UNIT_TEST(another_drive_gets_the_values_and_nothing_that_was_only_the_old_one_s)
{
	const char *own = WITH(TUNED, "[DeviceComissioning]\nNodeID=1\n[1018sub4]\n"
			       "ParameterValue=11\n[2004Value]\nNrOfEntries=1\n2=9\n"
			       "[1017]\nParameterValue=70");
	const char *saved;

	begin_ramp(own);
	tune();
	set_in(1, 0x2006, 0, 5000);
	assert_done(ask_save(1));
	assert_string_equal(answer.notes, "");
	saved = answer.dcf;
	assert_has(saved, "[DeviceComissioning]\nNodeID=1\n");
	assert_has(saved, "[2004Value]\nNrOfEntries=3\n1=1\n2=-3\n3=1\n");
	ring.application = NULL;
	rig_interrupt();

	ring_init();
	begin(WITH(TUNED, "[1018sub4]\nDefaultValue=12"), saved);
	assert_tuned();
	assert_int_equal(read_in(1, 0x2006, 0), 0);
	assert_int_equal(read_in(1, DRIVE_TARGET_POSITION, 0), 0);
	assert_int_equal(read_in(1, CO_HEARTBEAT_MS, 0), 70);
	assert_done(ask_save(1));
	assert_string_equal(answer.dcf, saved);
}

UNIT_TEST(what_a_file_cannot_have_is_named_and_left_out)
{
	begin(without(TUNED, "2001"), TUNED);
	assert_done(ask_set(1, "Label", "two\n[lines]"));
	assert_done(ask_save(1));
	assert_has(answer.notes, "Gain (0x2001:0) cannot be read");
	assert_has(answer.notes, "Label (0x2002:0) has a text that fits no DCF");
	assert_null(strstr(answer.dcf, "lines"));
}

static bool reboot_at_the_label(struct can_frame *frame)
{
	if (frame->can_id == 0x581 && frame->data[1] == 0x04 && frame->data[2] == 0x20) {
		wire.fault = NULL;
		wire_send(nmt_frame(1, NMT_RESET_NODE));
	}
	return true;
}

UNIT_TEST(no_file_is_made_of_a_node_that_has_lost_its_values)
{
	begin(TUNED, TUNED);
	wire.fault = reboot_at_the_label;
	assert_has(ask_save(1), "node 1");
	rig_interrupt();
	rig_node_unlike(1, WITH(TUNED, "[1018sub2]\nDefaultValue=0x777"), TUNED);
	rig_run_on_ring("mode=csp");
	assert_has(ask_save(1), "node 1 is not set up: node 1 is not the device of");
	assert_reads("Product code", "\x77\7\0", 4);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		RIG_TEST(parameters_are_read_written_and_saved_while_the_axis_moves),
		RIG_TEST(a_refusal_names_its_cause_and_changes_nothing),
		RIG_TEST(a_value_that_the_node_alters_is_taken_back),
		RIG_TEST(a_node_that_reboots_gets_what_was_set_and_not_its_file_s_value),
		RIG_TEST(a_parameter_in_a_pdo_rests_at_it_unless_the_application_writes_it),
		AXES_TEST(an_axis_is_no_longer_homed_once_its_scale_has_changed),
		RIG_TEST(an_output_is_no_parameter_even_without_a_pdo),
		RIG_TEST(another_drive_gets_the_values_and_nothing_that_was_only_the_old_one_s),
		RIG_TEST(what_a_file_cannot_have_is_named_and_left_out),
		RIG_TEST(no_file_is_made_of_a_node_that_has_lost_its_values),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
