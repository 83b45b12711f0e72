// SPDX-License-Identifier: GPL-2.0
/* The simulated slave, seen from the wire. */
#include "lib/fake_bus.h"

#define HEAD(section, type) "[" section "]\nDataType=" #type "\nAccessType=rw\nPDOMapping=1\n"
#define OBJECT(section, type, value) HEAD(section, type) "DefaultValue=" #value "\n"
#define GUARDED(ms, factor) HEAD("100C", 6) "DefaultValue=" #ms "\n" OBJECT("100D", 5, factor)
#define IO_MODULE	OBJECT("1000", 7, 0xf0191)

static void answers(const char *request, const char *expected)
{
	fake_seen(0, 0);
	fake_send(request);
	memmove(bus.log, bus.log + 1, --bus.logged * sizeof(bus.log[0]));
	assert_string_equal(fake_seen(0, 0), expected);
}

/* Operational, and past its first event-driven frame */
static void start_node(const char *extra)
{
	fake_node(1, extra);
	fake_send("000#0101");
	fake_wait(20);
	fake_seen(0, 0);
}

TEST(it_boots_obeys_nmt_and_answers_guarding)
{
	fake_node(1, "");
	fake_wait(5);
	assert_string_equal(fake_seen(0, 0), "701#00");
	answers("701#R", "701#7f");
	answers("080#", "");
	answers("000#0102", "");
	answers("000#0100", "281#000000");
	answers("701#R", "701#85");
	answers("000#0201", "");
	answers("701#R", "701#04");
	answers("601#4000100000000000", "");
	answers("000#8101", "701#00");
}

TEST(heartbeats_replace_guarding)
{
	start_node("");
	assert_int_equal(fake_write(1, 0x1017, 0, 2, 100), 0);
	answers("701#R", "");
	fake_wait(300);
	assert_string_equal(fake_seen(0, 0), "701#05 701#05 701#05");
}

TEST(its_server_speaks_cia_301)
{
	start_node("");
	answers("601#4018100200000000", "581#4318100210000000");
	answers("601#4008100000000000", "581#410810000a000000");
	answers("601#6000000000000000", "581#0053616d706c6520");
	answers("601#7000000000000000", "581#19492f4f00000000");
	answers("601#220220002affffff", "581#6002200000000000 281#00002a");

	answers("601#c600220009000000", "581#a40022007f000000");
	answers("601#0131323334353637", "");
	answers("601#8238390000000000", "581#a2027f0000000000");
	answers("601#d5c3310000000000", "581#a100000000000000");
	answers("601#a400220001000000", "581#c600220009000000");
	answers("601#a300000000000000", "581#0131323334353637");
	answers("601#a2017f0000000000", "581#8138390000000000");
	answers("601#a2017f0000000000", "581#d5c3310000000000");
	answers("601#a100000000000000", "");
	answers("601#a40022007f090000", "581#4100220009000000");
}

TEST(its_server_aborts_with_the_right_code)
{
	start_node("");
	answers("601#4000500000000000", "581#8000500000000206");
	answers("601#4018100900000000", "581#8018100911000906");
	answers("601#2300100000000000", "581#8000100002000106");
	answers("601#2317100000000000", "581#8017100012000706");
	answers("601#2f17100000000000", "581#8017100013000706");
	answers("601#2b01210011270000", "581#8001210031000906");
	answers("601#2b012100efd80000", "581#8001210032000906");
	answers("601#e000000000000000", "581#8000000001000405");
	answers("601#4008100000000000", "581#410810000a000000");
	answers("601#7000000000000000", "581#8008100000000305");
	answers("601#2100220009000000", "581#6000220000000000");
	answers("601#0031323334353637", "581#2000000000000000");
	fake_wait(6000);
	assert_string_equal(fake_seen(0, 0), "581#8000220000000405");
	answers("601#4000220000000000", "581#4100220000000000");
}

TEST(pdo_writes_out_of_order_are_refused)
{
	start_node("");
	assert_int_equal(fake_write(1, 0x1800, 1, 4, 0x681), 0x06090030);
	assert_int_equal(fake_write(1, 0x1800, 3, 2, 10), 0x06090030);
	assert_int_equal(fake_write(1, 0x1a00, 0, 1, 0), 0x06010000);
	assert_int_equal(fake_write(1, 0x1800, 1, 4, 0x80000181), 0);
	assert_int_equal(fake_write(1, 0x1800, 2, 1, 245), 0x06090030);
	assert_int_equal(fake_write(1, 0x1a00, 1, 4, 0x20010010), 0x06010000);
	assert_int_equal(fake_write(1, 0x1a00, 0, 1, 0), 0);
	assert_int_equal(fake_write(1, 0x1a00, 1, 4, 0x10170010), 0x06040041);
	assert_int_equal(fake_write(1, 0x1a00, 1, 4, 0x20010020), 0x06040041);
	assert_int_equal(fake_write(1, 0x1a00, 1, 4, 0x50000008), 0x06020000);
	assert_int_equal(fake_write(1, 0x1a00, 2, 4, 0x20000020), 0);
	assert_int_equal(fake_write(1, 0x1a00, 3, 4, 0x20020008), 0);
	assert_int_equal(fake_write(1, 0x1a00, 0, 1, 3), 0x06040042);
	assert_int_equal(fake_write(1, 0x1a00, 0, 1, 2), 0);
	assert_int_equal(fake_write(1, 0x1800, 1, 4, 0x6e0), 0x06090030);
	assert_int_equal(fake_write(1, 0x1800, 1, 4, 0x6df), 0);
	assert_int_equal(fake_write(1, 0x2000, 0, 4, 0x04030201), 0);
	answers("080#", "6df#0102030401020304");
}

TEST(synchronous_pdos_follow_their_type)
{
	start_node("[1800sub2]\nDefaultValue=2\n[1801sub2]\nDefaultValue=0\n"
		   "[1400sub2]\nDefaultValue=1\n");
	answers("080#", "281#000000");
	answers("080#", "181#00000000");
	answers("201#78563412", "");
	assert_int_equal(fake_object(1, 0x2100, 0), 0);
	assert_int_equal(fake_write(1, 0x2002, 0, 1, 7), 0);
	answers("080#", "281#000007");
	assert_int_equal(fake_object(1, 0x2100, 0), 0x12345678);
}

TEST(event_pdos_keep_their_inhibit_time_and_timer)
{
	start_node("");
	assert_int_equal(fake_write(1, 0x2002, 0, 1, 1), 0);
	assert_int_equal(fake_write(1, 0x2002, 0, 1, 2), 0);
	fake_wait(7);
	assert_string_equal(fake_seen(0x281, CAN_SFF_MASK), "281#000001");
	fake_wait(100);
	assert_string_equal(fake_seen(0x281, CAN_SFF_MASK), "281#000002");
	assert_int_equal(fake_write(1, 0x1801, 5, 2, 40), 0);
	fake_wait(100);
	assert_string_equal(fake_seen(0x281, CAN_SFF_MASK), "281#000002 281#000002 281#000002");
}

TEST(a_short_rpdo_is_an_emergency_and_a_long_one_is_taken)
{
	start_node("");
	answers("301#3412", "081#1082110000000000");
	answers("301#3412", "");
	assert_int_equal(fake_object(1, 0x2101, 0), 0);
	answers("301#341256ff", "081#0000000000000000");
	assert_int_equal(fake_object(1, 0x2101, 0), 0x1234);
	assert_int_equal(fake_object(1, 0x2102, 0), 0x56);
}

TEST(remote_requests_obey_bit_30)
{
	start_node("[1800sub2]\nDefaultValue=253\n");
	answers("181#R", "181#00000000");
	answers("281#R", "");
}

TEST(it_can_produce_sync)
{
	start_node("");
	assert_int_equal(fake_write(1, 0x1006, 0, 4, 10000), 0);
	assert_int_equal(fake_write(1, 0x1005, 0, 4, 0x40000080), 0);
	fake_seen(0, 0);
	fake_wait(25);
	assert_string_equal(fake_seen(0, 0), "080# 181#00000000 080# 181#00000000");
}

TEST(only_stored_parameters_outlive_a_reset)
{
	start_node("");
	assert_int_equal(fake_write(1, 0x1800, 2, 1, 5), 0);
	assert_int_equal(fake_write(1, 0x1010, 1, 4, 1), 0x08000020);
	answers("601#2310100173617665", "581#6010100100000000");
	assert_int_equal(fake_write(1, 0x1800, 2, 1, 6), 0);
	assert_int_equal(fake_write(1, 0x2100, 0, 4, 9), 0);
	answers("000#8201", "701#00");
	assert_int_equal(fake_object(1, 0x1800, 2), 5);
	assert_int_equal(fake_object(1, 0x2100, 0), 9);
	answers("000#8101", "701#00");
	assert_int_equal(fake_object(1, 0x2100, 0), 0);
}

TEST(life_guarding_begins_with_the_first_request)
{
	start_node(GUARDED(50, 2));
	fake_wait(1000);
	answers("701#R", "701#05");
	fake_wait(90);
	answers("701#R", "701#85");
	fake_wait(90);
	assert_string_equal(fake_seen(0, 0), "");
	fake_wait(1000);
	assert_string_equal(fake_seen(0, 0), "081#3081110000000000");
	assert_int_equal(fake_object(1, 0x1001, 0), 0x11);
	answers("701#R", "701#7f 081#0000000000000000");
	assert_int_equal(fake_object(1, 0x1001, 0), 0);

	assert_int_equal(fake_write(1, 0x1017, 0, 2, 1000), 0);
	answers("701#R", "");
	fake_wait(500);
	assert_string_equal(fake_seen(0, 0), "");
}

TEST(each_heartbeat_entry_is_watched)
{
	start_node(OBJECT("1016sub1", 7, 0x0500c8) OBJECT("1016sub2", 7, 0));
	assert_int_equal(fake_write(1, 0x1016, 2, 4, 0x050064), 0x06040043);
	assert_int_equal(fake_write(1, 0x1016, 2, 4, 0x060064), 0);
	fake_wait(1000);
	answers("705#05", "");
	answers("706#05", "");
	fake_wait(110);
	assert_string_equal(fake_seen(0, 0), "081#3081110000000000");
	fake_wait(100);
	assert_string_equal(fake_seen(0, 0), "081#3081110000000000");
	answers("705#05", "081#0000110000000000");
	answers("000#8201", "701#00");
	assert_int_equal(fake_object(1, 0x1001, 0), 0);
}

TEST(the_error_behaviour_says_which_state_follows)
{
	static const enum nmt_state states[] = { NMT_PREOP, NMT_OPERATIONAL, NMT_STOPPED };

	start_node(GUARDED(50, 2) OBJECT("1029sub1", 5, 0));
	for (size_t i = 0; i < ARRAY_SIZE(states); i++) {
		fake_send("000#0101");
		assert_int_equal(fake_write(1, 0x1029, 1, 1, i), 0);
		fake_send("701#R");
		fake_wait(110);
		assert_int_equal(bus.slaves[1]->state, states[i]);
	}
}

TEST(emergencies_have_the_identifier_that_they_are_given)
{
	start_node(OBJECT("1014", 7, 0xa0));
	answers("301#34", "0a0#1082110000000000");
	assert_int_equal(fake_write(1, 0x1014, 0, 4, 0x800000a0), 0);
	answers("301#341256", "");
}

TEST(analogue_inputs_raise_no_event_until_they_are_let)
{
	fake_node(1, IO_MODULE OBJECT("6401sub1", 3, 7) OBJECT("6423", 1, 0)
		  OBJECT("1A01sub0", 5, 1) OBJECT("1A01sub1", 7, 0x64010110));
	fake_wait(5);
	answers("000#0101", "");
	assert_int_equal(fake_write(1, 0x6401, 1, 2, 8), 0);
	assert_int_equal(fake_write(1, 0x6423, 0, 1, 1), 0);
	assert_string_equal(fake_seen(0x281, CAN_SFF_MASK), "");
	assert_int_equal(fake_write(1, 0x6401, 1, 2, 9), 0);
	fake_wait(100);
	assert_string_equal(fake_seen(0x281, CAN_SFF_MASK), "281#0900");
}

TEST(outputs_take_their_error_values_when_the_master_is_lost)
{
	start_node(IO_MODULE GUARDED(50, 2) OBJECT("6200sub1", 5, 0xff) OBJECT("6200sub2", 5, 0x33)
		   OBJECT("6206sub2", 5, 0x0f) OBJECT("6207sub2", 5, 0x55)
		   OBJECT("6411sub1", 3, 1000) OBJECT("6411sub2", 3, 1000)
		   OBJECT("6443sub2", 5, 1) OBJECT("6444sub2", 4, 300));
	fake_send("701#R");
	fake_wait(90);
	assert_int_equal(fake_object(1, 0x6200, 1), 0xff);
	fake_wait(20);
	assert_int_equal(fake_object(1, 0x6200, 1), 0);
	assert_int_equal(fake_object(1, 0x6200, 2), 0x35);
	assert_int_equal(fake_object(1, 0x6411, 1), 0);
	assert_int_equal(fake_object(1, 0x6411, 2), 300);

	assert_int_equal(fake_write(1, 0x6200, 1, 1, 1), 0);
	fake_send("000#0201");
	assert_int_equal(fake_object(1, 0x6200, 1), 0);
}

TEST(an_error_mode_without_a_value_is_on)
{
	start_node(IO_MODULE OBJECT("6200sub1", 5, 0xff) HEAD("6206sub1", 5)
		   OBJECT("6220sub1", 1, 1) HEAD("6250sub1", 1)
		   OBJECT("6411sub1", 3, 1000) HEAD("6443sub1", 5));
	assert_int_equal(fake_object(1, 0x6206, 1), 0xff);
	assert_int_equal(fake_object(1, 0x6250, 1), 1);
	assert_int_equal(fake_object(1, 0x6443, 1), 1);
	fake_send("000#0201");
	assert_int_equal(fake_object(1, 0x6200, 1), 0);
	assert_int_equal(fake_object(1, 0x6220, 1), 0);
	assert_int_equal(fake_object(1, 0x6411, 1), 0);
}

TEST(a_vendors_outputs_go_back_to_their_first_values)
{
	start_node(OBJECT("1016sub1", 7, 0x7f0064) OBJECT("2102", 5, 9));
	assert_int_equal(fake_write(1, 0x2001, 0, 2, 5), 0);
	fake_send("77f#05");
	fake_send("301#341256");
	fake_wait(80);
	assert_int_equal(fake_object(1, 0x2101, 0), 0x1234);
	fake_wait(20);
	assert_int_equal(fake_object(1, 0x2101, 0), 0);
	assert_int_equal(fake_object(1, 0x2102, 0), 9);
	assert_int_equal(fake_object(1, 0x2001, 0), 5);
}

TEST(an_input_is_sent_once_at_the_start_and_then_on_a_change)
{
	fake_node(1, IO_MODULE OBJECT("6000sub1", 5, 1) OBJECT("1017", 6, 100)
		  OBJECT("1A01sub0", 5, 1) OBJECT("1A01sub1", 7, 0x60000108));
	fake_wait(5);
	answers("000#0101", "281#01");
	fake_send("000#0101");
	fake_wait(5000);
	assert_string_equal(fake_seen(0x281, CAN_SFF_MASK), "");
	assert_int_equal(fake_write(1, 0x6000, 1, 1, 3), 0);
	fake_wait(5000);
	assert_string_equal(fake_seen(0x281, CAN_SFF_MASK), "281#03");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		BUS_TEST(it_boots_obeys_nmt_and_answers_guarding),
		BUS_TEST(heartbeats_replace_guarding),
		BUS_TEST(its_server_speaks_cia_301),
		BUS_TEST(its_server_aborts_with_the_right_code),
		BUS_TEST(pdo_writes_out_of_order_are_refused),
		BUS_TEST(synchronous_pdos_follow_their_type),
		BUS_TEST(event_pdos_keep_their_inhibit_time_and_timer),
		BUS_TEST(a_short_rpdo_is_an_emergency_and_a_long_one_is_taken),
		BUS_TEST(remote_requests_obey_bit_30),
		BUS_TEST(it_can_produce_sync),
		BUS_TEST(only_stored_parameters_outlive_a_reset),
		BUS_TEST(life_guarding_begins_with_the_first_request),
		BUS_TEST(each_heartbeat_entry_is_watched),
		BUS_TEST(the_error_behaviour_says_which_state_follows),
		BUS_TEST(emergencies_have_the_identifier_that_they_are_given),
		BUS_TEST(analogue_inputs_raise_no_event_until_they_are_let),
		BUS_TEST(outputs_take_their_error_values_when_the_master_is_lost),
		BUS_TEST(an_error_mode_without_a_value_is_on),
		BUS_TEST(a_vendors_outputs_go_back_to_their_first_values),
		BUS_TEST(an_input_is_sent_once_at_the_start_and_then_on_a_change),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
