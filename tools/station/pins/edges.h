/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What a cycle shows of a line whose edges are reported. A pulse that is over before the next
 * sample is shown for one cycle all the same. The time is always that of the change that is
 * shown, and of a burst it is the first edge's.
 */
#ifndef STATION_PINS_EDGES_H
#define STATION_PINS_EDGES_H

#include "util/base.h"

/**
 * struct edges - start with zeros
 * @shown: the value
 * @time_ns: when the line changed to that; 0 if that is not known
 * @count: of all edges
 * @level: the line's, by its edges
 * @last_ns: when the last of them came
 * @owed: the line has left @shown since the last sample
 * @owed_ns: when it did
 * @doubted: the last sample had another level than the edges gave
 * @polled: @level is from a sample, and the report of its edge may still come
 */
struct edges {
	bool shown;
	int64_t time_ns;
	uint16_t count;
	bool level;
	int64_t last_ns;
	bool owed;
	int64_t owed_ns;
	bool doubted;
	bool polled;
};

void edges_hear(struct edges *e, bool level, int64_t time_ns);
/* Once a cycle, with the @level that was read before the edges were heard */
void edges_sample(struct edges *e, bool level, bool any_heard);
/* Show the line as it is: what it did before is too old to tell. */
void edges_restart(struct edges *e, bool level);

/* Whether a sample of the level that is shown would change nothing */
static inline bool edges_are_settled(const struct edges *e)
{
	return !e->owed && !e->doubted;
}

#endif
