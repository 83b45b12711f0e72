// SPDX-License-Identifier: GPL-2.0
/* Fractions and missing values in a command's document. */
#include <stdio.h>
#include <stdlib.h>

#include "can.h"

void put_real(json_object *obj, const char *key, double value)
{
	json_object *number;
	struct text text;

	snprintf(text.s, sizeof(text.s), "%.12g", value);
	number = json_object_new_double_s(value, text.s);
	if (!number || json_object_object_add(obj, key, number))
		exit(failure("out of memory"));
}

void put_optional(json_object *obj, const char *key, int64_t value)
{
	if (value < 0)
		put_null(obj, key);
	else
		put_uint(obj, key, value);
}

double get_real(json_object *obj, const char *key)
{
	return json_object_get_double(get(obj, key));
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
