// SPDX-License-Identifier: GPL-2.0
/* Creating, changing and deleting nodes, and running a ring. */
#include <errno.h>
#include <net/if.h>
#include <stdlib.h>
#include <string.h>

#include "ring.h"

struct port {
	const char *name;
	unsigned int ifindex;
	int was_up;
};

struct blueprint {
	struct node node;
	uint64_t id;
	struct port ports[2];
	int port_count;
	struct nl_msg *settings;
};

/* Settings are parsed before the node is looked up or made, so that a typo costs nothing. */
static int read_settings(int argc, char **argv, struct nl_msg **settings)
{
	*settings = nlmsg_alloc_size(REQUEST_BYTES);
	if (!*settings)
		return failure("out of memory");
	return parse_settings(argc, argv, *settings);
}

static int apply_settings(const struct node *node, struct nl_msg *settings)
{
	struct nl_msg *request = new_request(node, RINGBUS_CMD_NODE_SET);
	struct nlmsghdr *hdr = nlmsg_hdr(settings);

	nlmsg_append(request, nlmsg_data(hdr), nlmsg_datalen(hdr), NLMSG_ALIGNTO);
	return send_request(node, request, NULL, NULL);
}

static int parse_blueprint(int argc, char **argv, struct blueprint *new)
{
	int next = 2;

	new->node.name = argv[0];
	if (check_device_name(argv[0]))
		return EXIT_USAGE;
	if (!strcmp(argv[1], "slave")) {
		if (parse_number("slave ID", argv[next++], 1, RINGBUS_ID_MAX, &new->id))
			return EXIT_USAGE;
	} else if (strcmp(argv[1], "master") != 0) {
		return usage_error("the role '%s' is unknown: use master or slave", argv[1]);
	}

	if (next == argc)
		return usage_error("a node needs a port");
	new->ports[new->port_count++].name = argv[next++];
	/* Settings come in pairs: an odd word out, or one before a setting, is the second port. */
	if (next < argc && !is_setting(argv[next]) &&
	    ((argc - next) % 2 || is_setting(argv[next + 1])))
		new->ports[new->port_count++].name = argv[next++];
	if (new->port_count == 2 && !strcmp(new->ports[0].name, new->ports[1].name))
		return usage_error("%s is given as both ports", new->ports[0].name);
	return read_settings(argc - next, argv + next, &new->settings);
}

/* Attaching would silently take a port away from its bridge or ring. */
static int check_port(struct port *port)
{
	char owner[IF_NAMESIZE];
	unsigned int master;

	port->ifindex = if_nametoindex(port->name);
	if (!port->ifindex)
		return failure("%s: no such port; 'ip link' lists them", port->name);
	if (route_verdict(port->name,
			  ringbus_link_get(route_channel(), port->ifindex, &master, &port->was_up)))
		return EXIT_FAILED;
	if (master)
		return failure("%s already belongs to %s; 'ip link set %s nomaster' frees it",
			       port->name, if_indextoname(master, owner) ?: "another device",
			       port->name);
	return EXIT_OK;
}

static int create(struct blueprint *new)
{
	int err = ringbus_link_create(route_channel(), new->node.name, new->id);

	if (err == -EEXIST)
		return failure("%s: a device of that name exists already", new->node.name);
	if (err == -EOPNOTSUPP)
		return failure("the ringbus module is not loaded: run 'modprobe ringbus'");
	return route_verdict(new->node.name, err) ?: find_node(new->node.name, &new->node);
}

static int assemble(const struct blueprint *new)
{
	struct ringbus_channel *channel = route_channel();
	const struct port *port, *end = new->ports + new->port_count;
	int status = apply_settings(&new->node, new->settings);

	for (port = new->ports; !status && port < end; port++)
		status = route_verdict(new->node.name,
				       ringbus_link_set_master(channel, port->ifindex,
							       new->node.ifindex));
	status = status ?: route_verdict(new->node.name,
					 ringbus_link_set_up(channel, new->node.ifindex, 1));
	for (port = new->ports; !status && port < end; port++)
		status = route_verdict(port->name, ringbus_link_set_up(channel, port->ifindex, 1));
	return status;
}

static void undo(const struct blueprint *new)
{
	ringbus_link_delete(route_channel(), new->node.ifindex);
	for (int i = 0; i < new->port_count; i++)
		ringbus_link_set_up(route_channel(), new->ports[i].ifindex, new->ports[i].was_up);
}

static int add(int argc, char **argv)
{
	struct blueprint new = {};
	int status = parse_blueprint(argc, argv, &new);

	for (int i = 0; !status && i < new.port_count; i++)
		status = check_port(&new.ports[i]);
	status = status ?: create(&new);
	if (!status) {
		status = assemble(&new);
		if (status)
			undo(&new);
	}
	nlmsg_free(new.settings);
	return status ?: acknowledge(&new.node);
}

static int set(int argc, char **argv)
{
	struct nl_msg *settings;
	struct node node;
	int status = read_settings(argc - 1, argv + 1, &settings) ?: find_node(argv[0], &node) ?:
		     apply_settings(&node, settings) ?: check_cycle(&node) ?: acknowledge(&node);

	nlmsg_free(settings);
	return status;
}

static int del(int argc __maybe_unused, char **argv)
{
	json_object *doc = NULL;
	struct node node;
	/* Asking first makes sure that it is a ringbus device. */
	int status = find_node(argv[0], &node) ?: get_node(&node, &doc);

	json_object_put(doc);
	if (status)
		return status;
	return route_verdict(node.name, ringbus_link_delete(route_channel(), node.ifindex)) ?:
	       acknowledge(&node);
}

static int start(int argc __maybe_unused, char **argv)
{
	struct node node;

	return find_node(argv[0], &node) ?: send_command(&node, RINGBUS_CMD_START) ?:
	       check_cycle(&node) ?: acknowledge(&node);
}

static int stop(int argc __maybe_unused, char **argv)
{
	struct node node;

	return find_node(argv[0], &node) ?: send_command(&node, RINGBUS_CMD_STOP) ?:
	       acknowledge(&node);
}

static const struct command node_commands[] = {
	{ "add", "DEV master PORT_A [PORT_B] [SETTING VALUE]...\n"
		 "DEV slave ID PORT_A [PORT_B] [SETTING VALUE]...",
	  "Create a node, and bring it and its ports up", settings_help, 3, ANY_ARGS, add },
	{ "set", "DEV SETTING VALUE [SETTING VALUE]...",
	  "Change settings: all of those given, or none", settings_help, 2, ANY_ARGS, set },
	{ "del", "DEV", "Delete a node and free its ports", NULL, 1, 1, del },
	{ "start", "DEV", "Discover the slaves and run cycles", NULL, 1, 1, start },
	{ "stop", "DEV", "End the cycles; the slaves go safe after the watchdog time", NULL,
	  1, 1, stop },
};

COMMAND_FAMILY(node_commands, 10)
