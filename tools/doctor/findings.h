/* SPDX-License-Identifier: GPL-2.0 */
#ifndef DOCTOR_FINDINGS_H
#define DOCTOR_FINDINGS_H

#include <net/if.h>

#include "util/base.h"

/**
 * struct finding - something that spoils the cycle time
 * @check: its kind, in one word
 * @device: "" if it is the whole machine's
 * @problem: in a sentence
 * @cure: a shell command
 */
struct finding {
	const char *check;
	char device[IF_NAMESIZE];
	char problem[256];
	char cure[256];
};

/* Start with zeros. The caller frees @all. */
struct findings {
	size_t count;
	struct finding *all;
};

void add_finding(struct findings *findings, const char *check, const char *device,
		 const char *problem, const char *cure, ...) __printf(5, 6);

#endif
