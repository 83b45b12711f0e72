/* SPDX-License-Identifier: LGPL-2.1 */
#ifndef PROFILE_PERIOD_H
#define PROFILE_PERIOD_H

#include <stdint.h>

/**
 * struct drive_period - CiA 402's interpolation period, 0x60c2
 * @value: subindex 1
 * @exponent: subindex 2; the period is @value times ten to this, in seconds
 * @ns: what that comes to
 */
struct drive_period {
	uint8_t value;
	int8_t exponent;
	uint64_t ns;
};

/* The nearest to @ns. Many drives take only milliseconds, so those are preferred. */
static inline struct drive_period drive_period_of(uint64_t ns)
{
	struct drive_period period = { .exponent = -9, .ns = 1 };

	for (; ns > UINT8_MAX || (period.exponent < -3 && !(ns % 10)); period.exponent++) {
		ns = (ns + 5) / 10;
		period.ns *= 10;
	}
	period.value = ns;
	period.ns *= ns;
	return period;
}

#endif
