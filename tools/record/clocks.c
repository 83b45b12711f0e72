// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <time.h>

#include "clocks.h"

#define SILENCE_NS	(5 * SECOND_NS)
/* The log shows milliseconds. */
#define DAY_STEP_NS	(MS_NS / 2)

static int compare(const void *a, const void *b)
{
	int64_t first = *(const int64_t *)a, second = *(const int64_t *)b;

	return (first > second) - (first < second);
}

void station_clock_note(struct station_clock *clock, int64_t station_ns, int64_t master_ns)
{
	int64_t sorted[CLOCK_SAMPLES];
	size_t count;

	if (clock->count && station_ns - clock->latest.at_ns > SILENCE_NS) {
		clock->before = clock->latest;
		clock->resumed_ns = station_ns;
		clock->count = 0;
	}
	clock->samples[clock->count++ % CLOCK_SAMPLES] = master_ns - station_ns;
	count = MIN(clock->count, CLOCK_SAMPLES);
	memcpy(sorted, clock->samples, sizeof(sorted));
	qsort(sorted, count, sizeof(*sorted), compare);
	clock->latest = (struct clock_mark){ station_ns, sorted[count / 2] };
}

/* Crystals part by a second in a few hours, and what follows a cut must stay behind that cut. */
int64_t station_clock_master_ns(const struct station_clock *clock, int64_t station_ns)
{
	const struct clock_mark *before = &clock->before;
	double share;

	if (station_ns >= clock->resumed_ns)
		return station_ns + clock->latest.offset_ns;
	share = (double)MAX(station_ns - before->at_ns, 0) /
		(double)(clock->resumed_ns - before->at_ns);
	return station_ns + before->offset_ns +
	       (int64_t)(share * (double)(clock->latest.offset_ns - before->offset_ns));
}

int64_t day_clock_note(struct day_clock *clock, int64_t raw_ns, int64_t day_ns)
{
	int64_t moved_ns = clock->count ? day_ns - day_clock_at(clock, raw_ns) : 0;

	if (clock->count && llabs(moved_ns) < DAY_STEP_NS)
		return 0;
	clock->marks[clock->count++ % DAY_MARKS] = (struct clock_mark){ raw_ns, day_ns - raw_ns };
	return moved_ns;
}

int64_t day_clock_at(const struct day_clock *clock, int64_t raw_ns)
{
	size_t i = clock->count - 1, oldest = clock->count - MIN(clock->count, DAY_MARKS);

	while (i > oldest && clock->marks[i % DAY_MARKS].at_ns > raw_ns)
		i--;
	return raw_ns + clock->marks[i % DAY_MARKS].offset_ns;
}

int64_t clock_now_ns(int clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return now.tv_sec * SECOND_NS + now.tv_nsec;
}
