// SPDX-License-Identifier: GPL-2.0
/* Creating, changing and deleting nodes, and running a ring. */
#include <string.h>

#include "blueprint.h"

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
	new->port_names[new->port_count++] = argv[next++];
	/* Settings come in pairs: an odd word out, or one before a setting, is the second port. */
	if (next < argc && !is_setting(argv[next]) &&
	    ((argc - next) % 2 || is_setting(argv[next + 1])))
		new->port_names[new->port_count++] = argv[next++];
	if (new->port_count == 2 && !strcmp(new->port_names[0], new->port_names[1]))
		return usage_error("%s is given as both ports", new->port_names[0]);
	return parse_settings(argc - next, argv + next, new->settings);
}

/* Settings are parsed before the node is looked up or made, so that a typo costs nothing. */
static int add(int argc, char **argv)
{
	struct blueprint new = { .settings = new_attributes() };
	int status = parse_blueprint(argc, argv, &new) ?: check_ports(&new, 0) ?: build_node(&new);

	nlmsg_free(new.settings);
	return status ?: acknowledge(&new.node);
}

static int set(int argc, char **argv)
{
	struct nl_msg *settings = new_attributes();
	struct node node;
	int status = parse_settings(argc - 1, argv + 1, settings) ?: find_node(argv[0], &node) ?:
		     send_attributes(&node, RINGBUS_CMD_NODE_SET, settings) ?:
		     check_cycle(&node) ?: acknowledge(&node);

	nlmsg_free(settings);
	return status;
}

static int del(int argc __maybe_unused, char **argv)
{
	json_object *doc = NULL;
	struct netdev dev;
	struct node node;
	/* Asking first makes sure that it is a ringbus device. */
	int status = find_node(argv[0], &node) ?: get_node(&node, &doc);

	json_object_put(doc);
	return status ?: netdev_get(node.name, &dev) ?: netdev_delete(&dev) ?: acknowledge(&node);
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
