/* SPDX-License-Identifier: GPL-2.0 */
#ifndef DOCTOR_FINDINGS_H
#define DOCTOR_FINDINGS_H

#include <net/if.h>

#include "util/base.h"
#include "util/format.h"

/* What a cure takes. Each level that is applied includes those before it. */
enum cure_level {
	CURE_TUNING,	/* a setting of a card or of the host */
	CURE_SET_UP,	/* one that ringbus.conf describes */
	CURE_BY_HAND,	/* a decision, or a boot */
};

/**
 * struct finding - something that spoils the cycle time, or a check that could not be made
 * @check: its kind, in one word
 * @device: "" if it is the whole machine's
 * @problem: in a sentence
 * @cure: a shell command; "" if the check could not be made
 * @level: of @cure
 */
struct finding {
	const char *check;
	char device[IF_NAMESIZE];
	char problem[256];
	char cure[256];
	enum cure_level level;
};

/* Start with zeros. The caller frees @all. */
struct findings {
	size_t count;
	struct finding *all;
};

/* The result is of CURE_TUNING, and lasts until the next is added. None is added twice. */
struct finding *add_finding(struct findings *findings, const char *check, const char *device,
			    const char *problem, const char *cure, ...) __printf(5, 6);
void add_unchecked(struct findings *findings, const char *check, const char *device,
		   const char *reason);
/* The entry with that device, problem and cure, or NULL. */
struct finding *find_same(const struct findings *findings, const struct finding *like);
/* A device's name as one word of a shell command. */
struct text shell_word(const char *name);

#endif
