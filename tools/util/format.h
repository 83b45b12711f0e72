/* SPDX-License-Identifier: GPL-2.0 */
/* Values as users read them. */
#ifndef UTIL_FORMAT_H
#define UTIL_FORMAT_H

#include <linux/can.h>
#include <stdint.h>

/* Text that lives to the end of the expression: time_text(ns).s is "1.25ms". */
struct text {
	char s[32];
};

struct text time_text(uint64_t ns);
struct text rate_text(uint64_t bps);
struct text can_id_text(canid_t id);

#endif
