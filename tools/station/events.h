/* SPDX-License-Identifier: GPL-2.0 */
/* What a station has to tell. One thread adds, and must never wait for the one that prints. */
#ifndef STATION_EVENTS_H
#define STATION_EVENTS_H

#include <stdatomic.h>

#include "util/base.h"

#define EVENTS_UNTOLD_MAX	512
#define EVENT_TEXT_MAX		256
#define EMERGENCY_VENDOR_BYTES	5

/* As its frame has it. A short one has fewer of the vendor's bytes. */
struct emergency {
	uint16_t code;
	uint8_t errors;
	uint8_t vendor_len;
	uint8_t vendor[EMERGENCY_VENDOR_BYTES];
};

/**
 * struct station_event - something that a user should know
 * @source: its name, or NULL for the station itself
 * @node: within that, or 0
 * @word: for programs
 * @text: a sentence
 * @node_offset: is added to @node on the ring
 * @pin: the name of the one that it is about, or NULL
 * @at_ns: when it happened, by CLOCK_MONOTONIC_RAW; 0 for now
 * @stops: it has stopped something that the application did not ask to stop
 * @emergency: or NULL
 */
struct station_event {
	const char *source;
	unsigned int node;
	const char *word;
	const char *text;
	unsigned int node_offset;
	const char *pin;
	uint64_t at_ns;
	bool stops;
	const struct emergency *emergency;
};

typedef void station_report(void *context, const struct station_event *event);

struct event {
	struct station_event told;
	struct emergency emergency;
	char text[EVENT_TEXT_MAX];
};

/**
 * struct events - start with zeros
 * @now: stamps each; without it, an event has the time at which it is told
 * @clock: for @now
 * @added: so far
 * @told: so far
 * @dropped: found it full, and have not been told of
 * @ring: those between @told and @added
 */
struct events {
	uint64_t (*now)(void *clock);
	void *clock;
	atomic_uint added;
	atomic_uint told;
	atomic_uint dropped;
	struct event ring[EVENTS_UNTOLD_MAX];
};

/* @event gives the node, the word and what else there is besides the text and the time. */
void events_put(struct events *events, const struct station_event *event, const char *format, ...)
	__printf(3, 4);
#define events_add(events, id, name, ...) \
	events_put(events, &(struct station_event){ .node = (id), .word = (name) }, __VA_ARGS__)
void events_tell(struct events *events, station_report *report, void *context);

struct emergency_words {
	char s[160];
};

struct emergency_words emergency_words(const struct emergency *emergency);
/* The text, less a "node 1 is " at its beginning, for where the node is named already */
const char *event_predicate(const struct station_event *event);

#endif
