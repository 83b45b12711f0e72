// SPDX-License-Identifier: GPL-2.0
/* The SYNC cycle, and where in it the bus is idle.
 *
 * An SDO frame that enters the controller during a burst of PDOs loses every
 * arbitration until the burst ends, and delays all of this node's frames
 * meanwhile. So the cycle is cut into slots, and a slot that cyclic frames
 * filled in each of the last cycles is expected to be filled again. That finds
 * PDOs before SYNC as well as after it, and forgets those that come at random.
 */
#include "canshape.h"

#define MIN_PERIOD_NS	(100 * NSEC_PER_USEC)
#define MAX_PERIOD_NS	(2 * NSEC_PER_SEC)
/* The longest that SDO waits for a late SYNC */
#define MAX_GRACE_NS	(10 * NSEC_PER_MSEC)
#define MAX_STRAYS	3
/* The period is an average over about so many cycles. */
#define PERIOD_WEIGHT	8

static bool in_rhythm(u32 interval_ns, u32 period_ns)
{
	return interval_ns && abs((s64)interval_ns - period_ns) <= period_ns / 4;
}

u32 canshape_sync_period_ns(const struct canshape_sync *s, u64 now)
{
	return now < s->seen_ns + (u64)s->period_ns * (MAX_STRAYS + 1) ? s->period_ns : 0;
}

/* The border between slots that is nearest to a phase */
static unsigned int border(const struct canshape_sync *s, s64 phase_ns)
{
	u32 within_ns = clamp_t(s64, phase_ns, 0, s->period_ns);

	return min_t(u32, (within_ns + s->slot_ns / 2) / s->slot_ns, CANSHAPE_SLOTS);
}

static void fill(const struct canshape_sync *s, unsigned long *map, s64 from_ns, s64 to_ns)
{
	unsigned int first = border(s, from_ns);

	bitmap_set(map, first, border(s, to_ns) - first);
}

/* Note a cyclic frame. A little extra closes the cracks that time stamps leave in a burst. */
void canshape_sync_mark(struct canshape_sync *s, u64 end_ns, u32 length_ns)
{
	s64 phase_ns = end_ns - s->start_ns;

	if (s->period_ns)
		fill(s, s->maps[0], phase_ns - length_ns - length_ns / 8, phase_ns);
}

static void lock_on(struct canshape_sync *s, u32 period_ns)
{
	s->period_ns = period_ns;
	s->jitter_ns = 0;
	s->strays = 0;
	/* Cycles that were never seen rule out no slot. */
	memset(s->maps, 0xff, sizeof(s->maps));
	bitmap_zero(s->expected, CANSHAPE_SLOTS);
}

/* Other traffic can make a SYNC late but never early, so an early one is believed. */
static void track(struct canshape_sync *s, u64 end_ns, u32 interval_ns)
{
	s32 error_ns = clamp_t(s64, end_ns - s->start_ns - s->period_ns,
			       -(s64)(s->period_ns / 4), s->period_ns / 4);
	unsigned int i;

	s->start_ns = end_ns - max(error_ns - error_ns / 4, 0);
	s->period_ns += (s32)(interval_ns - s->period_ns) / PERIOD_WEIGHT;
	s->jitter_ns += (abs(error_ns) - (s32)s->jitter_ns) / 4;
	s->strays = 0;

	bitmap_copy(s->expected, s->maps[0], CANSHAPE_SLOTS);
	for (i = CANSHAPE_CYCLES - 1; i > 0; i--) {
		bitmap_and(s->expected, s->expected, s->maps[i], CANSHAPE_SLOTS);
		bitmap_copy(s->maps[i], s->maps[i - 1], CANSHAPE_SLOTS);
	}
}

static void survey(struct canshape_sync *s, u32 sync_ns)
{
	u32 margin_ns = min(2 * s->jitter_ns, s->period_ns / 8);
	unsigned int from, to, longest = 0;
	s64 close_ns = 0;

	s->slot_ns = DIV_ROUND_UP(s->period_ns, CANSHAPE_SLOTS);
	/* SYNC itself, and the moment after it in which its first answers are due */
	fill(s, s->expected, (s64)s->period_ns - sync_ns, s->period_ns);
	fill(s, s->expected, 0, 2LL * sync_ns);

	s->open_ns = s->period_ns;
	for_each_clear_bitrange(from, to, s->expected, CANSHAPE_SLOTS) {
		if (to - from > longest) {
			longest = to - from;
			s->open_ns = from * s->slot_ns;
		}
		close_ns = to * s->slot_ns;
	}
	close_ns = min(close_ns, (s64)s->period_ns - sync_ns) - margin_ns;
	s->close_ns = max_t(s64, close_ns, 0);
	s->busy_ns = bitmap_weight(s->expected, CANSHAPE_SLOTS) * s->slot_ns;
}

void canshape_sync_seen(struct canshape_sync *s, u64 end_ns, u32 length_ns)
{
	u64 since_ns = end_ns - s->seen_ns;
	u32 interval_ns = since_ns >= MIN_PERIOD_NS && since_ns <= MAX_PERIOD_NS ? since_ns : 0;

	if (in_rhythm(interval_ns, s->period_ns)) {
		track(s, end_ns, interval_ns);
	} else {
		s->start_ns = end_ns;
		if (in_rhythm(interval_ns, s->interval_ns))
			lock_on(s, interval_ns);
		else if (++s->strays > MAX_STRAYS)
			s->period_ns = 0;
	}
	s->seen_ns = end_ns;
	s->interval_ns = interval_ns;
	s->followed_ns = 0;
	s->guessed = false;
	bitmap_zero(s->maps[0], CANSHAPE_SLOTS);
	if (s->period_ns)
		survey(s, length_ns);
}

/*
 * Another node's frame has ended by @now. A SYNC that is heard behind a late echo is taken to
 * have come as forecast, and an error in the period would add up for ever. But all that has
 * followed it must have had its time on the bus.
 */
void canshape_sync_followed(struct canshape_sync *s, u32 length_ns, u64 now)
{
	s64 excess_ns;

	s->followed_ns += length_ns;
	excess_ns = s->seen_ns + s->followed_ns - now;
	if (!s->guessed || excess_ns <= 0 || excess_ns > s->period_ns / 4)
		return;
	s->seen_ns -= excess_ns;
	s->start_ns = min(s->start_ns, s->seen_ns);
	s->period_ns -= (u32)excess_ns / PERIOD_WEIGHT;
}

/**
 * canshape_sync_next_gap() - find the next moment for an SDO frame
 * @s: the cycle
 * @now: the present
 * @length_ns: the frame's length, which must fit between cyclic frames
 * @exchange_ns: the time until its reply has ended, which must fit before SYNC
 *
 * An exchange that fits nowhere does least harm at the start of the longest
 * idle stretch, so that moment is always offered.
 *
 * Return: @now or later; if this cycle has no such moment, the time to give up
 * waiting for the next SYNC.
 */
u64 canshape_sync_next_gap(const struct canshape_sync *s, u64 now, u32 length_ns, u64 exchange_ns)
{
	u64 best_ns = s->period_ns + min_t(u32, s->period_ns / 4, MAX_GRACE_NS);
	u64 phase_ns = now - min(now, s->start_ns);
	unsigned int from, to;

	if (phase_ns >= best_ns)
		return now;
	if (s->open_ns < s->period_ns && phase_ns <= s->open_ns + length_ns / 2)
		best_ns = max_t(u64, phase_ns, s->open_ns);

	for_each_clear_bitrange(from, to, s->expected, CANSHAPE_SLOTS) {
		u64 at_ns = max_t(u64, phase_ns, from * s->slot_ns);

		if (at_ns >= best_ns || at_ns + exchange_ns > s->close_ns)
			break;
		if (at_ns + length_ns <= to * s->slot_ns)
			best_ns = at_ns;
	}
	return s->start_ns + best_ns;
}
