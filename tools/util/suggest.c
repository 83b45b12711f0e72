// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <string.h>

#include "suggest.h"

#define WORD_MAX 40

static size_t least(size_t a, size_t b)
{
	return a < b ? a : b;
}

/* An edit adds, drops or changes a letter, or swaps two. */
static size_t count_edits(const char *a, size_t a_len, const char *b, size_t b_len)
{
	size_t edits[WORD_MAX + 1][WORD_MAX + 1];

	for (size_t i = 0; i <= a_len; i++) {
		for (size_t j = 0; j <= b_len; j++) {
			edits[i][j] = i + j;
			if (!i || !j)
				continue;
			edits[i][j] = least(least(edits[i - 1][j], edits[i][j - 1]) + 1,
					    edits[i - 1][j - 1] +
					    (tolower((unsigned char)a[i - 1]) != b[j - 1]));
			if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
				edits[i][j] = least(edits[i][j], edits[i - 2][j - 2] + 1);
		}
	}
	return edits[a_len][b_len];
}

void suggest(struct suggestion *suggestion, const char *candidate)
{
	const char *typed = suggestion->typed + strspn(suggestion->typed, "-");
	const char *word = candidate + strspn(candidate, "-");
	size_t len = strnlen(typed, WORD_MAX);
	size_t edits = count_edits(typed, len, word, strnlen(word, WORD_MAX));

	if (len > 2 && !strncmp(typed, word, len))
		edits = least(edits, 1);
	if (edits <= 1 + len / 5 && (!suggestion->best || edits < suggestion->edits)) {
		suggestion->best = candidate;
		suggestion->edits = edits;
	}
}

void append_suggestion(struct error *err, const struct suggestion *suggestion)
{
	if (suggestion->best)
		error_append(err, "; did you mean '%s'?", suggestion->best);
}
