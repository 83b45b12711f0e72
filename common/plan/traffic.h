/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_TRAFFIC_H
#define RINGBUS_TRAFFIC_H

#include "common/wire/layout.h"
#include "costs.h"

/**
 * enum ringbus_cargo - what a frame is for
 * @RINGBUS_CARGO_RECORDS: each slave takes its command from it, and puts feedback in its place
 * @RINGBUS_CARGO_COMMANDS: a shared frame
 * @RINGBUS_CARGO_FEEDBACK: a group's response to that
 * @RINGBUS_CARGO_PROBE: it has each link tested on its way out, and gathers IDs
 * @RINGBUS_CARGO_MAIL: it is short on its way out, and comes back with a slave's counters
 */
enum ringbus_cargo {
	RINGBUS_CARGO_RECORDS,
	RINGBUS_CARGO_COMMANDS,
	RINGBUS_CARGO_FEEDBACK,
	RINGBUS_CARGO_PROBE,
	RINGBUS_CARGO_MAIL,
};

/**
 * struct ringbus_flight - a frame on its way
 * @wire_ns: its time on a link
 * @len: its bytes after the Ethernet header
 * @place: the node that it comes to next: 0 is port A, and the slaves follow from 1
 * @turn: the place at which it will turn round, or 0
 * @next: its next slave's index in &ringbus_layout.served
 * @left: slaves that it has yet to serve; of mail, frames that are yet to meet it
 * @passes: nodes to come that will only pass it on, as far as that is known
 * @step: from one place to the next
 * @cargo: an &enum ringbus_cargo
 * @meets: it is yet to meet the mail with this index plus 1; or 0
 */
struct ringbus_flight {
	u32 wire_ns;
	u16 passes;
	u16 len;
	u16 place;
	u16 turn;
	u16 next;
	u16 left;
	s8 step;
	u8 cargo;
	u8 meets;
};

/* A probe and mail from each port, for two cycles; and one cycle's frames, two for each slave. */
#define RINGBUS_ERRANDS_MAX	(2 * 2 * RINGBUS_PORTS)
#define RINGBUS_FLIGHTS_MAX	(RINGBUS_ERRANDS_MAX + 2 * RINGBUS_ID_MAX)
#define RINGBUS_FLIGHT_BITS	10

/**
 * struct ringbus_traffic - a cycle's frames, followed through the ring
 * @roster: the ring
 * @layout: the frames
 * @costs: the hardware
 * @byte_ps: a byte's time on the wire
 * @began_ns: when the cycle did
 * @told_ns: how long it took until its last command was taken
 * @home_ns: and until its last feedback was in
 * @errands: probes and mail, at the head of @flights
 * @count: the cycle's own, which follow
 * @out: those of them that are still on their way
 * @leaves: of @agenda; a power of two
 * @cpu_free_ns: by place
 * @link_free_ns: by the port of the master that lies behind the frame, and the place that it leaves
 * @flights: all so far
 * @agenda: a tree with a leaf for each flight, whose nodes have the earliest arrival below them.
 *	An arrival has its time above its flight's index.
 */
struct ringbus_traffic {
	const struct ringbus_roster *roster;
	const struct ringbus_layout *layout;
	struct ringbus_costs costs;
	u64 byte_ps;
	u64 began_ns;
	u64 told_ns;
	u64 home_ns;
	unsigned int errands;
	unsigned int count;
	unsigned int out;
	size_t leaves;
	u64 cpu_free_ns[RINGBUS_ID_MAX + 2];
	u64 link_free_ns[RINGBUS_PORTS][RINGBUS_ID_MAX + 2];
	struct ringbus_flight flights[RINGBUS_FLIGHTS_MAX];
	u64 agenda[2 << RINGBUS_FLIGHT_BITS];
};

void ringbus_traffic_begin(struct ringbus_traffic *traffic, const struct ringbus_roster *roster,
			   struct ringbus_costs costs);
void ringbus_traffic_send(struct ringbus_traffic *traffic, const struct ringbus_layout *layout);
void ringbus_traffic_probe(struct ringbus_traffic *traffic, enum ringbus_side side,
			   unsigned int depth);
void ringbus_traffic_mail(struct ringbus_traffic *traffic, enum ringbus_side side,
			  unsigned int depth, bool any);
u64 ringbus_traffic_run(struct ringbus_traffic *traffic);

#endif
