/* SPDX-License-Identifier: GPL-2.0 */
/* A board's own pins as a source of a station. */
#ifndef STATION_PINS_PINS_H
#define STATION_PINS_PINS_H

#include "guard.h"

/**
 * struct pins - start with zeros, and add the pins
 * @source: for station_add()
 * @count: of @all
 * @all: in the order of the file
 * @worker_count: of @workers
 * @workers: while it is open
 * @guard: of the outputs, if there are any
 * @held: on a spare, they rest until Resume changes
 * @told_held: that, as it was last told
 * @told_trips: of the guard
 * @idle_ns: when it was last seen that no cycles are served
 */
struct pins {
	struct source source;
	size_t count;
	struct pin **all;
	size_t worker_count;
	struct worker *workers;
	struct guard guard;
	atomic_bool held;
	bool told_held;
	unsigned int told_trips;
	uint64_t idle_ns;
};

/* @pin must outlive them, and have been found before the station runs. */
void pins_add(struct pins *pins, struct pin *pin);
/* Once they have been found: whether they are too many for a slave. */
int pins_check_size(struct pins *pins, struct error *err);
void pins_free(struct pins *pins);

#endif
