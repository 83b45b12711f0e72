/* SPDX-License-Identifier: GPL-2.0 */
/* Building and reading JSON. Text that is put in cannot steer a terminal. */
#ifndef UTIL_DOCUMENT_H
#define UTIL_DOCUMENT_H

#include <json-c/json.h>

#include "base.h"

void put_uint(json_object *obj, const char *key, uint64_t value);
void put_int(json_object *obj, const char *key, int64_t value);
void put_bool(json_object *obj, const char *key, bool value);
void put_string(json_object *obj, const char *key, const char *value);
/* The same, with tabs and newlines escaped too */
void put_line(json_object *obj, const char *key, const char *value);
void put_hex(json_object *obj, const char *key, const uint8_t *data, size_t len);
void put_null(json_object *obj, const char *key);
void put_copy(json_object *obj, const char *key, json_object *value);
void put_members(json_object *obj, json_object *from, const char *const *keys);
json_object *put_object(json_object *obj, const char *key);
json_object *put_array(json_object *obj, const char *key);
json_object *push_object(json_object *array);
json_object *push_array(json_object *array);
void push_string(json_object *array, const char *value);
void push_uint(json_object *array, uint64_t value);

/* A missing member reads as NULL, 0, false or an empty list. */
json_object *get(json_object *obj, const char *key);
unsigned long long get_uint(json_object *obj, const char *key);
int64_t get_int(json_object *obj, const char *key);
bool get_bool(json_object *obj, const char *key);
const char *get_string(json_object *obj, const char *key);
size_t list_len(json_object *array);
json_object *list_at(json_object *array, size_t i);

void put_real(json_object *obj, const char *key, double value);
/* null if @value is negative */
void put_optional(json_object *obj, const char *key, int64_t value);
double get_real(json_object *obj, const char *key);

#endif
