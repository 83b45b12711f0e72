// SPDX-License-Identifier: GPL-2.0
/* ringctl can monitor */
#include <stdio.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "bus.h"
#include "canopen/client/bus_nodes.h"
#include "canopen/client/poller.h"
#include "canopen/client/watchlist.h"
#include "canopen/names.h"
#include "log.h"
#include "ringctl/ringctl.h"
#include "util/waiting.h"
#include "values.h"
#include "watch.h"

struct monitor {
	struct client bus;
	struct observer observer;
	struct poller poller;
	struct watchlist watched;
	bool all;
	uint64_t interval_ns;
	uint64_t count;
};

static int take_poll(const char *name, const char *text, void *to)
{
	const char *colon = strchr(text, ':');
	struct poller *poller = to;
	struct sdo_transfer *t;
	struct text node;

	if (!colon)
		return usage_error("%s '%s' is not NODE:INDEX[:SUB], like 1:0x6064", name, text);
	if (poller->count == POLLER_MAX)
		return usage_error("more than %d objects to poll", POLLER_MAX);
	t = &poller->polls[poller->count++].transfer;
	snprintf(node.s, sizeof(node.s), "%.*s", (int)(colon - text), text);
	return parse_node(node.s, &t->node, &cause) ?:
	       parse_object(colon + 1, strlen(colon + 1), &t->index, &t->sub, &cause);
}

static void tap(void *context, const struct can_frame *frame, uint64_t now_ns)
{
	struct monitor *mon = context;
	struct message message;

	observer_feed(&mon->observer, frame, now_ns, &message);
}

/* The list says which PDOs to ask about; only the nodes say what those are now. */
static int read_listed(struct monitor *mon)
{
	struct pdo_table *table = &mon->observer.table;
	const struct watchlist *list = &mon->watched;
	struct client *c = &mon->bus;
	struct sdo_transfer probes[CO_NODES];
	bool nodes[CO_NODES] = {};
	size_t count = 0;

	for (size_t i = 0; i < list->count; i++) {
		if (!nodes[list->refs[i].node])
			probes[count++] = sdo_reading(list->refs[i].node, CO_DEVICE_TYPE, 0);
		nodes[list->refs[i].node] = true;
	}
	if (client_run(c, probes, count, NULL))
		return -1;
	for (size_t i = 0; i < count; i++) {
		nodes[probes[i].node] = probes[i].outcome != SDO_SILENT;
		if (!nodes[probes[i].node])
			warning("node %u does not answer, so its PDOs are left out",
				probes[i].node);
	}
	if (pdo_table_read(table, c, nodes, 0, list->refs, list->count))
		return -1;
	for (size_t i = 0; i < list->count; i++) {
		const struct pdo *pdo = pdo_table_find(table, list->refs[i]);

		if (pdo && pdo->ref.dir == PDO_TX && !pdo_table_is_link(table, pdo))
			warning("%s is no longer linked: was its node reset without --save?",
				pdo_name(pdo->ref).s);
	}
	if (!list->count && !mon->poller.count)
		warning("no link is monitored: give --monitor to 'ringctl can link', "
			"or --all here");
	return 0;
}

static int read_all(struct monitor *mon)
{
	struct bus_nodes bus_nodes = { .client = &mon->bus };

	return bus_nodes_find(&bus_nodes, NULL, 0, false) ?:
		       pdo_table_read(&mon->observer.table, bus_nodes.client, bus_nodes.answers,
				      mon->bus.max_pdo, NULL, 0);
}

static void put_poll(json_object *obj, const struct poll *poll, const struct eds *eds,
		     uint64_t now_ns)
{
	const struct data_type *type;

	put_uint(obj, "node", poll->transfer.node);
	type = put_object_name(obj, eds, poll->transfer.index, poll->transfer.sub);
	if (poll->reads) {
		put_value(obj, type, poll->value, poll->size);
	} else {
		put_null(obj, "value");
		put_null(obj, "data");
	}
	put_uint(obj, "reads", poll->reads);
	put_optional(obj, "age_ns", poll->reads ? (int64_t)(now_ns - poll->read_ns) : -1);
	if (poll->error.s[0])
		put_string(obj, "error", poll->error.s);
	else
		put_null(obj, "error");
}

static void print_screen(json_object *doc)
{
	bool terminal = isatty(STDOUT_FILENO);

	fputs(terminal ? "\033[H\033[J" : "", stdout);
	print_watched(doc);
	fputs(terminal ? "" : "\n", stdout);
}

static void report(const struct monitor *mon, uint64_t now_ns)
{
	json_object *doc = json_object_new_object(), *links = put_array(doc, "links");
	json_object *polls = put_array(doc, "polls");
	const struct observer *o = &mon->observer;
	const struct pdo *pdo;

	pdo_table_for_each(&o->table, pdo) {
		bool listed = watchlist_has(&mon->watched, pdo->ref);
		json_object *link;

		if (pdo->ref.dir != PDO_TX || !pdo_is_on(pdo) || !(listed || mon->all))
			continue;
		link = push_object(links);
		put_watched(link, o, pdo, now_ns);
		put_bool(link, "monitor", listed);
	}
	for (size_t i = 0; i < mon->poller.count; i++) {
		const struct poll *poll = &mon->poller.polls[i];

		put_poll(push_object(polls), poll, o->files[poll->transfer.node], now_ns);
	}
	output(doc, mon->count == 1 ? print_watched : print_screen);
}

static int reload_list(struct monitor *mon)
{
	watchlist_free(&mon->watched);
	return watchlist_load(&mon->watched, mon->bus.port->name, &cause);
}

static int watch(struct monitor *mon)
{
	struct client *c = &mon->bus;
	uint64_t next_ns;

	if (reload_list(mon) || (mon->all ? read_all(mon) : read_listed(mon)))
		return -1;
	c->tap = tap;
	c->context = mon;
	next_ns = client_now(c);
	for (uint64_t shown = 0; !mon->count || shown < mon->count; shown++) {
		/* A stalled reader of our output gets no burst of old reports afterwards. */
		next_ns = MAX(next_ns + mon->interval_ns, client_now(c) + mon->interval_ns / 2);
		if (poller_run(&mon->poller, c, next_ns) || reload_list(mon))
			return -1;
		if (interrupted)
			break;
		report(mon, client_now(c));
	}
	return 0;
}

static int can_monitor(int argc, char **argv)
{
	static struct monitor mon = { .interval_ns = 500 * CO_MS };
	bool summary = false, live = false, has_dev;
	const char *log = NULL;
	const struct option_spec options[] = {
		{ "--all", &mon.all, NULL, NULL },
		{ "--interval", &live, take_duration, &mon.interval_ns },
		{ "--count", &live, take_count, &mon.count },
		{ "--poll", &live, take_poll, &mon.poller },
		{ "--poll-interval", &live, take_duration, &mon.poller.period_ns },
		{ "--log", NULL, take_text, &log },
		{ "--summary", &summary, NULL, NULL },
		MAX_PDO_OPTION(&mon.bus),
		TIMEOUT_OPTION(&mon.bus),
		{}
	};
	int status = take_options(options, &argc, argv, 0, ANY_ARGS);

	if (status)
		return status;
	if (log ? live || mon.all : summary)
		return usage_error(log ? "--log goes with no option but --summary" :
					 "--summary goes with --log");
	if (!log && !argc)
		return usage_error("name a device, or give --log");
	/* With a log the device is optional. Its name has no ':' or '/', and is no file's. */
	has_dev = !log || (argc && !strpbrk(argv[0], ":/") && !strcasestr(argv[0], ".dcf") &&
			   !strcasestr(argv[0], ".eds"));
	mon.poller.period_ns = mon.poller.period_ns ?: mon.interval_ns;

	status = load_observer_files(&mon.observer, argv + has_dev, argc - has_dev);
	if (!status && log)
		status = decode_log(&mon.observer, log, has_dev ? argv[0] : NULL, summary);
	else if (!status)
		status = bus_open(&mon.bus, argv[0]) ?: client_close(&mon.bus, watch(&mon));
	observer_free(&mon.observer);
	watchlist_free(&mon.watched);
	return status;
}

static const struct command watch_commands[] = {
	{
		.name = "can monitor",
		.usage = "DEV [[NODE:]FILE]... [OPTION]...\n"
			 "[DEV] [[NODE:]FILE]... --log LOG [--summary]",
		.summary = "Show the values, rate and age of links, or decode a log",
		.help = "It reads the monitored links' mappings once, and then only listens.\n"
			"A node's EDS or DCF file gives its objects names and types.\n\n"
			"  --all                every TPDO, not only the monitored links\n"
			"  --interval TIME      between reports (500ms)\n"
			"  --count N            stop after N reports\n"
			"  --poll NODE:INDEX[:SUB]  also read this object by SDO; may be repeated\n"
			"  --poll-interval TIME between two reads of an object (as --interval)\n"
			"  --log LOG            decode each frame of a candump or CANview log\n"
			"  --summary            only the log's PDOs, as they were at its end\n"
			MAX_PDO_HELP TIMEOUT_HELP,
		.min_args = 1, .max_args = ANY_ARGS, .run = can_monitor,
	},
};

COMMAND_FAMILY(watch_commands, 65)
