// SPDX-License-Identifier: GPL-2.0
/* A station that was cut off delivers late, so a file's order is only that of arrival. */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "folder.h"
#include "reader.h"
#include "util/array.h"
#include "util/table.h"

struct found_line {
	unsigned int boot;
	int64_t at_ns;
	size_t place;
	char *text;
};

/* The number of the same entry among all that have been found, from 1; or 0 */
static size_t *number_of(struct reader *reader, json_object *entry)
{
	reader->seen = reader->seen ?: table_new();
	if (get(entry, "start"))
		return table_at(reader->seen, "%llu %llu %llu", get_uint(entry, "id"),
				get_uint(entry, "start"), get_uint(entry, "seq"));
	return table_at(reader->seen, "%s:%lld %llu %.64s", reader->boot,
			(long long)get_int(entry, "at_ns"), get_uint(entry, "id"),
			get_string(entry, "text"));
}

/* Of two copies the later counts, since it was fetched together with what had been lost. */
static void take_entry(struct reader *reader, json_object *entry, const struct lines *lines)
{
	struct found_line *found;
	size_t *number;

	if (get_int(entry, "time_us") < reader->since_us)
		return;
	number = number_of(reader, entry);
	if (*number && *number <= reader->handed)
		return;
	if (*number) {
		found = &reader->found[*number - reader->handed - 1];
		free(found->text);
	} else {
		found = array_push(NULL, reader->found, reader->count);
		*number = reader->handed + reader->count;
	}
	*found = (struct found_line){
		.boot = reader->boots, .at_ns = get_int(entry, "at_ns"), .place = reader->lines++,
		.text = checked(strndup(lines->text, lines->len)),
	};
}

static int take_heading(struct reader *reader, json_object *heading, const char *name,
			struct error *err)
{
	if (get_uint(heading, "ringbus_log") > LOG_FORMAT)
		return fail_with(err, "%s has format %llu, which needs a later ringctl; this one "
				 "reads %d", name, get_uint(heading, "ringbus_log"), LOG_FORMAT);
	reader->boots += strcmp(reader->boot, get_string(heading, "boot")) != 0;
	snprintf(reader->boot, sizeof(reader->boot), "%s", get_string(heading, "boot"));
	return 0;
}

ssize_t reader_take(struct reader *reader, const char *name, const char *data, size_t size,
		    struct error *err)
{
	struct lines lines = { .at = data, .end = data + size };
	bool awaits_heading = !reader->offset;
	json_object *line;
	int result = 0;

	while (!result && (line = lines_next(&lines))) {
		/* Without its heading, a file's times can be compared with no other's. */
		if (awaits_heading && !is_heading(line)) {
			reader->boots++;
			*reader->boot = '\0';
		}
		awaits_heading = false;
		if (is_heading(line))
			result = take_heading(reader, line, name, err);
		else
			take_entry(reader, line, &lines);
		json_object_put(line);
	}
	if (lines.damaged)
		warn_of(err, "%s: %zu damaged line%s left out", name, lines.damaged,
			lines.damaged == 1 ? " is" : "s are");
	return result ?: lines.at - data;
}

/* The recorder may have removed it just now. */
static int read_file(struct reader *reader, int folder, const char *path,
		     const struct listed_file *file, struct error *err)
{
	ssize_t used;
	size_t size;
	char *data;

	if (file->number != reader->number)
		reader->offset = 0;
	reader->number = file->number;
	data = read_rest(folder, file->name, reader->offset, &size);
	if (!data)
		return errno == ENOENT ? 0 : fail_with(err, "cannot read %s/%s: %s", path,
							file->name, strerror(errno));
	used = reader_take(reader, file->name, data, size, err);
	free(data);
	reader->offset += used < 0 ? 0 : used;
	return used < 0 ? -1 : 0;
}

int reader_read(struct reader *reader, const char *path, struct error *err)
{
	int folder = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC), result = 0;
	struct listing files = {};
	int number = folder < 0 ? errno : folder_list(folder, FILE_EVENTS, &files);

	if (number)
		result = fail_with(err, "cannot read the log in %s: %s%s", path, strerror(number),
				   number == ENOENT ? "; 'ringctl record' writes it" :
				   number == EACCES ? "; it is for the group ringbus" : "");
	/* After all have been deleted, a recorder begins with the first number again. */
	if (files.count && files.all[files.count - 1].number < reader->number)
		reader->number = 0;
	for (size_t i = 0; i < files.count && !result; i++)
		if (files.all[i].number >= reader->number)
			result = read_file(reader, folder, path, &files.all[i], err);
	free(files.all);
	if (folder >= 0)
		close(folder);
	return result;
}

static int compare(const void *a, const void *b)
{
	const struct found_line *first = a, *second = b;

	if (first->boot != second->boot)
		return first->boot < second->boot ? -1 : 1;
	if (first->at_ns != second->at_ns)
		return first->at_ns < second->at_ns ? -1 : 1;
	return (first->place > second->place) - (first->place < second->place);
}

/* Whoever has written the file, no string in it steers a terminal. */
static json_object *tamed(json_object *line)
{
	json_object *entry = json_object_new_object();

	json_object_object_foreach(line, key, value) {
		if (key[strspn(key, "abcdefghijklmnopqrstuvwxyz_")])
			continue;
		if (json_object_is_type(value, json_type_array)) {
			json_object *numbers = put_array(entry, key);

			for (size_t i = 0; i < list_len(value); i++)
				push_uint(numbers, json_object_get_uint64(list_at(value, i)));
		} else if (json_object_is_type(value, json_type_int) ||
			   json_object_is_type(value, json_type_boolean)) {
			put_copy(entry, key, value);
		} else if (value) {
			copy_line(entry, line, key);
		}
	}
	json_object_put(line);
	return entry;
}

void reader_hand_over(struct reader *reader, entry_taker *take, void *context)
{
	if (reader->count)
		qsort(reader->found, reader->count, sizeof(*reader->found), compare);
	for (size_t i = 0; i < reader->count; i++) {
		if (take)
			take(context, tamed(checked(json_tokener_parse(reader->found[i].text))));
		free(reader->found[i].text);
	}
	free(reader->found);
	reader->found = NULL;
	reader->handed += reader->count;
	reader->count = 0;
}

void reader_free(struct reader *reader)
{
	reader_hand_over(reader, NULL, NULL);
	table_free(reader->seen);
}
