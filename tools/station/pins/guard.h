/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A process that puts the outputs to rest when the station hangs or is killed: the kernel would
 * leave them as they are. After a kill it goes on holding them, until the next station comes.
 */
#ifndef STATION_PINS_GUARD_H
#define STATION_PINS_GUARD_H

#include "worker.h"

/**
 * struct guard_page - what the two processes share
 * @served: the last cycle that the station has acted on
 * @trips: how often the guard has found it hung
 * @rests: how often the guard has written to the outputs, for any reason
 */
struct guard_page {
	atomic_uint served;
	atomic_uint trips;
	atomic_uint rests;
};

/**
 * struct guard - the station's side
 * @page: shared
 * @timer: wakes the guard, unless the station sets it anew in time
 * @line: a socket to the guard, whose end tells each of the other's
 * @pid: the guard's; 0 while there is none
 * @fed_ns: when it was last fed
 * @set_ns: when that last set the timer
 * @watchdog_us: for which watchdog time
 */
struct guard {
	struct guard_page *page;
	int timer;
	int line;
	pid_t pid;
	uint64_t fed_ns;
	uint64_t set_ns;
	int watchdog_us;
};

/* Have a guard that a killed station of @ring has left let go of its pins. */
void guard_relieve(const char *ring);
/* The outputs of the @workers are claimed and at rest, and no thread exists yet. */
int guard_start(struct guard *guard, const char *ring, struct worker *workers, size_t count,
		struct error *err);
/* They are at rest again. */
void guard_dismiss(struct guard *guard);
/* Sleep for that long, or until a signal comes. Fails if the guard has gone. */
int guard_watch(struct guard *guard, int ms, struct error *err);

/* These are real-time. One thread feeds it at each cycle; any rouses it before it leaves rest. */
void guard_feed(struct guard *guard, const struct ringbus *slave, uint32_t cycle);
void guard_rouse(const struct guard *guard, const struct ringbus *slave);

/* Pins without outputs have no guard. */
static inline unsigned int guard_trips(const struct guard *guard)
{
	return guard ? guard->page->trips : 0;
}

static inline unsigned int guard_rests(const struct guard *guard)
{
	return guard ? guard->page->rests : 0;
}

#endif
