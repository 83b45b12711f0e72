// SPDX-License-Identifier: GPL-2.0
/* The master's picture of the cables. Slaves are single digits here, to read at a glance. */
#include <stdio.h>

#include "common/plan/cabling.h"
#include "common/portable.h"
#include "lib/unit.h"

static struct ringbus_cabling cabling;

static const struct ringbus_arm *arms(const char *from_a, const char *from_b, bool closed)
{
	static struct ringbus_arm both[RINGBUS_PORTS];

	for (int side = 0; side < RINGBUS_PORTS; side++) {
		both[side] = (struct ringbus_arm){ .closed = closed };
		for (const char *id = side ? from_b : from_a; *id; id++)
			both[side].ids[both[side].count++] = *id - '0';
	}
	return both;
}

static void start_with_ring(const char *order)
{
	cabling = (struct ringbus_cabling){};
	ringbus_cabling_close(&cabling, arms(order, "", true), false);
}

/* The order, with "?" for a slave out of reach, and then each break. */
static void assert_picture(const char *expected)
{
	struct ringbus_cable breaks[RINGBUS_BREAKS_MAX];
	unsigned int count = ringbus_cabling_breaks(&cabling, breaks);
	char text[64] = "", *end = text;

	for (unsigned int i = 0; i < cabling.count; i++)
		end += sprintf(end, "%u%s", cabling.order[i],
			       ringbus_cabling_reaches(&cabling, i) ? "" : "?");
	for (unsigned int i = 0; i < count; i++)
		end += sprintf(end, " %u|%u", breaks[i].from, breaks[i].to);
	assert_string_equal(text, expected);
}

UNIT_TEST(a_cut_gives_the_rest_to_the_other_port)
{
	start_with_ring("4172");
	assert_picture("4172");
	assert_true(ringbus_cabling_cut(&cabling, RINGBUS_PORT_B, 7, false));
	assert_picture("4172 1|7");
	assert_false(ringbus_cabling_cut(&cabling, RINGBUS_PORT_B, 7, false));
	assert_false(ringbus_cabling_cut(&cabling, RINGBUS_PORT_B, 4, false));
	assert_false(ringbus_cabling_cut(&cabling, RINGBUS_PORT_A, 9, false));
	assert_true(ringbus_cabling_cut(&cabling, RINGBUS_PORT_A, 0, false));
	assert_picture("4?1?72 0|4 1|7");
}

UNIT_TEST(a_cut_next_to_the_master_leaves_a_line)
{
	start_with_ring("123");
	assert_true(ringbus_cabling_cut(&cabling, RINGBUS_PORT_A, 3, false));
	assert_picture("123 3|0");
	assert_int_equal(ringbus_cabling_topology(&cabling), RINGBUS_TOPOLOGY_LINE);
}

UNIT_TEST(a_line_has_a_break_only_when_slaves_are_cut_off)
{
	cabling = (struct ringbus_cabling){};
	ringbus_cabling_open(&cabling, arms("", "123", false));
	assert_picture("321");
	ringbus_cabling_open(&cabling, arms("", "1", false));
	assert_picture("3?2?1 2|1");
}

UNIT_TEST(a_ring_held_open_takes_new_slaves_in)
{
	start_with_ring("1234");
	ringbus_cabling_open(&cabling, arms("1", "43", false));
	assert_picture("12?34 1|2 2|3");
	ringbus_cabling_close(&cabling, arms("19234", "", true), true);
	assert_picture("19234 1|9");
}

UNIT_TEST(a_conflict_keeps_what_is_known)
{
	start_with_ring("1234");
	assert_int_equal(ringbus_arms_duplicate(arms("12234", "43221", true)), 2);
	ringbus_cabling_keep_known(&cabling, arms("12234", "43221", true));
	assert_picture("1234 2|3");
	assert_int_equal(ringbus_arms_duplicate(arms("123", "321", true)), 0);
	assert_int_equal(ringbus_arms_duplicate(arms("12", "42", false)), 2);
	assert_false(ringbus_arms_agree(arms("123", "312", true)));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_cut_gives_the_rest_to_the_other_port),
		cmocka_unit_test(a_cut_next_to_the_master_leaves_a_line),
		cmocka_unit_test(a_line_has_a_break_only_when_slaves_are_cut_off),
		cmocka_unit_test(a_ring_held_open_takes_new_slaves_in),
		cmocka_unit_test(a_conflict_keeps_what_is_known),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
