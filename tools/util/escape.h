/* SPDX-License-Identifier: GPL-2.0 */
/* Text from files and devices must neither steer a terminal nor break JSON. */
#ifndef UTIL_ESCAPE_H
#define UTIL_ESCAPE_H

#include "base.h"

/* The bytes of the UTF-8 character at @at; 0 if there is none, or a control or direction mark */
size_t letter_length(const void *at, size_t left);

/* All bytes but those of letters are written as \xNN. */
enum escape {
	ESCAPE_NAME,
	ESCAPE_LINES,	/* except tabs and newlines */
	ESCAPE_BYTES,	/* and backslashes too, so that the bytes can be told from the text */
};

/* As much as fits into @room, cut between letters, and a zero. Trailing zeros are left out. */
void escape_into(char *to, size_t room, const void *data, size_t size, enum escape how);
/* All of it. The caller frees it. */
char *escaped(const void *data, size_t size, enum escape how);

#endif
