/* SPDX-License-Identifier: GPL-2.0 */
/* Cases and their checks. Each run of a case begins afresh, and follows from its seed. */
#ifndef SIM_CASE_H
#define SIM_CASE_H

#include "shim/kernel.h"

extern u64 sim_seed;

void sim_add_case(const char *name, void (*run)(void), unsigned int seeds, bool open_ended);

#define SIM_ADD_CASE(name, seeds, open_ended)					\
	static void name(void);							\
	SIM_AT_START(add_##name) { sim_add_case(#name, name, seeds, open_ended); }	\
	static void name(void)

/* It is run with the seed 0; with those from 0 to @seeds - 1; or with any batch of that many. */
#define SIM_CASE(name)			SIM_ADD_CASE(name, 1, false)
#define SIM_CASES(name, seeds)		SIM_ADD_CASE(name, seeds, false)
#define SIM_RANDOM_CASES(name, seeds)	SIM_ADD_CASE(name, seeds, true)

/* One of @count, by the seed. Over the product of their counts, calls give every combination. */
unsigned int sim_variant(unsigned int count);
#define VARIANT(array)	((array)[sim_variant(ARRAY_SIZE(array))])
#define ANY_OF(array)	((array)[sim_between(0, ARRAY_SIZE(array) - 1)])

#define CHECK sim_assert

void sim_check_range(const char *file, int line, const char *what, s64 value, s64 low, s64 high);
void sim_check_text(const char *file, int line, const char *text, const char *wanted, bool whole);

#define CHECK_RANGE(value, low, high) \
	sim_check_range(__FILE__, __LINE__, #value, value, low, high)
#define CHECK_EQUAL(value, wanted) \
	({ s64 wanted_ = (wanted); CHECK_RANGE(value, wanted_, wanted_); })
#define CHECK_TEXT(text, wanted)	sim_check_text(__FILE__, __LINE__, text, wanted, true)
#define CHECK_HAS(text, part)		sim_check_text(__FILE__, __LINE__, text, part, false)

/* Wait for @condition, for @limit_ns at most. Gives the time taken, to a 2000th of that. */
#define AWAIT(condition, limit_ns) ({							\
	u64 began_ = sim_now, limit_ = (limit_ns);					\
	for (; !(condition); sim_sleep(limit_ / 2000 + 1))				\
		if (sim_now - began_ > limit_)						\
			sim_fail("not true after %llu us: %s", limit_ / US, #condition);	\
	sim_now - began_;								\
})

/* A string that lasts as long as the case. */
__printf(1, 2) char *sim_text(const char *format, ...);
/* A remark in the results, such as a figure. */
#define sim_note(format, ...) printf("# " format "\n", __VA_ARGS__)

#endif
