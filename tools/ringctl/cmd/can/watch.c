// SPDX-License-Identifier: GPL-2.0
/* The table of PDOs that a live monitor and a log's summary share. */
#include <stdio.h>

#include "canopen/file/bus_files.h"
#include "ringctl/ringctl.h"
#include "values.h"
#include "watch.h"

int load_observer_files(struct observer *o, char **words, int count)
{
	for (int i = 0; i < count; i++) {
		struct eds *eds;
		int status = load_node_file(words[i], &eds, &cause);

		if (status)
			return status;
		if (!eds->node)
			status = usage_error("%s names no node: write it as NODE:FILE", words[i]);
		else if (o->files[eds->node])
			status = usage_error("node %u has two files", eds->node);
		if (status) {
			eds_free(eds);
			return status;
		}
		o->files[eds->node] = eds;
	}
	return 0;
}

void put_watched(json_object *obj, const struct observer *o, const struct pdo *producer,
		 uint64_t now_ns)
{
	const struct track *track = observer_track(o, pdo_id(producer));
	double rate = track ? track_rate(track, now_ns) : -1;

	put_link(obj, &o->table, producer);
	put_uint(obj, "frames", track ? track->frames : 0);
	if (rate < 0)
		put_null(obj, "rate_hz");
	else
		put_real(obj, "rate_hz", rate);
	if (track && now_ns != CO_NEVER)
		put_uint(obj, "age_ns", now_ns - track_last_ns(track));
	else
		put_null(obj, "age_ns");
	if (track)
		put_hex(obj, "data", track->last.data, track->last.len);
	else
		put_null(obj, "data");
	put_mapped(obj, "values", &producer->mapping, o->files[producer->ref.node],
		   track ? &track->last : &(struct can_frame){});
}

static void print_watched_link(json_object *link)
{
	json_object *values = get(link, "values");

	print_link(link);
	printf("  %llu frames", get_uint(link, "frames"));
	if (get(link, "rate_hz"))
		printf(", %.1f/s", get_real(link, "rate_hz"));
	printf(", age %s\n", optional_time_text(link, "age_ns").s);
	if (!list_len(values) && get(link, "data"))
		printf("    %s\n", get_string(link, "data"));
	for (size_t i = 0; i < list_len(values); i++) {
		fputs("    ", stdout);
		print_object(list_at(values, i));
		fputs(" = ", stdout);
		print_value(list_at(values, i));
		putchar('\n');
	}
}

void print_watched(json_object *doc)
{
	json_object *links = get(doc, "links"), *polls = get(doc, "polls");

	for (size_t i = 0; i < list_len(links); i++)
		print_watched_link(list_at(links, i));
	for (size_t i = 0; i < list_len(polls); i++) {
		json_object *poll = list_at(polls, i);

		printf("poll   node %llu ", get_uint(poll, "node"));
		print_object(poll);
		fputs(" = ", stdout);
		print_value(poll);
		printf(", age %s%s%s\n", optional_time_text(poll, "age_ns").s,
		       get(poll, "error") ? ": " : "", get_string(poll, "error"));
	}
}
