/* SPDX-License-Identifier: GPL-2.0 */
/* One thread's way to the slave: its cycles, and a share of its records. */
#ifndef STATION_TAP_H
#define STATION_TAP_H

#include <time.h>

#include "common/clock/timeline.h"
#include "station.h"

/**
 * struct ring_view - the slave at one moment
 * @cycle: the last that brought a command
 * @valid: that may be acted on
 * @len: its length
 * @ring_ns: the cycle time, if the ring has a common moment and the station gets commands
 *	before that; else 0
 * @moment_ns: that moment, by CLOCK_MONOTONIC_RAW
 * @unlocked: there is one, but the slave has lost the ring's time
 * @provisional: the master is still choosing the cycle time
 */
struct ring_view {
	uint32_t cycle;
	bool valid;
	size_t len;
	uint64_t ring_ns;
	uint64_t moment_ns;
	bool unlocked;
	bool provisional;
};

/**
 * struct tap - start with zeros and tap_add()
 * @station: whose slave it is
 * @share: of its records
 * @ring: a handle of its own, to wait on; NULL unless it is open
 * @on_spare: once it is open: the station says so, or the slave's ID comes from its master
 * @moment_of: the cycle whose moment has been worked out
 * @moment_ns: that moment
 * @slew: of the clock that timers go by
 */
struct tap {
	struct station *station;
	struct share share;
	struct ringbus *ring;
	bool on_spare;
	uint32_t moment_of;
	uint64_t moment_ns;
	struct ringbus_timeline slew;
};

/* The first is for a source's open(), and the second for its run(). */
void tap_add(struct tap *tap, struct station *station);
int tap_open(struct tap *tap, struct error *err);
void tap_close(struct tap *tap);

/* The slave gets its signals once all taps have described theirs, and the second waits for that. */
int tap_describe(struct tap *tap, const struct records *records, struct error *err);
int station_await_signals(struct station *station, struct error *err);

/* These are real-time. Without a @command, only the cycle and its moment are looked at. */
void tap_read(struct tap *tap, uint8_t *command, struct ring_view *view);
int tap_publish(struct tap *tap, const uint8_t *feedback, struct error *err);
bool tap_is_stale(struct tap *tap);
/* Have the master take the station for restarted, so that the command that it has is void. */
void station_lapse(struct station *station);

/* The clock of all the times here, which NTP does not slew */
uint64_t raw_ns(void);
/* Such a time by CLOCK_MONOTONIC, for a timer. It may be early, but is never late. */
struct timespec tap_deadline(struct tap *tap, uint64_t until_ns);

#endif
