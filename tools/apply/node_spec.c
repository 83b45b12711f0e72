// SPDX-License-Identifier: GPL-2.0
#include "node_spec.h"

/* Attaching would silently take a port away from its bridge or ring. */
int check_ports(struct node_spec *new, unsigned int owner, struct error *err)
{
	for (int i = 0; i < new->port_count; i++) {
		const char *name = new->port_names[i];
		struct netdev *port = &new->ports[i];
		char other[IF_NAMESIZE];

		if (!if_nametoindex(name))
			return fail_with(err, "%s: no such port; 'ip link' lists them", name);
		if (netdev_get(name, port, err))
			return -1;
		if (port->master && port->master != owner)
			return fail_with(err, "%s already belongs to %s; "
					 "'ip link set %s nomaster' frees it", name,
					 if_indextoname(port->master, other) ?: "another device",
					 name);
	}
	return 0;
}

static int assemble(const struct node_spec *new, struct error *err)
{
	const struct netdev *port, *end = new->ports + new->port_count;
	struct netdev dev;
	int status = netdev_get(new->node.name, &dev, err) ?:
		     driver_tell(&new->node, RINGBUS_CMD_NODE_SET, new->settings, err);

	/* The driver can rid a port of its own addresses only by taking its link down. */
	for (port = new->ports; !status && port < end; port++)
		status = (port->may_be_port ? netdev_drop_autoconf(port, err) : 0) ?:
			 netdev_set_master(port, dev.ifindex, err);
	status = status ?: netdev_set_up(&dev, true, err);
	for (port = new->ports; !status && port < end; port++)
		status = netdev_set_up(port, true, err);
	return status;
}

int dismantle_node(const struct node_spec *new, struct error *err)
{
	struct netdev dev;
	int status = netdev_get(new->node.name, &dev, err) ?: netdev_delete(&dev, err);

	for (int i = 0; i < new->port_count; i++)
		status |= netdev_set_up(&new->ports[i], new->ports[i].up, err);
	return status;
}

int build_node(struct node_spec *new, struct error *err)
{
	int status = netdev_create_node(new->node.name, new->id, err) ?:
		     find_node(new->node.name, &new->node, err);

	if (status)
		return status;
	status = assemble(new, err);
	if (status)
		dismantle_node(new, &(struct error){});
	return status;
}
