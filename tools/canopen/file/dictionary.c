// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/param.h>

#include "canopen/sdo.h"
#include "dictionary.h"
#include "util/array.h"
#include "util/parse.h"

void object_set(struct object *object, enum object_copy copy, const void *data, size_t size)
{
	if (!object->copies[copy].data || size != object->copies[copy].size)
		object->copies[copy].data = checked(realloc(object->copies[copy].data, size + 1));
	object->copies[copy].size = size;
	memcpy(object->copies[copy].data, data, size);
}

uint64_t object_number(const struct object *object)
{
	return le_get(object->copies[COPY_LIVE].data,
		      MIN(object->copies[COPY_LIVE].size, sizeof(uint64_t)));
}

void object_put(struct object *object, uint64_t number)
{
	if (object)
		le_put(object->copies[COPY_LIVE].data, object->type->size, number);
}

void object_presume(struct object *object, uint64_t number)
{
	if (!object || !object->blank)
		return;
	object->blank = false;
	for (int copy = 0; copy < OBJECT_COPIES; copy++)
		le_put(object->copies[copy].data, object->type->size, number);
}

static bool is_below(const struct data_type *type, uint64_t a, uint64_t b)
{
	unsigned int bits = 8 * type->size;

	if (type->kind == VALUE_REAL)
		return value_real(a, bits) < value_real(b, bits);
	return type->kind == VALUE_SIGNED ? value_signed(a, bits) < value_signed(b, bits) : a < b;
}

uint32_t object_check(const struct object *object, const uint8_t *data, size_t size)
{
	const struct data_type *type = object->type;

	if (!type->size)
		return 0;
	if (size != type->size)
		return size > type->size ? SDO_E_TOO_LONG : SDO_E_TOO_SHORT;
	if (object->limited[0] && is_below(type, le_get(data, size), object->limits[0]))
		return SDO_E_TOO_LOW;
	if (object->limited[1] && is_below(type, object->limits[1], le_get(data, size)))
		return SDO_E_TOO_HIGH;
	return 0;
}

/* Files give a real's bit pattern in hex, and may give a signed number's in any base. */
static int read_number(const struct eds *eds, const struct eds_field *field,
		       const struct data_type *type, uint64_t *raw, struct error *err)
{
	char word[64];

	if (*field->text != '-' && (type->kind != VALUE_REAL || !strncasecmp(field->text, "0x", 2)))
		return eds_number(eds, field, low_bits(UINT64_MAX, 8 * type->size), raw, err);
	snprintf(word, sizeof(word), "%.*s", (int)strcspn(field->text, " \t;"), field->text);
	if (value_parse(type, word, raw))
		return 0;
	return fail_with(err, "%s:%u: '%.60s' is not a value of the type %s", eds->name,
			 field->line, field->text, type->name);
}

/* Octets are written in hex. What is not hex stands for its own characters. */
static void set_octets(struct object *object, const char *text)
{
	size_t size = strlen(text);

	object_set(object, COPY_FILE, text, size);
	if (!parse_hex("", text, object->copies[COPY_FILE].data, size, &size, &(struct error){}))
		object->copies[COPY_FILE].size = size;
}

static int read_value(struct object *object, const struct eds *eds, const struct eds_field *field,
		      struct error *err)
{
	const char *text = field->text ?: "";
	uint8_t bytes[sizeof(uint64_t)];
	uint64_t raw = 0;

	object->blank = !*text;
	if (object->type->kind == VALUE_TEXT) {
		object_set(object, COPY_FILE, text, strlen(text));
	} else if (object->type->kind == VALUE_BYTES) {
		set_octets(object, text);
	} else {
		if (*text && read_number(eds, field, object->type, &raw, err))
			return -1;
		le_put(bytes, sizeof(bytes), raw);
		object_set(object, COPY_FILE, bytes, object->type->size);
	}
	return 0;
}

/*
 * A limit that its type cannot take limits nothing, and neither do two that are both 0. Those of
 * a heartbeat consumer are often meant for its time alone, and would leave no room for a node.
 */
static void read_limits(struct object *object, const struct eds *eds, const struct eds_entry *entry)
{
	struct error ignored = {};

	if (object->index == CO_HEARTBEAT_CONSUMER)
		return;
	for (int i = 0; i < 2 && object->type->size; i++) {
		const struct eds_field *field = &entry->fields[i ? EDS_HIGH_LIMIT : EDS_LOW_LIMIT];

		object->limited[i] = field->text && !read_number(eds, field, object->type,
								 &object->limits[i], &ignored);
	}
	if (object->limited[0] && object->limited[1] &&
	    !is_below(object->type, object->limits[0], object->limits[1]) &&
	    (!object->limits[0] || object->limits[0] != object->limits[1]))
		memset(object->limited, 0, sizeof(object->limited));
}

static int read_access(struct object *object, const struct eds *eds, const struct eds_entry *entry,
		       struct error *err)
{
	static const struct {
		const char *name;
		bool readable, writable, rx, tx;
	} kinds[] = {
		{ "rw", true, true, true, true }, { "ro", true, false, false, true },
		{ "wo", false, true, true, false }, { "const", true, false, false, true },
		{ "rwr", true, true, false, true }, { "rww", true, true, true, true },
	};
	const struct eds_field *access = &entry->fields[EDS_ACCESS_TYPE];
	const struct eds_field *mapping = &entry->fields[EDS_PDO_MAPPING];
	const char *text = access->text ?: "rw";
	size_t len = strcspn(text, " \t;");
	uint64_t mappable = 0;

	if (mapping->text && eds_number(eds, mapping, UINT8_MAX, &mappable, err))
		return -1;
	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++) {
		if (strlen(kinds[i].name) != len || strncasecmp(text, kinds[i].name, len) != 0)
			continue;
		object->readable = kinds[i].readable;
		object->writable = kinds[i].writable;
		object->mappable[PDO_RX] = mappable && kinds[i].rx;
		object->mappable[PDO_TX] = mappable && kinds[i].tx;
		return 0;
	}
	return fail_with(err,
			 "%s:%u: '%.60s' is not an access type: use ro, wo, rw, rwr, rww or const",
			 eds->name, access->line, text);
}

/* Each member of a compact array has the values of its head, so a small file can have many. */
static int check_size(const struct eds *eds, struct error *err)
{
	size_t size = 0;

	for (size_t i = 0; i < eds->count && size <= EDS_MAX_BYTES; i++)
		for (int key = EDS_DATA_TYPE; key <= EDS_PDO_MAPPING; key++)
			size += strlen(eds->entries[i].fields[key].text ?: "");
	if (size > EDS_MAX_BYTES)
		return fail_with(err, "%s: with its compact arrays written out, its values pass "
				 "the limit of %d MiB", eds->name, EDS_MAX_BYTES >> 20);
	return 0;
}

int dictionary_load(struct dictionary *dict, const struct eds *eds, struct error *err)
{
	if (check_size(eds, err))
		return -1;
	dict->objects = checked(calloc(eds->count, sizeof(*dict->objects)));
	dict->count = eds->count;
	for (size_t i = 0; i < dict->count; i++) {
		const struct eds_entry *entry = &eds->entries[i];
		struct object *object = &dict->objects[i];

		object->index = entry->index;
		object->sub = entry->sub;
		object->type = value_type_of(eds, entry) ?: type_by_code(TYPE_DOMAIN);
		object->stated = entry->fields[EDS_PARAMETER_VALUE].text;
		read_limits(object, eds, entry);
		if (read_access(object, eds, entry, err) ||
		    read_value(object, eds, eds_value_field(entry), err))
			return -1;
	}
	dictionary_copy(dict, 0, UINT16_MAX, COPY_FILE, COPY_STORED);
	dictionary_copy(dict, 0, UINT16_MAX, COPY_FILE, COPY_LIVE);
	return 0;
}

void dictionary_add(struct dictionary *dict, uint16_t index, const struct data_type *type)
{
	struct object *object = array_push(NULL, dict->objects, dict->count);

	*object = (struct object){ .index = index, .type = type, .blank = true };
	for (int copy = 0; copy < OBJECT_COPIES; copy++)
		object_set(object, copy, &(uint64_t){ 0 }, type->size);
}

void dictionary_free(struct dictionary *dict)
{
	for (size_t i = 0; i < dict->count; i++)
		for (int copy = 0; copy < OBJECT_COPIES; copy++)
			free(dict->objects[i].copies[copy].data);
	free(dict->objects);
	*dict = (struct dictionary){};
}

static int compare_index(const void *key, const void *item)
{
	return ((const struct object *)key)->index - ((const struct object *)item)->index;
}

static int compare_sub(const void *key, const void *item)
{
	return compare_index(key, item) ?:
	       ((const struct object *)key)->sub - ((const struct object *)item)->sub;
}

struct object *dictionary_find(const struct dictionary *dict, uint16_t index, uint8_t sub,
			       uint32_t *abort)
{
	struct object key = { .index = index, .sub = sub };
	struct object *object = bsearch(&key, dict->objects, dict->count, sizeof(key), compare_sub);

	if (!object && abort)
		*abort = bsearch(&key, dict->objects, dict->count, sizeof(key), compare_index) ?
			 SDO_E_NO_SUB : SDO_E_NO_OBJECT;
	return object;
}

uint64_t dictionary_number(const struct dictionary *dict, uint16_t index, uint8_t sub,
			   uint64_t otherwise)
{
	return object_number_or(dictionary_find(dict, index, sub, NULL), otherwise);
}

void dictionary_copy(struct dictionary *dict, uint16_t first, uint16_t last, enum object_copy from,
		     enum object_copy to)
{
	for (struct object *o = dict->objects; o < dict->objects + dict->count; o++)
		if (o->index >= first && o->index <= last)
			object_set(o, to, o->copies[from].data, o->copies[from].size);
}
