// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "findings.h"
#include "util/array.h"

struct finding *find_same(const struct findings *findings, const struct finding *like)
{
	for (size_t i = 0; i < findings->count; i++) {
		struct finding *one = &findings->all[i];

		if (!strcmp(one->device, like->device) && !strcmp(one->problem, like->problem) &&
		    !strcmp(one->cure, like->cure))
			return one;
	}
	return NULL;
}

struct finding *add_finding(struct findings *findings, const char *check, const char *device,
			    const char *problem, const char *cure, ...)
{
	struct finding new = { .check = check }, *entry;
	va_list args;

	snprintf(new.device, sizeof(new.device), "%s", device ?: "");
	snprintf(new.problem, sizeof(new.problem), "%s", problem);
	va_start(args, cure);
	vsnprintf(new.cure, sizeof(new.cure), cure, args);
	va_end(args);
	entry = find_same(findings, &new) ?: array_push(NULL, findings->all, findings->count);
	*entry = new;
	return entry;
}

void add_unchecked(struct findings *findings, const char *check, const char *device,
		   const char *reason)
{
	add_finding(findings, check, device, reason, "%s", "")->level = CURE_BY_HAND;
}

struct text shell_word(const char *name)
{
	struct text word = { "" };

	for (size_t at = 0; *name && at + 2 < sizeof(word.s); name++) {
		if (!isalnum((unsigned char)*name) && !strchr("-_.", *name))
			word.s[at++] = '\\';
		word.s[at++] = *name;
	}
	return word;
}
