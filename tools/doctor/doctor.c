// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "doctor.h"
#include "host.h"
#include "interrupts.h"
#include "libringbus/admin/buses.h"
#include "port.h"
#include "sysfs.h"
#include "util/netdev.h"

/* The link's settings belong to the port or to a device under it; the interrupt to the last. */
static void check_port(struct findings *findings, const char *port, const struct node_info *node)
{
	struct text device, lower = { "" };
	struct port_facts facts;
	unsigned int known = 0;

	check_addresses(findings, port);
	if (!strcmp(line_of("/sys/class/net/%s/uevent", port).s, "DEVTYPE=macsec"))
		check_addresses(findings, lower_of(port).s);
	snprintf(lower.s, sizeof(lower.s), "%s", port);
	do {
		device = lower;
		read_port_facts(device.s, &facts);
		judge_port(findings, device.s, &facts);
		known |= facts.known;
		lower = lower_of(device.s);
	} while (*lower.s);
	note_unknown_facts(findings, device.s, known);
	check_interrupts(findings, device.s, node);
}

static void check_fast_path(struct findings *findings, const struct node_info *node)
{
	if (node->slow_tapped)
		add_finding(findings, "fast-path", node->name,
			    "frames miss the fast path: a capture or mirror on a port has them copied",
			    "ss --packet --processes # lists the captures: end those on its ports")
			->level = CURE_BY_HAND;
	if (node->slow_shared)
		add_finding(findings, "fast-path", node->name,
			    "frames miss the fast path: the master sends shared frames",
			    "ringctl set ring0 group-form separate # on the master")
			->level = CURE_BY_HAND;
}

static void check_neighbour(struct findings *findings, const struct node_info *node, size_t side)
{
	const char *cure = "ringctl show # on the node at the other end of that cable";
	char problem[96];

	snprintf(problem, sizeof(problem), "hears wire version %u, not %u: all nodes need the same",
		 node->other_version[side], node->wire_version);
	if (node->other_version[side])
		add_finding(findings, "wire-version", node->ports[side], problem, "%s",
			    "ringctl --version # on each node; upgrade the older, and reboot them")
			->level = CURE_BY_HAND;
	if (node->silent[side])
		add_finding(findings, "silent", node->ports[side], SILENT_PORT, "%s", cure)->level =
			CURE_BY_HAND;
}

static void check_spare(struct findings *findings, const struct node_info *node)
{
	char problem[96];

	if (!node->spare_waits)
		return;
	snprintf(problem, sizeof(problem), "a spare waits for an ID: %s",
		 spare_wait_text(node->spare_wait));
	add_finding(findings, "spare", node->name, problem, "%s",
		    node->spare_wait == RINGBUS_SPARE_WAIT_NO_EXPECT ?
		    "ringctl set ring0 expect LIST # on the master" :
		    "ringctl scan ring0 # on the master; or on the spare, set its id")->level =
		CURE_BY_HAND;
}

static void check_node(struct findings *findings, const struct node_info *node)
{
	unsigned long long safe_us = (node->safe_cycle_ns + 999) / 1000;
	struct text name = shell_word(node->name);

	for (size_t i = 0; i < ARRAY_SIZE(node->ports); i++) {
		if (*node->ports[i])
			check_port(findings, node->ports[i], node);
		check_neighbour(findings, node, i);
	}
	check_fast_path(findings, node);
	check_spare(findings, node);
	if (node->foreign_ethertype)
		add_finding(findings, "ethertype", node->name,
			    "its ports hear a ring with another EtherType; all nodes need the same",
			    "ringctl set %s ethertype 0x%04x", name.s,
			    node->foreign_ethertype)->level = CURE_BY_HAND;
	if (!node->id && !node->safe_cycle_ns)
		add_unchecked(findings, "cycle", node->name,
			      "the safe cycle is not known until the ring has been scanned");
	if (cycle_is_short(node))
		add_finding(findings, "cycle", node->name,
			    "the cycle is too short for the largest records and the worst break",
			    "ringctl set %s cycle %lluus", name.s, safe_us)->level = CURE_SET_UP;
	/* How long a machine may move without commands is for its builder to say. */
	if (node->watchdog_ns < least_watchdog_ns(node))
		add_finding(findings, "watchdog", node->name,
			    "a single cable fault can trip the watchdog, and stop the machine",
			    "ringctl set %s watchdog %lluus", name.s,
			    (unsigned long long)(least_watchdog_ns(node) + 999) / 1000)->level =
			CURE_BY_HAND;
}

/* An imported bus is shaped on its slave. */
static void check_shaper(struct findings *findings, const struct netdev *dev)
{
	struct node_info master;
	struct ring_bus bus;

	if (!dev->shaped && !find_import(dev->name, &master, &bus))
		add_finding(findings, "shaper", dev->name,
			    "with no shaper, SDO traffic can delay and drop control frames",
			    "ringctl can shape %s%s", shell_word(dev->name).s,
			    dev->timing.bitrate ? "" : " bitrate 1mbit")->level =
			dev->timing.bitrate ? CURE_SET_UP : CURE_BY_HAND;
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
	struct utsname system;
	int result = 0;

	if (has_driver())
		result = list_nodes(&nodes, err);
	else
		add_finding(findings, "module", NULL,
			    "the ringbus module does not load: it may not be built for this kernel",
			    "apt install linux-headers-$(uname -r) && dkms autoinstall && "
			    "modprobe ringbus")->level = CURE_BY_HAND;
	for (size_t i = 0; !device && i < nodes.count; i++)
		check_node(findings, &nodes.all[i]);
	result = result ?: device ? check_device(findings, &nodes, device, err) :
				    check_can_devices(findings, err);
	check_idle_states(findings);
	if (!uname(&system))
		judge_preemption(findings, &system);
	free(nodes.all);
	return result;
}
