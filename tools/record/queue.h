/* SPDX-License-Identifier: GPL-2.0 */
/* Entries that wait for any earlier ones which may still be on their way. This takes no lock. */
#ifndef RECORD_QUEUE_H
#define RECORD_QUEUE_H

#include "entry.h"

struct queued {
	int64_t turn_ns;
	json_object *entry;
};

/* Start with zeros. The latest comes first in @all. */
struct queue {
	size_t count;
	struct queued *all;
};

/* This takes @entry. Those with the same turn keep their order. */
void queue_add(struct queue *queue, json_object *entry, int64_t turn_ns);
/* The turn of the earliest, or INT64_MAX */
int64_t queue_next_ns(const struct queue *queue);
/* That one, unless its turn is after @until_ns */
json_object *queue_take(struct queue *queue, int64_t until_ns);
void queue_free(struct queue *queue);

#endif
