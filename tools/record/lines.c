// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <unistd.h>

#include "folder.h"
#include "lines.h"

#define FILE_BYTES_MAX	(64 << 20)
#define DEPTH_MAX	8

static bool has(json_object *obj, const char *key, json_type type)
{
	return json_object_is_type(get(obj, key), type);
}

/* A power cut can leave zeros in a line, where the parser would stop. */
static json_object *parse(const char *text, size_t len)
{
	json_tokener *tokener = checked(json_tokener_new_ex(DEPTH_MAX));
	json_object *line;
	bool whole;

	json_tokener_set_flags(tokener, JSON_TOKENER_STRICT);
	line = json_tokener_parse_ex(tokener, text, (int)len);
	whole = json_tokener_get_parse_end(tokener) == len && !memchr(text, 0, len);
	json_tokener_free(tokener);
	if (whole && (has(line, "ringbus_log", json_type_int) ||
		      (!is_heading(line) && has(line, "at_ns", json_type_int) &&
		       has(line, "time_us", json_type_int) && has(line, "text", json_type_string))))
		return line;
	json_object_put(line);
	return NULL;
}

static const char *line_end(const struct lines *lines)
{
	for (const char *c = lines->at; c < lines->end; c++)
		if (*c == '\n' || *c == '\r')
			return c;
	return NULL;
}

json_object *lines_next(struct lines *lines)
{
	while (lines->at < lines->end) {
		const char *newline = line_end(lines);
		json_object *line;

		lines->text = lines->at;
		lines->len = (newline ?: lines->end) - lines->at;
		line = parse(lines->text, lines->len);
		if (!line && !newline)
			break;
		lines->at = newline ? newline + 1 : lines->end;
		if (line)
			return line;
		lines->damaged += lines->len > 0;
	}
	return NULL;
}

json_object *heading_new(const char *boot, const struct cursor *cursors)
{
	json_object *heading = json_object_new_object(), *stations;

	put_uint(heading, "ringbus_log", LOG_FORMAT);
	put_string(heading, "boot", boot);
	stations = put_array(heading, "stations");
	for (unsigned int id = 1; id <= RINGBUS_ID_MAX; id++) {
		json_object *station = cursors[id].start ? push_object(stations) : NULL;

		if (!station)
			continue;
		put_uint(station, "id", id);
		put_uint(station, "start", cursors[id].start);
		put_uint(station, "seq", cursors[id].seq);
	}
	return heading;
}

void heading_cursors(json_object *heading, struct cursor *cursors)
{
	for (size_t i = 0; i < list_len(get(heading, "stations")); i++)
		cursors_advance(cursors, list_at(get(heading, "stations"), i));
}

void cursors_advance(struct cursor *cursors, json_object *entry)
{
	uint64_t id = get_uint(entry, "id"), start = get_uint(entry, "start");

	if (start && id <= RINGBUS_ID_MAX)
		cursors[id] = (struct cursor){ start, get_uint(entry, "seq") };
}

char *read_rest(int folder, const char *name, uint64_t offset, size_t *size)
{
	int number, fd = openat(folder, name, O_RDONLY | O_CLOEXEC);
	struct stat status;
	char *data = NULL;
	ssize_t got = -1;

	if (fd < 0)
		return NULL;
	errno = EFBIG;
	if (!fstat(fd, &status) && status.st_size <= FILE_BYTES_MAX) {
		*size = status.st_size - MIN(offset, (uint64_t)status.st_size);
		data = checked(malloc(*size + 1));
		got = pread(fd, data, *size, (off_t)offset);
	}
	number = errno;
	close(fd);
	*size = MAX(got, 0);
	if (got >= 0)
		return data;
	free(data);
	errno = number;
	return NULL;
}
