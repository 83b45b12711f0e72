/* SPDX-License-Identifier: GPL-2.0 */
/* An entry is one event as a JSON object; Documentation/record.rst has its members. */
#ifndef RECORD_ENTRY_H
#define RECORD_ENTRY_H

#include <linux/ringbus.h>
#include <string.h>
#include <time.h>

#include "clocks.h"
#include "util/document.h"
#include "util/format.h"

/* The last event that has been had of a station: its number, within that start */
struct cursor {
	uint64_t start;
	uint64_t seq;
};

/* One that happens now */
json_object *entry_new(const char *event, const char *format, ...) __printf(2, 3);

static inline bool entry_is(json_object *entry, const char *event)
{
	return !strcmp(get_string(entry, "event"), event);
}

/* A time from a file or a station, within bounds in which sums cannot overflow */
int64_t get_time(json_object *obj, const char *key);
/* Copy a member from such a source, as one line of text. */
void copy_line(json_object *to, json_object *from, const char *key);
/* Likewise an emergency's "code", "error_register" and "vendor" */
void copy_emergency(json_object *to, json_object *from);

/* As strftime() has it, in local time */
struct text day_text(const char *format, int64_t time_us);
/* 03:02:11.204 */
struct text clock_text(int64_t time_us);

static inline int64_t master_ns(void)
{
	return clock_now_ns(CLOCK_MONOTONIC_RAW);
}

#endif
