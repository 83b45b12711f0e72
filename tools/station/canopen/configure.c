// SPDX-License-Identifier: GPL-2.0
/* Configuring a bus once, for a master of the user's own. */
#include "canopen/master/download.h"
#include "queue.h"
#include "master.h"

int can_master_configure(struct can_master *master, bool save, bool dry_run, struct change *change,
			 struct error *err)
{
	struct bus_nodes bus_nodes = { .client = &master->client };
	struct bus_setup *bus = &master->bus;
	const struct download all = {
		.bus = bus, .nodes = bus->nodes, .count = bus->count, .bus_nodes = &bus_nodes,
		.save = save, .dry_run = dry_run,
	};
	int result;

	if (client_open(&master->client, bus->dev, err))
		return -1;
	result = queue_find_bitrate(bus, err) ?: bus_setup_check(bus, err);
	if (!result && !dry_run)
		result = socket_claim(bus_nodes.client->port, err);
	result = result ?: download(&all, change);
	if (bus_nodes_release(&bus_nodes) && !result)
		result = fail_with(err,
				   "the change was made, but not every node has its state back");
	if (!result)
		bus_setup_warn(bus, err);
	if (!result && !dry_run && queue_tell_shaper(bus, err))
		result = fail_with(err, "the nodes are set up, but the shaper has no plan: %s",
				   err->text);
	return client_close(&master->client, result);
}
