// SPDX-License-Identifier: GPL-2.0
/* Spin for 200 ms, and print for how many nanoseconds in each second the CPU was taken away. */
#include <stdio.h>
#include <time.h>

#define SPIN_NS 200000000LL
#define GAP_NS 500

static long long now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000000000LL + now.tv_nsec;
}

int main(void)
{
	long long stolen_ns = 0, start_ns, last_ns;

	now_ns();
	start_ns = now_ns();
	for (last_ns = start_ns; last_ns - start_ns < SPIN_NS;) {
		long long gap_ns = now_ns() - last_ns;

		stolen_ns += gap_ns > GAP_NS ? gap_ns : 0;
		last_ns += gap_ns;
	}
	printf("%lld\n", stolen_ns * 1000000000LL / (last_ns - start_ns));
	return 0;
}
