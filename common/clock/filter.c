// SPDX-License-Identifier: GPL-2.0
/*
 * Finding a neighbour's clock from frames that crossed the link both ways.
 *
 * Plot the remote time of each crossing against the local one. Those that came in
 * lie below the true line and those that went out lie above it, each by the link's
 * delay and by however long it queued. Queueing only moves a point outwards, so
 * the line is the middle of the widest empty band between the two sets, and half
 * the band is the delay. Only the quickest crossings count, whatever the others met.
 */
#include "filter.h"

#define SETTLED_BUCKETS	10
/* Nothing queues for a second, so the clocks are no longer those that were measured. */
#define DISTANCE_MAX_NS	0x40000000
/* Ages are kept in units of 256 ns, and tilts are tried from 488 down to 0.004 ppm. */
#define AGE_SHIFT	8
#define TILT_FIRST	0x200000
#define TILT_LAST	0x10

struct point {
	s32 age;
	s32 distance_ns;
};

struct plot {
	struct point points[RINGBUS_LEGS][RINGBUS_FILTER_BUCKETS];
	unsigned int count[RINGBUS_LEGS];
	s32 oldest;
};

/* How far the crossing lies from the line, on its own side. */
static s64 distance_ns(const struct ringbus_filter *filter, enum ringbus_leg leg,
		       const struct ringbus_crossing *crossing)
{
	u64 on_line = ringbus_timeline_at(&filter->line, crossing->local_ns);

	return leg == RINGBUS_LEG_OUT ? crossing->remote_ns - on_line :
					on_line - crossing->remote_ns;
}

static bool is_near(s64 ns)
{
	return ns > -DISTANCE_MAX_NS && ns < DISTANCE_MAX_NS;
}

static bool draw(const struct ringbus_filter *filter, struct plot *plot)
{
	unsigned int leg, i;

	plot->oldest = 0;
	for (leg = 0; leg < RINGBUS_LEGS; leg++) {
		plot->count[leg] = 0;
		for (i = 0; i < RINGBUS_FILTER_BUCKETS; i++) {
			const struct ringbus_crossing *best = &filter->best[leg][i];
			s32 age = (filter->line.from_ns - best->local_ns) >> AGE_SHIFT;

			if (!(filter->used[leg] & BIT(i)))
				continue;
			if (!is_near(distance_ns(filter, leg, best)))
				return false;
			plot->points[leg][plot->count[leg]++] =
				(struct point){ age, distance_ns(filter, leg, best) };
			plot->oldest = max(plot->oldest, age);
		}
	}
	return true;
}

/* The point of one leg that is nearest to the line, if that is made faster by @tilt. */
static struct point nearest(const struct plot *plot, enum ringbus_leg leg, s32 tilt)
{
	struct point best = { 0, S32_MAX };
	unsigned int i;

	if (leg == RINGBUS_LEG_IN)
		tilt = -tilt;
	for (i = 0; i < plot->count[leg]; i++) {
		struct point point = plot->points[leg][i];

		point.distance_ns += (s64)point.age * tilt >> (32 - AGE_SHIFT);
		if (point.distance_ns < best.distance_ns)
			best = point;
	}
	return best;
}

/*
 * Which way to tilt for a wider band: 1, -1 or 0. Two nearest points that are close
 * in time say little of the rate, as just after the link's delay has changed.
 */
static int leverage(const struct plot *plot, s32 tilt)
{
	s32 lever = nearest(plot, RINGBUS_LEG_OUT, tilt).age -
		    nearest(plot, RINGBUS_LEG_IN, tilt).age;

	return (lever > plot->oldest / 4) - (lever < -plot->oldest / 4);
}

static s32 find_tilt(const struct plot *plot)
{
	int way = leverage(plot, 0);
	s32 step, tilt = 0;

	/* One point always leaves a wider band at a steeper tilt. */
	if (!way || plot->count[RINGBUS_LEG_IN] < 3 || plot->count[RINGBUS_LEG_OUT] < 3)
		return 0;
	for (step = TILT_FIRST; step >= TILT_LAST; step /= 2)
		if (leverage(plot, tilt + way * step) == way)
			tilt += way * step;
	return tilt + way * TILT_LAST;
}

/* Returns false if no line explains the crossings. */
static bool fit(struct ringbus_filter *filter, u64 now_ns)
{
	s32 tilt, above_ns, below_ns;
	struct plot plot;

	filter->line = ringbus_timeline_from(&filter->line, now_ns);
	if (!draw(filter, &plot))
		return false;
	tilt = find_tilt(&plot);
	above_ns = nearest(&plot, RINGBUS_LEG_OUT, tilt).distance_ns;
	below_ns = nearest(&plot, RINGBUS_LEG_IN, tilt).distance_ns;
	filter->line.to_ns += ((s64)above_ns - below_ns) / 2;
	filter->line.rate = ringbus_rate_limit((s64)filter->line.rate + tilt);
	return (s64)above_ns + below_ns >= 0 || !ringbus_filter_is_settled(filter);
}

/* Call before adding crossings. Each time that a bucket is full, this moves the line. */
void ringbus_filter_advance(struct ringbus_filter *filter, u64 now_ns, u32 width_ns)
{
	u64 passed_ns = now_ns - filter->bucket_ns;

	if (passed_ns < width_ns)
		return;
	if (passed_ns >= (u64)RINGBUS_FILTER_BUCKETS * width_ns ||
	    (filter->used[RINGBUS_LEG_IN] && filter->used[RINGBUS_LEG_OUT] &&
	     !fit(filter, now_ns))) {
		ringbus_filter_reset(filter);
		passed_ns = 0;
	}
	for (; passed_ns >= width_ns; passed_ns -= width_ns) {
		filter->newest = (filter->newest + 1) % RINGBUS_FILTER_BUCKETS;
		filter->used[RINGBUS_LEG_IN] &= ~BIT(filter->newest);
		filter->used[RINGBUS_LEG_OUT] &= ~BIT(filter->newest);
	}
	filter->bucket_ns = now_ns - passed_ns;
}

void ringbus_filter_add(struct ringbus_filter *filter, enum ringbus_leg leg,
			struct ringbus_crossing crossing)
{
	struct ringbus_crossing *best = &filter->best[leg][filter->newest];

	if (!is_near(distance_ns(filter, leg, &crossing)))
		ringbus_filter_reset(filter);
	if (!filter->used[RINGBUS_LEG_IN] && !filter->used[RINGBUS_LEG_OUT])
		filter->line = (struct ringbus_timeline){
			crossing.local_ns, crossing.remote_ns, 0
		};
	if (filter->used[leg] & BIT(filter->newest) &&
	    distance_ns(filter, leg, best) <= distance_ns(filter, leg, &crossing))
		return;
	*best = crossing;
	filter->used[leg] |= BIT(filter->newest);
}

/* Whether the line rests on enough crossings to be relied on. */
bool ringbus_filter_is_settled(const struct ringbus_filter *filter)
{
	return hweight32(filter->used[RINGBUS_LEG_IN] & filter->used[RINGBUS_LEG_OUT]) >
	       SETTLED_BUCKETS;
}
