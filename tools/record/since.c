// SPDX-License-Identifier: GPL-2.0
/* A time from which on the log is wanted, as users type it. */
#include <ctype.h>
#include <stdlib.h>
#include <strings.h>

#include "reader.h"

#define SECOND_US	1000000LL
#define DAYS_MAX	36500

static bool scan_age(const char *text, int64_t *age_us)
{
	static const struct {
		const char *name;
		int seconds;
	} units[] = { { "s", 1 }, { "m", 60 }, { "min", 60 }, { "h", 3600 }, { "d", 86400 } };
	size_t len = strspn(text, "0123456789.");
	char *end;
	double number = strtod(text, &end);

	for (size_t i = 0; i < ARRAY_SIZE(units) && len && end == text + len; i++) {
		if (strcasecmp(end, units[i].name) != 0 ||
		    number * units[i].seconds > DAYS_MAX * 86400.0)
			continue;
		*age_us = (int64_t)(number * units[i].seconds * SECOND_US);
		return true;
	}
	return false;
}

/* A format that does not fit must leave @day as it was. */
static const char *scan(const char *text, const char *format, struct tm *day)
{
	struct tm read = *day;
	const char *end = strptime(text, format, &read);

	if (end)
		*day = read;
	return end;
}

/* 03:02, 03:02:11 or 03:02:11.204 */
static bool scan_clock(const char *text, struct tm *day, int64_t *fraction_us)
{
	const char *end = scan(text, "%H:%M:%S", day);

	if (!end)
		return (end = scan(text, "%H:%M", day)) && !*end;
	if (*end == '.')
		for (int64_t unit = SECOND_US / 10; isdigit((unsigned char)*++end); unit /= 10)
			*fraction_us += unit * (*end - '0');
	return !*end;
}

static int64_t time_of(struct tm day, int days_back)
{
	day.tm_mday -= days_back;
	day.tm_isdst = -1;
	return mktime(&day) * SECOND_US;
}

/* strptime() takes any month's 31st. */
static bool exists(struct tm day)
{
	int wanted = day.tm_mday;

	timegm(&day);
	return day.tm_mday == wanted;
}

/* 2027-01-31, and perhaps a time of day */
static bool scan_date(const char *text, struct tm *day, int64_t *fraction_us)
{
	const char *rest = strspn(text, "0123456789") == 4 ? scan(text, "%Y-%m-%d", day) : NULL;

	return rest && exists(*day) &&
	       (!*rest || (strchr(" T", *rest) && scan_clock(rest + 1, day, fraction_us)));
}

int parse_since(const char *what, const char *text, int64_t now_us, int64_t *since_us,
		struct error *err)
{
	time_t now = now_us / SECOND_US;
	int64_t fraction_us = 0, age_us;
	struct tm day;

	localtime_r(&now, &day);
	day.tm_hour = 0;
	day.tm_min = 0;
	day.tm_sec = 0;
	if (scan_age(text, &age_us)) {
		*since_us = now_us - age_us;
	} else if (!strcasecmp(text, "today") || !strcasecmp(text, "yesterday")) {
		*since_us = time_of(day, !strcasecmp(text, "yesterday"));
	} else if (scan_date(text, &day, &fraction_us)) {
		*since_us = time_of(day, 0) + fraction_us;
	} else if (scan_clock(text, &day, &fraction_us)) {
		*since_us = time_of(day, time_of(day, 0) > now_us) + fraction_us;
	} else {
		return bad_usage(err, "%s '%s' is not a time: write it like 03:00, 2027-01-31, "
				 "'2027-01-31 03:00:10', yesterday, or 10min for that long ago",
				 what, text);
	}
	return 0;
}
