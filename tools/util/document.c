// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "document.h"
#include "escape.h"
#include "format.h"

static void add(json_object *obj, const char *key, json_object *value_or_null)
{
	checked(json_object_object_add(checked(obj), key, value_or_null) ? NULL : obj);
}

static json_object *put(json_object *obj, const char *key, json_object *value)
{
	add(obj, key, checked(value));
	return value;
}

static json_object *push(json_object *array, json_object *value)
{
	return checked(json_object_array_add(checked(array), checked(value)) ? NULL : value);
}

/* Every string that is shown passes here, whichever file or device it has come from. */
static json_object *new_string(const char *value, enum escape how)
{
	char *text = escaped(value, strlen(value), how);
	json_object *string = json_object_new_string(text);

	free(text);
	return string;
}

void put_uint(json_object *obj, const char *key, uint64_t value)
{
	put(obj, key, json_object_new_uint64(value));
}

void put_int(json_object *obj, const char *key, int64_t value)
{
	put(obj, key, json_object_new_int64(value));
}

void put_bool(json_object *obj, const char *key, bool value)
{
	put(obj, key, json_object_new_boolean(value));
}

void put_string(json_object *obj, const char *key, const char *value)
{
	put(obj, key, new_string(value, ESCAPE_LINES));
}

void put_line(json_object *obj, const char *key, const char *value)
{
	put(obj, key, new_string(value, ESCAPE_NAME));
}

void put_hex(json_object *obj, const char *key, const uint8_t *data, size_t len)
{
	char *text = checked(calloc(2 * len + 1, 1));

	for (size_t i = 0; i < len; i++)
		snprintf(text + 2 * i, 3, "%02x", data[i]);
	put(obj, key, json_object_new_string(text));
	free(text);
}

void put_null(json_object *obj, const char *key)
{
	add(obj, key, NULL);
}

/* Share a part of another document; NULL gives null. */
void put_copy(json_object *obj, const char *key, json_object *value)
{
	add(obj, key, json_object_get(value));
}

/* @keys ends with NULL. */
void put_members(json_object *obj, json_object *from, const char *const *keys)
{
	for (; *keys; keys++)
		put_copy(obj, *keys, get(from, *keys));
}

json_object *put_object(json_object *obj, const char *key)
{
	return put(obj, key, json_object_new_object());
}

json_object *put_array(json_object *obj, const char *key)
{
	return put(obj, key, json_object_new_array());
}

json_object *push_object(json_object *array)
{
	return push(array, json_object_new_object());
}

json_object *push_array(json_object *array)
{
	return push(array, json_object_new_array());
}

void push_string(json_object *array, const char *value)
{
	push(array, new_string(value, ESCAPE_LINES));
}

void push_uint(json_object *array, uint64_t value)
{
	push(array, json_object_new_uint64(value));
}

json_object *get(json_object *obj, const char *key)
{
	return json_object_object_get(obj, key);
}

unsigned long long get_uint(json_object *obj, const char *key)
{
	return json_object_get_uint64(get(obj, key));
}

int64_t get_int(json_object *obj, const char *key)
{
	return json_object_get_int64(get(obj, key));
}

bool get_bool(json_object *obj, const char *key)
{
	return json_object_get_boolean(get(obj, key));
}

const char *get_string(json_object *obj, const char *key)
{
	return json_object_get_string(get(obj, key)) ?: "";
}

size_t list_len(json_object *array)
{
	return json_object_is_type(array, json_type_array) ? json_object_array_length(array) : 0;
}

json_object *list_at(json_object *array, size_t i)
{
	return i < list_len(array) ? json_object_array_get_idx(array, i) : NULL;
}

void put_real(json_object *obj, const char *key, double value)
{
	struct text text;

	snprintf(text.s, sizeof(text.s), "%.12g", value);
	put(obj, key, json_object_new_double_s(value, text.s));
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
