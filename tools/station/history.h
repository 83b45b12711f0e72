/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A station's last events, numbered, so that a master which has been away gets each just once.
 * No real-time thread comes here.
 */
#ifndef STATION_HISTORY_H
#define STATION_HISTORY_H

#include "events.h"
#include "service.h"

#define HISTORY_MAX 1024

struct kept_event {
	uint64_t at_ns;
	unsigned int node;
	bool stops;
	bool has_emergency;
	struct emergency emergency;
	char source[16];
	char word[24];
	char text[EVENT_TEXT_MAX];
};

/**
 * struct history - begin with history_init()
 * @ring: the slave whose cycles tell the master what time it is here, or NULL
 * @start: differs for each process, and is never 0
 * @lock: guards all that follows
 * @changed: one of them has
 * @ending: no more events will come in this run of the station
 * @streams: callers that are being sent events
 * @last: the number of the latest event; the first has 1
 * @kept: by their numbers, modulo HISTORY_MAX
 */
struct history {
	const char *ring;
	uint64_t start;
	pthread_mutex_t lock;
	pthread_cond_t changed;
	bool ending;
	unsigned int streams;
	uint64_t last;
	struct kept_event kept[HISTORY_MAX];
};

void history_init(struct history *history);
void history_begin(struct history *history, const char *ring);
/* @event has its time. */
void history_add(struct history *history, const struct station_event *event);
/* Give the streams a moment to send what is left. */
void history_end(struct history *history);

/* A part of the stream, less the present time, with events after *@sent; and advance that. */
json_object *history_part(struct history *history, uint64_t *sent);
void put_emergency(json_object *obj, const struct emergency *emergency);

/* "events", which goes on after the request's "seq" if its "start" is this one */
extern const struct service_op history_ops[];

#endif
