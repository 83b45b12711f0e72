// SPDX-License-Identifier: GPL-2.0
/* Any bytes as a log's file, and each of its lines as a part of a station's stream. */
#include "fuzz.h"
#include "record/reader.h"
#include "record/stream.h"
#include "util/escape.h"

static void check_entry(void *context __maybe_unused, json_object *entry)
{
	json_object_object_foreach(entry, key, value) {
		const char *text = get_string(entry, key);

		for (size_t len; value && *text; text += len) {
			len = letter_length(text, strlen(text));
			assert(len);
		}
	}
	assert(strlen(clock_text(get_time(entry, "time_us")).s) <= 12);
	json_object_put(entry);
}

static void take_parts(char *lines)
{
	struct stream stream = { .ring = "fuzz", .id = 1 };
	struct queue queue = {};
	int64_t now_ns = 0;

	for (char *line; (line = strsep(&lines, "\n")); now_ns += SECOND_NS) {
		json_object *part = json_tokener_parse(line), *entry;

		stream_take(&stream, part, now_ns, now_ns, &queue);
		json_object_put(part);
		while ((entry = queue_take(&queue, now_ns)))
			check_entry(NULL, entry);
		assert(!queue.count);
	}
	queue_free(&queue);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static struct cursor cursors[1 + RINGBUS_ID_MAX];
	const char *text = (const char *)data;
	struct lines lines = { .at = text, .end = text + size };
	char *copy = checked(strndup(text, size));
	struct reader reader = {};
	struct error err = {};
	ssize_t used = reader_take(&reader, "fuzz", text, size, &err);

	assert(used < 0 ? !strncmp(err.text, "fuzz", 4) : (size_t)used <= size);
	reader_hand_over(&reader, check_entry, NULL);
	reader_free(&reader);
	for (json_object *line; (line = lines_next(&lines)); json_object_put(line)) {
		heading_cursors(line, cursors);
		cursors_advance(cursors, line);
	}
	parse_since("fuzz", copy, 1800000000000000, &(int64_t){ 0 }, &err);
	take_parts(copy);
	free(copy);
	return 0;
}
