/* SPDX-License-Identifier: GPL-2.0 */
/* The signals round a stop, as a table with a row for each cycle. */
#ifndef RECORD_CSV_H
#define RECORD_CSV_H

#include "layout.h"
#include "reel.h"

#define BEFORE_STOP_NS	(2 * SECOND_NS)
/* The stop's own values take some cycles to come. */
#define AFTER_STOP_NS	(100 * MS_NS)

/**
 * struct capture - all that a stop's file is made from; it shares nothing
 * @at_ns: when the stop was
 * @time_us: the time of day then
 * @tape: round that
 * @layouts: by slave; NULL for one that has not been seen
 */
struct capture {
	int64_t at_ns;
	int64_t time_us;
	struct piece tape;
	struct layout *layouts[1 + RINGBUS_ID_MAX];
};

/**
 * struct csv - the caller frees the first
 * @text: the heading and the rows
 * @size: of that
 * @rows: how many
 * @before_ns: how long before the stop they begin
 */
struct csv {
	char *text;
	size_t size;
	size_t rows;
	int64_t before_ns;
};

/* To keep within @limit bytes, the earliest rows are left out. */
struct csv csv_of(const struct capture *capture, size_t limit);
void capture_free(struct capture *capture);

#endif
