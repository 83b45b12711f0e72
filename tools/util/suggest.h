/* SPDX-License-Identifier: GPL-2.0 */
#ifndef UTIL_SUGGEST_H
#define UTIL_SUGGEST_H

#include "error.h"

/* The likeliest word that a mistyped one stands for; start with @typed and zeros. */
struct suggestion {
	const char *typed;
	const char *best;
	size_t edits;
};

void suggest(struct suggestion *suggestion, const char *candidate);
/* Add "; did you mean ...?" to the error, if any word was near. */
void append_suggestion(struct error *err, const struct suggestion *suggestion);

#endif
