// SPDX-License-Identifier: GPL-2.0
/* The driver's events as they happen. */
#include <errno.h>
#include <linux/genetlink.h>
#include <stdio.h>
#include <time.h>

#include "ringctl/decode.h"
#include "ringctl/query.h"
#include "ringctl/ringctl.h"
#include "show.h"

static void print_event(json_object *doc)
{
	static const char *const words[] = { "state", "topology", "second_master", "application" };
	time_t seconds = (time_t)(get_uint(doc, "time_us") / 1000000);
	char clock[16];

	strftime(clock, sizeof(clock), "%T", localtime(&seconds));
	printf("%s.%03llu", clock, get_uint(doc, "time_us") / 1000 % 1000);
	if (get(doc, "name"))
		printf(" %s cycle %llu", get_string(doc, "name"), get_uint(doc, "cycle"));
	printf(": %s", get_string(doc, "event"));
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

static int report(json_object *doc)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	put_uint(doc, "time_us", now.tv_sec * 1000000ULL + now.tv_nsec / 1000);
	output(doc, print_event);
	return ferror(stdout) ? -EPIPE : 0;
}

static int read_event(struct nlmsghdr *message, void *context)
{
	struct nlattr *ifindex = nlmsg_find_attr(message, GENL_HDRLEN, RINGBUS_A_EVENT_IFINDEX);
	const struct node *node = context;

	if (!ifindex || (node->ifindex && nla_get_u32(ifindex) != node->ifindex))
		return 0;
	return report(decode(message, event_fields));
}

static int monitor(int argc, char **argv)
{
	struct ringbus_channel channel;
	struct node node = {};
	json_object *doc = NULL;
	int err;

	if (argc && (find_node(argv[0], &node, &cause) || get_node(&node, &doc)))
		return -1;
	json_object_put(doc);

	err = ringbus_channel_open(&channel, NETLINK_GENERIC) ?:
	      ringbus_channel_subscribe(&channel);
	while (!err) {
		err = ringbus_channel_listen(&channel, read_event, &node);
		if (err == -ENOBUFS) {
			doc = json_object_new_object();
			put_string(doc, "event", "events-lost");
			err = report(doc);
		}
	}
	return failure("%s", channel.message);
}

static const struct command monitor_commands[] = {
	{ "monitor", "[DEV]", "Print events until interrupted",
	  "Events: state, topology, break, healed, lossy, order, rebooted, application, lapsed,\n"
	  "locked, lock-lost, duplicate-id, second-master, spare, replaced; and events-lost if\n"
	  "they came faster than they were read.\n",
	  0, 1, monitor },
};

COMMAND_FAMILY(monitor_commands, 30)
