/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A histogram of times with 64 buckets for each power of two, so that the
 * middle of a bucket is within 0.8% of any value in it.
 */
#ifndef RINGBUS_HISTOGRAM_H
#define RINGBUS_HISTOGRAM_H

#include "common/portable.h"

#define RINGBUS_HISTOGRAM_BITS		6
#define RINGBUS_HISTOGRAM_BUCKETS	((33 - RINGBUS_HISTOGRAM_BITS) << RINGBUS_HISTOGRAM_BITS)

struct ringbus_histogram {
	u64 count;
	u32 min_ns;
	u32 max_ns;
	u64 buckets[RINGBUS_HISTOGRAM_BUCKETS];
};

static inline unsigned int ringbus_histogram_index(u32 ns)
{
	unsigned int top = 31 - __builtin_clz(ns | BIT(RINGBUS_HISTOGRAM_BITS));
	unsigned int shift = top - RINGBUS_HISTOGRAM_BITS;

	return (shift << RINGBUS_HISTOGRAM_BITS) + (ns >> shift);
}

static inline void ringbus_histogram_add(struct ringbus_histogram *histogram, u32 ns)
{
	if (!histogram->count++ || ns < histogram->min_ns)
		histogram->min_ns = ns;
	histogram->max_ns = max(histogram->max_ns, ns);
	histogram->buckets[ringbus_histogram_index(ns)]++;
}

static inline struct ringbus_rtt_bucket
ringbus_histogram_bucket(const struct ringbus_histogram *histogram, unsigned int index)
{
	unsigned int shift = max(index >> RINGBUS_HISTOGRAM_BITS, 1U) - 1;
	u32 min_ns = (index - (shift << RINGBUS_HISTOGRAM_BITS)) << shift;

	return (struct ringbus_rtt_bucket){
		.count = histogram->buckets[index],
		.min_ns = min_ns,
		.max_ns = min_ns + (BIT(shift) - 1),
	};
}

/* The time that @percent of the values do not exceed; 0 if there are none. */
static inline u32 ringbus_histogram_percentile(const struct ringbus_histogram *histogram,
					       unsigned int percent)
{
	struct ringbus_rtt_bucket bucket;
	unsigned int index;
	u64 seen = 0;
	u32 ns;

	for (index = ringbus_histogram_index(histogram->min_ns);
	     index < RINGBUS_HISTOGRAM_BUCKETS - 1; index++) {
		seen += histogram->buckets[index];
		if (seen * 100 >= histogram->count * percent)
			break;
	}
	bucket = ringbus_histogram_bucket(histogram, index);
	ns = bucket.min_ns + (bucket.max_ns - bucket.min_ns) / 2;
	ns = max(ns, histogram->min_ns);
	return min(ns, histogram->max_ns);
}

#endif
