// SPDX-License-Identifier: GPL-2.0
/* A station that dies or ends, and nodes that come, go and will not start. */
#include "rig.h"

#define GUARDED		without(SERVO, "1016")
#define BARE		without(SERVO, "1016 100C 100D")
#define TWO_ENTRIES	WITH(WITH(SERVO, "[1016sub0]\nDefaultValue=2"), \
			     object("1016sub2", 7, "rw", "0"))

static void turn(unsigned int node)
{
	app_write(OF(node, DRIVE_TARGET_VELOCITY), 500000);
	app_enable(OF(node, DRIVE_CONTROL));
	AWAIT(drive_axis_velocity(drive(node), 0) == 500000, 1000);
}

RIG_VARIANTS(a_drive_stops_by_itself_when_the_station_is_killed, 6)
{
	const char *beating = WITH(GUARDED, "[1017]\nDefaultValue=50");
	const char *const files[][2] = {
		{ SERVO, SERVO },
		{ GUARDED, GUARDED },
		{ GUARDED, SERVO },
		{ WITH(SERVO, "[1016sub1]\nDefaultValue=0x401f4"), SERVO },
		{ WITH(SERVO, "[6007]\nDefaultValue=0"), SERVO },
		{ beating, beating },
	};

	rig_node_unlike(1, files[variant][0], files[variant][1]);
	rig_run_on_ring("mode=csv");
	turn(1);
	rig_wait(1000);
	assert_int_equal(state_of(1), DRIVE_OPERATING);
	rig_kill();
	AWAIT(state_of(1) != DRIVE_OPERATING, 310);
	AWAIT(stands(1), 300);

	rig_run_on_ring("mode=csv");
	assert_true(stands(1));
	turn(1);
}

UNIT_TEST(an_entry_that_the_node_uses_is_left_to_it)
{
	rig_node_unlike(1, WITH(TWO_ENTRIES, "[1016sub1]\nDefaultValue=0x401f4"), TWO_ENTRIES);
	rig_run_on_ring("mode=csv");
	assert_int_equal(read_in(1, 0x1016, 1), 0x401f4);
	assert_int_equal(read_in(1, 0x1016, 2), 127 << 16 | 300);
}

RIG_VARIANTS(a_node_that_would_go_on_is_not_run_unless_it_is_named, 3)
{
	const char *const files[] = {
		BARE, WITH(SERVO, "[6007]\nDefaultValue=0\nAccessType=ro"), without(IO, "1016")
	};

	rig_node(1, files[variant]);
	rig_node(2, SERVO);
	rig_run_on_ring("");
	assert_said("--unguarded 1 runs it");
	assert_int_equal(wire_slave(1)->state, NMT_PREOP);
	assert_true(app_sees_running(2));
	rig_interrupt();
	rig_run_on_ring("unguarded=1");
	assert_true(app_sees_running(1));
}

UNIT_TEST(a_node_with_only_inputs_needs_no_watchdog)
{
	rig_node(1, without(IO, "1016 14 16"));
	rig_run_on_ring("");
	assert_true(app_sees_running(1));
}

RIG_VARIANTS(an_orderly_end_leaves_drives_standing_and_without_a_fault, 8)
{
	static const char *const stops[] = { "quick", "halt", "disable", "off" };

	/* The second drive takes two seconds to stop, and then stays under power. */
	rig_node(1, variant / 4 ? GUARDED : SERVO);
	rig_node(2, WITH(SERVO, "[6085]\nDefaultValue=250000\n[605A]\nDefaultValue=6"));
	rig_run_on_ring(text("mode=csv stop=%s", stops[variant % 4]));
	turn(1);
	turn(2);
	assert_int_equal(rig_interrupt(), 0);
	assert_true(stands(1) && stands(2));
	rig_wait(1000);
	for (int id = 1; id <= 2; id++) {
		assert_int_equal(state_of(id), DRIVE_DISABLED);
		assert_int_equal(wire_slave(id)->state, NMT_PREOP);
		assert_int_equal(read_in(id, CO_ERROR_REGISTER, 0), 0);
	}
}

UNIT_TEST(a_drive_that_will_not_stand_is_left_to_its_watchdog)
{
	rig_node(1, WITH(SERVO, "[6085]\nDefaultValue=1000\n[605E]\nDefaultValue=3"));
	rig_run_on_ring("mode=csv");
	turn(1);
	assert_int_equal(rig_interrupt(), -1);
	assert_said("node 1 still moves after 30s; node 1 is left to its watchdog");
	AWAIT(stands(1), 500);
}

UNIT_TEST(an_end_on_a_dead_bus_says_so)
{
	rig_node(1, SERVO);
	rig_run_on_ring("mode=csv");
	turn(1);
	wire.unplugged = true;
	rig_wait(50);
	assert_int_equal(rig_interrupt(), -1);
	assert_said("can0 carries no frames; node 1 is left to its watchdog");
	AWAIT(stands(1), 600);
}

UNIT_TEST(an_end_leaves_outputs_at_rest)
{
	rig_node(1, io_module());
	rig_run_on_ring("safe=1/0x6200:1=2");
	app_write(MEMBER(1, 0x6200, 1), 1);
	rig_wait(20);
	assert_int_equal(rig_interrupt(), 0);
	rig_wait(1000);
	assert_int_equal(read_in(1, 0x6200, 1), 2);
	assert_int_equal(read_in(1, CO_ERROR_REGISTER, 0), 0);
}

static bool needs_reset;

/* Like a drive that has missed a heartbeat: it obeys no start until its communication is reset. */
static bool ignore_starts(struct can_frame *frame)
{
	if (frame->can_id != CO_ID_NMT || frame->data[1] != 1)
		return true;
	needs_reset &= frame->data[0] != NMT_RESET_COMMUNICATION;
	return !needs_reset || frame->data[0] != NMT_START;
}

static bool never_start(struct can_frame *frame)
{
	return frame->can_id != CO_ID_NMT || frame->data[0] != NMT_START || frame->data[1] != 1;
}

UNIT_TEST(a_node_that_needs_its_communication_reset_gets_that)
{
	rig_node(1, SERVO);
	needs_reset = true;
	wire.fault = ignore_starts;
	rig_run_on_ring("mode=csp");
	app_move(1, 0);
}

static uint64_t guarded_ns, longest_ns;

static void time_guarding(const struct can_frame *frame)
{
	if (frame->can_id != (0x702 | CAN_RTR_FLAG))
		return;
	if (guarded_ns && wire.now_ns - guarded_ns > longest_ns)
		longest_ns = wire.now_ns - guarded_ns;
	guarded_ns = wire.now_ns;
}

static bool mute_sdo(struct can_frame *frame)
{
	return frame->can_id != 0x581;
}

RIG_VARIANTS(a_node_that_will_not_start_or_answer_holds_up_no_other, 2)
{
	rig_node(1, WITH(SERVO, "[1017]\nDefaultValue=100"));
	rig_node(2, GUARDED);
	wire.fault = variant ? mute_sdo : never_start;
	rig_run_on_ring("mode=csp");
	assert_said(variant ? "node 1 waits" : "node 1 stays pre-operational; node 1 waits");
	guarded_ns = 0;
	longest_ns = 0;
	wire.on_send = time_guarding;
	app_move(2, 0);
	rig_wait(3000);
	assert_in_range(longest_ns, 100 * CO_MS, 115 * CO_MS);
	wire_set_power(2, false);
	AWAIT(said("node 2 is lost: no reply to guarding for 300 ms"), 450);

	wire_set_power(2, true);
	AWAIT(app_sees_running(2), 3000);
	wire.fault = NULL;
	AWAIT(app_sees_running(1), 7000);
}

UNIT_TEST(a_node_that_falls_silent_while_it_starts_is_reported)
{
	rig_node(1, IO);
	wire.fault = never_start;
	rig_begin("sync=10ms");
	AWAIT(wire.counts[CO_ID_NMT] > 1, 2000);
	wire_set_power(1, false);
	AWAIT(said("node 1 waits"), 7000);
}

UNIT_TEST(a_node_that_comes_late_is_set_up_and_held)
{
	rig_node(1, io_module());
	rig_node(2, SERVO);
	wire_set_power(1, false);
	rig_run_on_ring("");
	assert_said("node 1 does not answer: 'ringctl can scan can0' lists those that do");
	app_write(MEMBER(1, 0x6200, 1), 1);
	wire_set_power(1, true);
	AWAIT(app_sees_running(1), 500);
	assert_true(app_sees_held(1));
	assert_int_equal(ring.descriptions, 1);
}

UNIT_TEST(a_node_that_another_program_has_stopped_is_left_to_that)
{
	rig_node(1, SERVO);
	rig_run_on_ring("mode=csp");
	app_move(1, 0);
	wire_send(nmt_frame(1, NMT_ENTER_PREOP));
	rig_wait(7000);
	assert_int_equal(wire_slave(1)->state, NMT_PREOP);
	assert_int_equal(app_read(MEMBER(1, STATION_INDEX, STATION_STATE)), NMT_PREOP);
	wire_send(nmt_frame(1, NMT_START));
	AWAIT(app_sees_running(1), 500);
	assert_true(app_sees_held(1));
	app_move(1, 0);
}

UNIT_TEST(one_that_comes_back_from_it_without_its_watchdog_is_set_up_again)
{
	rig_node(1, SERVO);
	rig_run_on_ring("mode=csp");
	wire_send(nmt_frame(1, NMT_ENTER_PREOP));
	rig_wait(100);
	set_in(1, CO_HEARTBEAT_CONSUMER, 1, 0);
	wire_send(nmt_frame(1, NMT_START));
	AWAIT(app_sees_running(1), 1000);
	assert_int_equal(read_in(1, CO_HEARTBEAT_CONSUMER, 1), 127 << 16 | 300);
}

UNIT_TEST(a_start_that_is_still_open_is_taken_back_at_the_end)
{
	rig_node(1, IO);
	wire.fault = never_start;
	rig_begin("sync=10ms");
	AWAIT(wire.last[CO_ID_NMT].data[0] == NMT_START, 2000);
	assert_int_equal(rig_interrupt(), 0);
	assert_int_equal(wire.last[CO_ID_NMT].data[0], NMT_ENTER_PREOP);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		RIG_TEST(a_drive_stops_by_itself_when_the_station_is_killed),
		RIG_TEST(an_entry_that_the_node_uses_is_left_to_it),
		RIG_TEST(a_node_that_would_go_on_is_not_run_unless_it_is_named),
		RIG_TEST(a_node_with_only_inputs_needs_no_watchdog),
		RIG_TEST(an_orderly_end_leaves_drives_standing_and_without_a_fault),
		RIG_TEST(a_drive_that_will_not_stand_is_left_to_its_watchdog),
		RIG_TEST(an_end_on_a_dead_bus_says_so),
		RIG_TEST(an_end_leaves_outputs_at_rest),
		RIG_TEST(a_node_that_needs_its_communication_reset_gets_that),
		RIG_TEST(a_node_that_will_not_start_or_answer_holds_up_no_other),
		RIG_TEST(a_node_that_falls_silent_while_it_starts_is_reported),
		RIG_TEST(a_node_that_comes_late_is_set_up_and_held),
		RIG_TEST(a_node_that_another_program_has_stopped_is_left_to_that),
		RIG_TEST(one_that_comes_back_from_it_without_its_watchdog_is_set_up_again),
		RIG_TEST(a_start_that_is_still_open_is_taken_back_at_the_end),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
