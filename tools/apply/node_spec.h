/* SPDX-License-Identifier: GPL-2.0 */
/* Building a node. */
#ifndef APPLY_NODE_SPEC_H
#define APPLY_NODE_SPEC_H

#include "libringbus/admin/request.h"
#include "util/netdev.h"

/**
 * struct node_spec - a node that is to be made
 * @node: its name; and its index, once it is
 * @id: 0 for a master, and RINGBUS_ID_AUTO for a spare
 * @port_count: of @port_names and @ports
 * @port_names: A first
 * @ports: as check_ports() found them
 * @settings: attributes for RINGBUS_CMD_NODE_SET
 */
struct node_spec {
	struct node node;
	uint64_t id;
	int port_count;
	const char *port_names[2];
	struct netdev ports[2];
	struct nl_msg *settings;
};

/* The ports must exist, and belong to no device but the one with the index @owner. */
int check_ports(struct node_spec *new, unsigned int owner, struct error *err);
/* Make the node and bring all up; if that fails, nothing is left. */
int build_node(struct node_spec *new, struct error *err);
/* Delete a node that was built, and leave its ports as they were found. */
int dismantle_node(const struct node_spec *new, struct error *err);

#endif
