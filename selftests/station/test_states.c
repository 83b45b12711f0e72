// SPDX-License-Identifier: GPL-2.0
/* What the master's programs are told of a station's nodes. */
#include <stdio.h>

#include "rig.h"
#include "station/states.h"
#include "util/document.h"

static struct states states;
static json_object *reply;

static struct {
	char stops[256];
	uint64_t emergency_ns;
	uint64_t fault_ns;
} heard;

static void listen_to(const struct station_event *event)
{
	states_note(&states, event);
	if (event->stops)
		snprintf(strchr(heard.stops, 0), 16, "%s ", event->word);
	if (event->emergency && !heard.emergency_ns)
		heard.emergency_ns = event->at_ns;
	if (!strcmp(event->word, "fault"))
		heard.fault_ns = event->at_ns;
}

static void begin(void)
{
	memset(&states, 0, sizeof(states));
	memset(&heard, 0, sizeof(heard));
	rig.listener = listen_to;
	rig.looks = states.looks;
	rig_node(1, SERVO);
	rig_run_on_ring("mode=csp");
}

static json_object *node(void)
{
	json_object_put(reply);
	reply = json_object_new_object();
	states_describe(&states, wire.now_ns, reply);
	return list_at(get(reply, "nodes"), 0);
}

static json_object *axis(void)
{
	return list_at(get(node(), "axes"), 0);
}

UNIT_TEST(an_overcurrent_and_a_loss_are_shown_with_their_causes_and_times)
{
	uint64_t tripped_ns;

	begin();
	app_move(1, 0);
	assert_true(get_bool(node(), "runs") && !get_bool(node(), "held"));
	assert_int_equal(get_uint(axis(), "status"), DRIVE_OPERATING);

	tripped_ns = wire.now_ns;
	drive_axis_trip(drive(1), 0, 0x2310);
	rig_wait(500);
	assert_said("node 1: continuous overcurrent (emergency 0x2310, error register 0x03, "
		    "vendor's bytes 00 00 00 00 00)\nnode 1: the drive has a fault");
	assert_in_range(heard.emergency_ns, tripped_ns, heard.fault_ns);
	assert_in_range(heard.fault_ns, tripped_ns, tripped_ns + 2 * ring.cycle_ns);
	assert_int_equal(get_uint(axis(), "status"), DRIVE_FAULTED);

	wire.nodes[1].unplugged = true;
	rig_wait(500);
	assert_string_equal(heard.stops, "fault stale held ");
	assert_string_equal(get_string(node(), "cause"), "TPDO 1 has not come for 3 SYNCs");
	assert_string_equal(get_string(node(), "trouble"), "lost: no heartbeat for 300 ms");
	assert_null(get(axis(), "status"));
	assert_int_equal(get_uint(list_at(get(node(), "emergencies"), 0), "age_ns"),
			 wire.now_ns - heard.emergency_ns);
}

UNIT_TEST(the_last_emergencies_are_kept_with_the_vendor_s_bytes_that_they_had)
{
	json_object *list;

	begin();
	for (uint8_t len = 2; len <= 8; len++) {
		wire_send((struct can_frame){
			.can_id = 0x81, .len = len, .data = { len, 0xff, 0x81, 1, 2, 3, 4, 5 }
		});
		rig_wait(20);
	}
	list = get(node(), "emergencies");
	assert_int_equal(list_len(list), EMERGENCIES_KEPT);
	assert_string_equal(get_string(list_at(list, 0), "vendor"), "0102");
	assert_string_equal(get_string(list_at(list, 3), "vendor"), "0102030405");
	assert_int_equal(get_uint(node(), "code"), 0xff08);
	assert_said("(emergency 0xff02, error register 0x00)");
	assert_string_equal(heard.stops, "");
}

UNIT_TEST(an_application_s_own_stop_and_a_stopped_ring_are_no_stops)
{
	begin();
	app_move(1, 0);
	app_write(OF(1, DRIVE_CONTROL), DRIVE_SWITCH_ON);
	rig_wait(300);
	app_move(1, 0);
	ring.stopped = true;
	rig_wait(300);
	assert_string_equal(get_string(node(), "cause"), "the command is not valid");
	assert_string_equal(heard.stops, "");
}

static bool cut_torque(struct can_frame *frame)
{
	if (frame->can_id == 0x201)
		frame->data[0] = DRIVE_DISABLE_VOLTAGE;
	return true;
}

UNIT_TEST(a_drive_that_switches_itself_off_is_a_stop)
{
	begin();
	app_move(1, 0);
	wire.fault = cut_torque;
	rig_wait(100);
	assert_said("node 1: the drive has gone to 'switch on disabled' by itself");
	assert_string_equal(heard.stops, "disabled ");
}

/* As the library does for a limit switch or a following error */
UNIT_TEST(an_application_s_quick_stop_is_a_stop)
{
	begin();
	app_move(1, 0);
	app_write(OF(1, DRIVE_CONTROL), DRIVE_QUICK_STOP);
	rig_wait(100);
	assert_said("node 1: the drive gets a quick stop from the application");
	assert_string_equal(heard.stops, "quick-stop ");
}

UNIT_TEST(a_pin_is_listed_for_as_long_as_it_fails)
{
	struct station_event event = { .word = "stale", .text = "it cannot", .pin = "probe" };

	memset(&states, 0, sizeof(states));
	states_note(&states, &event);
	node();
	assert_string_equal(get_string(list_at(get(reply, "pins"), 0), "name"), "probe");
	event.word = "running";
	states_note(&states, &event);
	node();
	assert_int_equal(list_len(get(reply, "pins")), 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		RIG_TEST(an_overcurrent_and_a_loss_are_shown_with_their_causes_and_times),
		RIG_TEST(the_last_emergencies_are_kept_with_the_vendor_s_bytes_that_they_had),
		RIG_TEST(an_application_s_own_stop_and_a_stopped_ring_are_no_stops),
		RIG_TEST(a_drive_that_switches_itself_off_is_a_stop),
		RIG_TEST(an_application_s_quick_stop_is_a_stop),
		RIG_TEST(a_pin_is_listed_for_as_long_as_it_fails),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
