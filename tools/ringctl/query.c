// SPDX-License-Identifier: GPL-2.0
/* Asking the driver, and telling the user when it refuses. */
#include <errno.h>
#include <net/if.h>
#include <stdlib.h>
#include <string.h>

#include "ring.h"

#define DUMP_ATTEMPTS 20

struct collector {
	const struct field *fields;
	json_object *list;
};

static struct ringbus_channel *opened(struct ringbus_channel *channel, int protocol)
{
	if (!channel->sock && ringbus_channel_open(channel, protocol))
		exit(failure("cannot open a netlink socket: %s", channel->message));
	return channel;
}

struct ringbus_channel *generic_channel(void)
{
	static struct ringbus_channel channel;

	return opened(&channel, NETLINK_GENERIC);
}

struct ringbus_channel *route_channel(void)
{
	static struct ringbus_channel channel;

	return opened(&channel, NETLINK_ROUTE);
}

int check_device_name(const char *name)
{
	if (*name && strlen(name) < IF_NAMESIZE && !strpbrk(name, "/:% \t\n"))
		return EXIT_OK;
	return usage_error("'%s' cannot name a device: use up to 15 letters and digits", name);
}

/* Asking loads it, if it is installed. */
bool has_driver(void)
{
	struct nl_msg *request = ringbus_channel_request(generic_channel(), 0, 0, 0);

	nlmsg_free(request);
	return generic_channel()->family > 0;
}

int find_node(const char *name, struct node *node)
{
	*node = (struct node){ name, if_nametoindex(name) };
	if (!node->ifindex)
		return failure("%s: no such device; 'ringctl show' lists the nodes", name);
	return EXIT_OK;
}

static struct nl_msg *new_message(const struct node *node, int command, int flags)
{
	struct ringbus_channel *channel = generic_channel();
	struct nl_msg *request;

	nlmsg_set_default_size(REQUEST_BYTES);
	request = ringbus_channel_request(channel, command, flags, node->ifindex);
	if (!request)
		exit(failure("%s", *channel->message ? channel->message : "out of memory"));
	return request;
}

/* Only PDO lists can fill it. */
struct nl_msg *new_request(const struct node *node, int command)
{
	return new_message(node, command, 0);
}

static int collect(struct nlmsghdr *reply, void *context)
{
	const struct collector *collector = context;

	if (json_object_array_add(collector->list, decode(reply, collector->fields)))
		return -ENOMEM;
	return 0;
}

int request_verdict(const struct node *node, int err)
{
	const char *message = generic_channel()->message;

	if (err)
		return failure("%s: %s", node->name, message);
	if (*message)
		warning("%s: %s", node->name, message);
	return EXIT_OK;
}

/* With @fields, set @reply to the answer. */
int send_request(const struct node *node, struct nl_msg *request, const struct field *fields,
		 json_object **reply)
{
	struct collector collector = { fields, json_object_new_array() };
	int err = ringbus_channel_talk(generic_channel(), request, fields ? collect : NULL,
				       &collector);

	if (fields)
		*reply = json_object_get(list_at(collector.list, 0));
	json_object_put(collector.list);
	return request_verdict(node, err);
}

struct nl_msg *new_attributes(void)
{
	return checked(nlmsg_alloc_size(REQUEST_BYTES));
}

int send_attributes(const struct node *node, int command, struct nl_msg *attributes)
{
	struct nl_msg *request = new_request(node, command);
	struct nlmsghdr *hdr = nlmsg_hdr(attributes);

	if (!nlmsg_append(request, nlmsg_data(hdr), nlmsg_datalen(hdr), NLMSG_ALIGNTO))
		return send_request(node, request, NULL, NULL);
	nlmsg_free(request);
	return failure("%s: the lists are too many for one request", node->name);
}

int send_command(const struct node *node, int command)
{
	return send_request(node, new_request(node, command), NULL, NULL);
}

int dump(const struct node *node, int command, const struct field *fields, json_object **list)
{
	struct collector collector = { fields, NULL };
	int err, attempts = DUMP_ATTEMPTS;

	do {
		json_object_put(collector.list);
		collector.list = json_object_new_array();
		err = ringbus_channel_talk(generic_channel(),
					   new_message(node, command, NLM_F_DUMP), collect,
					   &collector);
	} while (err == -EAGAIN && --attempts);
	*list = collector.list;
	return request_verdict(node, err);
}

int get_node(const struct node *node, json_object **doc)
{
	return send_request(node, new_request(node, RINGBUS_CMD_NODE_GET), node_fields, doc);
}

int get_stats(const struct node *node, json_object **doc)
{
	return send_request(node, new_request(node, RINGBUS_CMD_STATS_GET), stats_fields, doc);
}

int get_nodes(json_object **list)
{
	return dump(&(struct node){ "ringbus", 0 }, RINGBUS_CMD_NODE_GET, node_fields, list);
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
	return EXIT_OK;
}
