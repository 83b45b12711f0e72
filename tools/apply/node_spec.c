// SPDX-License-Identifier: GPL-2.0
#include "blueprint.h"

/* Attaching would silently take a port away from its bridge or ring. */
int check_ports(struct blueprint *new, unsigned int owner)
{
	for (int i = 0; i < new->port_count; i++) {
		const char *name = new->port_names[i];
		struct netdev *port = &new->ports[i];
		char other[IF_NAMESIZE];

		if (!if_nametoindex(name))
			return failure("%s: no such port; 'ip link' lists them", name);
		if (netdev_get(name, port))
			return EXIT_FAILED;
		if (port->master && port->master != owner)
			return failure("%s already belongs to %s; "
				       "'ip link set %s nomaster' frees it", name,
				       if_indextoname(port->master, other) ?: "another device",
				       name);
	}
	return EXIT_OK;
}

static int assemble(const struct blueprint *new)
{
	const struct netdev *port, *end = new->ports + new->port_count;
	struct netdev dev;
	int status = netdev_get(new->node.name, &dev) ?:
		     send_attributes(&new->node, RINGBUS_CMD_NODE_SET, new->settings);

	for (port = new->ports; !status && port < end; port++)
		status = netdev_set_master(port, dev.ifindex);
	status = status ?: netdev_set_up(&dev, true);
	for (port = new->ports; !status && port < end; port++)
		status = netdev_set_up(port, true);
	return status;
}

int dismantle_node(const struct blueprint *new)
{
	struct netdev dev;
	int status = netdev_get(new->node.name, &dev) ?: netdev_delete(&dev);

	for (int i = 0; i < new->port_count; i++)
		status |= netdev_set_up(&new->ports[i], new->ports[i].up);
	return status;
}

int build_node(struct blueprint *new)
{
	int status = netdev_create_node(new->node.name, new->id) ?:
		     find_node(new->node.name, &new->node);

	if (status)
		return status;
	status = assemble(new);
	if (status)
		dismantle_node(new);
	return status;
}
