// SPDX-License-Identifier: GPL-2.0
/* ringctl can export, unexport, import, unimport and buses */
#include <net/if.h>
#include <stdio.h>
#include <string.h>

#include "can.h"
#include "gateway.h"

int get_buses(const struct node *node, json_object **list)
{
	return dump(node, RINGBUS_CMD_BUS_GET, bus_fields, list);
}

json_object *find_bus(json_object *list, const char *name)
{
	for (size_t i = 0; i < list_len(list); i++)
		if (!strcmp(get_string(list_at(list, i), "name"), name))
			return list_at(list, i);
	return NULL;
}

static void warn_if_among(json_object *buses, const char *ring, const char *name)
{
	json_object *bus = find_bus(buses, name);

	if (get(bus, "slave"))
		warning("%s is imported over %s, and a shaper here cannot keep SDO out of the "
			"controller: it belongs on slave %llu, with 'ringctl can shape %s'", name,
			ring, get_uint(bus, "slave"), get_string(bus, "bus") ?: "CANDEV");
}

void warn_if_imported(const char *name)
{
	json_object *nodes = NULL, *doc;

	if (!has_driver() || get_nodes(&nodes))
		return;
	for (size_t i = 0; (doc = list_at(nodes, i)); i++) {
		json_object *buses = NULL;
		struct node node;

		if (is_master(doc) && !find_node(get_string(doc, "name"), &node) &&
		    !get_buses(&node, &buses))
			warn_if_among(buses, node.name, name);
		json_object_put(buses);
	}
	json_object_put(nodes);
}

static int send_about_device(const struct node *node, int command, const char *name,
			     const struct import *options)
{
	unsigned int ifindex = if_nametoindex(name);
	struct nl_msg *request;

	if (!ifindex)
		return failure("%s: no such device; 'ip link' lists them", name);
	request = new_request(node, command);
	nla_put_u32(request, RINGBUS_A_BUS_DEVICE, ifindex);
	if (options)
		put_import_options(request, options);
	return send_request(node, request, NULL, NULL);
}

int export_bus(const struct node *node, const char *name)
{
	return send_about_device(node, RINGBUS_CMD_BUS_SET, name, NULL);
}

int remove_bus(const struct node *node, const char *name)
{
	return send_about_device(node, RINGBUS_CMD_BUS_DEL, name, NULL);
}

static int create_import(const struct node *node, const struct import *import)
{
	struct nl_msg *request = new_request(node, RINGBUS_CMD_BUS_SET);

	nla_put_string(request, RINGBUS_A_BUS_NAME, import->name);
	nla_put_u32(request, RINGBUS_A_BUS_ID, import->id);
	if (import->remote)
		nla_put_string(request, RINGBUS_A_BUS_REMOTE, import->remote);
	if (import->deferred)
		nla_put_flag(request, RINGBUS_A_BUS_DEFERRED);
	put_import_options(request, import);
	return send_request(node, request, NULL, NULL);
}

int import_bus(const struct node *node, const struct import *import)
{
	json_object *buses, *bus;
	int status = get_buses(node, &buses);

	bus = find_bus(buses, import->name);
	if (!status && !bus)
		status = create_import(node, import);
	else if (!status &&
		 (get_uint(bus, "slave") != import->id ||
		  (import->remote && strcmp(import->remote, get_string(bus, "bus")) != 0)))
		status = failure("%s stands for another bus: 'ringctl can unimport %s %s' frees it",
				 import->name, node->name, import->name);
	else if (!status)
		status = send_about_device(node, RINGBUS_CMD_BUS_SET, import->name, import);
	json_object_put(buses);
	return status;
}

static int find_role(const char *name, bool master, struct node *node)
{
	json_object *doc = NULL;
	int status = find_node(name, node) ?: get_node(node, &doc);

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

	return find_role(argv[0], false, &node) ?: export_bus(&node, argv[1]) ?:
	       output_bus(&node, argv[1]);
}

static int can_import(int argc, char **argv)
{
	struct import import = {};
	struct node node;
	int status, kept = 0;

	for (int i = 0; i < argc; i++) {
		if (!strcmp(argv[i], "--deferred"))
			import.deferred = true;
		else
			argv[kept++] = argv[i];
	}
	if (kept < 3)
		return usage_error("too few arguments");
	import.name = argv[2];
	status = parse_number("slave ID", argv[1], 1, RINGBUS_ID_MAX, &import.id) ?:
		 check_device_name(import.name);
	for (int i = 3; !status && i < kept; i += 2)
		status = parse_import_option(&import, argv[i], i + 1 < kept ? argv[i + 1] : NULL);
	return status ?: find_role(argv[0], true, &node) ?: import_bus(&node, &import) ?:
	       output_bus(&node, import.name);
}

static int withdraw(char **argv, bool master)
{
	struct node node;

	return find_role(argv[0], master, &node) ?: remove_bus(&node, argv[1]) ?:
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
	int status = find_node(argv[0], &node) ?: get_buses(&node, &buses);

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
