// SPDX-License-Identifier: GPL-2.0
/* ringctl can export, unexport, import, unimport and buses */
#include <stdio.h>
#include <string.h>

#include "apply/import_options.h"
#include "ringctl/options.h"
#include "ringctl/query.h"
#include "ringctl/ringctl.h"
#include "util/parse.h"

static const char import_help[] =
	"  bus CANDEV           which of the slave's buses (the first not yet imported)\n"
	"  max-age TIME|auto    drop what waits after a standstill this long; 2ms to 60s\n"
	"                       (auto: the longest of 100ms, 20 cycles and 100 frames)\n"
	"  filter LIST|off      the frames that the master gets: ID, ID:MASK, or ID~MASK\n"
	"                       for all but those; joined by commas (off)\n"
	"  sdo ID[-ID],...|off  identifiers that carry SDO besides 0x580-0x67f (off)\n"
	"  budget RATE|auto     the bit rate that the cycle makes room for (the bus's)\n"
	"  --deferred           succeed even if the slave or its bus is not there yet\n"
	"\nOn a device that is imported already, what is left out keeps its value.\n";

static int find_role(const char *name, bool master, struct node *node)
{
	json_object *doc = NULL;
	int status = find_node(name, node, &cause) ?: get_node(node, &doc);

	if (!status && is_master(doc) != master)
		status = failure("%s is a %s: slaves export buses, and their master imports them",
				 name, master ? "slave" : "master");
	json_object_put(doc);
	return status;
}

static int output_bus(const struct node *node, const char *name)
{
	json_object *buses;
	int status = get_buses(node, &buses);
	json_object *doc = json_object_get(find_bus(buses, name)) ?: json_object_new_object();

	json_object_put(buses);
	return conclude(status, doc, NULL);
}

static int can_export(int argc __maybe_unused, char **argv)
{
	struct node node;

	return find_role(argv[0], false, &node) ?: export_bus(&node, argv[1], &cause) ?:
	       output_bus(&node, argv[1]);
}

static int take_import_option(const char *name, const char *text, void *to)
{
	return parse_import_option(to, name, text, &cause);
}

static int can_import(int argc, char **argv)
{
	struct ring_bus import = {};
	struct option_spec specs[IMPORT_OPTIONS + 2] = {
		[IMPORT_OPTIONS] = { "--deferred", &import.deferred, NULL, NULL }
	};
	struct node node;

	for (size_t i = 0; i < IMPORT_OPTIONS; i++)
		specs[i] = (struct option_spec){ import_options[i].name, NULL, take_import_option,
						 &import };
	if (take_options(specs, &argc, argv, 3, 3) ||
	    parse_number("slave ID", argv[1], 1, RINGBUS_ID_MAX, &import.id, &cause) ||
	    check_device_name(argv[2], &cause))
		return -1;
	snprintf(import.name, sizeof(import.name), "%s", argv[2]);
	return find_role(argv[0], true, &node) ?: import_bus(&node, &import, &cause) ?:
	       output_bus(&node, import.name);
}

static int withdraw(char **argv, bool master)
{
	struct node node;

	return find_role(argv[0], master, &node) ?: remove_bus(&node, argv[1], &cause) ?:
	       acknowledge(&node);
}

static int can_unexport(int argc __maybe_unused, char **argv)
{
	return withdraw(argv, false);
}

static int can_unimport(int argc __maybe_unused, char **argv)
{
	return withdraw(argv, true);
}

static void print_rules(json_object *bus)
{
	json_object *pair;

	for (size_t i = 0; (pair = list_at(get(bus, "filters"), i)); i++) {
		uint32_t id = json_object_get_uint64(list_at(pair, 0));

		printf("%s%s%c%#x", i ? "," : " filter ", can_id_text(id).s,
		       id & CAN_INV_FILTER ? '~' : ':',
		       (uint32_t)json_object_get_uint64(list_at(pair, 1)) & CAN_EFF_MASK);
	}
	for (size_t i = 0; (pair = list_at(get(bus, "sdo_ranges"), i)); i++)
		printf("%s%s-%s", i ? "," : " sdo ",
		       can_id_text(json_object_get_uint64(list_at(pair, 0))).s,
		       can_id_text(json_object_get_uint64(list_at(pair, 1))).s);
	if (get_uint(bus, "budget_bps"))
		printf(" budget %s", rate_text(get_uint(bus, "budget_bps")).s);
}

static void print_import(json_object *bus)
{
	if (get(bus, "advised_cycle_ns"))
		printf("  a cycle of %s would carry it\n",
		       time_text(get_uint(bus, "advised_cycle_ns")).s);
	if (!get(bus, "record_bytes"))
		return;
	printf("  up to %llu bytes a cycle, max-age %s", get_uint(bus, "record_bytes"),
	       time_text(get_uint(bus, "age_limit_ms") * 1000000).s);
	print_rules(bus);
	printf("\n  to the bus: refused %llu expired %llu failed %llu; ",
	       get_uint(bus, "tx_refused"), get_uint(bus, "tx_expired"),
	       get_uint(bus, "tx_failed"));
	printf("from it: expired %llu overflows %llu dropped %llu\n", get_uint(bus, "rx_expired"),
	       get_uint(bus, "rx_overflows"), get_uint(bus, "rx_dropped"));
}

static void print_buses(json_object *doc)
{
	json_object *bus;

	for (size_t i = 0; (bus = list_at(get(doc, "buses"), i)); i++) {
		printf("%s:", get_string(bus, "name"));
		if (get(bus, "slave"))
			printf(" slave %llu's %s", get_uint(bus, "slave"),
			       get(bus, "bus") ? get_string(bus, "bus") : "bus");
		printf(" %s, controller %s", get_string(bus, "state"),
		       get_string(bus, "controller"));
		if (get_uint(bus, "bitrate"))
			printf(", bitrate %s", rate_text(get_uint(bus, "bitrate")).s);
		if (get_uint(bus, "data_bitrate"))
			printf(" dbitrate %s", rate_text(get_uint(bus, "data_bitrate")).s);
		puts(get_bool(bus, "listen_only") ? ", listen-only" : "");
		print_import(bus);
	}
}

static int can_buses(int argc __maybe_unused, char **argv)
{
	json_object *doc = json_object_new_object(), *buses = NULL;
	struct node node;
	int status = find_node(argv[0], &node, &cause) ?: get_buses(&node, &buses);

	json_object_object_add(doc, "buses", buses);
	return conclude(status, doc, print_buses);
}

static const struct command gateway_commands[] = {
	{ "can export", "RING CANDEV", "On a slave, offer a CAN bus to the master",
	  "The device keeps its bit rate, its shaper and its local users.\n", 2, 2, can_export },
	{ "can unexport", "RING CANDEV", "Take that offer back", NULL, 2, 2, can_unexport },
	{ "can import", "RING ID NAME [SETTING VALUE]... [--deferred]",
	  "On the master, make a slave's bus the CAN device NAME", import_help,
	  3, ANY_ARGS, can_import },
	{ "can unimport", "RING NAME", "Delete that device", NULL, 2, 2, can_unimport },
	{ "can buses", "RING", "List a node's exported or imported buses, with their counts",
	  "States: connected; waiting for the other end; absent, if the slave does not export\n"
	  "the bus; refused, if the cycle cannot carry it.\n", 1, 1, can_buses },
};

COMMAND_FAMILY(gateway_commands, 66)
