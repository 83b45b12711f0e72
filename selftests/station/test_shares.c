// SPDX-License-Identifier: GPL-2.0
/* Several sources in one slave's records. */
#include <string.h>

#include "lib/unit.h"
#include "libringbus/signals.h"
#include "station/shares.h"

#define WATCHDOG_NS	3000
#define SOURCES		3

static struct shares shares;
static struct share parts[SOURCES];
static struct error err;

/* Outputs of a byte, of which the last has a safe value; a position and a speed. */
static int describe(unsigned int at, unsigned int outputs)
{
	struct signal commands[RINGBUS_SIGNALS_MAX] = {}, feedback[] = {
		{ .index = DRIVE_POSITION, .bits = 32, .rest = REST_POSITION },
		{ .index = DRIVE_VELOCITY, .bits = 32 },
	};
	struct device d = { .id = 1, .count = { outputs, 2 }, .signals = { commands, feedback } };
	static struct records records;

	for (unsigned int i = 0; i < outputs; i++)
		commands[i] = (struct signal){ .index = 0x2000 + i, .bits = 8,
					       .safe = i == outputs - 1 };
	assert_int_equal(records_lay_out(&records, &(struct device *){ &d }, 1, &err), 0);
	return shares_describe(&shares, &parts[at], &records, &err);
}

static void describe_all(const unsigned int *outputs)
{
	shares = (struct shares){};
	for (unsigned int at = 0; at < SOURCES; at++) {
		parts[at] = (struct share){ .node_offset = 10 * at };
		shares_add(&shares, &parts[at]);
	}
	for (unsigned int at = 0; at < SOURCES; at++)
		assert_int_equal(describe(at, outputs[at]), at == SOURCES - 1);
}

static struct ringbus_signals all(void)
{
	return (struct ringbus_signals){ shares.all.signals, shares.all.signal_count };
}

static int find(unsigned int at, bool feedback, unsigned int index, unsigned int sub)
{
	struct ringbus_signals signals = all();
	int found = ringbus_signal_search(&signals, feedback, RINGBUS_OBJECT(1 + 10 * at, index),
					  sub);

	assert_true(found >= 0);
	return found;
}

static void expect_only(const unsigned int *outputs, unsigned int source, unsigned int output)
{
	uint8_t command[RINGBUS_RECORD_MAX] = {}, part[RINGBUS_RECORD_MAX];
	int found = find(source, false, 0x2000 + output, 0);
	struct ringbus_signals signals = all();
	struct ringbus_place place = ringbus_signal_place(&signals, found);

	ringbus_put(command, &place, 0x5a);
	ringbus_signal_mark(&signals, found, true, command);
	for (unsigned int at = 0; at < SOURCES; at++) {
		struct signal commands[RINGBUS_SIGNALS_MAX];
		struct device d = { .count = { outputs[at] }, .signals = { commands } };

		for (unsigned int i = 0; i < outputs[at]; i++)
			commands[i].bits = 8;
		assert_int_equal(shares_cut_command(&shares, &parts[at], command, place.record_len,
						    part), parts[at].records.len[PDO_RX]);
		records_read(&parts[at].records, 0, &d, part);
		for (unsigned int i = 0; i < outputs[at]; i++) {
			assert_int_equal(commands[i].written, at == source && i == output);
			assert_int_equal(commands[i].given, commands[i].written ? 0x5a : 0);
		}
	}
}

UNIT_TEST(a_signal_and_its_mark_reach_their_source_and_no_other)
{
	for (unsigned int first = 1; first <= 17; first++) {
		const unsigned int outputs[SOURCES] = { first, 9, 6 };

		describe_all(outputs);
		for (unsigned int source = 0; source < SOURCES; source++)
			for (unsigned int output = 0; output < outputs[source]; output++)
				expect_only(outputs, source, output);
	}
}

UNIT_TEST(a_command_may_end_before_its_marks_and_nowhere_else)
{
	uint8_t command[RINGBUS_RECORD_MAX] = {}, part[RINGBUS_RECORD_MAX];

	describe_all((const unsigned int[]){ 3, 9, 6 });
	for (size_t len = 0; len < 40; len++)
		assert_int_equal(records_take_length(&parts[1].records,
						     shares_cut_command(&shares, &parts[1], command,
									len, part)),
				 len == 21 || len == 24);
}

UNIT_TEST(each_safe_value_is_told_for_its_own_signal)
{
	const unsigned int outputs[SOURCES] = { 3, 9, 6 };
	struct ringbus_signals signals;

	describe_all(outputs);
	signals = all();
	for (unsigned int at = 0; at < SOURCES; at++) {
		int last = find(at, false, 0x2000 + outputs[at] - 1, 0);
		int source = ringbus_signal_rests_at(&signals, last);

		assert_true(source >= 0 && ringbus_signal_rests_at(&signals, last - 1) < 0);
		assert_int_equal(RINGBUS_SIGNAL_NODE(&signals.all[source]), 1 + 10 * at);
	}
}

static int64_t joined(uint64_t now_ns, unsigned int at, unsigned int index, unsigned int sub)
{
	struct ringbus_signals signals = all();
	struct ringbus_place place = ringbus_signal_place(&signals, find(at, true, index, sub));
	uint8_t feedback[RINGBUS_RECORD_MAX];

	assert_true(shares_join_feedback(&shares, now_ns, WATCHDOG_NS, feedback));
	return ringbus_get(feedback, &place);
}

UNIT_TEST(a_source_that_falls_silent_reads_as_off_but_for_its_positions)
{
	uint8_t feedback[RINGBUS_RECORD_MAX];

	describe_all((const unsigned int[]){ 3, 9, 6 });
	for (unsigned int at = 0; at < SOURCES; at++) {
		assert_false(shares_join_feedback(&shares, 1, WATCHDOG_NS, feedback));
		memset(parts[at].feedback, 5, sizeof(parts[at].feedback));
		parts[at].shown_ns = at ? 1000 : 2000;
	}
	parts[2].patience_ns = 10 * WATCHDOG_NS;
	assert_int_equal(joined(1000 + WATCHDOG_NS, 1, STATION_INDEX, STATION_STATE), 5);
	for (unsigned int at = 0; at < SOURCES; at++) {
		uint64_t now_ns = 1001 + WATCHDOG_NS;

		assert_int_equal(joined(now_ns, at, STATION_INDEX, STATION_STATE), at == 1 ? 0 : 5);
		assert_int_equal(joined(now_ns, at, DRIVE_VELOCITY, 0), at == 1 ? 0 : 0x05050505);
		assert_int_equal(joined(now_ns, at, DRIVE_POSITION, 0), 0x05050505);
	}
}

UNIT_TEST(sources_that_are_too_much_together_are_refused)
{
	describe_all((const unsigned int[]){ 100, 100, 6 });
	assert_int_equal(describe(2, 30), -1);
	assert_non_null(strstr(err.text, "and a slave can have 240"));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_signal_and_its_mark_reach_their_source_and_no_other),
		cmocka_unit_test(a_command_may_end_before_its_marks_and_nowhere_else),
		cmocka_unit_test(each_safe_value_is_told_for_its_own_signal),
		cmocka_unit_test(a_source_that_falls_silent_reads_as_off_but_for_its_positions),
		cmocka_unit_test(sources_that_are_too_much_together_are_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
