// SPDX-License-Identifier: GPL-2.0
/* ringctl doctor: what spoils the cycle time on this machine, and the cure for each. */
#include <stdio.h>
#include <string.h>

#include "doctor.h"
#include "gateway.h"
#include "netdev.h"

static void check_port(json_object *findings, const char *port, json_object *node)
{
	struct port_facts facts;

	read_port_facts(port, &facts);
	judge_port(findings, port, &facts);
	check_addresses(findings, port);
	check_interrupts(findings, port, node);
}

static void check_node(json_object *findings, json_object *node)
{
	if (get(node, "port_a"))
		check_port(findings, get_string(node, "port_a"), node);
	if (get(node, "port_b"))
		check_port(findings, get_string(node, "port_b"), node);
	if (cycle_is_short(node))
		add_finding(findings, "cycle", get_string(node, "name"),
			    "the cycle is too short for the largest records and the worst break",
			    "ringctl set %s cycle %lluus", get_string(node, "name"),
			    (get_uint(get(node, "plan"), "safe_cycle_ns") + 999) / 1000);
}

static void check_shaper(json_object *findings, const struct netdev *dev)
{
	if (dev->is_can && !dev->shaped)
		add_finding(findings, "shaper", dev->name,
			    "with no shaper, SDO traffic can delay and drop control frames",
			    "ringctl can shape %s%s", dev->name,
			    dev->timing.bitrate ? "" : " bitrate 1mbit");
}

/* An imported bus is shaped on its slave. */
static bool is_imported(json_object *nodes, const char *name)
{
	bool found = false;

	for (size_t i = 0; i < list_len(nodes) && !found; i++) {
		json_object *buses = NULL;
		struct node node;

		if (!find_node(get_string(list_at(nodes, i), "name"), &node) &&
		    !get_buses(&node, &buses))
			found = get(find_bus(buses, name), "slave");
		json_object_put(buses);
	}
	return found;
}

static int check_can_devices(json_object *findings, json_object *nodes)
{
	struct if_nameindex *all = checked(if_nameindex());
	int status = EXIT_OK;
	struct netdev dev;

	for (const struct if_nameindex *one = all; !status && one->if_name; one++) {
		status = netdev_get(one->if_name, &dev);
		if (!status && dev.up && dev.has_timing && !is_imported(nodes, dev.name))
			check_shaper(findings, &dev);
	}
	if_freenameindex(all);
	return status;
}

static json_object *node_of(json_object *nodes, const char *key, const char *name)
{
	for (size_t i = 0; i < list_len(nodes); i++)
		if (!strcmp(get_string(list_at(nodes, i), key), name))
			return list_at(nodes, i);
	return NULL;
}

/* @name is a node, a CAN device, or a port whether or not a node has it yet. */
static int check_device(json_object *findings, json_object *nodes, const char *name)
{
	struct netdev dev;

	if (netdev_get(name, &dev))
		return EXIT_FAILED;
	if (node_of(nodes, "name", name)) {
		check_node(findings, node_of(nodes, "name", name));
		return check_can_devices(findings, nodes);
	}
	if (!dev.is_can)
		check_port(findings, name,
			   node_of(nodes, "port_a", name) ?: node_of(nodes, "port_b", name));
	else if (!is_imported(nodes, name))
		check_shaper(findings, &dev);
	return EXIT_OK;
}

static void print_findings(json_object *doc)
{
	json_object *finding;

	if (!list_len(get(doc, "findings")))
		puts("nothing found that would spoil the cycle time");
	for (size_t i = 0; (finding = list_at(get(doc, "findings"), i)); i++)
		printf("%s%s%s\n    %s\n", get_string(finding, "device"),
		       get(finding, "device") ? ": " : "", get_string(finding, "problem"),
		       get_string(finding, "cure"));
}

static int doctor(int argc, char **argv)
{
	json_object *doc = json_object_new_object(), *findings = put_array(doc, "findings");
	json_object *nodes = NULL;
	int status = has_driver() ? get_nodes(&nodes) : EXIT_OK;
	bool sound;

	for (size_t i = 0; !argc && i < list_len(nodes); i++)
		check_node(findings, list_at(nodes, i));
	status = status ?: argc ? check_device(findings, nodes, argv[0]) :
				  check_can_devices(findings, nodes);
	check_idle_states(findings);
	check_preemption(findings);
	json_object_put(nodes);
	sound = !list_len(findings);
	return conclude(status, doc, print_findings) ?: sound ? EXIT_OK : EXIT_FAILED;
}

static const struct command doctor_commands[] = {
	{ "doctor", "[DEV]", "Find what spoils the cycle time here, and print the cure for each",
	  "DEV is a node, a port or a CAN device; the default is all nodes and CAN devices.\n"
	  "This changes nothing, and exits with 1 if it finds anything. Run it as root: the\n"
	  "kernel tells others less.\n", 0, 1, doctor },
};

COMMAND_FAMILY(doctor_commands, 32)
