// SPDX-License-Identifier: GPL-2.0
/* Creating, changing and deleting nodes, and running a ring. */
#include <stdio.h>
#include <string.h>

#include "apply/node_spec.h"
#include "apply/settings.h"
#include "libringbus/admin/nodes.h"
#include "ringctl/options.h"
#include "ringctl/query.h"
#include "ringctl/ringctl.h"
#include "show.h"
#include "util/parse.h"

#define SETTINGS_MAX 31

/* Filled from the table before main() runs. */
static char settings_help[4096];

static void describe_settings(FILE *to, enum setting_role role, const char *heading)
{
	fprintf(to, "Settings of %s:\n", heading);
	for_each_setting(s) {
		if (s->role != role)
			continue;
		fprintf(to, "  %s %-*s ", s->name, 26 - (int)strlen(s->name), s->form);
		for (const char *c = s->help; *c; c++)
			fprintf(to, "%c%*s", *c, *c == '\n' ? 30 : 0, "");
		fprintf(to, s->usual ? " (%s)\n" : "\n", s->usual);
	}
}

static void __attribute__((constructor)) write_settings_help(void)
{
	FILE *to = checked(fmemopen(settings_help, sizeof(settings_help), "w"));

	describe_settings(to, OF_MASTER, "a master");
	describe_settings(to, OF_SLAVE, "a slave");
	describe_settings(to, OF_EITHER, "any node, while the ring is stopped");
	fclose(to);
}

static int take_setting(const char *name, const char *text, void *to)
{
	return put_setting(to, find_setting(name), text, &cause);
}

static const struct option_spec *setting_specs(struct nl_msg *attributes)
{
	static struct option_spec specs[SETTINGS_MAX + 1];
	size_t count = 0;

	for_each_setting(s)
		if (count < SETTINGS_MAX)
			specs[count++] = (struct option_spec){ s->name, NULL, take_setting,
							       attributes };
	return specs;
}

/* Mistyped settings come in pairs, or have an '='. */
static bool is_second_port(const char *word, int words_left)
{
	return if_nametoindex(word) || (words_left % 2 && !strchr(word, '='));
}

static int parse_node_spec(int argc, char **argv, struct node_spec *new)
{
	const struct option_spec *specs = setting_specs(new->settings);
	bool slave = !strcmp(argv[1], "slave");
	int next = 2 + slave;

	new->node.name = argv[0];
	if (check_device_name(argv[0], &cause) ||
	    (slave && parse_id("slave ID", argv[2], 1, &new->id, &cause)))
		return -1;
	if (!slave && strcmp(argv[1], "master") != 0)
		return usage_error("the role '%s' is unknown: use master or slave", argv[1]);
	if (next == argc)
		return usage_error("a node needs a port");
	if (take_options(specs, &argc, argv, next + 1, ANY_ARGS))
		return -1;

	new->port_names[new->port_count++] = argv[next++];
	if (next < argc && (is_second_port(argv[next], argc - next) ||
			    (next + 1 < argc && strchr(argv[next + 1], '='))))
		new->port_names[new->port_count++] = argv[next++];
	if (next < argc)
		return unknown_setting(specs, argv[next]);
	if (new->port_count == 2 && !strcmp(new->port_names[0], new->port_names[1]))
		return usage_error("%s is given as both ports", new->port_names[0]);
	return 0;
}

/* Settings are parsed before the node is looked up or made, so that a typo costs nothing. */
static int add(int argc, char **argv)
{
	struct node_spec new = { .settings = new_attributes() };
	int status = parse_node_spec(argc, argv, &new)	  ?: check_ports(&new, 0, &cause) ?:
		     build_node(&new, &cause);

	nlmsg_free(new.settings);
	return status ?: acknowledge(&new.node);
}

static int set(int argc, char **argv)
{
	struct nl_msg *settings = new_attributes();
	struct node node;
	int status = take_options(setting_specs(settings), &argc, argv, 1, 1)		?:
			     find_node(argv[0], &node, &cause)				?:
			     driver_tell(&node, RINGBUS_CMD_NODE_SET, settings, &cause) ?:
			     check_cycle(&node, &cause)					?:
			     acknowledge(&node);

	nlmsg_free(settings);
	return status;
}

static int del(int argc __maybe_unused, char **argv)
{
	json_object *doc = NULL;
	struct netdev dev;
	struct node node;
	/* Asking first makes sure that it is a ringbus device. */
	int status = find_node(argv[0], &node, &cause) ?: get_node(&node, &doc);

	json_object_put(doc);
	return status					   ?: netdev_get(node.name, &dev, &cause) ?:
	       netdev_delete(&dev, &cause)	   ?: acknowledge(&node);
}

static int start(int argc __maybe_unused, char **argv)
{
	json_object *doc = json_object_new_object();
	struct node node;
	int status;

	put_string(doc, "name", argv[0]);
	status = find_node(argv[0], &node, &cause) ?: send_command(&node, RINGBUS_CMD_START) ?:
		 check_cycle(&node, &cause) ?: describe_cabling(&node, doc);
	return conclude(status, doc, print_scan);
}

static int stop(int argc __maybe_unused, char **argv)
{
	struct node node;

	return find_node(argv[0], &node, &cause) ?: send_command(&node, RINGBUS_CMD_STOP) ?:
	       acknowledge(&node);
}

static const struct command node_commands[] = {
	{ "add", "DEV master PORT_A [PORT_B] [SETTING VALUE]...\n"
		 "DEV slave ID|auto PORT_A [PORT_B] [SETTING VALUE]...",
	  "Create a node, and bring it and its ports up", settings_help, 3, ANY_ARGS, add },
	{ "set", "DEV SETTING VALUE [SETTING VALUE]...",
	  "Change settings: all of those given, or none", settings_help, 2, ANY_ARGS, set },
	{ "del", "DEV", "Delete a node and free its ports", NULL, 1, 1, del },
	{ "start", "DEV", "Discover the slaves, run cycles and print what was found", NULL,
	  1, 1, start },
	{ "stop", "DEV", "End the cycles; the slaves go safe after the watchdog time", NULL,
	  1, 1, stop },
};

COMMAND_FAMILY(node_commands, 10)
