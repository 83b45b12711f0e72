/* SPDX-License-Identifier: GPL-2.0 */
/* From the parts that a station sends to entries. Nothing in a part is believed. */
#ifndef RECORD_STREAM_H
#define RECORD_STREAM_H

#include "queue.h"

/**
 * struct stream - one slave's, over any number of connections; set the first three
 * @ring: the master's name
 * @id: the slave
 * @cursor: what has been had
 * @clock: of that start
 * @last: the latest event's time on the station's clock, and its offset
 * @turn_ns: its turn. Turns keep the station's order, so a cursor never passes over an event.
 */
struct stream {
	const char *ring;
	unsigned int id;
	struct cursor cursor;
	struct station_clock clock;
	struct clock_mark last;
	int64_t turn_ns;
};

/* For the events after those that have been had */
json_object *stream_request(const struct stream *stream);
/* @sent_ns is the master's time at the part's "now_ns", and not after @now_ns. */
void stream_take(struct stream *stream, json_object *part, int64_t sent_ns, int64_t now_ns,
		 struct queue *queue);

#endif
