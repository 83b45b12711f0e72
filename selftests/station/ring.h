/* SPDX-License-Identifier: GPL-2.0 */
/* The ring as a station meets it, and an application on the ring's master. */
#ifndef SELFTESTS_STATION_RING_H
#define SELFTESTS_STATION_RING_H

#include "libringbus/signals.h"
#include "station/canopen/site.h"

/* The command stays valid for so many cycles, as it does by default. */
#define WATCHDOG_CYCLES 3

struct ring {
	uint64_t cycle_ns;
	/* It has a common moment; and the slave has lost that. */
	bool has_sync, unlocked;
	/* The master is still choosing the cycle time; and if not 0, the one that beacons tell. */
	bool provisional;
	uint64_t told_ns;
	/* Of the moment in the cycle; 0 is as with "sync on". */
	uint64_t offset_ns;
	/* The cycle after the next comes that much later, as when it has to be asked for again. */
	uint64_t retry_ns;
	bool stopped;
	/* So many of the next cycles are lost. */
	unsigned int losses;
	/* Each frame is late by up to this. */
	uint64_t jitter_ns;
	/* The application's work: after each cycle, also a lost one */
	void (*application)(void);

	/* The master's side */
	struct ringbus_signal list[RINGBUS_SIGNALS_MAX];
	struct ringbus_signals signals;
	unsigned int descriptions;
	uint8_t command[RINGBUS_RECORD_MAX], feedback[RINGBUS_RECORD_MAX];
	size_t command_len;
	/* Of the feedback, when the station published it; 0 while it is not valid */
	uint64_t feedback_ns;

	/* The slave's */
	uint8_t taken[RINGBUS_RECORD_MAX], published[RINGBUS_RECORD_MAX];
	size_t taken_len;
	uint32_t sent_cycle, taken_cycle;
	uint64_t begins_ns, due_ns, taken_ns, moment_ns, published_ns;
};

extern struct ring ring;

void ring_init(void);
void ring_serve(struct site *site);
/* Returns whether a cycle has reached the slave. */
bool ring_step(void);

/* Objects, for the calls below */
#define OF				RINGBUS_OBJECT
#define MEMBER(node, index, sub)	(OF(node, index) | (sub) << 24)

/* The first write leaves all other signals at rest. */
void app_write(unsigned int object, int64_t value);
int64_t app_read(unsigned int object);
struct ringbus_place app_place(bool feedback, unsigned int object);
/* How many signals of the command, or of the feedback, it is */
unsigned int app_count(bool feedback, unsigned int object);

#endif
