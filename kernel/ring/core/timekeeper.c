// SPDX-License-Identifier: GPL-2.0
/*
 * Running common/clock/clock.c on a node: its beacons, and the time that applications see.
 * It reads CLOCK_MONOTONIC_RAW, which no daemon steers, and sets no clock.
 */
#include <linux/moduleparam.h>
#include <linux/random.h>

#include "core/event.h"
#include "core/packet.h"

#define TAI_RATE_SPAN_NS	(128 * NSEC_PER_MSEC)
#define QUIET_NS		(160 * NSEC_PER_USEC)

static ushort test_drift_ppm;
module_param(test_drift_ppm, ushort, 0644);
MODULE_PARM_DESC(test_drift_ppm,
		 "For tests: give each new node's clock a random offset, and a drift up to this");

static u64 local_ns(const struct ringbus_timekeeper *keeper)
{
	return ringbus_timeline_at(&keeper->skew, ktime_get_raw_ns());
}

/* No interrupt is to come between the two readings. */
static u64 local_and_tai_ns(const struct ringbus_timekeeper *keeper, u64 *tai_ns)
{
	unsigned long flags;
	u64 now_ns;

	local_irq_save(flags);
	now_ns = local_ns(keeper);
	*tai_ns = ktime_get_clocktai_ns();
	local_irq_restore(flags);
	return now_ns;
}

struct ringbus_instant ringbus_timekeeper_now(const struct ringbus_timekeeper *keeper)
{
	struct ringbus_instant now;
	unsigned long flags;

	local_irq_save(flags);
	now.monotonic_ns = ktime_get_ns();
	now.raw_ns = ktime_get_raw_ns();
	now.ring_ns = keeper->clock.tai ? ktime_get_clocktai_ns() :
		      ringbus_timeline_at(&keeper->clock.time,
					  ringbus_timeline_at(&keeper->skew, now.raw_ns));
	local_irq_restore(flags);
	return now;
}

/* What a timer is to be set to, for a time of the ring soon after @now. It may end early. */
u64 ringbus_timekeeper_when(struct ringbus_timekeeper *keeper, const struct ringbus_instant *now,
			    u64 ring_ns)
{
	s64 wait_ns = ring_ns - now->ring_ns;

	if (keeper->clock.tai)
		return now->monotonic_ns + wait_ns;
	wait_ns -= wait_ns * (keeper->clock.time.rate + keeper->skew.rate) >> 32;
	return now->monotonic_ns +
	       ringbus_slewed_ns(&keeper->slew, now->raw_ns, now->monotonic_ns, wait_ns);
}

void ringbus_timekeeper_publish(struct ringbus_node *node)
{
	const struct ringbus_timekeeper *keeper = &node->timekeeper;
	const struct ringbus_clock *clock = &keeper->clock;
	struct ringbus_time_slot *slot = node->image->time;
	struct ringbus_image_time *to = &slot->times[~slot->sequence & 1];
	struct ringbus_timeline line;

	lockdep_assert_held(&node->lock);

	line = ringbus_timeline_join(&keeper->skew, &clock->time, ktime_get_raw_ns());
	/* A reader that is still on this one must find the sequence changed. */
	smp_wmb();
	*to = keeper->cycle;
	to->raw_ns = line.from_ns;
	to->ring_ns = line.to_ns;
	to->rate = line.rate;
	to->period_ns = clock->known ? clock->cycle_ns : 0;
	to->flags |= (clock->known ? RINGBUS_TIME_KNOWN : 0) | (clock->tai ? RINGBUS_TIME_TAI : 0) |
		     (clock->locked ? RINGBUS_TIME_LOCKED : 0) |
		     (keeper->provisional ? RINGBUS_TIME_PROVISIONAL : 0);
	/* Pairs with the acquire in applications. */
	smp_store_release(&slot->sequence, slot->sequence + 1);
}

/* Sending or hearing a beacon then would delay the applications that are waking. */
static bool is_near_moment(const struct ringbus_timekeeper *keeper, u32 ahead_ns)
{
	u32 cycle_ns = keeper->clock.cycle_ns, phase_ns;

	if (!(keeper->cycle.flags & RINGBUS_TIME_SYNC) || cycle_ns < 4 * QUIET_NS)
		return false;
	div_u64_rem(ringbus_timekeeper_now(keeper).ring_ns + ahead_ns + QUIET_NS / 2 + cycle_ns -
		    keeper->cycle.moment_ns, cycle_ns, &phase_ns);
	return phase_ns < QUIET_NS;
}

/* The two ports take turns, each at random times. */
static void arm(struct ringbus_timekeeper *keeper)
{
	u32 mean_ns = ringbus_beacon_interval_ns(keeper->clock.cycle_ns) / RINGBUS_PORTS;
	u32 wait_ns = mean_ns / 2 + reciprocal_scale(get_random_u32(), mean_ns);

	if (is_near_moment(keeper, wait_ns))
		wait_ns += QUIET_NS;
	keeper->ticking = true;
	hrtimer_start(&keeper->timer, wait_ns, HRTIMER_MODE_REL_SOFT);
}

/* Slaves check their CLOCK_TAI against this. After a step, the rate stays as it was. */
static void follow_tai(struct ringbus_timekeeper *keeper)
{
	struct ringbus_timeline *time = &keeper->clock.time;
	u64 tai_ns, now_ns = local_and_tai_ns(keeper, &tai_ns);
	u64 span_ns = now_ns - time->from_ns;
	s64 gain_ns = tai_ns - time->to_ns - span_ns;

	if (span_ns < TAI_RATE_SPAN_NS)
		return;
	if (span_ns < NSEC_PER_SEC && abs(gain_ns) < span_ns / 512)
		time->rate = div_s64(gain_ns * (1LL << 32), span_ns);
	time->from_ns = now_ns;
	time->to_ns = tai_ns;
}

static void tell_of_lock(struct ringbus_node *node)
{
	struct ringbus_timekeeper *keeper = &node->timekeeper;

	ringbus_timekeeper_publish(node);
	if (keeper->told_locked == keeper->clock.locked)
		return;
	keeper->told_locked = keeper->clock.locked;
	node->ports->news = true;
	ringbus_event_lock(node, node->id, keeper->told_locked);
}

/* Returns whether to send a beacon. */
static bool steer(struct ringbus_node *node)
{
	struct ringbus_timekeeper *keeper = &node->timekeeper;
	u64 tai_ns, now_ns = local_and_tai_ns(keeper, &tai_ns);

	ringbus_clock_steer(&keeper->clock, now_ns, tai_ns, keeper->in_use);
	tell_of_lock(node);
	return ringbus_clock_is_led(&keeper->clock, now_ns);
}

/*
 * What follows the stamp takes as long on every node and port, so it counts as
 * part of the link. Any difference would add up along the ring.
 */
static void send_beacon(struct ringbus_port *port, struct ringbus_deferred *later)
{
	struct ringbus_timekeeper *keeper = &port->node->timekeeper;
	struct ringbus_beacon *beacon;
	struct sk_buff *skb;
	u64 now_ns;

	if (!ringbus_port_has_link(port))
		return;
	skb = ringbus_packet_new(port->node, RINGBUS_T_BEACON, 0, sizeof(*beacon));
	if (!skb)
		return;
	beacon = ringbus_packet_put(skb, sizeof(*beacon));
	now_ns = local_ns(keeper);
	ringbus_clock_tell(&keeper->clock, ringbus_port_side(port), now_ns, beacon);
	ringbus_beacon_restamp(beacon, local_ns(keeper));
	ringbus_send(later, port, skb);
}

static enum hrtimer_restart tick(struct hrtimer *timer)
{
	struct ringbus_node *node = container_of(timer, struct ringbus_node, timekeeper.timer);
	struct ringbus_timekeeper *keeper = &node->timekeeper;
	struct ringbus_deferred later;
	bool sends;

	ringbus_lock(node, &later);
	if (keeper->leading && keeper->clock.tai)
		follow_tai(keeper);
	sends = node->active && (keeper->clock.leads ? keeper->leading : steer(node));
	keeper->ticking = false;
	if (sends || (node->active && keeper->told_locked))
		arm(keeper);
	keeper->side = !keeper->side;
	/* NTP can have moved the timer to where arm() did not put it. */
	if (sends && !is_near_moment(keeper, 0))
		send_beacon(&node->ports[keeper->side], &later);
	ringbus_unlock(node, &later);
	return HRTIMER_NORESTART;
}

enum ringbus_verdict ringbus_timekeeper_receive(struct ringbus_port *in, struct sk_buff *skb)
{
	struct ringbus_timekeeper *keeper = &in->node->timekeeper;
	const struct ringbus_hdr *hdr = ringbus_hdr(skb);
	u64 now_ns = local_ns(keeper);

	/* A slave without a clock passes beacons on, or turns them round at a break. */
	if (!ringbus_flag(hdr, RINGBUS_F_TURNED))
		ringbus_clock_hear(&keeper->clock, ringbus_port_side(in), now_ns,
				   ringbus_body(hdr));
	if (!keeper->ticking && ringbus_clock_is_led(&keeper->clock, now_ns))
		arm(keeper);
	consume_skb(skb);
	return RINGBUS_ACCEPT;
}

/* Give the ring this master's time. */
void ringbus_timekeeper_lead(struct ringbus_node *node, bool tai, u32 cycle_ns, bool beacons)
{
	struct ringbus_timekeeper *keeper = &node->timekeeper;
	struct ringbus_clock *clock = &keeper->clock;

	if (!clock->timebase || tai != clock->tai) {
		clock->timebase = get_random_u32() ?: 1;
		clock->time = (struct ringbus_timeline){};
	}
	clock->leads = true;
	clock->known = true;
	clock->locked = true;
	clock->tai = tai;
	clock->cycle_ns = cycle_ns;
	keeper->leading = beacons;
	if (beacons && node->active && !keeper->ticking)
		arm(keeper);
	ringbus_timekeeper_publish(node);
}

/* For a new role. */
void ringbus_timekeeper_reset(struct ringbus_node *node)
{
	struct ringbus_timekeeper *keeper = &node->timekeeper;

	memset(&keeper->clock, 0, sizeof(keeper->clock));
	keeper->clock.id = get_random_u32() ?: 1;
	keeper->provisional = false;
	keeper->cycle = (struct ringbus_image_time){};
}

/* Once the node is not active. A slave then no longer knows the time. */
void ringbus_timekeeper_stop(struct ringbus_node *node)
{
	hrtimer_cancel(&node->timekeeper.timer);
	spin_lock_bh(&node->lock);
	node->timekeeper.ticking = false;
	if (node->slave) {
		ringbus_timekeeper_reset(node);
		tell_of_lock(node);
	}
	spin_unlock_bh(&node->lock);
}

void ringbus_timekeeper_init(struct ringbus_timekeeper *keeper)
{
	s32 drift = min_t(u16, READ_ONCE(test_drift_ppm), 500) * RINGBUS_RATE_PPM;

	if (drift)
		keeper->skew = (struct ringbus_timeline){
			.to_ns = get_random_u64() >> 8,
			.rate = (s32)reciprocal_scale(get_random_u32(), 2 * drift) - drift,
		};
	hrtimer_setup(&keeper->timer, tick, CLOCK_MONOTONIC, HRTIMER_MODE_REL_SOFT);
}
