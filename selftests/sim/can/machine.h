/* SPDX-License-Identifier: GPL-2.0 */
/* The benchmark's CANopen machine, around a board. */
#ifndef SIM_CAN_MACHINE_H
#define SIM_CAN_MACHINE_H

#include "lib/canmachine.h"
#include "shaper.h"

struct run {
	struct machine_spec spec;
	struct machine_record record;
};

/* Its controller has a plain queue of 1000 frames until it is shaped. */
struct net_device *machine_new(u32 bitrate, enum adapter adapter, unsigned int fifo);
/* Unless @spec says otherwise, a cycle has 10 ms and servers reply in 100 us. */
struct run *machine_with(struct machine_spec spec);
#define machine_do(...) machine_with((struct machine_spec){ __VA_ARGS__ })

/* In hundredths of a frame's time, the most by which a frame's worst delay exceeds that in @calm */
s64 cyclic_delay(const struct run *run, const struct run *calm);
/* The same for each event-driven PDO from the one numbered @first on, beside its twin */
s64 event_delay(const struct run *run, const struct run *calm, int first);
/* The percentage of the room that SDO got in those cycles */
s64 share_of_room(const struct run *run, int first, int end);

#endif
