// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "options.h"
#include "util/parse.h"

const struct shaper_keyword shaper_keywords[TCA_CANSHAPE_MAX + 1] = {
	[TCA_CANSHAPE_BITRATE] = { "bitrate", "bitrate", UNIT_RATE, true },
	[TCA_CANSHAPE_DATA_BITRATE] = { "dbitrate", "data_bitrate", UNIT_RATE, true },
	[TCA_CANSHAPE_CEILING_PPM] = { "ceiling", "ceiling_percent", UNIT_PERCENT, false },
	[TCA_CANSHAPE_TRICKLE_PPM] = { "trickle", "trickle_percent", UNIT_PERCENT, false },
	[TCA_CANSHAPE_PLAN_BPS] = { "plan", "plan_bps", UNIT_RATE, true },
	[TCA_CANSHAPE_SYNC_ID] = { "sync-id", "sync_id", UNIT_ID, false },
	[TCA_CANSHAPE_LIMIT] = { "limit", "limit", UNIT_FRAMES, false },
	[TCA_CANSHAPE_SDO_LIMIT] = { "sdo-limit", "sdo_limit", UNIT_FRAMES, false },
	[TCA_CANSHAPE_MAX_WAIT_US] = { "max-wait", "max_wait_us", UNIT_TIME, true },
	[TCA_CANSHAPE_HEARTBEAT_WAIT_US] = { "heartbeat-wait", "heartbeat_wait_us", UNIT_TIME,
					     false },
	[TCA_CANSHAPE_SDO_RANGES] = { "sdo", "sdo_ranges", UNIT_RANGES, true },
	[TCA_CANSHAPE_ORDER] = { "order", "order", UNIT_ORDER, false },
	[TCA_CANSHAPE_MAX_AGE_US] = { "max-age", "max_age_us", UNIT_AGE, true },
	[TCA_CANSHAPE_SDO_GAP_US] = { "sdo-gap", "sdo_gap_us", UNIT_TIME, true },
};

static const char *const order_names[] = {
	[TC_CANSHAPE_ORDER_FIFO] = "fifo",
	[TC_CANSHAPE_ORDER_ID] = "id",
};

const char *const shaper_class_names[__TC_CANSHAPE_CLASSES] = {
	[TC_CANSHAPE_BARRIER] = "barrier",
	[TC_CANSHAPE_PDO] = "pdo",
	[TC_CANSHAPE_HEARTBEAT] = "heartbeat",
	[TC_CANSHAPE_SDO] = "sdo",
	[TC_CANSHAPE_OTHER] = "other",
};

const struct shaper_figure shaper_figures[] = {
	{ "bitrate", TCA_CANSHAPE_STATS_BITRATE, false },
	{ "data_bitrate", TCA_CANSHAPE_STATS_DATA_BITRATE, false },
	{ "planned_percent", TCA_CANSHAPE_STATS_PLANNED_PPM, true },
	{ "measured_percent", TCA_CANSHAPE_STATS_MEASURED_PPM, true },
	{ "sdo_percent", TCA_CANSHAPE_STATS_SDO_PPM, true },
	{ "room_percent", TCA_CANSHAPE_STATS_ROOM_PPM, true },
	{ "gap_ns", TCA_CANSHAPE_STATS_GAP_NS, false },
	{ "sync_period_ns", TCA_CANSHAPE_STATS_SYNC_PERIOD_NS, false },
	{ "reply_delay_ns", TCA_CANSHAPE_STATS_REPLY_DELAY_NS, false },
	{ "overloads", TCA_CANSHAPE_STATS_OVERLOADS, false },
	{ "age_limit_ns", TCA_CANSHAPE_STATS_AGE_LIMIT_NS, false },
	{ "standstills", TCA_CANSHAPE_STATS_STANDSTILLS, false },
	{ "echo_delay_ns", TCA_CANSHAPE_STATS_ECHO_DELAY_NS, false },
	{}
};

const struct shaper_figure shaper_class_figures[] = {
	{ "sent", TCA_CANSHAPE_CLASS_SENT, false },
	{ "queued", TCA_CANSHAPE_CLASS_QUEUED, false },
	{ "refused_full", TCA_CANSHAPE_CLASS_REFUSED_FULL, false },
	{ "refused_wait", TCA_CANSHAPE_CLASS_REFUSED_WAIT, false },
	{ "refused_age", TCA_CANSHAPE_CLASS_REFUSED_AGE, false },
	{ "expired", TCA_CANSHAPE_CLASS_EXPIRED, false },
	{ "flushed", TCA_CANSHAPE_CLASS_FLUSHED, false },
	{ "delay_mean_ns", TCA_CANSHAPE_CLASS_DELAY_MEAN_NS, false },
	{ "delay_max_ns", TCA_CANSHAPE_CLASS_DELAY_MAX_NS, false },
	{}
};

int shaper_keyword_type(const char *word)
{
	for (int type = 1; type <= TCA_CANSHAPE_MAX; type++)
		if (!strcmp(word, shaper_keywords[type].name))
			return type;
	return 0;
}

static int parse_range(const char *what, char *text, struct shaper_options *options,
		       struct error *err)
{
	struct tc_canshape_range *range = &options->ranges[options->range_count];
	const char *first = strsep(&text, "-");

	if (options->range_count == TC_CANSHAPE_MAX_RANGES)
		return bad_usage(err, "%s takes at most %d ranges", what, TC_CANSHAPE_MAX_RANGES);
	if (parse_can_id(what, first, &range->first, err))
		return -1;
	range->last = range->first;
	if (text && parse_can_id(what, text, &range->last, err))
		return -1;
	options->range_count++;
	return 0;
}

static int parse_ranges(const char *what, const char *text, struct shaper_options *options,
			struct error *err)
{
	char *copy = checked(strdup(text)), *rest = copy;
	int status = 0;

	while (!status && rest)
		status = parse_range(what, strsep(&rest, ","), options, err);
	free(copy);
	return status;
}

static int parse_ppm(const char *what, const char *text, uint64_t *ppm, struct error *err)
{
	size_t len = strspn(text, "0123456789.");
	char *end;
	double percent = strtod(text, &end);

	if (!len || end != text + len || (*end && strcmp(end, "%") != 0) || percent <= 0 ||
	    percent > 100)
		return bad_usage(err, "%s '%s' is not a percentage above 0 and up to 100", what,
				 text);
	*ppm = llround(percent * (TC_CANSHAPE_PPM / 100.0));
	return 0;
}

static int parse_value(const struct shaper_keyword *keyword, const char *text, uint64_t *value,
		       struct shaper_options *options, struct error *err)
{
	unsigned int order;
	canid_t id;

	switch (keyword->unit) {
	case UNIT_RATE:
		return parse_rate(keyword->name, text, value, err);
	case UNIT_PERCENT:
		return parse_ppm(keyword->name, text, value, err);
	case UNIT_ID:
		if (parse_can_id(keyword->name, text, &id, err))
			return -1;
		*value = id;
		return 0;
	case UNIT_ORDER:
		if (parse_word(keyword->name, text, order_names, ARRAY_SIZE(order_names), &order,
			       err))
			return -1;
		*value = order;
		return 0;
	case UNIT_AGE:
	case UNIT_TIME:
		*value = TC_CANSHAPE_AGE_AUTO;
		if (keyword->unit == UNIT_AGE && !strcmp(text, "auto"))
			return 0;
		if (parse_time(keyword->name, text, value, err))
			return -1;
		*value = *value / 1000 + !!(*value % 1000);
		return 0;
	case UNIT_RANGES:
		return parse_ranges(keyword->name, text, options, err);
	default:
		return parse_number(keyword->name, text, 1, UINT32_MAX, value, err);
	}
}

int parse_shaper_option(int type, const char *text, struct shaper_options *options,
			struct error *err)
{
	const struct shaper_keyword *keyword = &shaper_keywords[type];
	bool off = keyword->zero_is_off && !strcmp(text, "off");
	uint64_t value = 0;
	int status = off ? 0 : parse_value(keyword, text, &value, options, err);

	if (status)
		return status;
	if (value > UINT32_MAX)
		return bad_usage(err, "%s '%s' is too large", keyword->name, text);
	shaper_set(options, type, value);
	return 0;
}

const char *shaper_value_word(enum option_unit unit, uint32_t value)
{
	if (unit == UNIT_ORDER)
		return value < ARRAY_SIZE(order_names) ? order_names[value] : "unknown";
	return unit == UNIT_AGE && value == TC_CANSHAPE_AGE_AUTO ? "auto" : NULL;
}

/* Exact, so that what is printed can be typed again. */
struct text shaper_value_text(enum option_unit unit, uint32_t value)
{
	struct text text;

	if (unit == UNIT_ID)
		return can_id_text(value);
	if (shaper_value_word(unit, value))
		snprintf(text.s, sizeof(text.s), "%s", shaper_value_word(unit, value));
	else if (unit == UNIT_PERCENT)
		snprintf(text.s, sizeof(text.s), "%.7g%%", ppm_to_percent(value));
	else if (unit == UNIT_FRAMES)
		snprintf(text.s, sizeof(text.s), "%u", value);
	else if (value % 1000)
		snprintf(text.s, sizeof(text.s), unit == UNIT_RATE ? "%ubit" : "%uus", value);
	else
		snprintf(text.s, sizeof(text.s), unit == UNIT_RATE ? "%ukbit" : "%ums",
			 value / 1000);
	return text;
}
