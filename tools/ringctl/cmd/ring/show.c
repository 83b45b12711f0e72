// SPDX-License-Identifier: GPL-2.0
/* Describing nodes and their rings. */
#include <stdio.h>
#include <string.h>

#include "apply/settings.h"
#include "health.h"
#include "libringbus/admin/nodes.h"
#include "ringctl/fields.h"
#include "ringctl/options.h"
#include "ringctl/query.h"
#include "ringctl/ringctl.h"
#include "show.h"

static unsigned int id_at(json_object *ids, size_t i)
{
	return json_object_get_int(list_at(ids, i));
}

/* As the groups setting takes them: 9+2-4. */
void print_ids(json_object *ids)
{
	for (size_t i = 0, last; i < list_len(ids); i = last + 1) {
		for (last = i; id_at(ids, last + 1) == id_at(ids, last) + 1;)
			last++;
		printf("%s%u", i ? "+" : "", id_at(ids, i));
		if (last > i)
			printf("-%u", id_at(ids, last));
	}
}

void print_groups(json_object *groups)
{
	for (size_t i = 0; i < list_len(groups); i++) {
		fputs(i ? "," : "", stdout);
		print_ids(list_at(groups, i));
	}
}

static struct text node_text(unsigned int id)
{
	struct text text = { "master" };

	if (id)
		snprintf(text.s, sizeof(text.s), "%u", id);
	return text;
}

struct text cable_text(json_object *cable)
{
	struct text text;

	snprintf(text.s, sizeof(text.s), "%.10s and %.10s", node_text(id_at(cable, 0)).s,
		 node_text(id_at(cable, 1)).s);
	return text;
}

struct text product_text(json_object *device)
{
	struct text text;

	snprintf(text.s, sizeof(text.s), "%08x:%08x:%08x", (uint32_t)get_uint(device, "vendor_id"),
		 (uint32_t)get_uint(device, "product_code"),
		 (uint32_t)get_uint(device, "revision"));
	return text;
}

/* Of a slave, on a ring with sync. */
void print_clock(json_object *slave)
{
	printf("  %ssynchronised", get_bool(slave, "synchronised") ? "" : "not ");
	if (get(slave, "clock_error_ns"))
		printf(", clock error %s", time_text(get_uint(slave, "clock_error_ns")).s);
	if (get_uint(slave, "late_commands"))
		printf(", %llu late commands", get_uint(slave, "late_commands"));
}

/* End a slave's line. */
static void print_device(json_object *slave)
{
	const char *application = get_string(slave, "application");
	json_object *mtu = get(slave, "mtu");

	if (get_bool(slave, "id_auto") && get(slave, "id"))
		fputs("  (a spare)", stdout);
	if (get(slave, "device"))
		printf("  device %s", product_text(get(slave, "device")).s);
	if (mtu)
		printf("  (mtu: %llu at %s of %s%s)", get_uint(mtu, "bytes"),
		       get(mtu, "port") ? get_string(mtu, "port") : "a port",
		       get_uint(mtu, "node") ? "slave " : "the ",
		       node_text(get_uint(mtu, "node")).s);
	else if (get(slave, "reason"))
		printf("  (%s)", get_string(slave, "reason"));
	if (*application && strcmp(application, "none") != 0)
		printf("  application %s", application);
	if (is_unwell(slave))
		printf("  health %s", get_string(slave, "health"));
	putchar('\n');
}

/* Of a node or an event */
const char *spare_text(json_object *doc)
{
	unsigned int wait = 0;

	while (wait < spare_wait_words.count &&
	       strcmp(spare_wait_words.names[wait], get_string(doc, "spare_wait")) != 0)
		wait++;
	return spare_wait_text(wait);
}

void print_spares(json_object *doc)
{
	json_object *absent = get(doc, "absent");

	if (!get(doc, "spare_wait"))
		return;
	if (get_uint(doc, "spares") > 1)
		printf("  %llu spares wait", get_uint(doc, "spares"));
	else
		printf("  %s waits", get(doc, "spares") ? "a spare" : "it");
	printf(" for an ID: %s", spare_text(doc));
	for (size_t i = 0; i < list_len(absent); i++)
		printf("%s%u", i ? " " : "; absent: ", id_at(absent, i));
	putchar('\n');
}

static void print_breaks(json_object *doc)
{
	for (size_t i = 0; i < list_len(get(doc, "breaks")); i++)
		printf("  break between %s\n", cable_text(list_at(get(doc, "breaks"), i)).s);
	if (get(doc, "lossy"))
		printf("  the link between %s is quarantined for losing frames\n",
		       cable_text(get(doc, "lossy")).s);
}

/* Those that are left to the driver are left out. */
static void print_settings(json_object *doc, enum setting_role role)
{
	putchar(' ');
	for_each_setting(s) {
		int64_t value = s->key ? json_object_get_int64(get(doc, s->key)) : -1;

		if (s->role != role || value < 0 || (s->kind == SETTING_RATE && !value) ||
		    s->kind == SETTING_ORDER || !get(doc, s->key))
			continue;
		if (s->automatic == RINGBUS_A_NODE_CYCLE_AUTO && get_bool(doc, "cycle_auto")) {
			bool chosen = !strcmp(get_string(doc, "state"), "running");

			printf(chosen ? " cycle auto (%s)" : " cycle auto", time_text(value).s);
			continue;
		}
		if (s->kind == SETTING_SYNC)
			value = (int64_t)get_uint(doc, "sync_ns");
		printf(" %s %s", s->name,
		       s->kind == SETTING_TIME || (s->kind == SETTING_SYNC && value) ?
		       time_text(value).s :
		       s->kind == SETTING_RATE ? rate_text(value).s : get_string(doc, s->key));
	}
}

static void print_master(json_object *doc)
{
	json_object *plan = get(doc, "plan"), *slaves = get(doc, "slaves");

	print_settings(doc, OF_MASTER);
	if (list_len(get(doc, "expect"))) {
		fputs(" expect ", stdout);
		print_ids(get(doc, "expect"));
	}
	printf("\n  topology %s frames %llu groups (%s) ", get_string(doc, "topology"),
	       get_uint(doc, "frames"), get_string(doc, "grouping"));
	print_groups(get(doc, "groups"));
	putchar('\n');
	if (plan) {
		printf("  plan: link-rate %s hop %s hop-cpu %s shared-cpu %s; round trip %s, ",
		       rate_text(get_uint(plan, "link_rate_bps")).s,
		       time_text(get_uint(plan, "hop_ns")).s,
		       time_text(get_uint(plan, "hop_cpu_ns")).s,
		       get_bool(plan, "shared_cpu") ? "on" : "off",
		       time_text(get_uint(plan, "rtt_ns")).s);
		if (get_uint(plan, "safe_cycle_ns") != get_uint(plan, "lossless_cycle_ns"))
			printf("safe cycle %s, ", time_text(get_uint(plan, "safe_cycle_ns")).s);
		printf("lossless cycle %s\n", optional_time_text(plan, "lossless_cycle_ns").s);
	}
	if (get(doc, "moment_ns"))
		printf("  slaves act %s after a cycle begins\n",
		       time_text(get_uint(doc, "moment_ns")).s);
	print_breaks(doc);
	print_spares(doc);
	if (get(doc, "duplicate_id"))
		printf("  duplicate slave ID %llu\n", get_uint(doc, "duplicate_id"));
	if (get(doc, "second_master"))
		printf("  second master %s\n", get_string(doc, "second_master"));

	if (list_len(slaves))
		puts("  slave  state        command-max  feedback-max");
	for (size_t i = 0; i < list_len(slaves); i++) {
		json_object *slave = list_at(slaves, i);

		printf("  %5llu  %-11s  %11llu  %12llu", get_uint(slave, "id"),
		       get_string(slave, "state"), get_uint(slave, "command_max"),
		       get_uint(slave, "feedback_max"));
		if (get(doc, "moment_ns"))
			print_clock(slave);
		print_device(slave);
		print_health(slave, false);
	}
}

static void print_port_trouble(json_object *doc, const char *port, const char *other_version,
			       const char *silent)
{
	if (get(doc, other_version))
		printf("  %s hears wire version %llu, not %llu: all nodes need the same\n",
		       get_string(doc, port), get_uint(doc, other_version),
		       get_uint(doc, "wire_version"));
	if (get_bool(doc, silent))
		printf("  %s " SILENT_PORT "\n", get_string(doc, port));
}

static void print_node(json_object *doc)
{
	printf("%s: %s", get_string(doc, "name"), get_string(doc, "role"));
	if (!is_master(doc))
		printf(" %s", get(doc, "id") ? get_string(doc, "id") : "auto");
	printf(" %s ports %s %s ethertype %#06llx\n", get_string(doc, "state"),
	       get(doc, "port_a") ? get_string(doc, "port_a") : "-",
	       get(doc, "port_b") ? get_string(doc, "port_b") : "-", get_uint(doc, "ethertype"));
	print_port_trouble(doc, "port_a", "other_version_a", "silent_a");
	print_port_trouble(doc, "port_b", "other_version_b", "silent_b");
	if (is_master(doc))
		return print_master(doc);
	print_spares(doc);
	print_settings(doc, OF_SLAVE);
	if (get(doc, "clock_error_ns"))
		print_clock(doc);
	print_device(doc);
}

static void print_nodes(json_object *doc)
{
	for (size_t i = 0; i < list_len(get(doc, "nodes")); i++)
		print_node(list_at(get(doc, "nodes"), i));
}

static void put_breaks(json_object *doc, json_object *node)
{
	json_object *breaks = json_object_get(get(node, "breaks")) ?: json_object_new_array();

	json_object_object_add(doc, "breaks", breaks);
	put_copy(doc, "break", list_at(breaks, 0));
}

/* Add to a node's own attributes what takes further requests. */
int describe_node(const struct node *node, json_object *doc)
{
	static const char *const slave_keys[] = {
		"id", "state", "boot_id", "command_max", "feedback_max", "device", "reason",
		"application", "mtu", "synchronised", "clock_error_ns", "late_commands", "id_auto",
		NULL
	};
	json_object *groups = NULL, *slaves = NULL, *list;
	int status;

	put_string(doc, "role", is_master(doc) ? "master" : "slave");
	if (!is_master(doc)) {
		put_copy(doc, "clock_error_ns", get(doc, "clock_error_ns"));
		return 0;
	}
	json_object_object_del(doc, "synchronised");
	status = get_groups(node, &groups) ?: get_slaves(node, &slaves);
	put_breaks(doc, doc);
	if (get(doc, "plan") && !get(get(doc, "plan"), "lossless_cycle_ns"))
		put_null(get(doc, "plan"), "lossless_cycle_ns");
	list = put_array(doc, "groups");
	for (size_t i = 0; i < list_len(groups); i++)
		json_object_array_add(list, json_object_get(get(list_at(groups, i), "slaves")));
	list = put_array(doc, "slaves");
	for (size_t i = 0; i < list_len(slaves); i++)
		put_members(push_object(list), list_at(slaves, i), slave_keys);
	put_health(doc);
	json_object_put(groups);
	json_object_put(slaves);
	return status;
}

static int show_all(void)
{
	json_object *doc = json_object_new_object(), *nodes;
	int status = get_nodes(&nodes);
	struct node node;

	json_object_object_add(doc, "nodes", nodes);
	for (size_t i = 0; !status && i < list_len(nodes); i++)
		status = find_node(get_string(list_at(nodes, i), "name"), &node, &cause) ?:
			 describe_node(&node, list_at(nodes, i));
	return conclude(status, doc, print_nodes);
}

static int show(int argc, char **argv)
{
	json_object *doc = NULL;
	struct node node;
	int status;

	if (!argc)
		return show_all();
	status = find_node(argv[0], &node, &cause) ?: get_node(&node, &doc)	   ?:
		 describe_node(&node, doc);
	return conclude(status, doc, print_node);
}

/* The list is in order from port A, which a line may not use at all. */
void print_scan(json_object *doc)
{
	json_object *slaves = get(doc, "slaves"), *missing = get(doc, "missing");
	bool from_b = !get_uint(doc, "reach_a");
	size_t count = list_len(slaves);

	printf("%s of %zu slave%s, from port %c:", get_string(doc, "topology"), count,
	       count == 1 ? "" : "s", from_b ? 'B' : 'A');
	for (size_t i = 0; i < count; i++)
		printf(" %llu", get_uint(list_at(slaves, from_b ? count - 1 - i : i), "id"));
	putchar('\n');
	print_breaks(doc);
	print_spares(doc);
	for (size_t i = 0; i < list_len(missing); i++)
		printf("  slave %u is missing\n", id_at(missing, i));
}

/* Add what a master has found on its cables. */
int describe_cabling(const struct node *node, json_object *doc)
{
	static const char *const spare_keys[] = { "spares", "spare_wait", "absent", NULL };
	json_object *master = NULL, *slaves = NULL, *found, *missing;
	int status = get_node(node, &master) ?: get_slaves(node, &slaves);

	put_copy(doc, "topology", get(master, "topology"));
	found = put_array(doc, "slaves");
	missing = put_array(doc, "missing");
	for (size_t i = 0; i < list_len(slaves); i++) {
		if (get_bool(list_at(slaves, i), "reachable"))
			put_uint(push_object(found), "id", get_uint(list_at(slaves, i), "id"));
		else
			push_uint(missing, get_uint(list_at(slaves, i), "id"));
	}
	put_copy(doc, "reach_a", get(master, "reach_a"));
	put_breaks(doc, master);
	if (get(master, "spare_wait"))
		put_members(doc, master, spare_keys);
	json_object_put(master);
	json_object_put(slaves);
	return status;
}

static void print_edge(unsigned int from, unsigned int to, json_object *breaks)
{
	for (size_t i = 0; i < list_len(breaks); i++)
		if (id_at(list_at(breaks, i), 0) == from || id_at(list_at(breaks, i), 1) == to)
			return;
	printf("\t%s -- %s;\n", node_text(from).s, node_text(to).s);
}

static void print_dot(json_object *doc)
{
	json_object *slaves = get(doc, "slaves"), *breaks = get(doc, "breaks");
	bool line = !strcmp(get_string(doc, "topology"), "line") && !list_len(breaks);
	bool from_b = line && !get_uint(doc, "reach_a");
	unsigned int previous = 0;

	puts("graph ringbus {\n\tmaster [shape=box];");
	for (size_t i = 0; i < list_len(slaves); i++) {
		unsigned int id = get_uint(list_at(slaves, i), "id");

		if (i || !from_b)
			print_edge(previous, id, breaks);
		previous = id;
	}
	if (previous && (!line || from_b))
		print_edge(previous, 0, breaks);
	for (size_t i = 0; i < list_len(breaks); i++)
		printf("\t%s -- %s [style=dashed, color=red, label=break];\n",
		       node_text(id_at(list_at(breaks, i), 0)).s,
		       node_text(id_at(list_at(breaks, i), 1)).s);
	puts("}");
}

static int scan(int argc, char **argv)
{
	json_object *doc;
	struct node node;
	int status;
	bool dot;

	if (take_device_and_flag(argc, argv, "--dot", &dot))
		return -1;
	if (dot && json_output)
		return usage_error("--dot and --json exclude each other");
	doc = json_object_new_object();
	status = find_node(argv[0], &node, &cause) ?: send_command(&node, RINGBUS_CMD_SCAN) ?:
		 describe_cabling(&node, doc);
	return conclude(status, doc, dot ? print_dot : print_scan);
}

static const struct command show_commands[] = {
	{ "scan", "DEV [--dot]", "Find the slaves and their order on the cable",
	  "--dot prints the cabling for Graphviz. A scan of a stopped ring also forgets the\n"
	  "slaves that are missing.\n", 1, 2, scan },
	{ "show", "[DEV]", "Print a node's settings and state, and a master's slaves", NULL,
	  0, 1, show },
};

COMMAND_FAMILY(show_commands, 15)
