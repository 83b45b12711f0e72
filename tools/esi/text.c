// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "text.h"
#include "util/escape.h"

#define PRINTABLE_MAX	200
#define NO_BREAK_SPACE	"\xc2\xa0"

const char *esi_printable(struct pool *pool, const char *utf8)
{
	const char *end = utf8 + strlen(utf8);
	char text[PRINTABLE_MAX + 8];
	size_t len = 0;

	for (size_t size; utf8 < end && len < PRINTABLE_MAX; utf8 += size ?: 1) {
		size = letter_length(utf8, end - utf8);
		if (size && *utf8 != ' ' && strncmp(utf8, NO_BREAK_SPACE, 2) != 0)
			len = (char *)mempcpy(text + len, utf8, size) - text;
		else if (len && text[len - 1] != ' ')
			text[len++] = ' ';
	}
	len -= len && text[len - 1] == ' ';
	text[len] = '\0';
	return pool_copy(pool, text, len + 1, 1);
}

int esi_decode_json(const char *name, const void *data, size_t size, json_object **obj,
		    struct error *error)
{
	enum json_tokener_error cause;
	struct file_text text;
	json_tokener *tokener;
	int result = 0;
	size_t end;

	if (text_decode_as(NULL, name, data, size, &text, error))
		return -1;
	tokener = checked(json_tokener_new());
	errno = 0;
	*obj = json_tokener_parse_ex(tokener, text.data, text.len + 1);
	/* json-c leaves out what it has no memory for. */
	checked(errno == ENOMEM ? NULL : tokener);
	cause = json_tokener_get_error(tokener);
	end = json_tokener_get_parse_end(tokener);
	if (cause || end < text.len) {
		result = fail_with(error, "%s:%u: not JSON: %s", name,
				   text_line_at(text.data, end < text.len ? end : text.len),
				   cause ? json_tokener_error_desc(cause) : "text after the end");
		json_object_put(*obj);
	}
	json_tokener_free(tokener);
	free(text.data);
	return result;
}
