// SPDX-License-Identifier: GPL-2.0
/* ringctl can links */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "apply/pending.h"
#include "bus.h"
#include "canopen/client/bus_nodes.h"
#include "canopen/client/watchlist.h"
#include "ringctl/ringctl.h"
#include "values.h"

static void print_links(json_object *doc)
{
	json_object *links = get(doc, "links");

	if (!list_len(links))
		puts("no links");
	for (size_t i = 0; i < list_len(links); i++) {
		json_object *link = list_at(links, i);

		print_link(link);
		if (get(link, "producer"))
			printf("  (%s bits, type %s)", optional_text(link, "mapped_bits").s,
			       optional_text(link, "transmission_type").s);
		putchar('\n');
	}
	for (size_t i = 0; i < list_len(get(doc, "waiting")); i++)
		printf("waiting: %s\n", json_object_get_string(list_at(get(doc, "waiting"), i)));
}

/* The links of this device that 'ringctl apply' has yet to make */
static void put_waiting(json_object *list, const char *dev)
{
	struct pending pending;
	char mark[32];

	pending_load(&pending, false, &(struct error){});
	snprintf(mark, sizeof(mark), " on %s: ", dev);
	for (size_t i = 0; i < pending.links.count; i++)
		if (strstr(pending.links.lines[i], mark))
			push_string(list, pending.links.lines[i]);
	pending_free(&pending);
}

static void print_edges(json_object *link)
{
	json_object *producer = get(link, "producer"), *consumers = get(link, "consumers");
	struct text from = { "unknown" };

	if (producer)
		snprintf(from.s, sizeof(from.s), "node %llu", get_uint(producer, "node"));
	printf("\t\"%s\";\n", from.s);
	for (size_t i = 0; i < list_len(consumers); i++)
		printf("\t\"%s\" -> \"node %llu\" [label=\"%s\\n%s to %s\"];\n", from.s,
		       get_uint(list_at(consumers, i), "node"), cob_id_text(link).s,
		       pdo_ref_text(producer, 't').s, pdo_ref_text(list_at(consumers, i), 'r').s);
	if (get_bool(link, "monitor"))
		printf("\t\"%s\" -> master [label=\"%s\", style=dashed];\n", from.s,
		       cob_id_text(link).s);
}

static void print_graph(json_object *doc)
{
	puts("digraph links {\n\trankdir=LR;");
	for (size_t i = 0; i < list_len(get(doc, "links")); i++)
		print_edges(list_at(get(doc, "links"), i));
	puts("}");
}

/* The first RPDO on an identifier of the links' range that nothing sends */
static bool is_orphan(const struct pdo_table *table, const struct pdo *pdo)
{
	canid_t id = pdo_id(pdo);

	return id >= LINK_ID_FIRST && id <= LINK_ID_LAST_FORCED &&
	       pdo_table_user(table, PDO_RX, id) == pdo && !pdo_table_user(table, PDO_TX, id);
}

static void warn_of_faults(const struct pdo_table *table, const struct pdo *pdo)
{
	const struct pdo *producer = pdo_table_user(table, PDO_TX, pdo_id(pdo));

	if (!pdo_is_on(pdo) || !producer || producer == pdo)
		return;
	if (pdo->ref.dir == PDO_TX)
		warning("%s and %s both send %s", pdo_name(producer->ref).s, pdo_name(pdo->ref).s,
			can_id_text(pdo_id(pdo)).s);
	else if (mapping_bits(&producer->mapping) != EDS_NONE &&
		 mapping_bits(&pdo->mapping) > mapping_bits(&producer->mapping))
		warning("%s needs more bits than %s sends", pdo_name(pdo->ref).s,
			pdo_name(producer->ref).s);
}

static void put_links(json_object *list, const struct pdo_table *table,
		      const struct watchlist *watched)
{
	const struct pdo *pdo;

	pdo_table_for_each(table, pdo) {
		const struct pdo none = pdo_blank(pdo->ref);
		const struct pdo *source = pdo->ref.dir == PDO_TX ? pdo : &none;
		json_object *link;

		warn_of_faults(table, pdo);
		if (!pdo_table_is_link(table, pdo) && !is_orphan(table, pdo))
			continue;
		link = push_object(list);
		put_link(link, table, pdo);
		put_bool(link, "monitor", source == pdo && watchlist_has(watched, pdo->ref));
		put_optional(link, "transmission_type", source->parameters[PDO_TYPE]);
		put_optional(link, "inhibit_100us", source->parameters[PDO_INHIBIT]);
		put_optional(link, "event_timer_ms", source->parameters[PDO_EVENT_TIMER]);
		put_optional(link, "mapped_bits", mapping_bits(&source->mapping));
		put_mapped(link, "mapping", &source->mapping, NULL, NULL);
	}
}

static int can_links(int argc, char **argv)
{
	struct watchlist watched = {};
	struct pdo_table table = {};
	struct client bus = {};
	struct bus_nodes bus_nodes = { .client = &bus };
	bool dot = false;
	const struct option_spec options[] = {
		{ "--dot", &dot, NULL, NULL }, MAX_PDO_OPTION(&bus), TIMEOUT_OPTION(&bus), {}
	};
	int status = take_options(options, &argc, argv, 1, 1) ?: bus_open(&bus, argv[0]);
	json_object *doc;

	if (status)
		return status;
	status = client_close(&bus, watchlist_load(&watched, argv[0], &cause)	       ?:
					    bus_nodes_find(&bus_nodes, NULL, 0, false) ?:
					    pdo_table_read(&table, &bus, bus_nodes.answers,
							   bus.max_pdo, NULL, 0));
	doc = json_object_new_object();
	if (!status)
		put_links(put_array(doc, "links"), &table, &watched);
	put_waiting(put_array(doc, "waiting"), argv[0]);
	pdo_table_free(&table);
	watchlist_free(&watched);
	return conclude(status, doc, dot ? print_graph : print_links);
}

static const struct command listing_commands[] = {
	{
		.name = "can links",
		.usage = "DEV [--dot] [OPTION]...",
		.summary = "Read the bus, and print who hears whom",
		.help = "  --dot                as a graph for Graphviz\n"
			MAX_PDO_HELP TIMEOUT_HELP,
		.min_args = 1, .max_args = ANY_ARGS, .run = can_links,
	},
};

COMMAND_FAMILY(listing_commands, 64)
