/* SPDX-License-Identifier: GPL-2.0 */
/* A file of events: a heading, and then an entry a line. Nothing in one is believed. */
#ifndef RECORD_LINES_H
#define RECORD_LINES_H

#include "entry.h"
#include "util/error.h"

/**
 * struct lines - some of a file; set the first two
 * @at: what has not been read
 * @end: of that
 * @text: the line that was last read
 * @len: its bytes
 * @damaged: how many have been passed over
 */
struct lines {
	const char *at;
	const char *end;
	const char *text;
	size_t len;
	size_t damaged;
};

/* The next heading or entry, or NULL. A torn last line is left unread: it may yet be finished. */
json_object *lines_next(struct lines *lines);

static inline bool is_heading(json_object *line)
{
	return get(line, "ringbus_log");
}

/* @cursors are by slave. */
json_object *heading_new(const char *boot, const struct cursor *cursors);
void heading_cursors(json_object *heading, struct cursor *cursors);
void cursors_advance(struct cursor *cursors, json_object *entry);

/* The file from @offset on, or NULL with errno set. The caller frees it. */
char *read_rest(int folder, const char *name, uint64_t offset, size_t *size);

#endif
