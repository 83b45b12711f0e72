/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_TIMELINE_H
#define RINGBUS_TIMELINE_H

#include "common/portable.h"

/* Rates are in units of 2^-32. Crystals differ by far less than this, about 0.2%. */
#define RINGBUS_RATE_MAX	0x800000
#define RINGBUS_RATE_PPM	4295

/* One clock in terms of another: at @from_ns it reads @to_ns, and it is faster by @rate. */
struct ringbus_timeline {
	u64 from_ns;
	u64 to_ns;
	s32 rate;
};

static inline s32 ringbus_rate_limit(s64 rate)
{
	return max_t(s64, min_t(s64, rate, RINGBUS_RATE_MAX), -RINGBUS_RATE_MAX);
}

/* In two halves, so that no span overflows. */
static inline u64 ringbus_timeline_at(const struct ringbus_timeline *line, u64 from_ns)
{
	s64 span = from_ns - line->from_ns;

	return line->to_ns + span + (span >> 32) * line->rate +
	       ((s64)(u32)span * line->rate >> 32);
}

/* The same line, anchored at @from_ns. */
static inline struct ringbus_timeline ringbus_timeline_from(const struct ringbus_timeline *line,
							    u64 from_ns)
{
	return (struct ringbus_timeline){ from_ns, ringbus_timeline_at(line, from_ns), line->rate };
}

/* @second applied to what @first gives, anchored at @from_ns. */
static inline struct ringbus_timeline ringbus_timeline_join(const struct ringbus_timeline *first,
							    const struct ringbus_timeline *second,
							    u64 from_ns)
{
	return (struct ringbus_timeline){
		.from_ns = from_ns,
		.to_ns = ringbus_timeline_at(second, ringbus_timeline_at(first, from_ns)),
		.rate = ringbus_rate_limit((s64)first->rate + second->rate +
					   ((s64)first->rate * second->rate >> 32)),
	};
}

/*
 * How long to set a timer for, so that it ends no later than @wait_ns of CLOCK_MONOTONIC_RAW from
 * now. Give it both clocks as they read now; @slew starts as zeros. Timers go by CLOCK_MONOTONIC,
 * which NTP slews by up to a tenth, but their interrupt does not. So a fast clock cannot be
 * allowed for: look at the time when the timer ends, and wait again if it is early.
 */
static inline s64 ringbus_slewed_ns(struct ringbus_timeline *slew, u64 raw_ns, u64 monotonic_ns,
				    s64 wait_ns)
{
	/* The two are not read at quite the same time, which must not pass for a rate. */
	const u64 shortest_ns = 4000000;
	u64 span_ns = raw_ns - slew->from_ns;
	s64 gain_ns = monotonic_ns - slew->to_ns - span_ns, most_ns = span_ns / 8;

	if (span_ns >= shortest_ns) {
		if (span_ns <= S32_MAX && gain_ns > -most_ns && gain_ns < most_ns)
			slew->rate = div_s64(gain_ns * (1LL << 32), span_ns);
		slew->from_ns = raw_ns;
		slew->to_ns = monotonic_ns;
	}
	return wait_ns + (wait_ns * min(slew->rate, 0) >> 32);
}

#endif
