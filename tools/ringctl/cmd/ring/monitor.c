// SPDX-License-Identifier: GPL-2.0
/* The events of the driver and the stations as they happen. */
#include <stdio.h>

#include "record/feed.h"
#include "ringctl/cmd/record/words.h"
#include "ringctl/query.h"
#include "ringctl/ringctl.h"
#include "show.h"

#define LOOK_MS 1000

static void print_driver_event(json_object *doc)
{
	static const char *const words[] = { "state", "topology", "second_master", "application" };

	printf(" cycle %llu: %s", get_uint(doc, "cycle"), get_string(doc, "event"));
	if (get_uint(doc, "id"))
		printf(" slave %llu", get_uint(doc, "id"));
	if (get(doc, "link"))
		printf(" between %s", cable_text(get(doc, "link")).s);
	for (size_t i = 0; i < ARRAY_SIZE(words); i++)
		if (get(doc, words[i]))
			printf(" %s", get_string(doc, words[i]));
	if (get(doc, "spare_wait"))
		printf(" waits: %s", spare_text(doc));
	putchar('\n');
}

static void print_event(json_object *doc)
{
	printf("%s%s%s", clock_text(get_int(doc, "time_us")).s, get(doc, "name") ? " " : "",
	       get_string(doc, "name"));
	if (get(doc, "cycle"))
		return print_driver_event(doc);
	fputs(": ", stdout);
	if (get(doc, "id"))
		print_subject(doc);
	else
		printf("%s: ", get_string(doc, "event"));
	puts(get_string(doc, "text"));
}

static int monitor(int argc, char **argv)
{
	struct feed feed = { .ring = argc ? argv[0] : NULL, .decode = decode_event };
	int64_t since_ns = master_ns();
	json_object *doc = NULL;
	struct node node;
	int status;

	if (argc && (find_node(argv[0], &node, &cause) || get_node(&node, &doc)))
		return -1;
	json_object_put(doc);

	status = feed_open(&feed, &cause);
	while (!status && !ferror(stdout)) {
		status = feed_next(&feed, LOOK_MS, &doc, &cause);
		/* A station begins with all that it remembers. */
		if (doc && (!get(doc, "start") || get_int(doc, "at_ns") >= since_ns))
			output(doc, print_event);
		else
			json_object_put(doc);
	}
	feed_close(&feed);
	return status;
}

static const struct command monitor_commands[] = {
	{ "monitor", "[DEV]", "Print events until interrupted",
	  "Events: state, topology, break, healed, lossy, order, rebooted, application, lapsed,\n"
	  "locked, lock-lost, duplicate-id, second-master, spare, replaced; and events-lost if\n"
	  "they came faster than they were read. A master also has those of its stations.\n",
	  0, 1, monitor },
};

COMMAND_FAMILY(monitor_commands, 30)
