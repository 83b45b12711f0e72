/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_CLOCK_H
#define RINGBUS_CLOCK_H

#include "filter.h"
#include "common/wire/wire.h"

/* In beacon intervals: how long a link may be silent, and the clock then go on alone. */
#define RINGBUS_SILENCE_BEACONS		24
#define RINGBUS_COAST_BEACONS	256

/**
 * struct ringbus_neighbour - the next node with a clock, behind one port
 * @id: of its clock; 0 until it has been heard
 * @last: its latest beacon's crossing
 * @echoed_ns: when the latest of our beacons that it has heard was sent
 * @filter: its clock in terms of ours
 * @ring: the ring's time in terms of its clock, as it has that from its far side
 * @hops: links between us and the master that way; 0 if that way has no master
 * @settled: the filters of all of those but ours are
 */
struct ringbus_neighbour {
	u32 id;
	struct ringbus_crossing last;
	u64 echoed_ns;
	struct ringbus_filter filter;
	struct ringbus_timeline ring;
	u16 hops;
	bool settled;
};

/**
 * struct ringbus_clock - one node's part in the ring's time; see clock.c
 * @id: random, and not 0
 * @leads: this is the master's, whose owner sets @timebase, @tai, @cycle_ns and @time
 * @timebase: names the time that is followed; 0 for none
 * @tai: that is CLOCK_TAI, which each node has from elsewhere
 * @cycle_ns: the master's cycle time
 * @time: the ring's time in terms of the node's clock, if @known and not @tai
 * @known: the node has the ring's time, or has had it and goes on from there
 * @locked: and follows it closely
 * @rate: of @time, less the servo's correction
 * @led_ns: when a beacon last came that had a master behind it
 * @steered_ns: when there was last a time to steer by
 * @error_ns: the recent peak of the error that the node can see
 * @neighbours: by port
 */
struct ringbus_clock {
	u32 id;
	bool leads;
	u32 timebase;
	bool tai;
	u32 cycle_ns;
	struct ringbus_timeline time;
	bool known;
	bool locked;
	s32 rate;
	u64 led_ns;
	u64 steered_ns;
	u32 error_ns;
	struct ringbus_neighbour neighbours[RINGBUS_PORTS];
};

/* The mean time between two beacons from one port. */
static inline u32 ringbus_beacon_interval_ns(u32 cycle_ns)
{
	return max(min(cycle_ns / 4, 20000000U), 4000000U);
}

/* Move a beacon to a time so little later that rates make no odds. */
static inline void ringbus_beacon_restamp(struct ringbus_beacon *beacon, u64 now_ns)
{
	beacon->ring_ns = cpu_to_be64(be64_to_cpu(beacon->ring_ns) + now_ns -
				      be64_to_cpu(beacon->sent_ns));
	beacon->sent_ns = cpu_to_be64(now_ns);
}

bool ringbus_clock_is_led(const struct ringbus_clock *clock, u64 now_ns);
void ringbus_clock_tell(const struct ringbus_clock *clock, enum ringbus_side side, u64 now_ns,
			struct ringbus_beacon *beacon);
void ringbus_clock_hear(struct ringbus_clock *clock, enum ringbus_side side, u64 now_ns,
			const struct ringbus_beacon *beacon);
void ringbus_clock_steer(struct ringbus_clock *clock, u64 now_ns, u64 tai_ns, bool in_use);

#endif
