// SPDX-License-Identifier: GPL-2.0
/* The options of an imported bus as users type them. */
#include <stdlib.h>
#include <string.h>

#include "can.h"
#include "can_timing.h"
#include "canopen/master.h"
#include "gateway.h"
#include "ring/can/item.h"

const char import_help[] =
	"  bus CANDEV           which of the slave's buses (the first not yet imported)\n"
	"  max-age TIME|auto    drop what waits after a standstill this long; 2ms to 60s\n"
	"                       (auto: the longest of 100ms, 20 cycles and 100 frames)\n"
	"  filter LIST|off      the frames that the master gets: ID, ID:MASK, or ID~MASK\n"
	"                       for all but those; joined by commas (off)\n"
	"  sdo ID[-ID],...|off  identifiers that carry SDO besides 0x580-0x67f (off)\n"
	"  budget RATE|auto     the bit rate that the cycle makes room for (the bus's)\n"
	"  --deferred           succeed even if the slave or its bus is not there yet\n"
	"\nOn a device that is imported already, what is left out keeps its value.\n";

static int parse_filter(char *text, uint32_t *filter)
{
	char *mark = strpbrk(text, ":~");
	bool inverted = mark && *mark == '~';
	uint64_t mask = CAN_EFF_MASK;
	canid_t id;

	if (mark)
		*mark = '\0';
	if (parse_can_id("filter", text, &id) ||
	    (mark && parse_number("filter's mask", mark + 1, 0, CAN_EFF_MASK, &mask)))
		return EXIT_USAGE;
	filter[0] = id | (inverted ? CAN_INV_FILTER : 0);
	filter[1] = mask | CAN_EFF_FLAG;
	return EXIT_OK;
}

static int parse_filters(struct import *import, const char *text)
{
	char *copy = strdup(text), *rest = strcmp(text, "off") ? copy : NULL;
	int status = copy ? EXIT_OK : failure("out of memory");

	while (!status && rest) {
		if (import->filter_count == RINGBUS_RULES_MAX)
			status = usage_error("filter takes at most %d entries", RINGBUS_RULES_MAX);
		else
			status = parse_filter(strsep(&rest, ","),
					      import->filters[import->filter_count++]);
	}
	free(copy);
	return status;
}

static int parse_ranges(struct import *import, const char *text)
{
	struct shaper_options options = {};

	static_assert(sizeof(options.ranges) == sizeof(import->ranges), "the shaper's ranges");
	if (parse_shaper_option(TCA_CANSHAPE_SDO_RANGES, text, &options))
		return EXIT_USAGE;
	for (size_t i = 0; i < options.range_count; i++)
		if (options.ranges[i].first > options.ranges[i].last ||
		    (options.ranges[i].first ^ options.ranges[i].last) & CAN_EFF_FLAG)
			return usage_error("sdo '%s' runs backwards, or mixes 11 and 29 bits",
					   text);
	import->range_count = options.range_count;
	memcpy(import->ranges, options.ranges, sizeof(import->ranges));
	return EXIT_OK;
}

static int parse_max_age(struct import *import, const char *text)
{
	uint64_t ns;

	if (!strcmp(text, "auto"))
		return EXIT_OK;
	if (parse_time("max-age", text, &ns))
		return EXIT_USAGE;
	if (ns < 2 * CO_MS || ns > RINGBUS_AGE_MAX_MS * CO_MS)
		return usage_error("max-age '%s' is not from 2ms to 60s", text);
	import->max_age_ms = ns / CO_MS;
	return EXIT_OK;
}

static int parse_budget(struct import *import, const char *text)
{
	uint64_t bps;

	if (!strcmp(text, "auto"))
		return EXIT_OK;
	if (parse_rate("budget", text, &bps))
		return EXIT_USAGE;
	if (bps < CANTIME_MIN_BITRATE || bps > CANTIME_MAX_BITRATE)
		return usage_error("budget '%s' is not from 1kbit to 20mbit", text);
	import->budget_bps = bps;
	return EXIT_OK;
}

static int parse_remote(struct import *import, const char *text)
{
	import->remote = text;
	return check_device_name(text);
}

int parse_import_option(struct import *import, const char *name, const char *text)
{
	static const struct {
		const char *name;
		int type;
		int (*parse)(struct import *import, const char *text);
	} options[] = {
		{ "bus", RINGBUS_A_BUS_REMOTE, parse_remote },
		{ "max-age", RINGBUS_A_BUS_MAX_AGE_MS, parse_max_age },
		{ "filter", RINGBUS_A_BUS_FILTERS, parse_filters },
		{ "sdo", RINGBUS_A_BUS_SDO_RANGES, parse_ranges },
		{ "budget", RINGBUS_A_BUS_BUDGET_BPS, parse_budget },
	};

	for (size_t i = 0; i < ARRAY_SIZE(options); i++) {
		if (strcmp(name, options[i].name) != 0)
			continue;
		if (!text)
			return usage_error("%s needs a value", name);
		if (import->given[options[i].type])
			return usage_error("%s is given twice", name);
		import->given[options[i].type] = true;
		return options[i].parse(import, text);
	}
	return usage_error("unknown setting '%s'; 'ringctl can import --help' lists them", name);
}

void put_import_options(struct nl_msg *request, const struct import *import)
{
	if (import->given[RINGBUS_A_BUS_MAX_AGE_MS])
		nla_put_u32(request, RINGBUS_A_BUS_MAX_AGE_MS, import->max_age_ms);
	if (import->given[RINGBUS_A_BUS_BUDGET_BPS])
		nla_put_u32(request, RINGBUS_A_BUS_BUDGET_BPS, import->budget_bps);
	if (import->given[RINGBUS_A_BUS_FILTERS])
		nla_put(request, RINGBUS_A_BUS_FILTERS,
			import->filter_count * sizeof(*import->filters), import->filters);
	if (import->given[RINGBUS_A_BUS_SDO_RANGES])
		nla_put(request, RINGBUS_A_BUS_SDO_RANGES,
			import->range_count * sizeof(*import->ranges), import->ranges);
}
