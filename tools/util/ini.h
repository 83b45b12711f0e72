/* SPDX-License-Identifier: GPL-2.0 */
#ifndef UTIL_INI_H
#define UTIL_INI_H

#include <stdbool.h>

enum ini_kind {
	INI_SECTION,	/* [name] */
	INI_PAIR,	/* name=value */
	INI_UNCLOSED,	/* [name */
	INI_TEXT,	/* anything else, in name */
};

/**
 * struct ini_line - a line that is neither blank nor a comment
 * @kind: what it looks like
 * @number: counted from 1; start with 0
 * @name: without the space around it
 * @value: likewise, for INI_PAIR
 */
struct ini_line {
	enum ini_kind kind;
	unsigned int number;
	char *name;
	char *value;
};

/* Cut the next line out of *@text, in place, and move past it. False at the end. */
bool ini_next(char **text, struct ini_line *line);

#endif
