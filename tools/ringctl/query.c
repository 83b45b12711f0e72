// SPDX-License-Identifier: GPL-2.0
#include <string.h>

#include "decode.h"
#include "query.h"
#include "ringctl.h"

static json_object *document_of(struct nl_msg *reply, const struct field *fields)
{
	return fields == node_fields ? decode_node(nlmsg_hdr(reply)) :
				       decode(nlmsg_hdr(reply), fields);
}

static int ask(const struct node *node, int command, const struct field *fields, json_object **doc)
{
	struct replies replies = {};
	int status = driver_ask(node, command, NULL, &replies, &cause);

	*doc = status ? NULL : document_of(*replies.all, fields);
	replies_free(&replies);
	return status;
}

static int dump(const struct node *node, int command, const struct field *fields,
		json_object **list)
{
	struct replies replies = {};
	int status = driver_dump(node, command, &replies, &cause);

	*list = checked(json_object_new_array());
	for (size_t i = 0; i < replies.count; i++)
		json_object_array_add(*list, document_of(replies.all[i], fields));
	replies_free(&replies);
	return status;
}

int send_command(const struct node *node, int command)
{
	return driver_tell(node, command, NULL, &cause);
}

int get_node(const struct node *node, json_object **doc)
{
	return ask(node, RINGBUS_CMD_NODE_GET, node_fields, doc);
}

int get_stats(const struct node *node, json_object **doc)
{
	return ask(node, RINGBUS_CMD_STATS_GET, stats_fields, doc);
}

int get_nodes(json_object **list)
{
	return dump(NULL, RINGBUS_CMD_NODE_GET, node_fields, list);
}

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

static int place(json_object *slave)
{
	return get(slave, "position") ? get_uint(slave, "position") :
					RINGBUS_ID_MAX + get_uint(slave, "id");
}

static int compare_places(const void *a, const void *b)
{
	return place(*(json_object * const *)a) - place(*(json_object * const *)b);
}

/* In cable order; then those that have been taken out of the ring. */
int get_slaves(const struct node *node, json_object **list)
{
	int status = dump(node, RINGBUS_CMD_SLAVE_GET, slave_fields, list);

	json_object_array_sort(*list, compare_places);
	return status;
}

int get_groups(const struct node *node, json_object **list)
{
	return dump(node, RINGBUS_CMD_GROUP_GET, group_fields, list);
}

/* The output of a command that has only its success to tell. */
int acknowledge(const struct node *node)
{
	json_object *doc = json_object_new_object();

	put_string(doc, "name", node->name);
	output(doc, NULL);
	return 0;
}
