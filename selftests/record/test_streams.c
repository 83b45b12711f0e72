// SPDX-License-Identifier: GPL-2.0
/* From stations' histories to one sequence, with boards whose clocks have nothing in common. */
#include <stdio.h>

#include "lib/unit.h"
#include "record/stream.h"
#include "station/history.h"

#define HOUR_NS (3600 * SECOND_NS)

struct board {
	int64_t offset_ns;
	int ppm;
	struct history history;
	struct stream stream;
	uint64_t sent;
};

static struct board boards[2];
static struct queue queue;
static int64_t now_ns;

static int64_t own_ns(const struct board *b)
{
	return now_ns + b->offset_ns + now_ns / 1000000 * b->ppm;
}

/* As the station's end of a new connection */
static void call(struct board *b)
{
	json_object *request = stream_request(&b->stream);

	b->sent = get_uint(request, "start") == b->history.start ? get_uint(request, "seq") : 0;
	json_object_put(request);
}

static void boot(struct board *b, int64_t offset_ns, int ppm)
{
	b->offset_ns = offset_ns;
	b->ppm = ppm;
	b->history.last = 0;
	history_init(&b->history);
	call(b);
}

static int set_up(void **state __maybe_unused)
{
	now_ns = HOUR_NS;
	queue_free(&queue);
	for (unsigned int i = 0; i < 2; i++)
		boards[i].stream = (struct stream){ .ring = "m", .id = i + 1 };
	boot(&boards[0], 3 * SECOND_NS - HOUR_NS, -100);
	boot(&boards[1], 900 * HOUR_NS, 100);
	return 0;
}

static void happen(struct board *b, const char *text)
{
	history_add(&b->history, &(struct station_event){
		.node = 1, .word = "test", .text = text, .at_ns = own_ns(b)
	});
}

/* @error_ns is by how much the master mistakes when the part was sent. */
static void send_part(struct board *b, int64_t error_ns, bool arrives)
{
	json_object *part = history_part(&b->history, &b->sent);

	put_int(part, "now_ns", own_ns(b));
	if (arrives)
		stream_take(&b->stream, part, now_ns + error_ns, now_ns + SECOND_NS, &queue);
	json_object_put(part);
}

static void send_all(struct board *b)
{
	do
		send_part(b, 0, true);
	while (b->sent < b->history.last);
}

/* Returns its time. */
static int64_t expect(unsigned int id, const char *text)
{
	json_object *entry = queue_take(&queue, INT64_MAX);
	int64_t at_ns = get_int(entry, "at_ns");

	assert_string_equal(get_string(entry, "text"), text);
	assert_int_equal(get_uint(entry, "id"), id);
	json_object_put(entry);
	return at_ns;
}

static void assert_near(int64_t at_ns, int64_t wanted_ns)
{
	assert_in_range(llabs(at_ns - wanted_ns), 0, 100000);
}

static struct text number(unsigned int n)
{
	struct text text;

	snprintf(text.s, sizeof(text.s), "%u", n);
	return text;
}

UNIT_TEST(the_first_cause_comes_first_though_it_is_delivered_last)
{
	int64_t cause_ns = now_ns;

	happen(&boards[1], "node 1: overcurrent");
	now_ns += MS_NS / 2;
	happen(&boards[0], "node 1 is held: so");
	now_ns += MS_NS;
	send_all(&boards[0]);
	now_ns += 80 * MS_NS;
	send_all(&boards[1]);
	assert_near(expect(2, "overcurrent"), cause_ns);
	assert_near(expect(1, "held: so"), cause_ns + MS_NS / 2);
}

UNIT_TEST(each_event_comes_once_whatever_connections_break)
{
	struct board *b = boards;
	unsigned int count = 0;

	for (int round = 0; round < 400; round++) {
		bool arrives = roll(2);

		for (unsigned int more = roll(40); more--; now_ns += roll(1000000))
			happen(b, number(count++).s);
		send_part(b, roll(2000000), arrives);
		/* A request may have been made before the last part was taken. */
		if (!arrives || !roll(5))
			call(b);
		if (!roll(9))
			b->sent -= b->sent > 3 ? 3 : 0;
	}
	send_all(b);
	for (int64_t i = 0, last_ns = 0; i < count; i++) {
		int64_t at_ns = expect(1, number(i).s);

		assert_true(at_ns >= last_ns);
		last_ns = at_ns;
	}
	assert_int_equal(queue.count, 0);
}

UNIT_TEST(a_gap_is_told_and_a_new_start_is_read_from_its_beginning)
{
	struct board *b = boards;

	happen(b, "first");
	send_all(b);
	for (unsigned int i = 0; i < HISTORY_MAX + 7; i++)
		happen(b, number(i).s);
	call(b);
	send_all(b);
	expect(1, "first");
	expect(1, "7 earlier events are lost: the station had no room to keep them");
	for (unsigned int i = 7; i < HISTORY_MAX + 7; i++)
		expect(1, number(i).s);

	now_ns += 20 * SECOND_NS;
	boot(b, SECOND_NS - now_ns, 0);
	happen(b, "can0 runs; Ctrl-C ends it");
	send_all(b);
	assert_near(expect(1, "can0 runs"), now_ns);
}

UNIT_TEST(what_followed_a_cut_stays_behind_it_after_a_night_of_drift)
{
	int64_t cut_ns = now_ns;

	for (struct board *b = boards; b < boards + 2; b++) {
		now_ns = cut_ns;
		send_all(b);
		now_ns += 3 * MS_NS;
		happen(b, "held");
		now_ns += 4 * HOUR_NS;
		happen(b, "lost");
		now_ns += 4 * HOUR_NS;
		call(b);
		send_all(b);
		assert_near(expect(b->stream.id, "held"), cut_ns + 3 * MS_NS);
		assert_near(expect(b->stream.id, "lost"), cut_ns + 3 * MS_NS + 4 * HOUR_NS);
	}
}

UNIT_TEST(a_part_that_was_held_up_moves_no_event)
{
	for (int i = 0; i < 3; i++, now_ns += 100 * MS_NS)
		send_all(boards);
	happen(boards, "this");
	send_part(boards, 200 * MS_NS, true);
	assert_near(expect(1, "this"), now_ns);
}

UNIT_TEST(an_odd_station_s_words_stay_one_line_and_its_times_stay_in_the_past)
{
	json_object *entry, *part = json_tokener_parse("{\"start\":5,\"after\":0,"
		"\"now_ns\":-4,\"events\":[{\"at_ns\":9223372036854775807,"
		"\"text\":\"a\\n\\u001b[2J\",\"node\":999,\"code\":-1,"
		"\"vendor\":\"0102030405060708\"},7]}");

	stream_take(&boards->stream, part, now_ns, now_ns, &queue);
	entry = queue.all[1].entry;
	assert_null(get(entry, "node"));
	assert_string_equal(get_string(entry, "vendor"), "0102030405");
	assert_int_equal(expect(1, "a\\x0a\\x1b[2J"), now_ns);
	json_object_put(part);
}

UNIT_TEST(a_late_event_gets_the_time_of_day_that_it_was_then)
{
	static struct day_clock day;

	assert_int_equal(day_clock_note(&day, 100 * SECOND_NS, 5000 * SECOND_NS), 0);
	assert_int_equal(day_clock_note(&day, 101 * SECOND_NS, 5001 * SECOND_NS + 1000), 0);
	assert_true(day_clock_note(&day, 110 * SECOND_NS, 1410 * SECOND_NS) == -HOUR_NS);
	assert_int_equal(day_clock_at(&day, 50 * SECOND_NS), 4950 * SECOND_NS);
	assert_int_equal(day_clock_at(&day, 109 * SECOND_NS), 5009 * SECOND_NS);
	assert_int_equal(day_clock_at(&day, 111 * SECOND_NS), 1411 * SECOND_NS);
}

#define TEST(name) cmocka_unit_test_setup(name, set_up)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(the_first_cause_comes_first_though_it_is_delivered_last),
		TEST(each_event_comes_once_whatever_connections_break),
		TEST(a_gap_is_told_and_a_new_start_is_read_from_its_beginning),
		TEST(what_followed_a_cut_stays_behind_it_after_a_night_of_drift),
		TEST(a_part_that_was_held_up_moves_no_event),
		TEST(an_odd_station_s_words_stay_one_line_and_its_times_stay_in_the_past),
		TEST(a_late_event_gets_the_time_of_day_that_it_was_then),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
