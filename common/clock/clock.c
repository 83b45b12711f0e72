// SPDX-License-Identifier: GPL-2.0
/*
 * Passing the master's time along the ring, and steering a slave's by it.
 *
 * Each node sends beacons from both ports, at random times of its own so that some
 * find the link idle. Neighbours measure each other's free-running clocks by them.
 * A beacon also has the ring's time as its sender has that from the other port,
 * stamped as it leaves, so no residence adds to it and nothing can go in circles.
 * No servo feeds another, and so errors add up along the ring but never grow.
 *
 * On a whole ring a slave has the time from both sides, and a cut takes only one away.
 */
#include "clock.h"

#define BUCKET_BEACONS	16
/* The servo takes out an error in about this many intervals. */
#define SERVO_BEACONS	32
#define SLEW_MAX	(500LL * RINGBUS_RATE_PPM)
#define PEAK_DECAY	256

static u32 interval_ns(const struct ringbus_clock *clock)
{
	return ringbus_beacon_interval_ns(clock->cycle_ns);
}

static bool is_recent(const struct ringbus_clock *clock, u64 then_ns, u64 now_ns)
{
	return now_ns - then_ns < (u64)RINGBUS_SILENCE_BEACONS * interval_ns(clock);
}

static bool has_master(const struct ringbus_clock *clock, const struct ringbus_neighbour *neighbour,
		       u64 now_ns)
{
	return neighbour->hops && is_recent(clock, neighbour->last.local_ns, now_ns);
}

static bool has_time(const struct ringbus_clock *clock, const struct ringbus_neighbour *neighbour,
		     u64 now_ns)
{
	return has_master(clock, neighbour, now_ns) && neighbour->settled &&
	       is_recent(clock, neighbour->echoed_ns, now_ns) &&
	       ringbus_filter_is_settled(&neighbour->filter);
}

static struct ringbus_timeline time_from(const struct ringbus_neighbour *neighbour, u64 now_ns)
{
	return ringbus_timeline_join(&neighbour->filter.line, &neighbour->ring, now_ns);
}

/*
 * Whether a master's beacons reach this slave, which is then to send its own. It goes
 * on for a little while, so that the news that they have ended need not time out at each hop.
 */
bool ringbus_clock_is_led(const struct ringbus_clock *clock, u64 now_ns)
{
	return clock->timebase &&
	       now_ns - clock->led_ns < 2ULL * RINGBUS_SILENCE_BEACONS * interval_ns(clock);
}

/* Fill a beacon that is to leave by @side at @now_ns. */
void ringbus_clock_tell(const struct ringbus_clock *clock, enum ringbus_side side, u64 now_ns,
			struct ringbus_beacon *beacon)
{
	const struct ringbus_neighbour *to = &clock->neighbours[side];
	const struct ringbus_neighbour *behind = &clock->neighbours[!side];
	struct ringbus_timeline ring = time_from(behind, now_ns);
	unsigned int hops = has_master(clock, behind, now_ns) ? behind->hops + 1 : 0;
	bool settled = has_time(clock, behind, now_ns);

	if (clock->leads) {
		ring = ringbus_timeline_from(&clock->time, now_ns);
		hops = 1;
		settled = true;
	}
	*beacon = (struct ringbus_beacon){
		.clock_id = cpu_to_be32(clock->id),
		.sent_ns = cpu_to_be64(now_ns),
		.echo_id = cpu_to_be32(to->id),
		.echo_sent_ns = cpu_to_be64(to->last.remote_ns),
		.echo_heard_ns = cpu_to_be64(to->last.local_ns),
		.timebase = cpu_to_be32(clock->timebase),
		.ring_ns = cpu_to_be64(ring.to_ns),
		.rate = cpu_to_be32(ring.rate),
		.cycle_ns = cpu_to_be32(clock->cycle_ns),
		.hops = hops <= RINGBUS_ID_MAX ? hops : 0,
		.flags = (settled ? RINGBUS_BEACON_SETTLED : 0) |
			 (clock->tai ? RINGBUS_BEACON_TAI : 0),
	};
}

static void measure(struct ringbus_clock *clock, struct ringbus_neighbour *from, u64 now_ns,
		    const struct ringbus_beacon *beacon)
{
	struct ringbus_crossing echo = { be64_to_cpu(beacon->echo_sent_ns),
					 be64_to_cpu(beacon->echo_heard_ns) };

	if (from->id != be32_to_cpu(beacon->clock_id))
		ringbus_filter_reset(&from->filter);
	from->id = be32_to_cpu(beacon->clock_id);
	from->last = (struct ringbus_crossing){ now_ns, be64_to_cpu(beacon->sent_ns) };
	if (clock->leads)
		return;
	ringbus_filter_advance(&from->filter, now_ns, BUCKET_BEACONS * interval_ns(clock));
	ringbus_filter_add(&from->filter, RINGBUS_LEG_IN, from->last);
	if (be32_to_cpu(beacon->echo_id) != clock->id || !is_recent(clock, echo.local_ns, now_ns))
		return;
	from->echoed_ns = echo.local_ns;
	ringbus_filter_add(&from->filter, RINGBUS_LEG_OUT, echo);
}

/* Another master's time is taken only once the last one's is no longer heard. */
static bool follows(struct ringbus_clock *clock, u32 timebase, u64 now_ns)
{
	if (timebase == clock->timebase)
		return true;
	if (has_master(clock, &clock->neighbours[RINGBUS_PORT_A], now_ns) ||
	    has_master(clock, &clock->neighbours[RINGBUS_PORT_B], now_ns))
		return false;
	clock->neighbours[RINGBUS_PORT_A].hops = 0;
	clock->neighbours[RINGBUS_PORT_B].hops = 0;
	clock->timebase = timebase;
	clock->known = false;
	clock->locked = false;
	return true;
}

void ringbus_clock_hear(struct ringbus_clock *clock, enum ringbus_side side, u64 now_ns,
			const struct ringbus_beacon *beacon)
{
	struct ringbus_neighbour *from = &clock->neighbours[side];
	bool taken = !clock->leads && beacon->hops &&
		     follows(clock, be32_to_cpu(beacon->timebase), now_ns);

	measure(clock, from, now_ns, beacon);
	from->hops = taken ? beacon->hops : 0;
	if (!taken)
		return;
	clock->led_ns = now_ns;
	from->settled = beacon->flags & RINGBUS_BEACON_SETTLED;
	from->ring = (struct ringbus_timeline){
		.from_ns = from->last.remote_ns,
		.to_ns = be64_to_cpu(beacon->ring_ns),
		.rate = ringbus_rate_limit((s32)be32_to_cpu(beacon->rate)),
	};
	/* The far side still tells of the old cycle for a while. */
	if (!has_master(clock, &clock->neighbours[!side], now_ns) ||
	    from->hops <= clock->neighbours[!side].hops)
		clock->cycle_ns = be32_to_cpu(beacon->cycle_ns);
	clock->tai = beacon->flags & RINGBUS_BEACON_TAI;
}

/* Within a second either way. */
static s32 difference_ns(u64 a, u64 b)
{
	return max_t(s64, min_t(s64, a - b, NSEC_PER_SEC), -NSEC_PER_SEC);
}

static u32 magnitude(s32 value)
{
	return value < 0 ? -value : value;
}

/*
 * The two sides' times, each weighted by its nearness to the master. @doubt_ns
 * gets how far the result is from the nearer one's. False if neither has a time.
 */
static bool find_target(const struct ringbus_clock *clock, u64 now_ns,
			struct ringbus_timeline *target, u32 *doubt_ns)
{
	const struct ringbus_neighbour *sides = clock->neighbours, *near, *far;
	struct ringbus_timeline other;
	s32 share, shift_ns;
	bool b_is_near;

	b_is_near = has_time(clock, &sides[RINGBUS_PORT_B], now_ns) &&
		    (!has_time(clock, &sides[RINGBUS_PORT_A], now_ns) ||
		     sides[RINGBUS_PORT_B].hops < sides[RINGBUS_PORT_A].hops);
	near = &sides[b_is_near];
	far = &sides[!b_is_near];
	*target = time_from(near, now_ns);
	*doubt_ns = 0;
	if (!has_time(clock, far, now_ns))
		return has_time(clock, near, now_ns);

	other = time_from(far, now_ns);
	share = 256 * near->hops / (near->hops + far->hops);
	shift_ns = (s64)difference_ns(other.to_ns, target->to_ns) * share >> 8;
	target->to_ns += shift_ns;
	target->rate += (s64)(other.rate - target->rate) * share >> 8;
	*doubt_ns = magnitude(shift_ns);
	return true;
}

static void coast(struct ringbus_clock *clock, u64 now_ns, bool in_use)
{
	clock->time.rate = clock->rate;
	if (now_ns - clock->steered_ns >= (u64)RINGBUS_COAST_BEACONS * interval_ns(clock))
		clock->locked = false;
	clock->known &= clock->locked || in_use;
}

/* Under TAI the beacons only tell a clock that nothing has set, and may be the poorer guide. */
static u32 tolerance_ns(const struct ringbus_clock *clock)
{
	return max(clock->cycle_ns / (clock->tai ? 4 : 16), 10000U) << clock->locked;
}

/**
 * ringbus_clock_steer() - run a slave's servo; about once for each beacon that it sends
 * @clock: the slave's
 * @now_ns: by the node's clock
 * @tai_ns: by CLOCK_TAI
 * @in_use: commands are acted on by this time, so it must not step even if it is not locked
 */
void ringbus_clock_steer(struct ringbus_clock *clock, u64 now_ns, u64 tai_ns, bool in_use)
{
	struct ringbus_timeline target;
	s32 behind_ns;
	u32 doubt_ns;
	s64 slew;

	clock->time = ringbus_timeline_from(&clock->time, now_ns);
	if (!find_target(clock, now_ns, &target, &doubt_ns)) {
		coast(clock, now_ns, in_use);
		return;
	}
	if (!clock->locked && !(clock->known && in_use)) {
		clock->time = target;
		clock->error_ns = 0;
	}
	behind_ns = difference_ns(target.to_ns, clock->tai ? tai_ns : clock->time.to_ns);
	slew = div_s64((s64)behind_ns * (1LL << 32), SERVO_BEACONS * interval_ns(clock));
	clock->rate = target.rate;
	clock->time.rate = ringbus_rate_limit(target.rate + max(min_t(s64, slew, SLEW_MAX),
								(s64)-SLEW_MAX));
	clock->steered_ns = now_ns;
	clock->error_ns = max(clock->error_ns - DIV_ROUND_UP(clock->error_ns, PEAK_DECAY),
			      magnitude(behind_ns) + doubt_ns);
	clock->locked = magnitude(behind_ns) <= tolerance_ns(clock);
	clock->known = clock->locked || (clock->known && in_use);
}
