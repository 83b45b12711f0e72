/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SELFTESTS_UNIT_H
#define SELFTESTS_UNIT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

/* cmocka needs those first. */
#include <cmocka.h>

#define UNIT_TEST(name) static void name(void **state __attribute__((unused)))

/* The same numbers on every run and machine: 0 to @limit, both included. */
static inline unsigned int roll(unsigned int limit)
{
	static uint64_t state = 1;

	state = state * 6364136223846793005ULL + 1442695040888963407ULL;
	return (state >> 32) % (limit + 1ULL);
}

#endif
