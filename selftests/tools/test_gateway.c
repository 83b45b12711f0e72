// SPDX-License-Identifier: GPL-2.0
/* The codec and the budget of CAN buses, and the fitting of Ethernet slots. */
#include "common/can/budget.h"
#include "common/can/item.h"
#include "common/can/timing.h"
#include "common/can/wire.h"
#include "common/plan/ether_turn.h"
#include "common/plan/plan.h"
#include "common/wire/frame.h"
#include "common/wire/layout.h"
#include "common/wire/wire.h"
#include "lib/unit.h"

UNIT_TEST(items_are_as_the_protocol_says)
{
	const struct can_frame data = { .can_id = 0x181, .len = 2, .data = { 0xaa, 0xbb } };
	const struct can_frame remote = { .can_id = CAN_EFF_FLAG | CAN_RTR_FLAG | 7, .len = 8 };
	const struct canfd_frame fd = { .can_id = 1, .len = 12, .flags = CANFD_BRS };
	u8 bytes[RINGBUS_ITEM_MAX];
	struct ringbus_item *item = (void *)bytes;

	ringbus_item_pack(item, &data, false);
	assert_int_equal(ringbus_item_size(item), 10);
	assert_memory_equal(bytes, "\0\2\0\0\0\0\1\x81\xaa\xbb", 10);
	ringbus_item_pack(item, &remote, false);
	assert_int_equal(ringbus_item_size(item), 8);
	assert_memory_equal(bytes, "\0\x08\0\0\xc0\0\0\7", 8);
	ringbus_item_pack(item, &fd, true);
	assert_int_equal(ringbus_item_size(item), 20);
	assert_memory_equal(bytes, "\x60\x0c\0\0\0\0\0\1", 8);
}

static bool sound(u8 flags, u8 len, size_t size)
{
	const u8 bytes[2 * RINGBUS_ITEM_MAX] = { flags, len };

	return ringbus_items_ok((struct ringbus_cursor){ bytes, bytes + size, false });
}

UNIT_TEST(items_that_cannot_be_are_refused)
{
	assert_true(sound(0, 15, 16));
	assert_false(sound(0, 16, 16));
	assert_false(sound(0, 8, 15));
	assert_false(sound(0, 8, 17));
	assert_true(sound(RINGBUS_ITEM_FD, 64, 72));
	assert_false(sound(RINGBUS_ITEM_FD, 65, 73));
	/* A later release's kind has as much data as it says. */
	assert_true(sound(RINGBUS_ITEM_KIND, 100, 108));
}

UNIT_TEST(sdo_is_the_predefined_channels_and_the_ranges)
{
	const struct ringbus_rules rules = { .range_count = 1, .ranges = { { 0x6c0, 0x6c3 } } };
	const canid_t sdo[] = { 0x580, 0x67f, 0x6c0, 0x6c3, CAN_RTR_FLAG | 0x601 };
	const canid_t cyclic[] = { 0x57f, 0x680, 0x6c4, CAN_EFF_FLAG | 0x601,
				   CAN_ERR_FLAG | 0x601 };

	for (int i = 0; i < 5; i++) {
		assert_int_equal(ringbus_rules_class(&rules, sdo[i]), RINGBUS_CLASS_SDO);
		assert_int_equal(ringbus_rules_class(&rules, cyclic[i]), RINGBUS_CLASS_CYCLIC);
	}
}

/* Frames of zeros would be stuffed, so these are the fastest that a bus can be. */
UNIT_TEST(record_holds_half_as_much_again_as_any_traffic)
{
	static const u8 lengths[] = { 0, 1, 4, 8, 12, 16, 20, 32, 48, 64 };

	for (int round = 0; round < 2000; round++) {
		struct ringbus_bus_load load = { .bitrate = 10000 + roll(990000), .fd = roll(1) };
		struct canfd_frame frame = { .can_id = 0x555, .flags = CANFD_BRS };
		double cycle_s = (50 + roll(700)) / 1e6, frame_s;
		struct can_frame classical;
		struct cantime_bits bits;

		load.data_bitrate = load.bitrate * (1 + roll(7));
		frame.len = lengths[roll(load.fd ? 9 : 3)];
		memset(frame.data, 0x55, sizeof(frame.data));
		memcpy(&classical, &frame, sizeof(classical));
		bits = load.fd ? cantime_fd_bits(&frame) : cantime_classical_bits(&classical);
		frame_s =
			(double)bits.nominal / load.bitrate + (double)bits.data / load.data_bitrate;
		assert_true(ringbus_bus_record(&load, cycle_s * 1e9, 1500) >=
			    sizeof(struct ringbus_can_order) +
			    1.5 * cycle_s / frame_s * (sizeof(struct ringbus_item) + frame.len));
	}
}

UNIT_TEST(advice_can_be_followed)
{
	static struct ringbus_budget budget;
	static struct ringbus_plan plan;
	int kept = 0, changed = 0, hopeless = 0;

	for (int round = 0; round < 300; round++) {
		u64 cycle_ns = 50000ULL << roll(8), advised_ns;

		plan.costs = (struct ringbus_costs){ 10000000ULL << roll(6), 10000, 3000,
						     roll(1), 0, 0 };
		plan.roster = (struct ringbus_roster){ .length = 16, .mtu = 1500, .closed = true };
		budget.count = 1 + roll(15);
		for (unsigned int i = 0; i < budget.count; i++)
			budget.loads[i] = (struct ringbus_bus_load){
				.id = i + 1, .position = i, .bitrate = 1000000 >> roll(3)
			};
		advised_ns = ringbus_budget_advise(&budget, &plan, cycle_ns);
		assert_int_equal(advised_ns == cycle_ns,
				 ringbus_budget_safe_cycle(&budget, &plan, cycle_ns) <= cycle_ns);
		if (advised_ns)
			assert_true(ringbus_budget_safe_cycle(&budget, &plan, advised_ns) <=
				    advised_ns);
		kept += advised_ns == cycle_ns;
		changed += advised_ns && advised_ns != cycle_ns;
		hopeless += !advised_ns;
	}
	assert_true(kept > 20 && changed > 20 && hopeless > 20);
}

UNIT_TEST(turn_ends_in_time_and_meets_the_demand_if_it_can)
{
	for (int round = 0; round < 5000; round++) {
		const struct ringbus_costs costs = { .link_bps = 100000000,
						     .hop_ns = 1 + roll(20000) };
		const unsigned int demand[] = { roll(5000), roll(5000) }, depth = 1 + roll(15);
		unsigned int mtu = RINGBUS_MTU_MIN + roll(2000);
		u64 free_ns = roll(2000000);
		struct ringbus_turn turn = ringbus_turn_fit(&costs, depth, mtu, demand, free_ns);

		assert_true(turn.done_ns <= free_ns && turn.carried <= demand[0] + demand[1]);
		assert_true(max(turn.bytes[0], turn.bytes[1]) + 34 <= mtu);
		turn = ringbus_turn_fit(&costs, depth, mtu, demand, 1000000000);
		assert_int_equal(turn.carried, demand[0] + demand[1]);
	}
}

UNIT_TEST(far_slave_gets_shorter_slots)
{
	const struct ringbus_costs costs = { 100000000, 5000, 1000, false, 0, 0 };
	const unsigned int demand[] = { 30000, 0 };
	struct ringbus_turn near = ringbus_turn_fit(&costs, 1, 1500, demand, 700000);
	struct ringbus_turn far = ringbus_turn_fit(&costs, 12, 1500, demand, 700000);

	assert_true(near.bytes[0] >= 500 && far.bytes[0] <= 300 && far.carried > 1000);
	assert_int_equal(ringbus_turn_fit(&costs, 100, 1500, demand, 700000).slots[0], 0);
}

UNIT_TEST(buses_take_the_short_way_where_both_ports_send)
{
	static const struct ringbus_bus_load loads[] = {
		{ .id = 2, .position = 1 }, { .id = 15, .position = 14 }
	};
	static struct ringbus_plan plan;

	plan.roster = (struct ringbus_roster){
		.length = 16, .reach_a = 8, .mtu = 1500, .closed = true
	};
	ringbus_roster_set_form(&plan.roster, RINGBUS_GROUPING_AUTO, true);
	ringbus_budget_enrol(&plan.roster, loads, 2, 1000000);
	ringbus_layout_build(&plan.layout, &plan.roster);
	assert_int_equal(plan.layout.flags, 0);
	assert_int_equal(plan.layout.frame_count, 2);
	for (unsigned int i = 0; i < 2; i++) {
		const struct ringbus_layout_frame *frame = &plan.layout.frames[i];

		assert_int_equal(frame->turn, loads[frame->side].id);
		assert_int_equal(frame->depth, 2);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(items_are_as_the_protocol_says),
		cmocka_unit_test(items_that_cannot_be_are_refused),
		cmocka_unit_test(sdo_is_the_predefined_channels_and_the_ranges),
		cmocka_unit_test(record_holds_half_as_much_again_as_any_traffic),
		cmocka_unit_test(advice_can_be_followed),
		cmocka_unit_test(turn_ends_in_time_and_meets_the_demand_if_it_can),
		cmocka_unit_test(buses_take_the_short_way_where_both_ports_send),
		cmocka_unit_test(far_slave_gets_shorter_slots),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
