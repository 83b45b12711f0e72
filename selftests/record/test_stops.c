// SPDX-License-Identifier: GPL-2.0
/* Which events are stops, and what their files have. A cycle is a millisecond. */
#include <endian.h>
#include <stdio.h>

#include "lib/unit.h"
#include "profile/cia402.h"
#include "record/stops.h"

#define FEEDBACK	RINGBUS_PDO_FEEDBACK
#define NODE		RINGBUS_STATION_PDO(1)
#define BOARD		RINGBUS_STATION_PDO(0)

enum { STATION = 2, PLAIN = 3, DRIVE = 4 };

static const struct ringbus_signal station_signals[] = {
	{ NODE, DRIVE_CONTROL, 0, 16, RINGBUS_U16, 0, "Controlword" },
	{ NODE, DRIVE_TARGET_POSITION, 0, 32, RINGBUS_I32, 0, "=1+\"2\",-3;@4\t\r\n\033" },
	{ BOARD, PINS_INDEX, 0, 8, RINGBUS_U8, 0, "lamp" },
	{ BOARD, RINGBUS_MARKS_INDEX, 0, 8, 0, 0, "" },
	{ NODE, DRIVE_POSITION, 0, 32, RINGBUS_I32, FEEDBACK, "Position" },
	{ NODE, STATION_INDEX, STATION_STATE, 8, RINGBUS_U8, FEEDBACK, "State" },
	{ BOARD, PINS_INDEX + 1, 0, 32, RINGBUS_F32, FEEDBACK, "level" },
	{ BOARD, PINS_INDEX + 1, 1, 1, RINGBUS_BOOL, FEEDBACK, "level.known" },
};

static const struct ringbus_signal drive_signals[] = {
	{ 0x1a00, DRIVE_STATUS + DRIVE_AXIS_STEP, 0, 16, RINGBUS_U16, FEEDBACK, "Status" },
};

static struct {
	uint8_t command[8];
	uint8_t feedback[10];
	uint8_t status[2];
	bool commands;
	bool answers;
	bool drains;
} ring;

static struct ringbus_tape tape;
static struct stops stops;
static struct queue faults;
static struct capture *capture;
static unsigned int captures;
static uint32_t cycle;
static int64_t now_ns;

static void put(enum ringbus_tape_kind kind, unsigned int id, const void *data, size_t len)
{
	const struct ringbus_tape_entry entry = { cycle, len, id, kind };
	uint8_t bytes[64];

	memcpy(mempcpy(bytes, &entry, sizeof(entry)), data, len);
	for (size_t i = 0; i < sizeof(entry) + len; i++)
		tape.data[(tape.head + i) % RINGBUS_TAPE_BYTES] = bytes[i];
	tape.head += RINGBUS_TAPE_ENTRY_BYTES(len);
}

static void take_capture(void)
{
	struct capture *new = stops_capture(&stops, now_ns);

	if (!new)
		return;
	capture_free(capture);
	capture = new;
	captures++;
}

static void run(unsigned int cycles)
{
	while (cycles--) {
		uint32_t position = htole32(-++cycle);

		now_ns += MS_NS;
		memcpy(ring.feedback, &position, 4);
		put(RINGBUS_TAPE_CYCLE, 0, &now_ns, 8);
		if (ring.commands)
			put(RINGBUS_TAPE_COMMAND, STATION, ring.command, sizeof(ring.command));
		if (ring.answers)
			put(RINGBUS_TAPE_FEEDBACK, STATION, ring.feedback, sizeof(ring.feedback));
		put(RINGBUS_TAPE_FEEDBACK, PLAIN, "\x1e\x10", 2);
		put(RINGBUS_TAPE_FEEDBACK, DRIVE, ring.status, 2);
		if (!ring.drains || (cycle % 20 && cycles))
			continue;
		stops_drain(&stops, &tape, now_ns, &faults);
		take_capture();
	}
}

/* Returns whether it is taken for a stop. */
static bool tell(const char *json, int ago_ms)
{
	json_object *entry = checked(json_tokener_parse(json));
	int64_t at_ns = now_ns - ago_ms * MS_NS + 1000;
	bool stop;

	put_int(entry, "at_ns", at_ns);
	put_int(entry, "time_us", 1800000000000000LL + at_ns / 1000);
	stops_note(&stops, entry);
	stop = get_bool(entry, "stop");
	json_object_put(entry);
	return stop;
}

#define STATE(id, state)	"{'event':'state','id':" #id ",'state':'" state "'}"
#define LAPSED			"{'event':'lapsed','id':2}"
#define HELD			"{'event':'held','id':2,'start':1,'node':1}"
#define FAULT			"{'event':'fault','id':2,'start':1,'stop':true}"

static int set_up(void **state __maybe_unused)
{
	setenv("TZ", "UTC", 1);
	/* Both the tape and its count come round. */
	tape.head = -40000;
	stops = (struct stops){};
	ring = (typeof(ring)){
		.command = { DRIVE_OPERATE, 0, 9 }, .feedback = { [4] = 5, [7] = 0xc0, 0x3f, 1 },
		.commands = true, .answers = true, .drains = true,
	};
	cycle = 0;
	captures = 0;
	now_ns = 100 * SECOND_NS;
	reel_thread(&stops.reel, &tape);
	stops_describe(&stops, STATION, station_signals, ARRAY_SIZE(station_signals), now_ns);
	stops_describe(&stops, PLAIN, NULL, 0, now_ns);
	stops_describe(&stops, DRIVE, drive_signals, 1, now_ns);
	tell(STATE(0, "running"), 0);
	tell(STATE(2, "operational"), 0);
	run(3000);
	return 0;
}

static int tear_down(void **state __maybe_unused)
{
	capture_free(capture);
	capture = NULL;
	stops_free(&stops);
	queue_free(&faults);
	return 0;
}

static void assert_has(const struct csv *csv, const char *part)
{
	if (!strstr(csv->text, part))
		fail_msg("'%s' is not in:\n%.600s ...\n%s", part, csv->text,
			 csv->text + csv->size - 400);
}

UNIT_TEST(a_stop_s_file_has_each_cycle_of_two_seconds_and_only_what_was_known)
{
	struct csv csv;

	assert_true(tell(FAULT, 0));
	ring.feedback[4] = 0;
	ring.command[7] = 1 | 1 << 1;
	run(1);
	ring.feedback[4] = 5;
	ring.feedback[9] = 0;
	ring.commands = false;
	run(1);
	ring.answers = false;
	run(500);
	csv = csv_of(capture, SIZE_MAX);
	assert_has(&csv, "time,seconds,cycle,2/1/Controlword (command 0x6040:0),"
		   "2/1/=1+\\x222\\x22\\x2c-3\\x3b@4\\x09\\x0d\\x0a\\x1b (command 0x607a:0),"
		   "2/lamp (command 0xfe00:0),2/1/Position (feedback 0x6064:0),"
		   "2/1/State (feedback 0xff00:1),2/level (feedback 0xfe01:0),"
		   "2/level.known (feedback 0xfe01:1),3/(command),3/(feedback),"
		   "4/Status (feedback 0x6841:0)\n"
		   "2027-01-15 08:01:41.001000,-1.999001,1001,15,9,0,-1001,5,1.5,1,,0x1e10,0\n");
	assert_has(&csv, ",3000,15,9,0,-3000,5,1.5,1,,0x1e10,0\n");
	assert_has(&csv, ",3001,15,,,,0,1.5,1,,0x1e10,0\n");
	assert_has(&csv, ",3002,,,,-3002,5,,0,,0x1e10,0\n");
	assert_has(&csv, ",3003,,,,,,,,,0x1e10,0\n");
	assert_int_equal(csv.rows, 2100);
	free(csv.text);

	csv = csv_of(capture, 50000);
	assert_in_range(csv.size, 35000, 50000);
	assert_has(&csv, ",3000,15,");
	free(csv.text);
}

UNIT_TEST(a_burst_gives_one_file_which_begins_before_its_first_cause)
{
	int64_t cause_ns = now_ns - 50 * MS_NS + 1000;

	tell(STATE(2, "missing"), 0);
	run(100);
	tell(FAULT, 150);
	for (int i = 0; i < 5; i++) {
		run(1500);
		tell(FAULT, 0);
	}
	run(2100);
	assert_int_equal(captures, 1);
	assert_int_equal(capture->at_ns, cause_ns);
	tell(FAULT, 0);
	run(500);
	assert_int_equal(captures, 2);
}

UNIT_TEST(a_stop_from_before_the_tape_gives_no_file)
{
	tell(FAULT, 60000);
	run(500);
	assert_int_equal(captures, 0);
}

UNIT_TEST(withdrawing_the_command_of_an_enabled_drive_is_a_stop)
{
	ring.commands = false;
	run(20);
	assert_true(tell(HELD, 0));
	ring.commands = true;
	ring.command[0] = DRIVE_SHUT_DOWN;
	run(100);
	ring.commands = false;
	run(2);
	assert_false(tell(HELD, 0));
}

UNIT_TEST(the_hold_that_stopping_the_ring_brought_is_none_when_it_is_heard_of)
{
	tell(STATE(0, "stopped"), 0);
	now_ns += SECOND_NS;
	tell(STATE(0, "running"), 0);
	tell(STATE(2, "operational"), 0);
	run(10);
	assert_false(tell(HELD, 900));
}

UNIT_TEST(stopping_and_starting_the_ring_is_no_stop)
{
	assert_false(tell(STATE(0, "stopped"), 0) || tell(LAPSED, 0) || tell(STATE(2, "safe"), 0));
	assert_false(tell(STATE(0, "running"), 0) || tell(STATE(2, "operational"), 0));
	assert_false(tell(STATE(0, "stopped"), 0) || tell(STATE(0, "running"), 0) ||
		     tell(STATE(2, "safe"), 0));
	assert_false(tell(STATE(2, "operational"), 0));
	assert_true(tell(STATE(2, "safe"), 0));
}

UNIT_TEST(an_application_s_end_is_a_stop_only_while_it_has_something_on)
{
	assert_true(tell(LAPSED, 0));
	assert_true(tell("{'event':'application','id':2,'application':'gone'}", 0));
	ring.commands = false;
	run(150);
	assert_true(tell(LAPSED, 149));
	assert_false(tell(LAPSED, 0));

	ring.commands = true;
	ring.command[0] = DRIVE_SHUT_DOWN;
	run(1);
	assert_false(tell(LAPSED, 0));
	ring.command[6] = 1;
	run(1);
	assert_true(tell(LAPSED, 0));
	assert_false(tell(LAPSED, 1));
}

UNIT_TEST(the_fault_of_a_drive_without_a_station_is_found_on_the_tape_once)
{
	int64_t at_ns = now_ns + MS_NS;

	ring.status[0] = DRIVE_FAULTED;
	run(100);
	assert_int_equal(faults.count, 1);
	assert_string_equal(get_string(faults.all->entry, "text"), "axis 1 has a fault");
	assert_int_equal(get_int(faults.all->entry, "at_ns"), at_ns);
}

UNIT_TEST(records_from_before_a_change_of_signals_are_not_read_by_the_new_ones)
{
	struct csv csv;

	stops_describe(&stops, STATION, drive_signals, 1, now_ns + 1);
	run(10);
	tell(FAULT, 0);
	run(500);
	csv = csv_of(capture, SIZE_MAX);
	assert_has(&csv, ",3000,,,0x1e10,0\n");
	assert_has(&csv, ",3001,62535,,0x1e10,0\n");
	free(csv.text);
}

UNIT_TEST(a_reader_that_was_overtaken_knows_it_and_goes_on)
{
	struct csv csv;

	ring.drains = false;
	run(RINGBUS_TAPE_BYTES / 80);
	ring.drains = true;
	run(1000);
	assert_int_equal(stops.reel.overtaken, 1);
	tell(FAULT, 0);
	run(500);
	csv = csv_of(capture, SIZE_MAX);
	assert_in_range(csv.rows, 1080, 1100);
	free(csv.text);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(a_stop_s_file_has_each_cycle_of_two_seconds_and_only_what_was_known),
		TEST(a_burst_gives_one_file_which_begins_before_its_first_cause),
		TEST(a_stop_from_before_the_tape_gives_no_file),
		TEST(withdrawing_the_command_of_an_enabled_drive_is_a_stop),
		TEST(the_hold_that_stopping_the_ring_brought_is_none_when_it_is_heard_of),
		TEST(stopping_and_starting_the_ring_is_no_stop),
		TEST(an_application_s_end_is_a_stop_only_while_it_has_something_on),
		TEST(the_fault_of_a_drive_without_a_station_is_found_on_the_tape_once),
		TEST(records_from_before_a_change_of_signals_are_not_read_by_the_new_ones),
		TEST(a_reader_that_was_overtaken_knows_it_and_goes_on),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
