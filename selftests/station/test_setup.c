// SPDX-License-Identifier: GPL-2.0
/* Setting up nodes that are not as their files say, and files that are not as they should be. */
#include <string.h>

#include "rig.h"

#define CSP "mode=csp sync=10ms"

/* CiA 402's default PDOs, each with the control or the status word */
static char *usual_pdos(const char *access)
{
	return text("%s%s%s%s%s%s%s%s", without(SERVO, "14 16 18 1A"),
		    pdo(0x1400, 0x200, 255, access, "60400010"),
		    pdo(0x1401, 0x300, 255, access, "60400010 60600008"),
		    pdo(0x1402, 0x400, 255, access, "60400010 607a0020"),
		    pdo(0x1403, 0x500, 255, access, "60400010 60ff0020"),
		    pdo(0x1800, 0x180, 1, access, "60410010"),
		    pdo(0x1801, 0x280, 1, access, "60410010 60610008"),
		    pdo(0x1802, 0x380, 1, access, "60410010 60640020"));
}

RIG_VARIANTS(an_object_in_several_pdos_is_one_signal, 3)
{
	rig_node_unlike(1, WITH(usual_pdos("ro"), "[6060]\nDefaultValue=8"),
			usual_pdos(variant == 2 ? "rw" : "ro"));
	rig_run_on_ring(variant ? "mode=csp" : "");
	assert_int_equal(app_count(false, OF(1, DRIVE_CONTROL)), 1);
	assert_int_equal(app_count(true, OF(1, DRIVE_STATUS)), 1);
	app_move(1, 0);
	for (canid_t id = 0x201; id <= 0x501; id += 0x100)
		if (wire.counts[id])
			assert_int_equal(le_get(wire.last[id].data, 2), DRIVE_OPERATE);
}

UNIT_TEST(every_axis_is_mapped_and_has_a_hold_of_its_own)
{
	rig_node(1, text("%s%s%s%s%s%s%s%s%s", SERVO, object("6840", 6, "rww", "0"),
			 object("6841", 6, "ro", "0"), object("6860", 2, "rww", "0"),
			 object("6861", 2, "ro", "0"), object("6864", 4, "ro", "0"),
			 object("687A", 4, "rww", "0"),
			 pdo(0x1401, 0x300, 255, "rw", "68400010 687a0020 68600008"),
			 pdo(0x1802, 0x380, 255, "rw", "68410010 68640020")));
	rig_run_on_ring("mode=csp");
	app_move(1, 0);
	app_move(1, 1);
	ring.losses = 10;
	rig_wait(100);
	app_move(1, 1);
	assert_int_equal(state_of(1), DRIVE_DISABLED);
	assert_true(app_sees_held(1));
}

RIG_VARIANTS(a_drive_is_known_by_what_it_answers, 2)
{
	rig_node_unlike(1, SERVO, WITH(SERVO, variant ? "[1000]\nDefaultValue=" :
							"[1000]\nDefaultValue=0"));
	rig_run_on_ring("mode=csp");
	app_move(1, 0);
	ring.stopped = true;
	rig_wait(50);
	assert_int_equal(read_in(1, DRIVE_CONTROL, 0), DRIVE_QUICK_STOP);
	assert_int_equal(read_in(1, DRIVE_TARGET_POSITION, 0), 1000);
}

UNIT_TEST(a_mode_that_the_drive_denies_is_refused)
{
	rig_node_unlike(1, WITH(SERVO, "[6502]\nDefaultValue=0x45"), SERVO);
	assert_int_equal(rig_configure(CSP), -1);
	assert_said("node 1 has no mode csp: its 0x6502 offers only pp pv ip; choose one of those");
}

static bool show_mode_1(struct can_frame *frame)
{
	if (frame->can_id == 0x581 && le_get(frame->data + 1, 2) == DRIVE_MODE_DISPLAY)
		frame->data[4] = MODE_PP;
	return true;
}

static void expect_no_running(void)
{
	assert_false(app_sees_running(1));
}

UNIT_TEST(a_mode_that_the_drive_does_not_confirm_is_refused)
{
	rig_node(1, without(SERVO, "6502"));
	wire.fault = show_mode_1;
	ring.application = expect_no_running;
	rig_run_on_ring("mode=csp");
	assert_said("node 1 does not take mode csp, as its 0x6061 shows pp: choose another");
	rig_wait(3000);
}

RIG_VARIANTS(the_interpolation_period_is_exact_or_refused, 4)
{
	static const struct {
		const char *device, *sync;
		int result, value, unit;
	} cases[] = {
		{ "", "2500us", 0, 25, -4 },
		{ "[60C2sub2]\nAccessType=ro", "2500us", -1, 1, -3 },
		{ "[60C2sub2]\nAccessType=ro\nDefaultValue=-4", "10ms", 0, 100, -4 },
		{ "[60C2sub1]\nAccessType=ro", "4ms", -1, 1, -3 },
	};

	rig_node_unlike(1, WITH(SERVO, cases[variant].device), SERVO);
	assert_int_equal(rig_configure(text("mode=csp sync=%s", cases[variant].sync)),
			 cases[variant].result);
	assert_int_equal(said("choose a SYNC period that it takes"), -cases[variant].result);
	assert_int_equal(read_in(1, DRIVE_PERIOD, 1), cases[variant].value);
	assert_int_equal(read_in(1, DRIVE_PERIOD, 2), cases[variant].unit);
}

RIG_VARIANTS(what_is_only_nice_to_have_is_left_out, 7)
{
	const char *const devices[] = {
		without(SERVO, "1006 60C2"),
		without(SERVO, "606C 6077"),
		without(SERVO, "1801 1A01"),
		WITH(SERVO, "[606C]\nPDOMapping=0\n[6060]\nPDOMapping=0"),
		WITH(SERVO, "[1006]\nAccessType=ro\n[1017]\nAccessType=ro\nDefaultValue=200"),
		without(SERVO, "1600sub3 1600sub4 1A00sub3 1A00sub4"),
		WITH(SERVO, "[1400sub2]\nAccessType=ro"),
	};

	rig_node_unlike(1, devices[variant], SERVO);
	rig_run_on_ring("mode=csp");
	app_move(1, 0);
	assert_int_equal(ring.descriptions, 1);
}

static bool say_nothing_of_what_it_lacks(struct can_frame *frame)
{
	return frame->can_id != 0x581 || frame->data[0] != 0x80;
}

UNIT_TEST(a_node_may_be_silent_on_what_it_lacks)
{
	rig_node_unlike(1, without(SERVO, "606C 1006"), SERVO);
	wire.fault = say_nothing_of_what_it_lacks;
	rig_run_on_ring("mode=csp");
	app_move(1, 0);
}

static uint64_t away_until_ns;

static bool go_away_at_a_question(struct can_frame *frame)
{
	if (!away_until_ns && frame->can_id == 0x601 &&
	    le_get(frame->data + 1, 2) == DRIVE_POSITION)
		away_until_ns = wire.now_ns + 1500 * CO_MS;
	return frame->can_id != 0x601 || wire.now_ns >= away_until_ns;
}

UNIT_TEST(an_outage_is_not_taken_for_such_silence)
{
	rig_node(1, SERVO);
	away_until_ns = 0;
	wire.fault = go_away_at_a_question;
	rig_run_on_ring("mode=csp");
	app_move(1, 0);
}

UNIT_TEST(what_the_mode_needs_is_not_left_out)
{
	rig_node_unlike(1, WITH(SERVO, "[607A]\nPDOMapping=0"), SERVO);
	assert_int_equal(rig_configure(CSP), -1);
	assert_said("mode csp needs 0x607a, which no RPDO can carry: choose another mode");
	assert_int_equal(read_in(1, 0x1600, 0), 1);
}

UNIT_TEST(a_mapping_that_the_file_leaves_open_is_read_from_the_node)
{
	rig_node_unlike(1, IO, WITH(IO, "[1A00sub0]\nDefaultValue=\n[1A00sub1]\nDefaultValue="));
	set_in(1, 0x2000, 0, 123456);
	rig_run_on_ring("");
	assert_int_equal(app_read(OF(1, 0x2000)), 123456);
}

UNIT_TEST(a_late_node_with_other_pdos_gives_the_slave_other_signals)
{
	rig_node_unlike(1, without(SERVO, "606C 6077"), SERVO);
	rig_node(2, SERVO);
	wire_set_power(1, false);
	rig_run_on_ring("mode=csp");
	app_move(2, 0);
	wire_set_power(1, true);
	AWAIT(said("so the slave has other signals now"), 500);
	rig_wait(100);
	assert_int_equal(app_count(true, OF(1, DRIVE_VELOCITY)), 0);
	assert_true(app_sees_held(2));
	assert_int_equal(app_read(OF(2, DRIVE_POSITION)), 1000);
	app_move(1, 0);
}

UNIT_TEST(another_device_than_the_file_s_is_refused_with_the_way_on)
{
	rig_node_unlike(1, WITH(SERVO, "[1018sub3]\nDefaultValue=0x20000"), SERVO);
	assert_int_equal(rig_configure(CSP), -1);
	assert_said("its revision is 0x00020000, not 0x00010000; --any-identity 1 takes it");
	assert_int_equal(rig_configure(CSP " any-identity=1"), 0);
}

RIG_VARIANTS(a_dcf_of_another_node_gives_none_of_its_identifiers, 3)
{
	static const char *const heads[] = {
		"[DeviceComissioning]\nNodeID=1", "", "[DeviceComissioning]\nNodeID=5"
	};
	const char *device = WITH(SERVO, "[2000]\nParameterName=Node ID\nDataType=5\n"
				  "AccessType=rw\nDefaultValue=5");

	rig_node_unlike(5, device,
			text("%s\n%s\n%s", heads[variant], device,
			     "[1400sub1]\nParameterValue=0x201\n[1800sub1]\n"
			     "ParameterValue=0x181\n[1014]\nParameterValue=0x81\n[2000]\n"
			     "ParameterValue=1\n[6072]\nParameterValue=500"));
	assert_int_equal(rig_configure(""), 0);
	assert_int_equal(read_in(5, 0x1400, 1), 0x205);
	assert_int_equal(read_in(5, 0x1800, 1), 0x185);
	assert_int_equal(read_in(5, 0x1014, 0), 0x85);
	assert_int_equal(read_in(5, 0x2000, 0), 5);
	assert_int_equal(read_in(5, DRIVE_MAX_TORQUE, 0), 500);
}

UNIT_TEST(set_points_that_a_dcf_has_saved_are_not_written)
{
	rig_node_unlike(1, SERVO,
			WITH(SERVO, "[6040]\nParameterValue=15\n[607A]\nParameterValue=9\n"
				    "[60FF]\nParameterValue=9"));
	assert_int_equal(rig_configure(""), 0);
	assert_int_equal(rig.writes, 0);
}

UNIT_TEST(two_nodes_that_would_obey_one_rpdo_are_refused)
{
	rig_node(1, SERVO);
	rig_node(2, WITH(SERVO, "[1400sub1]\nDefaultValue=$NODEID+0x1ff"));
	rig_run_on_ring("");
	assert_int_equal(rig.result, -1);
	assert_said("would both obey 0x201");
}

static void turn_without_a_master(unsigned int node)
{
	static const uint16_t words[] = { DRIVE_SHUT_DOWN, DRIVE_OPERATE };

	set_in(node, DRIVE_MODE, 0, MODE_CSV);
	set_in(node, DRIVE_TARGET_VELOCITY, 0, 200000);
	for (size_t i = 0; i < ARRAY_SIZE(words); i++) {
		rig_wait(20);
		set_in(node, DRIVE_CONTROL, 0, words[i]);
		drive_obey(drive(node), wire.now_ns);
	}
	AWAIT(drive_axis_velocity(drive(node), 0) == 200000, 1000);
}

static bool expect_standstill_at_a_write(struct can_frame *frame)
{
	if (frame->can_id == 0x601 && frame->data[0] >> 5 == 1 &&
	    le_get(frame->data + 1, 2) != DRIVE_CONTROL)
		assert_true(stands(1) && stands(2) && state_of(1) != DRIVE_OPERATING);
	return true;
}

UNIT_TEST(run_stops_the_drives_that_it_finds_turning_before_all_else)
{
	for (int id = 1; id <= 2; id++) {
		rig_node(id, SERVO);
		turn_without_a_master(id);
	}
	wire.fault = expect_standstill_at_a_write;
	rig_run_on_ring("mode=csp");
	wire.fault = NULL;
	app_move(1, 0);
}

UNIT_TEST(configuring_changes_no_drive_that_is_enabled)
{
	rig_node(1, SERVO);
	turn_without_a_master(1);
	assert_int_equal(rig_configure(""), 0);
	assert_int_equal(rig_configure(CSP), -1);
	assert_said("node 1 is enabled, and a change could move it: disable it first");
	assert_int_equal(read_in(1, DRIVE_MODE, 0), MODE_CSV);
}

static bool expect_preop_at_a_write(struct can_frame *frame)
{
	if (frame->can_id == 0x601 && frame->data[0] >> 5 == 1)
		assert_int_equal(wire_slave(1)->state, NMT_PREOP);
	return frame->can_id != (0x701 | CAN_RTR_FLAG);
}

UNIT_TEST(a_node_that_starts_itself_and_tells_no_state_is_set_up_in_preop)
{
	rig_node(1, IO);
	wire_send(nmt_frame(1, NMT_START));
	wire.fault = expect_preop_at_a_write;
	rig_run_on_ring("");
	assert_true(app_sees_running(1));
	assert_false(said("does not tell"));
}

UNIT_TEST(only_what_differs_is_written)
{
	rig_node(1, SERVO);
	assert_int_equal(rig_configure(CSP), 0);
	assert_int_equal(read_in(1, 0x1600, 2), 0x607a0020);
	assert_int_equal(rig_configure(CSP), 0);
	assert_int_equal(rig.writes, 0);
}

RIG_VARIANTS(configuring_that_fails_changes_no_node, 4)
{
	static const char *const cases[][3] = {
		{ "[1018sub2]\nDefaultValue=0x777", CSP, "0x00000777" },
		{ "[6072]\nAccessType=ro", CSP, "every node was rolled back" },
		{ "", "mode=csp sync=300us", "%" }, { "", CSP, "node 2" },
	};
	static const uint16_t indexes[] = { 0x1600, CO_SYNC_PERIOD_US, DRIVE_MODE };
	int64_t before[ARRAY_SIZE(indexes)];

	rig_node(1, SERVO);
	rig_node_unlike(2, WITH(SERVO, cases[variant][0]), WITH(SERVO, "[6072]\nParameterValue=5"));
	wire_set_power(2, variant != 3);
	for (size_t i = 0; i < ARRAY_SIZE(indexes); i++)
		before[i] = read_in(1, indexes[i], 0);
	assert_int_equal(rig_configure(cases[variant][1]), -1);
	assert_said(cases[variant][2]);
	for (size_t i = 0; i < ARRAY_SIZE(indexes); i++)
		assert_int_equal(read_in(1, indexes[i], 0), before[i]);
}

static unsigned int requests_left;

/* The node's boot-up is not heard, and the request that is under way is answered afterwards. */
static void reboot_unheard(const struct can_frame *frame)
{
	if (frame->can_id != CO_ID_SDO_REQUEST + 1 || !requests_left || --requests_left)
		return;
	wire.unplugged = true;
	wire_set_power(1, false);
	wire_set_power(1, true);
}

RIG_VARIANTS(a_set_up_is_done_again_if_the_bus_was_down_meanwhile, 8)
{
	rig_node(1, SERVO);
	rig_run_on_ring("mode=csp");
	requests_left = 10 + 5 * variant;
	wire.on_send = reboot_unheard;
	wire_send((struct can_frame){ .can_id = CO_ID_HEARTBEAT + 1, .len = 1 });
	AWAIT(wire.unplugged, 1000);
	rig_wait(100);
	wire.unplugged = false;
	app_move(1, 0);
	assert_false(said("does not run"));
}

UNIT_TEST(a_link_lasts_through_a_reboot_of_either_end_and_is_no_command)
{
	static struct link_request link;

	link.count = 0;
	link_add_end(&link, (struct pdo_ref){ 1, PDO_TX, 2 }, NULL);
	link_add_end(&link, (struct pdo_ref){ 2, PDO_RX, 2 }, NULL);
	rig.link = &link;
	rig_node(1, IO);
	rig_node(2, IO);
	rig_run_on_ring("");
	assert_int_equal(app_count(false, OF(2, 0x2101)), 0);
	for (int id = 0; id <= 2; id++) {
		if (id) {
			wire_set_power(id, false);
			wire_set_power(id, true);
		}
		rig_wait(500);
		set_in(1, 0x2001, 0, 41 + id);
		AWAIT(read_in(2, 0x2101, 0) == 41 + id, 20);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		RIG_TEST(an_object_in_several_pdos_is_one_signal),
		RIG_TEST(every_axis_is_mapped_and_has_a_hold_of_its_own),
		RIG_TEST(a_drive_is_known_by_what_it_answers),
		RIG_TEST(a_mode_that_the_drive_denies_is_refused),
		RIG_TEST(a_mode_that_the_drive_does_not_confirm_is_refused),
		RIG_TEST(the_interpolation_period_is_exact_or_refused),
		RIG_TEST(what_is_only_nice_to_have_is_left_out),
		RIG_TEST(a_node_may_be_silent_on_what_it_lacks),
		RIG_TEST(an_outage_is_not_taken_for_such_silence),
		RIG_TEST(what_the_mode_needs_is_not_left_out),
		RIG_TEST(a_mapping_that_the_file_leaves_open_is_read_from_the_node),
		RIG_TEST(a_late_node_with_other_pdos_gives_the_slave_other_signals),
		RIG_TEST(another_device_than_the_file_s_is_refused_with_the_way_on),
		RIG_TEST(a_dcf_of_another_node_gives_none_of_its_identifiers),
		RIG_TEST(set_points_that_a_dcf_has_saved_are_not_written),
		RIG_TEST(two_nodes_that_would_obey_one_rpdo_are_refused),
		RIG_TEST(run_stops_the_drives_that_it_finds_turning_before_all_else),
		RIG_TEST(configuring_changes_no_drive_that_is_enabled),
		RIG_TEST(a_node_that_starts_itself_and_tells_no_state_is_set_up_in_preop),
		RIG_TEST(only_what_differs_is_written),
		RIG_TEST(configuring_that_fails_changes_no_node),
		RIG_TEST(a_set_up_is_done_again_if_the_bus_was_down_meanwhile),
		RIG_TEST(a_link_lasts_through_a_reboot_of_either_end_and_is_no_command),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
