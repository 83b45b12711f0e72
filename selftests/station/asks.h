/* SPDX-License-Identifier: GPL-2.0 */
/* Errands, as the channel's callers leave them. Each call gives the refusal, or "". */
#ifndef SELFTESTS_STATION_ASKS_H
#define SELFTESTS_STATION_ASKS_H

#include "rig.h"

/* What the last errand has brought. The texts last as those of files.h do. */
extern struct answer {
	struct parameter value;
	const char *dcf;
	const char *notes;
} answer;

const char *ask_get(unsigned int node, const char *key);
const char *ask_set(unsigned int node, const char *key, const char *value);
const char *ask_save(unsigned int node);

#define assert_done(refusal) assert_string_equal(refusal, "")
#define assert_has(whole, part) do {					\
	const char *whole_ = (whole);					\
									\
	if (!strstr(whole_, part))					\
		fail_msg("'%s' is not in '%s'", part, whole_);		\
} while (0)

#endif
