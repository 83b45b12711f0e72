/* SPDX-License-Identifier: GPL-2.0 */
/* Telling an unplanned stop by the events and the tape. This knows no clock and no device. */
#ifndef RECORD_STOPS_H
#define RECORD_STOPS_H

#include "csv.h"
#include "queue.h"

/**
 * struct stops - start with zeros
 * @reel: the tape
 * @layouts: by slave; NULL for one that has not been seen
 * @known_ns: @runs and @operational have all that happened until then
 * @runs: the ring does
 * @started_ns: since when, if that has been heard
 * @operational: by slave, since it began to
 * @well: by slave, a bit for each axis that no station watches, and that was last without a fault
 * @walk: has reached the end of @reel
 * @pending: the stop whose last cycles are awaited, or NULL
 * @first_ns: of the stops in the last burst, or 0
 * @last_ns: likewise
 */
struct stops {
	struct reel reel;
	struct layout *layouts[1 + RINGBUS_ID_MAX];
	int64_t known_ns;
	bool runs;
	int64_t started_ns;
	bool operational[1 + RINGBUS_ID_MAX];
	uint8_t well[1 + RINGBUS_ID_MAX];
	struct reel_walk walk;
	struct capture *pending;
	int64_t first_ns;
	int64_t last_ns;
};

/* It has these signals from @at_ns on, if they differ. */
void stops_describe(struct stops *stops, unsigned int id, const struct ringbus_signal *signals,
		    size_t count, int64_t at_ns);
/* Take what is new on the tape. @queue gets an entry for each fault that only the tape shows. */
void stops_drain(struct stops *stops, const struct ringbus_tape *tape, int64_t now_ns,
		 struct queue *queue);
/* Give it each entry in turn. It marks one that is a stop. */
void stops_note(struct stops *stops, json_object *entry);
/* A stop whose tape is complete by @now_ns, or NULL. The caller frees it. */
struct capture *stops_capture(struct stops *stops, int64_t now_ns);
void stops_free(struct stops *stops);

#endif
