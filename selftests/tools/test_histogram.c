// SPDX-License-Identifier: GPL-2.0
#include "common/clock/histogram.h"
#include "lib/unit.h"

static struct ringbus_histogram histogram;

UNIT_TEST(buckets_cover_every_time_once)
{
	u64 next_ns = 0;

	for (unsigned int index = 0; index < RINGBUS_HISTOGRAM_BUCKETS; index++) {
		struct ringbus_rtt_bucket bucket = ringbus_histogram_bucket(&histogram, index);

		assert_int_equal(bucket.min_ns, next_ns);
		assert_int_equal(ringbus_histogram_index(bucket.min_ns), index);
		assert_int_equal(ringbus_histogram_index(bucket.max_ns), index);
		next_ns = bucket.max_ns + 1ULL;
	}
	assert_int_equal(next_ns, 1ULL << 32);
}

UNIT_TEST(percentiles_are_good_to_one_percent)
{
	assert_int_equal(ringbus_histogram_percentile(&histogram, 50), 0);
	for (u64 step_ns = 1; step_ns < 4000000; step_ns += 1 + step_ns / 7) {
		memset(&histogram, 0, sizeof(histogram));
		for (u32 i = 1000; i; i--)
			ringbus_histogram_add(&histogram, i * step_ns);
		assert_in_range(ringbus_histogram_percentile(&histogram, 50), 495 * step_ns,
				505 * step_ns);
		assert_in_range(ringbus_histogram_percentile(&histogram, 99), 981 * step_ns,
				999 * step_ns);
		assert_int_equal(histogram.min_ns, step_ns);
		assert_int_equal(histogram.max_ns, 1000 * step_ns);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(buckets_cover_every_time_once),
		cmocka_unit_test(percentiles_are_good_to_one_percent),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
