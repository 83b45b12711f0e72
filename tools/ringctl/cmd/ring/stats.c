// SPDX-License-Identifier: GPL-2.0
/* A node's statistics; on a master also those of its groups, slaves and links. */
#include <stdio.h>
#include <string.h>

#include "ringctl/options.h"
#include "ringctl/query.h"
#include "ringctl/ringctl.h"
#include "show.h"

#define HISTOGRAM_ROWS	10
#define BAR_WIDTH	40

static const char *const error_keys[] = {
	"lost", "late", "duplicate", "malformed", "damaged", "carrier_losses", NULL
};

static unsigned long long bad_frames(json_object *port)
{
	return get_uint(port, "lost") + get_uint(port, "late") + get_uint(port, "duplicate") +
	       get_uint(port, "malformed") + get_uint(port, "damaged");
}

static void put_direction(json_object *links, unsigned int from, unsigned int to, json_object *port)
{
	json_object *link;

	if (!bad_frames(port) && !get_uint(port, "carrier_losses"))
		return;
	link = push_object(links);
	put_uint(link, "from", from);
	put_uint(link, "to", to);
	put_copy(link, "frames", get(port, "frames"));
	put_members(link, port, error_keys);
}

/* Each port counts what goes wrong on the way to it, so the ports at its ends describe a link. */
static void put_links(json_object *doc, json_object *slaves)
{
	json_object *links = put_array(doc, "links"), *before = get(doc, "port_a");
	unsigned long long most = 0;
	unsigned int from = 0;

	put_null(doc, "worst_link");
	for (size_t i = 0;; i++) {
		json_object *slave = get(list_at(slaves, i), "position") ? list_at(slaves, i) :
									   NULL;
		json_object *after = slave ? get(slave, "side_a") : get(doc, "port_b");
		unsigned int to = get_uint(slave, "id");

		put_direction(links, from, to, after);
		put_direction(links, to, from, before);
		if (bad_frames(before) + bad_frames(after) > most) {
			json_object *worst = put_array(doc, "worst_link");

			most = bad_frames(before) + bad_frames(after);
			push_uint(worst, from);
			push_uint(worst, to);
		}
		if (!slave)
			return;
		before = get(slave, "side_b");
		from = to;
	}
}

static int add_ring(const struct node *node, json_object *doc)
{
	static const char *const slave_keys[] = {
		"id", "lost", "late", "duplicate", "damaged", "restarts", "late_commands",
		"clock_error_ns", NULL
	};
	json_object *groups = NULL, *slaves = NULL, *list = put_array(doc, "slaves");
	int status = get_groups(node, &groups) ?: get_slaves(node, &slaves);

	json_object_object_add(doc, "groups", groups);
	for (size_t i = 0; i < list_len(slaves); i++)
		put_members(push_object(list), list_at(slaves, i), slave_keys);
	put_links(doc, slaves);
	json_object_put(slaves);
	return status;
}

/* The driver's fine buckets, gathered into a few rows of equal width. */
static void print_histogram(json_object *buckets)
{
	size_t count = list_len(buckets), rows = count < HISTOGRAM_ROWS ? count : HISTOGRAM_ROWS;
	unsigned long long low = get_uint(list_at(buckets, 0), "min_ns");
	unsigned long long high = get_uint(list_at(buckets, count - 1), "max_ns");
	unsigned long long cycles[HISTOGRAM_ROWS] = {}, most = 1, width;

	if (!rows)
		return;
	width = (high - low) / rows + 1;
	for (size_t i = 0; i < count; i++) {
		size_t row = (get_uint(list_at(buckets, i), "min_ns") - low) / width;

		cycles[row] += get_uint(list_at(buckets, i), "count");
		most = cycles[row] > most ? cycles[row] : most;
	}
	for (size_t row = 0; row < rows; row++) {
		printf("  %9s - %-9s %10llu ", time_text(low + row * width).s,
		       time_text(low + (row + 1) * width).s, cycles[row]);
		for (unsigned long long n = (cycles[row] * BAR_WIDTH + most - 1) / most; n; n--)
			putchar('#');
		putchar('\n');
	}
}

/* One line of the members that are not zero, and no line if there are none. */
static void print_counts(const char *heading, json_object *counts)
{
	json_object_object_foreach(counts, key, value) {
		if (!json_object_get_uint64(value) || !strcmp(key, "id") || !strcmp(key, "from") ||
		    !strcmp(key, "to"))
			continue;
		printf("%s %s %s", heading, key, json_object_get_string(value));
		heading = "";
	}
	if (!*heading)
		putchar('\n');
}

static void print_ring(json_object *doc)
{
	json_object *rtt = get(doc, "rtt_ns"), *item;
	char heading[48];

	printf("round trip: min %s p50 %s p99 %s max %s\n", time_text(get_uint(rtt, "min")).s,
	       time_text(get_uint(rtt, "p50")).s, time_text(get_uint(rtt, "p99")).s,
	       time_text(get_uint(rtt, "max")).s);
	print_histogram(get(doc, "rtt_histogram"));
	for (size_t i = 0; (item = list_at(get(doc, "groups"), i)); i++) {
		fputs("group ", stdout);
		print_ids(get(item, "slaves"));
		printf(": cycles %llu lost %llu round trip min %s max %s\n",
		       get_uint(item, "cycles"), get_uint(item, "lost_cycles"),
		       time_text(get_uint(get(item, "rtt_ns"), "min")).s,
		       time_text(get_uint(get(item, "rtt_ns"), "max")).s);
	}
	for (size_t i = 0; (item = list_at(get(doc, "slaves"), i)); i++) {
		snprintf(heading, sizeof(heading), "slave %llu:", get_uint(item, "id"));
		print_counts(heading, item);
	}
	for (size_t i = 0; (item = list_at(get(doc, "links"), i)); i++) {
		snprintf(heading, sizeof(heading),
			 "link from %llu to %llu:", get_uint(item, "from"), get_uint(item, "to"));
		print_counts(heading, item);
	}
	if (get(doc, "worst_link"))
		printf("the worst link is between %s\n", cable_text(get(doc, "worst_link")).s);
}

static void print_stats(json_object *doc)
{
	printf("cycles %llu lost %llu overruns %llu\n", get_uint(doc, "cycles"),
	       get_uint(doc, "lost_cycles"), get_uint(doc, "overruns"));
	if (get_uint(doc, "late_commands"))
		printf("late commands %llu\n", get_uint(doc, "late_commands"));
	if (get(doc, "rtt_ns"))
		print_ring(doc);
	print_counts("port A:", get(doc, "port_a"));
	print_counts("port B:", get(doc, "port_b"));
	print_counts("dropped frames:", get(doc, "dropped"));
	if (get(doc, "slow_path"))
		print_counts("frames that missed the fast path:", get(doc, "slow_path"));
}

static int stats(int argc, char **argv)
{
	json_object *doc = NULL;
	struct node node;
	int status;
	bool reset;

	status = take_device_and_flag(argc, argv, "--reset", &reset) ?:
		 find_node(argv[0], &node, &cause) ?: get_stats(&node, &doc);
	if (!status && get(doc, "rtt_ns"))
		status = add_ring(&node, doc);
	if (!status && reset)
		status = send_command(&node, RINGBUS_CMD_STATS_RESET);
	return conclude(status, doc, print_stats);
}

static const struct command stats_commands[] = {
	{ "stats", "DEV [--reset]", "Print cycles, round trips, and errors by slave and link",
	  "--reset starts the counts afresh after printing them. In links, 0 is the master.\n",
	  1, 2, stats },
};

COMMAND_FAMILY(stats_commands, 25)
