/* SPDX-License-Identifier: GPL-2.0 */
/*
 * When SYNC is due. It goes by the clock, so that a cycle which is lost or late cannot bend it,
 * and the ring's cycles only steer its phase, a little each period.
 */
#ifndef STATION_PACE_H
#define STATION_PACE_H

#include "timing.h"

#define METER_LOOKS 128

/**
 * struct cycle_meter - measures the ring's cycle, which a slave without sync is not told
 * @looks: how many this measurement has
 * @gaps_ns: the time that a cycle took, as each had it
 * @cycles: and how many it was that took so long
 * @rival_ns: the last result, if that was not @ring_ns; else 0
 * @agreed: for how many cycles that has been the result
 * @ring_ns: the cycle time that is gone by, or 0
 */
struct cycle_meter {
	unsigned int looks;
	uint64_t gaps_ns[METER_LOOKS];
	uint8_t cycles[METER_LOOKS];
	uint64_t rival_ns;
	uint64_t agreed;
	uint64_t ring_ns;
};

/**
 * struct pace - start with zeros
 * @timing: the period, and the ring's cycle. Where another producer's SYNC begins each period,
 *	the clock only stands in for it.
 * @due_ns: when the next period begins
 * @began_ns: when this one was due
 * @cycle: the ring's last
 * @seen_ns: when that came, or its common moment
 * @aligned: SYNC has been put to a cycle that has one
 * @astray: how many of those in a row were far from their SYNC
 * @meter: finds the cycle time
 */
struct pace {
	struct timing timing;
	uint64_t due_ns;
	uint64_t began_ns;
	uint32_t cycle;
	uint64_t seen_ns;
	bool aligned;
	unsigned int astray;
	struct cycle_meter meter;
};

void pace_set_period(struct pace *p, uint64_t period_ns, uint64_t now_ns);

/*
 * A new @cycle has come. It has a @moment_ns if the ring tells its @ring_ns. Returns whether
 * its command is the one for the next SYNC.
 */
bool pace_note_cycle(struct pace *p, uint32_t cycle, uint64_t now_ns, uint64_t moment_ns,
		     uint64_t ring_ns);
/* In place of that, for one whose time is provisional. What was known of that time is void. */
void pace_pass_cycle(struct pace *p, uint32_t cycle);

/* A period begins, by the clock or with a SYNC that was @heard. Returns how many were missed. */
uint64_t pace_begin(struct pace *p, uint64_t now_ns, bool heard);
/* Until when the next SYNC's RPDOs wait for their command */
uint64_t pace_command_due_ns(const struct pace *p);

/* The time with the fewest digits that is within @slack_ns of @ns */
uint64_t plainest_time(uint64_t ns, uint64_t slack_ns);

#endif
