/* SPDX-License-Identifier: GPL-2.0 */
/* Reading a log's events in the order in which they happened. */
#ifndef RECORD_READER_H
#define RECORD_READER_H

#include "lines.h"

/* Gets each entry, and frees it. */
typedef void entry_taker(void *context, json_object *entry);

struct found_line;

/**
 * struct reader - start with zeros, and perhaps set the first
 * @since_us: entries with an earlier time of day are left out
 * @number: of the file that was last read
 * @offset: how much of that was
 * @boots: how many of the master's there have been
 * @boot: the last of them
 * @seen: the entries so far, since one may have been written again after a fault of the disk
 * @lines: how many have been read
 * @handed: how many of them have been handed over
 * @count: of @found
 * @found: what has been read, and not yet handed over
 */
struct reader {
	int64_t since_us;
	unsigned int number;
	uint64_t offset;
	unsigned int boots;
	char boot[64];
	struct table *seen;
	size_t lines;
	size_t handed;
	size_t count;
	struct found_line *found;
};

/* Read what has been added to the folder since the last call. Damage is warned of. */
int reader_read(struct reader *reader, const char *path, struct error *err);
/* The same for the next bytes of one file. Returns how many it has used up, or -1. */
ssize_t reader_take(struct reader *reader, const char *name, const char *data, size_t size,
		    struct error *err);
void reader_hand_over(struct reader *reader, entry_taker *take, void *context);
void reader_free(struct reader *reader);

/* A date, a time of day, both, or how long ago; as of @now_us */
int parse_since(const char *what, const char *text, int64_t now_us, int64_t *since_us,
		struct error *err);

#endif
