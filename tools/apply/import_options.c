// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "canopen/cia301.h"
#include "canopen/shaper/options.h"
#include "common/can/item.h"
#include "common/can/timing.h"
#include "import_options.h"
#include "util/parse.h"

static int parse_filter(char *text, uint32_t *filter, struct error *err)
{
	char *mark = strpbrk(text, ":~");
	bool inverted = mark && *mark == '~';
	uint64_t mask = CAN_EFF_MASK;
	canid_t id;

	if (mark)
		*mark = '\0';
	if (parse_can_id("filter", text, &id, err) ||
	    (mark && parse_number("filter's mask", mark + 1, 0, CAN_EFF_MASK, &mask, err)))
		return -1;
	filter[0] = id | (inverted ? CAN_INV_FILTER : 0);
	filter[1] = mask | CAN_EFF_FLAG;
	return 0;
}

static int parse_filters(struct ring_bus *import, const char *text, struct error *err)
{
	char *copy = checked(strdup(text)), *rest = strcmp(text, "off") ? copy : NULL;
	int status = 0;

	while (!status && rest) {
		if (import->filter_count == RINGBUS_RULES_MAX)
			status = bad_usage(err, "filter takes at most %d entries",
					   RINGBUS_RULES_MAX);
		else
			status = parse_filter(strsep(&rest, ","),
					      import->filters[import->filter_count++], err);
	}
	free(copy);
	return status;
}

static int parse_ranges(struct ring_bus *import, const char *text, struct error *err)
{
	struct shaper_options options = {};

	static_assert(sizeof(options.ranges) == sizeof(import->ranges), "the shaper's ranges");
	if (parse_shaper_option(TCA_CANSHAPE_SDO_RANGES, text, &options, err))
		return -1;
	for (size_t i = 0; i < options.range_count; i++)
		if (options.ranges[i].first > options.ranges[i].last ||
		    (options.ranges[i].first ^ options.ranges[i].last) & CAN_EFF_FLAG)
			return bad_usage(err, "sdo '%s' runs backwards, or mixes 11 and 29 bits",
					 text);
	import->range_count = options.range_count;
	memcpy(import->ranges, options.ranges, sizeof(import->ranges));
	return 0;
}

static int parse_max_age(struct ring_bus *import, const char *text, struct error *err)
{
	uint64_t ns;

	if (!strcmp(text, "auto"))
		return 0;
	if (parse_time("max-age", text, &ns, err))
		return -1;
	if (ns < 2 * CO_MS || ns > RINGBUS_AGE_MAX_MS * CO_MS)
		return bad_usage(err, "max-age '%s' is not from 2ms to 60s", text);
	import->max_age_ms = ns / CO_MS;
	return 0;
}

static int parse_budget(struct ring_bus *import, const char *text, struct error *err)
{
	uint64_t bps;

	if (!strcmp(text, "auto"))
		return 0;
	if (parse_rate("budget", text, &bps, err))
		return -1;
	if (bps < CANTIME_MIN_BITRATE || bps > CANTIME_MAX_BITRATE)
		return bad_usage(err, "budget '%s' is not from 1kbit to 20mbit", text);
	import->budget_bps = bps;
	return 0;
}

static int parse_remote(struct ring_bus *import, const char *text, struct error *err)
{
	snprintf(import->remote, sizeof(import->remote), "%s", text);
	return check_device_name(text, err);
}

const struct import_option import_options[IMPORT_OPTIONS] = {
	{ "bus", RINGBUS_A_BUS_REMOTE, parse_remote },
	{ "max-age", RINGBUS_A_BUS_MAX_AGE_MS, parse_max_age },
	{ "filter", RINGBUS_A_BUS_FILTERS, parse_filters },
	{ "sdo", RINGBUS_A_BUS_SDO_RANGES, parse_ranges },
	{ "budget", RINGBUS_A_BUS_BUDGET_BPS, parse_budget },
};

int parse_import_option(struct ring_bus *import, const char *name, const char *text,
			struct error *err)
{
	for (const struct import_option *o = import_options; o < import_options + IMPORT_OPTIONS;
	     o++) {
		if (strcmp(name, o->name) != 0)
			continue;
		if (import->given[o->type])
			return bad_usage(err, "%s is given twice", name);
		import->given[o->type] = true;
		return o->parse(import, text, err);
	}
	return bad_usage(err, "unknown setting '%s'; 'ringctl can import --help' lists them", name);
}
