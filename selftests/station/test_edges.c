// SPDX-License-Identifier: GPL-2.0
/* What the cycles show of a GPIO line. */
#include <stdio.h>
#include <string.h>

#include "lib/unit.h"
#include "station/pins/edges.h"

/*
 * In @story, / and \ are edges that are reported, each at the time of its place from 1 on. A digit
 * is a sample with that level. @shown has each sample's value and time, and then the count.
 */
static void expect(const char *story, const char *shown)
{
	struct edges e = {};
	char seen[128] = "";
	bool heard = false;
	size_t len = 0;

	for (const char *at = story; *at; at++) {
		bool is_edge = *at == '/' || *at == '\\';

		if (is_edge)
			edges_hear(&e, *at == '/', at - story + 1);
		else if (*at == 'r')
			edges_restart(&e, true);
		else
			edges_sample(&e, *at == '1', heard);
		heard = is_edge;
		if (!is_edge)
			len += snprintf(seen + len, sizeof(seen) - len, "%d@%d ", e.shown,
					(int)e.time_ns);
	}
	snprintf(seen + len, sizeof(seen) - len, "%u", e.count);
	assert_string_equal(seen, shown);
}

UNIT_TEST(a_change_shows_with_the_time_of_its_edge)
{
	expect("0/11\\0", "0@0 1@2 1@2 0@5 2");
}

UNIT_TEST(a_pulse_between_two_samples_shows_for_one)
{
	expect("/\\000", "1@1 0@2 0@2 2");
	expect("/1\\/11", "1@1 0@3 1@4 3");
}

UNIT_TEST(a_contact_that_bounces_has_the_time_of_its_first_touch)
{
	expect("/\\/\\/11", "1@1 1@1 5");
}

UNIT_TEST(a_pulse_that_is_reported_by_its_end_alone_is_one_all_the_same)
{
	expect("\\00", "1@1 0@1 2");
}

UNIT_TEST(a_level_that_is_ahead_of_its_report_waits_for_that)
{
	expect("1/11", "0@0 1@2 1@2 1");
}

UNIT_TEST(a_line_whose_reports_are_lost_or_very_late_follows_its_level)
{
	expect("111", "0@0 1@0 1@0 1");
	expect("11/11", "0@0 1@0 1@0 1@0 1");
}

UNIT_TEST(pulses_from_before_a_pause_are_counted_and_not_shown)
{
	expect("/\\/\\/r11", "1@5 1@5 1@5 5");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_change_shows_with_the_time_of_its_edge),
		cmocka_unit_test(a_pulse_between_two_samples_shows_for_one),
		cmocka_unit_test(a_contact_that_bounces_has_the_time_of_its_first_touch),
		cmocka_unit_test(a_pulse_that_is_reported_by_its_end_alone_is_one_all_the_same),
		cmocka_unit_test(a_level_that_is_ahead_of_its_report_waits_for_that),
		cmocka_unit_test(a_line_whose_reports_are_lost_or_very_late_follows_its_level),
		cmocka_unit_test(pulses_from_before_a_pause_are_counted_and_not_shown),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
