// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>

#include "format.h"

/* Four significant digits in the largest of four units, each 1000 times the last. */
static struct text scaled_text(uint64_t value, const char *const units[4])
{
	double scaled = (double)value;
	struct text text;
	int unit;

	for (unit = 0; unit < 3 && scaled >= 1000; unit++)
		scaled /= 1000;
	snprintf(text.s, sizeof(text.s), scaled < 1000 ? "%.4g%s" : "%.0f%s", scaled, units[unit]);
	return text;
}

struct text time_text(uint64_t ns)
{
	return scaled_text(ns, (const char *const[]){ "ns", "us", "ms", "s" });
}

struct text rate_text(uint64_t bps)
{
	return scaled_text(bps, (const char *const[]){ "bit", "kbit", "mbit", "gbit" });
}

struct text can_id_text(canid_t id)
{
	struct text text;

	snprintf(text.s, sizeof(text.s), "0x%0*x", id & CAN_EFF_FLAG ? 8 : 3, id & CAN_EFF_MASK);
	return text;
}
