// SPDX-License-Identifier: GPL-2.0
/* ringctl can scan */
#include <stdio.h>

#include "bus.h"
#include "canopen/client/scan.h"
#include "ringctl/ringctl.h"
#include "values.h"

static const char *const number_keys[SCAN_NUMBERS] = {
	[SCAN_VENDOR] = "vendor_id",
	[SCAN_PRODUCT] = "product_code",
	[SCAN_REVISION] = "revision",
	[SCAN_SERIAL] = "serial",
	[SCAN_DEVICE_TYPE] = "device_type",
};

static void print_nodes(json_object *doc)
{
	json_object *nodes = get(doc, "nodes");

	if (!list_len(nodes)) {
		puts("no node answers");
		return;
	}
	printf("%4s  %-10s  %-10s  %-10s  %-10s  %-15s  %s\n", "NODE", "VENDOR", "PRODUCT",
	       "REVISION", "SERIAL", "STATE", "NAME");
	for (size_t i = 0; i < list_len(nodes); i++) {
		json_object *node = list_at(nodes, i);

		printf("%4llu", get_uint(node, "id"));
		for (int n = SCAN_VENDOR; n <= SCAN_SERIAL; n++)
			if (get(node, number_keys[n]))
				printf("  0x%08llx", get_uint(node, number_keys[n]));
			else
				printf("  %-10s", "-");
		printf("  %-15s  %s\n", get(node, "state") ? get_string(node, "state") : "-",
		       get(node, "name") ? get_string(node, "name") : "-");
	}
}

static void put_node(json_object *obj, unsigned int id, const struct scan_node *node, uint8_t state)
{
	put_uint(obj, "id", id);
	for (int n = 0; n < SCAN_NUMBERS; n++)
		put_optional(obj, number_keys[n], node->numbers[n]);
	if (node->name_len < 0)
		put_null(obj, "name");
	else
		put_escaped(obj, "name", node->name, node->name_len);
	if (state)
		put_string(obj, "state", nmt_state_name(state));
	else
		put_null(obj, "state");
}

static int can_scan(int argc, char **argv)
{
	static struct scan_node nodes[CO_NODES];
	struct client bus = {};
	const struct option_spec options[] = { TIMEOUT_OPTION(&bus), {} };
	json_object *doc, *list;
	int status = take_options(options, &argc, argv, 1, 1) ?: bus_open(&bus, argv[0]) ?:
		     client_close(&bus, scan_identities(&bus, nodes));

	if (status)
		return status;
	doc = json_object_new_object();
	list = put_array(doc, "nodes");
	for (unsigned int id = 1; id <= CO_MAX_NODE; id++)
		if (nodes[id].answers || bus.states[id])
			put_node(push_object(list), id, &nodes[id], bus.states[id]);
	return conclude(0, doc, print_nodes);
}

static const struct command scan_commands[] = {
	{
		.name = "can scan",
		.usage = "DEV [--timeout TIME]",
		.summary = "List the CANopen nodes on a bus",
		.help = "A stopped node is listed only if its heartbeat comes meanwhile.\n\n"
			TIMEOUT_HELP,
		.min_args = 1, .max_args = ANY_ARGS, .run = can_scan,
	},
};

COMMAND_FAMILY(scan_commands, 60)
