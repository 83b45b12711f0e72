/* SPDX-License-Identifier: GPL-2.0 */
/* What a station has to tell. One thread adds, and must never wait for the one that prints. */
#ifndef STATION_EVENTS_H
#define STATION_EVENTS_H

#include <stdatomic.h>

#include "util/base.h"

#define EVENTS_MAX 512

/* @event is a word for programs, and @text a sentence for users. Node 0 is the station itself. */
typedef void station_report(void *context, unsigned int node, const char *event, const char *text);

struct event {
	unsigned int node;
	const char *word;
	char text[200];
};

/**
 * struct events - start with zeros
 * @added: so far
 * @told: so far
 * @dropped: found it full, and have not been told of
 * @ring: those between @told and @added
 */
struct events {
	atomic_uint added;
	atomic_uint told;
	atomic_uint dropped;
	struct event ring[EVENTS_MAX];
};

void events_add(struct events *events, unsigned int node, const char *word, const char *format,
		...) __printf(4, 5);
void events_tell(struct events *events, station_report *report, void *context);

#endif
