/* SPDX-License-Identifier: GPL-2.0 */
/*
 * All is ordered by the master's CLOCK_MONOTONIC_RAW, which nothing sets or slews. These lead
 * from a station's clock to that, and from that to the time of day. Each starts with zeros.
 */
#ifndef RECORD_CLOCKS_H
#define RECORD_CLOCKS_H

#include "util/base.h"

#define MS_NS		1000000LL
#define SECOND_NS	(1000 * MS_NS)

#define CLOCK_SAMPLES	5
#define DAY_MARKS	1024

/* From @at_ns of one clock on, the other is ahead of it by @offset_ns. */
struct clock_mark {
	int64_t at_ns;
	int64_t offset_ns;
};

/**
 * struct station_clock - how far the master's is ahead of a station's
 * @count: of the samples since the last silence
 * @samples: the last of them
 * @latest: by their median
 * @before: that, as it was before the silence
 * @resumed_ns: the station's time when the silence ended; 0 if there was none
 */
struct station_clock {
	unsigned int count;
	int64_t samples[CLOCK_SAMPLES];
	struct clock_mark latest;
	struct clock_mark before;
	int64_t resumed_ns;
};

/* Both times are of one instant, as nearly as is known. */
void station_clock_note(struct station_clock *clock, int64_t station_ns, int64_t master_ns);
int64_t station_clock_master_ns(const struct station_clock *clock, int64_t station_ns);

struct day_clock {
	size_t count;
	struct clock_mark marks[DAY_MARKS];
};

/* Returns by how much the time of day has moved since it last did, or 0. */
int64_t day_clock_note(struct day_clock *clock, int64_t raw_ns, int64_t day_ns);
/* The time of day that it was then. Before the first note, as if it had not been set since. */
int64_t day_clock_at(const struct day_clock *clock, int64_t raw_ns);

int64_t clock_now_ns(int clock);

#endif
