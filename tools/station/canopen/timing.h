/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Where the exchange lies around a SYNC. A command comes some time ahead of it, in which the
 * RPDOs go. The TPDOs follow it, and leave with one of the ring's later cycles. That must be the
 * same one each time, or positions would be skipped and repeated. So it is chosen for the worst
 * case, and feedback that is in sooner waits until the cycle before is over.
 */
#ifndef STATION_TIMING_H
#define STATION_TIMING_H

#include "util/base.h"

/**
 * struct timing - start with zeros
 * @period_ns: of SYNC; 0 while there is none
 * @follows: SYNC is another producer's, in no phase with the ring
 * @ring_ns: the ring's cycle time, once it is known
 * @exact: the ring has a common moment
 * @rpdos_ns: the most that one SYNC's RPDOs take on the bus
 * @tpdos_ns: and that SYNC with its TPDOs
 * @lead_ns: the most by which commands have lately come before their moment
 * @next_lead_ns: the same, since the last count of @leads
 * @leads: how many have been measured
 * @cycles: from the cycle that brings a command to the one that takes its feedback
 * @tardiness: rises when TPDOs are too late for that, and falls when they are not
 * @calm: for how many periods in a row a cycle less would have done
 */
struct timing {
	uint64_t period_ns;
	bool follows;
	uint64_t ring_ns;
	bool exact;
	uint64_t rpdos_ns;
	uint64_t tpdos_ns;
	uint64_t lead_ns;
	uint64_t next_lead_ns;
	uint64_t leads;
	unsigned int cycles;
	unsigned int tardiness;
	unsigned int calm;
};

/* How many of the ring's cycles a period has */
unsigned int timing_stride(const struct timing *t);
/* A cycle has come, with @lead_ns to its moment if it is @exact. */
void timing_note_cycle(struct timing *t, uint64_t ring_ns, bool exact, uint64_t lead_ns);
/* All TPDOs were in that long after their SYNC. */
void timing_note_answer(struct timing *t, uint64_t took_ns);
/* Choose @cycles anew, as for a new period. */
void timing_restart(struct timing *t);

/* The ring's cycle time, once enough has been seen of it to start on; else 0 */
uint64_t timing_known_ring_ns(const struct timing *t);
/* Whether SYNC, if it is ours, comes after a whole number of cycles of a known time */
bool timing_suits_ring(const struct timing *t);
/* By how much the ring's moment is too early for the RPDOs, or 0 */
uint64_t timing_shortfall_ns(const struct timing *t);

/* To its SYNC: from a command's moment, or where there is none from its arrival */
uint64_t timing_to_sync_ns(const struct timing *t);
/* Before a SYNC: when its RPDOs go, if its command has not come */
uint64_t timing_last_call_ns(const struct timing *t);
/* After a SYNC: from when its feedback may be published, and when it is with what there is */
uint64_t timing_opens_ns(const struct timing *t);
uint64_t timing_closes_ns(const struct timing *t);

/* As ringbus_delay() has it, for a node that may have to wait @waits periods for its turn */
unsigned int timing_delay(const struct timing *t, unsigned int waits);

#endif
