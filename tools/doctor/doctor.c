// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <string.h>

#include "doctor.h"
#include "host.h"
#include "libringbus/admin/buses.h"
#include "port.h"
#include "util/netdev.h"

static void check_port(struct findings *findings, const char *port, const struct node_info *node)
{
	struct port_facts facts;

	read_port_facts(port, &facts);
	judge_port(findings, port, &facts);
	check_addresses(findings, port);
	check_interrupts(findings, port, node);
}

static void check_node(struct findings *findings, const struct node_info *node)
{
	for (size_t i = 0; i < ARRAY_SIZE(node->ports); i++)
		if (*node->ports[i])
			check_port(findings, node->ports[i], node);
	if (cycle_is_short(node))
		add_finding(findings, "cycle", node->name,
			    "the cycle is too short for the largest records and the worst break",
			    "ringctl set %s cycle %lluus", node->name,
			    (unsigned long long)(node->safe_cycle_ns + 999) / 1000);
}

/* An imported bus is shaped on its slave. */
static void check_shaper(struct findings *findings, const struct netdev *dev)
{
	struct node_info master;
	struct ring_bus bus;

	if (!dev->shaped && !find_import(dev->name, &master, &bus))
		add_finding(findings, "shaper", dev->name,
			    "with no shaper, SDO traffic can delay and drop control frames",
			    "ringctl can shape %s%s", dev->name,
			    dev->timing.bitrate ? "" : " bitrate 1mbit");
}

static int check_can_devices(struct findings *findings, struct error *err)
{
	struct if_nameindex *all = checked(if_nameindex());
	struct netdev dev;
	int result = 0;

	for (const struct if_nameindex *one = all; !result && one->if_name; one++) {
		result = netdev_get(one->if_name, &dev, err);
		if (!result && dev.up && dev.has_timing)
			check_shaper(findings, &dev);
	}
	if_freenameindex(all);
	return result;
}

static const struct node_info *node_at(const struct node_list *nodes, unsigned int ifindex)
{
	for (size_t i = 0; i < nodes->count; i++)
		if (nodes->all[i].ifindex == ifindex)
			return &nodes->all[i];
	return NULL;
}

/* A port is checked whether or not a node has it yet. */
static int check_device(struct findings *findings, const struct node_list *nodes, const char *name,
			struct error *err)
{
	struct netdev dev;

	if (netdev_get(name, &dev, err))
		return -1;
	if (node_at(nodes, dev.ifindex)) {
		check_node(findings, node_at(nodes, dev.ifindex));
		return check_can_devices(findings, err);
	}
	if (dev.is_can)
		check_shaper(findings, &dev);
	else
		check_port(findings, name, node_at(nodes, dev.master));
	return 0;
}

int doctor_examine(const char *device, struct findings *findings, struct error *err)
{
	struct node_list nodes = {};
	int result = has_driver() ? list_nodes(&nodes, err) : 0;

	for (size_t i = 0; !device && i < nodes.count; i++)
		check_node(findings, &nodes.all[i]);
	result = result ?: device ? check_device(findings, &nodes, device, err) :
				    check_can_devices(findings, err);
	check_idle_states(findings);
	check_preemption(findings);
	free(nodes.all);
	return result;
}
