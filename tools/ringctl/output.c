// SPDX-License-Identifier: GPL-2.0
/* One document for both JSON and text, so that the two cannot disagree. */
#include <errno.h>
#include <stdio.h>

#include "output.h"

bool json_output;

void output(json_object *doc, void (*as_text)(json_object *doc))
{
	const int style = JSON_C_TO_STRING_PLAIN | JSON_C_TO_STRING_NOSLASHESCAPE;

	if (json_output) {
		const char *text;

		/* json-c leaves out what it has no memory for. */
		errno = 0;
		text = json_object_to_json_string_ext(checked(doc), style);
		puts(checked(errno == ENOMEM ? NULL : (void *)text));
	} else if (as_text) {
		as_text(doc);
	}
	fflush(stdout);
	json_object_put(doc);
}

int conclude(int status, json_object *doc, void (*as_text)(json_object *doc))
{
	if (status)
		json_object_put(doc);
	else
		output(doc, as_text);
	return status;
}

struct text optional_text(json_object *obj, const char *key)
{
	struct text text = { "-" };

	if (get(obj, key))
		snprintf(text.s, sizeof(text.s), "%llu", get_uint(obj, key));
	return text;
}

struct text optional_time_text(json_object *obj, const char *key)
{
	return get(obj, key) ? time_text(get_uint(obj, key)) : (struct text){ "-" };
}
