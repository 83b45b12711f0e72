// SPDX-License-Identifier: GPL-2.0
/* The frame arithmetic and the EDS reader, under the sanitizers. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "canopen/file/analysis.h"
#include "common/can/timing.h"

#define TEST(name) static void name(void **state __attribute__((unused)))

static const char compact_file[] =
	"[DeviceInfo]\nCompactPDO=0x13\nNrOfRXPDO=5\nNrOfTXPDO=1\n"
	"[DeviceComissioning]\nNodeID=0x10\n"
	"[1017]\nDefaultValue=010\n"
	"[1800Value]\nNrOfEntries=1\n2=1\n"
	"[1A00]\nParameterName=Mapping\nDataType=7\nCompactSubObj=8\n"
	"[1A00Value]\nNrOfEntries=2\n1=0x60410010\n2=0x60640020\n"
	"[1A00Name]\n2=Position\n";

static uint32_t next_random(void)
{
	static uint32_t seed = 1;

	seed = seed * 1664525 + 1013904223;
	return seed >> 8;
}

TEST(frames_stay_between_unstuffed_and_worst_case)
{
	static const uint8_t bytes[] = { 0x00, 0xff, 0x3c, 0x0f, 0x87, 0x55 };

	for (int n = 0; n < 20000; n++) {
		bool extended = n & 1;
		struct can_frame cf = {
			.can_id = next_random() << 5 | (extended ? CAN_EFF_FLAG : 0),
			.len = n % 9,
		};

		for (int i = 0; i < cf.len; i++)
			cf.data[i] = bytes[next_random() % sizeof(bytes)];
		assert_in_range(cantime_classical_bits(&cf).nominal,
				(extended ? 67 : 47) + 8 * cf.len,
				cantime_worst_bits(extended, cf.len));
	}
}

/* 34 dominant bits, the CRC's among them, get a stuff bit after every fifth. */
TEST(a_frame_of_zeros_has_six_stuff_bits)
{
	assert_int_equal(cantime_classical_bits(&(struct can_frame){}).nominal, 47 + 6);
}

TEST(fd_frames_have_two_phases)
{
	struct canfd_frame cf = { .can_id = 0x555, .len = 16, .flags = CANFD_BRS };

	memset(cf.data, 0x55, sizeof(cf.data));
	assert_int_equal(cantime_fd_bits(&cf).nominal, 17 + 12);
	assert_int_equal(cantime_fd_bits(&cf).data, 5 + 128 + 4 + 17 + 6 + 1);
	cf.len = 20;
	cf.can_id = 0x15555555 | CAN_EFF_FLAG;
	assert_int_equal(cantime_fd_bits(&cf).nominal, 36 + 12);
	assert_int_equal(cantime_fd_bits(&cf).data, 5 + 160 + 4 + 21 + 7 + 1);
}

TEST(compact_forms_are_written_out)
{
	struct error err = {};
	struct eds *eds = eds_parse("file", compact_file, strlen(compact_file), 0, &err);
	struct pdo pdo;

	assert_non_null(eds);
	assert_int_equal(pdo_read(eds, PDO_TX, 1, &pdo, &err), 1);
	assert_int_equal(pdo.parameters[PDO_COB_ID], 0x190);
	assert_int_equal(pdo.parameters[PDO_TYPE], 1);
	assert_int_equal(pdo_bits(&pdo), 48);
	assert_int_equal(pdo_read(eds, PDO_TX, 2, &pdo, &err), 0);
	assert_int_equal(pdo_read(eds, PDO_RX, 5, &pdo, &err), 1);
	assert_false(pdo_is_on(&pdo));
	assert_null(eds_find(eds, 0x1400, 3));
	assert_string_equal(eds_value_field(eds_find(eds, 0x1400, 0))->text, "5");
	assert_string_equal(eds_find(eds, 0x1a00, 2)->fields[EDS_NAME].text, "Position");
	assert_string_equal(eds_find(eds, 0x1a00, 8)->fields[EDS_DATA_TYPE].text, "7");
	eds_free(eds);
}

TEST(names_in_windows_1252_become_utf_8)
{
	static const char file[] = "[2000]\nParameterName=\x80 \xb0\x81\n";
	struct error err = {};
	struct eds *eds = eds_parse("file", file, strlen(file), 0, &err);

	assert_non_null(eds);
	assert_string_equal(eds->entries[0].fields[EDS_NAME].text, "\u20ac \u00b0\xc2\x81");
	eds_free(eds);
}

/* Returns whether the file could be used. */
static bool analyse(const char *data, size_t size)
{
	struct node_traffic traffic = {};
	struct schedule schedule = { .sync_ns = 1000000 };
	struct error err = {};
	struct eds *eds = eds_parse("file", data, size, 0, &err);
	bool usable = eds && !node_traffic_read(&traffic, eds, &err) &&
		      !schedule_build(&schedule, &traffic, 1, &err);

	for (size_t i = 0; usable && i < schedule.count; i++)
		worst_response_ns(&schedule, i, 125000, 0);
	if (!usable)
		assert_memory_equal(err.text, "file:", 5);
	free(traffic.pdos);
	schedule_free(&schedule);
	eds_free(eds);
	return usable;
}

TEST(damaged_files_are_read_or_refused_by_name)
{
	static const char junk[] = "\0\n\r[]=+$;0189xF \xff\xfe\xc2";
	int usable = 0, rounds = 1000;

	for (int n = 0; n < rounds; n++) {
		char data[sizeof(compact_file)];

		memcpy(data, compact_file, sizeof(data));
		for (int i = 0; i < n % 4; i++)
			data[next_random() % sizeof(data)] = junk[next_random() % sizeof(junk)];
		usable += analyse(data, n % 3 ? sizeof(data) : next_random() % sizeof(data));
	}
	assert_in_range(usable, rounds / 10, rounds - rounds / 10);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(frames_stay_between_unstuffed_and_worst_case),
		cmocka_unit_test(a_frame_of_zeros_has_six_stuff_bits),
		cmocka_unit_test(fd_frames_have_two_phases),
		cmocka_unit_test(compact_forms_are_written_out),
		cmocka_unit_test(names_in_windows_1252_become_utf_8),
		cmocka_unit_test(damaged_files_are_read_or_refused_by_name),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
