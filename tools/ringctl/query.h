/* SPDX-License-Identifier: GPL-2.0 */
/* The driver's answers as documents. */
#ifndef RINGCTL_QUERY_H
#define RINGCTL_QUERY_H

#include "libringbus/admin/request.h"
#include "output.h"

int send_command(const struct node *node, int command);
int get_node(const struct node *node, json_object **doc);
int get_stats(const struct node *node, json_object **doc);
int get_nodes(json_object **list);
int get_slaves(const struct node *node, json_object **list);
int get_groups(const struct node *node, json_object **list);
int get_buses(const struct node *node, json_object **list);
/* The entry of that list for the device @name, or NULL */
json_object *find_bus(json_object *list, const char *name);
int acknowledge(const struct node *node);

static inline bool is_master(json_object *node)
{
	return !get_uint(node, "id") && !get_bool(node, "id_auto");
}

#endif
