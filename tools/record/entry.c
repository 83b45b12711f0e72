// SPDX-License-Identifier: GPL-2.0
#include <stdarg.h>
#include <stdio.h>
#include <sys/param.h>

#include "entry.h"
#include "station/events.h"

#define TIME_MAX	(1LL << 60)
#define LINE_MAX_BYTES	512

json_object *entry_new(const char *event, const char *format, ...)
{
	json_object *entry = json_object_new_object();
	char text[LINE_MAX_BYTES];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	put_string(entry, "event", event);
	put_line(entry, "text", text);
	put_int(entry, "at_ns", master_ns());
	return entry;
}

int64_t get_time(json_object *obj, const char *key)
{
	return MAX(MIN(get_int(obj, key), TIME_MAX), -TIME_MAX);
}

void copy_line(json_object *to, json_object *from, const char *key)
{
	char text[LINE_MAX_BYTES];

	snprintf(text, sizeof(text), "%s", get_string(from, key));
	put_line(to, key, text);
}

void copy_emergency(json_object *to, json_object *from)
{
	const char *hex = get_string(from, "vendor");
	size_t len = MIN(strspn(hex, "0123456789abcdef") / 2, EMERGENCY_VENDOR_BYTES);
	char vendor[2 * EMERGENCY_VENDOR_BYTES + 1] = "";

	memcpy(vendor, hex, 2 * len);
	put_uint(to, "code", (uint16_t)get_uint(from, "code"));
	put_uint(to, "error_register", (uint8_t)get_uint(from, "error_register"));
	put_string(to, "vendor", vendor);
}

struct text day_text(const char *format, int64_t time_us)
{
	time_t seconds = MAX(time_us, 0) / 1000000;
	struct text text = {};
	struct tm day = {};

	localtime_r(&seconds, &day);
	strftime(text.s, sizeof(text.s), format, &day);
	return text;
}

struct text clock_text(int64_t time_us)
{
	struct text text;

	snprintf(text.s, sizeof(text.s), "%.8s.%03d", day_text("%T", time_us).s,
		 (int)(MAX(time_us, 0) / 1000 % 1000));
	return text;
}
