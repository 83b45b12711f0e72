// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unicode/utf8.h>

#include "escape.h"

#define ESCAPE_LEN 4

static bool is_direction_mark(UChar32 code)
{
	return code == 0x61c || code == 0x200e || code == 0x200f ||
	       (code >= 0x2028 && code <= 0x202e) || (code >= 0x2066 && code <= 0x2069);
}

size_t letter_length(const void *at, size_t left)
{
	int32_t len = 0, most = left < U8_MAX_LENGTH ? (int32_t)left : U8_MAX_LENGTH;
	const uint8_t *bytes = at;
	UChar32 code;

	U8_NEXT(bytes, len, most, code);
	return code < ' ' || (code >= 0x7f && code < 0xa0) || is_direction_mark(code) ? 0 : len;
}

void escape_into(char *to, size_t room, const void *data, size_t size, enum escape how)
{
	const char *at = data, *end = to + room;

	while (size && !at[size - 1])
		size--;
	while (size) {
		size_t len = how == ESCAPE_BYTES && *at == '\\' ? 0 : letter_length(at, size);

		len += how == ESCAPE_LINES && (*at == '\t' || *at == '\n');
		if ((len ?: ESCAPE_LEN) >= (size_t)(end - to))
			break;
		to = len ? mempcpy(to, at, len) : to + sprintf(to, "\\x%02x", (uint8_t)*at);
		at += len ?: 1;
		size -= len ?: 1;
	}
	*to = '\0';
}

char *escaped(const void *data, size_t size, enum escape how)
{
	char *text = checked(malloc(ESCAPE_LEN * size + 1));

	escape_into(text, ESCAPE_LEN * size + 1, data, size, how);
	return text;
}
