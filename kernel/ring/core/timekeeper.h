/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_CORE_TIMEKEEPER_H
#define RINGBUS_CORE_TIMEKEEPER_H

#include <linux/hrtimer.h>

#include "common/clock/clock.h"
#include "common/wire/frame.h"

struct ringbus_node;
struct ringbus_port;

/**
 * struct ringbus_timekeeper - a node's ring time; guarded by the node's lock
 * @clock: the filters and the servo
 * @skew: the node's clock in terms of CLOCK_MONOTONIC_RAW; the same but in tests
 * @slew: CLOCK_MONOTONIC, as NTP runs it, in terms of CLOCK_MONOTONIC_RAW
 * @timer: sends the beacons
 * @ticking: @timer is to go on
 * @leading: the master wants beacons
 * @in_use: the slave acts on its commands by this time
 * @told_locked: users know the slave as locked
 * @provisional: the slave's master is still choosing the cycle time
 * @side: the port for the next beacon
 * @cycle: what applications are told of the last signalled one
 */
struct ringbus_timekeeper {
	struct ringbus_clock clock;
	struct ringbus_timeline skew;
	struct ringbus_timeline slew;
	struct hrtimer timer;
	bool ticking;
	bool leading;
	bool in_use;
	bool told_locked;
	bool provisional;
	enum ringbus_side side;
	struct ringbus_image_time cycle;
};

/* One instant, by the ring's time, by the crystal, and by the clock that timers run on. */
struct ringbus_instant {
	u64 ring_ns;
	u64 raw_ns;
	u64 monotonic_ns;
};

/* Less than this is not worth another timer. */
static inline bool ringbus_is_before(const struct ringbus_instant *now, u64 ring_ns)
{
	return (s64)(ring_ns - now->ring_ns) > (s64)NSEC_PER_USEC;
}

void ringbus_timekeeper_init(struct ringbus_timekeeper *keeper);
void ringbus_timekeeper_stop(struct ringbus_node *node);

/* Call these under the node's lock. */
void ringbus_timekeeper_reset(struct ringbus_node *node);
void ringbus_timekeeper_lead(struct ringbus_node *node, bool tai, u32 cycle_ns, bool beacons);
void ringbus_timekeeper_publish(struct ringbus_node *node);
struct ringbus_instant ringbus_timekeeper_now(const struct ringbus_timekeeper *keeper);
u64 ringbus_timekeeper_when(struct ringbus_timekeeper *keeper, const struct ringbus_instant *now,
			    u64 ring_ns);
enum ringbus_verdict ringbus_timekeeper_receive(struct ringbus_port *in, struct sk_buff *skb);

#endif
