// SPDX-License-Identifier: GPL-2.0
/* The log's folder through power cuts, and on disks that are full, broken or slow. */
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#include "disk.h"
#include "record/reader.h"
#include "record/scribe.h"

#define SIZE	(1 << 20)
#define START	77
#define SLAVE	2

static struct store store;
static struct error err;

static struct {
	size_t count;
	uint64_t seqs[2 * SCRIBE_ENTRIES_MAX];
} shown;

static json_object *event(uint64_t seq)
{
	json_object *entry = entry_new("emergency", "Überstrom %llu", (unsigned long long)seq);

	put_int(entry, "at_ns", (int64_t)seq);
	put_int(entry, "time_us", (int64_t)seq);
	put_uint(entry, "id", SLAVE);
	put_uint(entry, "start", START);
	put_uint(entry, "seq", seq);
	return entry;
}

/* Returns the last that is on the disk. */
static uint64_t write_events(struct store *to, uint64_t first, uint64_t last)
{
	json_object *entries[256] = {};
	size_t count = 0, done;

	for (uint64_t seq = first; seq <= last; seq++)
		entries[count++] = event(seq);
	done = store_events(to, entries, count, &err);
	while (count)
		json_object_put(entries[--count]);
	return first + done - 1;
}

static void note(void *context __maybe_unused, json_object *entry)
{
	shown.seqs[shown.count++] = get_uint(entry, "seq");
	json_object_put(entry);
}

static void read_log(const char *path)
{
	struct reader reader = {};

	shown.count = 0;
	assert_int_equal(reader_read(&reader, path, &err), 0);
	reader_hand_over(&reader, note, NULL);
	reader_free(&reader);
}

static void assert_shown(uint64_t first, uint64_t last)
{
	assert_int_equal(shown.count, last + 1 - first);
	for (size_t i = 0; i < shown.count; i++)
		assert_int_equal(shown.seqs[i], first + i);
}

static void open_store(struct store *to, const char *path, uint64_t size)
{
	if (store_open(to, path, size, "boot", &err))
		fail_msg("%s", err.text);
}

static struct listing stops_in(const char *path)
{
	int folder = open(path, O_RDONLY | O_DIRECTORY);
	struct listing stops;

	assert_int_equal(folder_list(folder, FILE_STOP, &stops), 0);
	close(folder);
	return stops;
}

static size_t count_stops(const char *path)
{
	struct listing stops = stops_in(path);

	free(stops.all);
	return stops.count;
}

static int write_stop(size_t size)
{
	char *csv = checked(malloc(size)), name[NAME_BYTES];
	int result = store_stop(&store, 0, memset(csv, '1', size), size, name, &err);

	free(csv);
	return result;
}

/* As a recorder does after a restart, with a station that still has all up to @last */
static void resume_in_copy(uint64_t last)
{
	static struct store again;

	open_store(&again, disk.copy, SIZE);
	assert_int_equal(write_events(&again, again.cursors[SLAVE].seq + 1, last), last);
	store_close(&again);
	read_log(disk.copy);
	assert_shown(1, last);
}

UNIT_TEST(a_file_cut_at_any_byte_has_its_whole_lines_and_is_carried_on)
{
	size_t size, newlines = 0;
	char *data;

	open_store(&store, disk.path, SIZE);
	write_events(&store, 1, 4);
	data = read_rest(store.folder, "events-00000001.jsonl", 0, &size);
	store_close(&store);
	for (size_t len = 0; len <= size; len++) {
		newlines += len < size && data[len] == '\n';
		empty_folder(disk.copy);
		put_file(disk.copy, "events-00000001.jsonl", data, len);
		read_log(disk.copy);
		assert_shown(1, newlines ? newlines - 1 : 0);
		resume_in_copy(5);
	}
	assert_int_equal(newlines, 5);
	free(data);
}

#define CUT_EVENTS	60
#define CUT_STOP_BYTES	5000

static uint64_t promised_seq;
static size_t promised_stops;
static unsigned int cuts;

static void assert_stops_are_whole(void)
{
	struct listing stops = stops_in(disk.copy);
	int folder = open(disk.copy, O_RDONLY | O_DIRECTORY);
	size_t size;

	assert_in_range(stops.count, promised_stops, promised_stops + 1);
	for (size_t i = 0; i < stops.count; i++) {
		char *csv = read_rest(folder, stops.all[i].name, 0, &size);

		assert_int_equal(size, CUT_STOP_BYTES);
		assert_null(memchr(csv, 0, size));
		free(csv);
	}
	close(folder);
	free(stops.all);
}

static void cut_power(void)
{
	for (enum leftover leftover = 0; leftover < LEFTOVERS; leftover++, cuts++) {
		disk_cut_power(leftover);
		read_log(disk.copy);
		assert_true(shown.count >= promised_seq);
		shown.count = promised_seq;
		assert_shown(1, promised_seq);
		assert_stops_are_whole();
		resume_in_copy(CUT_EVENTS);
	}
}

UNIT_TEST(a_power_cut_at_any_step_keeps_what_was_written_and_each_event_comes_once)
{
	disk.observer = cut_power;
	/* So small that a file has 4 KiB */
	open_store(&store, disk.path, 128 << 10);
	while (promised_seq < CUT_EVENTS) {
		promised_seq = write_events(&store, promised_seq + 1, promised_seq + 10);
		assert_int_equal(write_stop(CUT_STOP_BYTES), 0);
		promised_stops++;
	}
	assert_true(store.number > 1 && cuts > 200);
	store_close(&store);
}

static void assert_within_size(void)
{
	assert_in_range(folder_bytes(disk.path), 0, SIZE);
}

UNIT_TEST(the_size_holds_at_every_step_and_only_the_oldest_of_its_own_files_go)
{
	uint64_t seq = 0;

	open_store(&store, disk.path, SIZE);
	put_file(disk.path, "stop-that-i-kept.csv", "", 0);
	disk.observer = assert_within_size;
	for (int i = 0; i < 40; i++) {
		seq = write_events(&store, seq + 1, seq + 150);
		assert_int_equal(write_stop(1 + roll(200000)), 0);
	}
	assert_int_equal(write_stop(SIZE), -1);
	assert_true(folder_bytes(disk.path) > SIZE / 2);
	assert_int_equal(faccessat(store.folder, "stop-that-i-kept.csv", F_OK, 0), 0);
	read_log(disk.path);
	assert_in_range(shown.seqs[0], 2, seq - 1500);
	assert_shown(shown.seqs[0], 6000);
	store_close(&store);
}

UNIT_TEST(a_quiet_station_s_cursor_outlives_its_last_event)
{
	json_object *other = entry_new("break", "%0400d", 0);

	open_store(&store, disk.path, SIZE);
	write_events(&store, 1, 3);
	for (int i = 0; i < 1000; i++)
		store_events(&store, &other, 1, &err);
	json_object_put(other);
	assert_int_equal(faccessat(store.folder, "events-00000001.jsonl", F_OK, 0), -1);
	store_close(&store);
	open_store(&store, disk.path, SIZE);
	assert_int_equal(store.cursors[SLAVE].start, START);
	assert_int_equal(store.cursors[SLAVE].seq, 3);
	store_close(&store);
}

UNIT_TEST(a_full_disk_costs_old_stops_first_and_the_latest_files_never)
{
	uint64_t seq = 0, last;

	open_store(&store, disk.path, SIZE);
	for (int i = 0; i < 3; i++)
		write_stop(20000);
	disk.capacity = folder_bytes(disk.path);
	seq = write_events(&store, 1, 100);
	assert_int_equal(seq, 100);
	assert_int_equal(count_stops(disk.path), 2);

	disk.capacity = 1;
	for (int i = 0; i < 5; i++)
		assert_int_equal(write_events(&store, seq + 1, seq + 50), seq);
	assert_non_null(strstr(err.text, "No space left"));
	assert_int_equal(write_stop(100), -1);
	assert_int_equal(count_stops(disk.path), 1);

	disk.capacity = 0;
	last = write_events(&store, seq + 1, seq + 50);
	read_log(disk.path);
	assert_shown(1, last);
	store_close(&store);
}

UNIT_TEST(what_a_failed_sync_left_in_doubt_is_written_again_and_shown_once)
{
	open_store(&store, disk.path, SIZE);
	write_events(&store, 1, 5);
	disk.bad_syncs = 1;
	assert_int_equal(write_events(&store, 6, 9), 5);
	assert_int_equal(write_events(&store, 6, 12), 12);
	read_log(disk.path);
	assert_shown(1, 12);
	store_close(&store);
}

UNIT_TEST(deleted_files_are_begun_anew_and_a_second_recorder_is_refused)
{
	static struct store second;

	open_store(&store, disk.path, SIZE);
	write_events(&store, 1, 5);
	empty_folder(disk.path);
	write_events(&store, 6, 7);
	read_log(disk.path);
	assert_shown(6, 7);
	assert_int_equal(store_open(&second, disk.path, SIZE, "boot", &err), -1);
	assert_non_null(strstr(err.text, "another 'ringctl record'"));
	store_close(&second);
	store_close(&store);
}

UNIT_TEST(a_stuck_disk_keeps_nobody_waiting_and_what_found_no_room_is_told)
{
	static struct inbox inbox = { .wake = -1, .lock = PTHREAD_MUTEX_INITIALIZER };
	static struct scribe scribe = { .store = &store, .inbox = &inbox, .err = &err };

	open_store(&store, disk.path, 64 << 20);
	assert_int_equal(scribe_start(&scribe, &err), 0);
	disk.stuck = true;
	scribe_entry(&scribe, event(1));
	while (!disk.waiting)
		usleep(1000);
	for (uint64_t seq = 2; seq <= SCRIBE_ENTRIES_MAX + 3; seq++)
		scribe_entry(&scribe, event(seq));
	disk.stuck = false;
	scribe_finish(&scribe, FILE_STOP);
	scribe_finish(&scribe, FILE_EVENTS);
	read_log(disk.path);
	assert_shown(1, SCRIBE_ENTRIES_MAX);
	assert_int_equal(inbox.queue.count, 1);
	assert_string_equal(get_string(inbox.queue.all->entry, "text"),
			    "3 events are lost: the disk did not take them");
	queue_free(&inbox.queue);
	store_close(&store);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		DISK_TEST(a_file_cut_at_any_byte_has_its_whole_lines_and_is_carried_on),
		DISK_TEST(a_power_cut_at_any_step_keeps_what_was_written_and_each_event_comes_once),
		DISK_TEST(the_size_holds_at_every_step_and_only_the_oldest_of_its_own_files_go),
		DISK_TEST(a_quiet_station_s_cursor_outlives_its_last_event),
		DISK_TEST(a_full_disk_costs_old_stops_first_and_the_latest_files_never),
		DISK_TEST(what_a_failed_sync_left_in_doubt_is_written_again_and_shown_once),
		DISK_TEST(deleted_files_are_begun_anew_and_a_second_recorder_is_refused),
		DISK_TEST(a_stuck_disk_keeps_nobody_waiting_and_what_found_no_room_is_told),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
