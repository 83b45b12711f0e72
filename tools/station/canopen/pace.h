/* SPDX-License-Identifier: GPL-2.0 */
/*
 * When SYNC is due. It goes by the clock, so that a cycle which is lost or late cannot bend it,
 * and the ring's cycles only steer its phase, a little each period.
 */
#ifndef STATION_PACE_H
#define STATION_PACE_H

#include "util/base.h"

/**
 * struct cycle_meter - measures the ring's cycle, which a slave without sync is not told
 * @since_ns: when the cycle came with which this measurement began
 * @cycles: since then
 * @looks: how many of them were seen
 * @stride: the most cycles from one look to the next
 * @sum_ns: of the time that a cycle took, as each look had it
 * @gaps_ns: the least and the most of those times
 * @found_ns: the last result
 * @agreed: for how many cycles that has been the result
 */
struct cycle_meter {
	uint64_t since_ns;
	uint32_t cycles;
	uint32_t looks;
	uint32_t stride;
	uint64_t sum_ns;
	uint64_t gaps_ns[2];
	uint64_t found_ns;
	uint32_t agreed;
};

/**
 * struct pace - start with zeros
 * @period_ns: of SYNC; 0 while there is none
 * @follows: another producer's SYNC begins each period, and the clock only stands in for it
 * @due_ns: when the next period begins
 * @began_ns: when this one was due
 * @ring_ns: the ring's cycle time, once it is known
 * @cycle: its last cycle
 * @seen_ns: when that came
 * @exact: that was its common moment
 * @picked_ns: when the last cycle came that has a SYNC
 * @aligned: SYNC has been put to such a cycle
 * @astray: how many of those in a row were far from their SYNC
 * @meter: finds @ring_ns
 */
struct pace {
	uint64_t period_ns;
	bool follows;
	uint64_t due_ns;
	uint64_t began_ns;
	uint64_t ring_ns;
	uint32_t cycle;
	uint64_t seen_ns;
	bool exact;
	uint64_t picked_ns;
	bool aligned;
	unsigned int astray;
	struct cycle_meter meter;
};

void pace_set_period(struct pace *p, uint64_t period_ns, uint64_t now_ns);

/*
 * A new @cycle has come at @at_ns, which is its common moment if the ring tells its
 * @ring_ns. Returns whether it is one of those that have a SYNC.
 */
bool pace_note_cycle(struct pace *p, uint32_t cycle, uint64_t at_ns, uint64_t ring_ns);

/* A period begins, by the clock or with a SYNC that was @heard. Returns how many were missed. */
uint64_t pace_begin(struct pace *p, uint64_t now_ns, bool heard);
/* Until when this period's RPDOs wait for its command; at once if that has come. */
uint64_t pace_command_due_ns(const struct pace *p);

/* The time with the fewest digits that is within @slack_ns of @ns */
uint64_t plainest_time(uint64_t ns, uint64_t slack_ns);

#endif
