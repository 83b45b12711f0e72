// SPDX-License-Identifier: GPL-2.0
/* Objects, their values and links in a command's document, and as text. */
#include <search.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "ringctl/ringctl.h"
#include "util/escape.h"
#include "values.h"

void put_escaped(json_object *obj, const char *key, const void *data, size_t size)
{
	char *text = escaped(data, size, ESCAPE_BYTES);

	put_string(obj, key, text);
	free(text);
}

/* With the digits that the type has. JSON has no infinity. */
static json_object *new_real(double value, unsigned int bits)
{
	struct text text;

	snprintf(text.s, sizeof(text.s), "%.*g", bits == 32 ? 7 : 15, value);
	return isfinite(value) ? json_object_new_double_s(value, text.s) : NULL;
}

static void put_number(json_object *obj, const struct data_type *type, uint64_t raw,
		       unsigned int bits)
{
	if (type && type->kind == VALUE_SIGNED)
		json_object_object_add(obj, "value",
				       json_object_new_int64(value_signed(raw, bits)));
	else if (type && type->kind == VALUE_REAL && bits == 8 * type->size)
		json_object_object_add(obj, "value", new_real(value_real(raw, bits), bits));
	else
		put_uint(obj, "value", raw);
}

void put_value(json_object *obj, const struct data_type *type, const uint8_t *data, size_t size)
{
	size_t used = type && type->size && type->size < size ? type->size : size;

	if (type && type->kind == VALUE_TEXT)
		put_escaped(obj, "value", data, size);
	else if (!used || used > sizeof(uint64_t) || (type && type->kind == VALUE_BYTES))
		put_null(obj, "value");
	else
		put_number(obj, type, le_get(data, used), 8 * used);
	put_hex(obj, "data", data, size);
}

static int by_address(const void *a, const void *b)
{
	return (a > b) - (a < b);
}

/* Once for each object. */
static void warn_of_type(const struct eds *eds, const struct eds_entry *entry)
{
	static void *told;

	if (tfind(entry, &told, by_address))
		return;
	checked(tsearch(entry, &told, by_address));
	warning("%s: 0x%04x:%u has no known DataType, and is shown as unsigned", eds->name,
		entry->index, entry->sub);
}

const struct data_type *put_object_name(json_object *obj, const struct eds *eds, uint16_t index,
					uint8_t sub)
{
	const struct eds_entry *entry = eds ? eds_find(eds, index, sub) : NULL;
	const char *name = entry ? entry->fields[EDS_NAME].text : NULL;

	put_uint(obj, "index", index);
	put_uint(obj, "subindex", sub);
	if (name)
		put_escaped(obj, "name", name, strlen(name));
	else
		put_null(obj, "name");
	if (entry && !value_type_of(eds, entry))
		warn_of_type(eds, entry);
	return entry ? value_type_of(eds, entry) : NULL;
}

void put_mapped(json_object *obj, const char *key, const struct mapping *mapping,
		const struct eds *eds, const struct can_frame *frame)
{
	json_object *list = put_array(obj, key);
	unsigned int at = 0;

	/* Past an entry that is not known, no place is. */
	for (int i = 0; mapping_bits(mapping) > 0 && i < mapping->count &&
	     MAP_BITS(mapping->entries[i]); i++) {
		uint32_t entry = mapping->entries[i];
		json_object *item = push_object(list);
		const struct data_type *type = put_object_name(item, eds, MAP_INDEX(entry),
							       MAP_SUB(entry));

		put_uint(item, "bits", MAP_BITS(entry));
		if (frame && at + MAP_BITS(entry) <= 8U * frame->len)
			put_number(item, type, low_bits(le_get(frame->data, frame->len) >> at,
							MAP_BITS(entry)), MAP_BITS(entry));
		else if (frame)
			put_null(item, "value");
		at += MAP_BITS(entry);
	}
}

void put_pdo_ref(json_object *obj, struct pdo_ref ref)
{
	put_uint(obj, "node", ref.node);
	put_uint(obj, "pdo", ref.number);
}

void put_cob_id(json_object *obj, canid_t id)
{
	put_uint(obj, "cob_id", (id & CAN_EFF_MASK) | (id & CAN_EFF_FLAG ? COB_ID_EXTENDED : 0));
}

void put_link(json_object *obj, const struct pdo_table *table, const struct pdo *producer)
{
	const struct pdo *pdo;
	json_object *consumers;

	put_cob_id(obj, pdo_id(producer));
	if (producer->ref.dir == PDO_TX)
		put_pdo_ref(put_object(obj, "producer"), producer->ref);
	else
		put_null(obj, "producer");
	consumers = put_array(obj, "consumers");
	pdo_table_for_each(table, pdo)
		if (pdo_uses(pdo, PDO_RX, pdo_id(producer)))
			put_pdo_ref(push_object(consumers), pdo->ref);
}

struct text cob_id_text(json_object *obj)
{
	return can_id_text(cob_id_to_can_id(get_uint(obj, "cob_id")));
}

struct text pdo_ref_text(json_object *obj, char letter)
{
	struct text text = { "?" };

	if (obj)
		snprintf(text.s, sizeof(text.s), "%u:%cpdo%u", (uint8_t)get_uint(obj, "node"),
			 letter, (uint16_t)get_uint(obj, "pdo"));
	return text;
}

void print_object(json_object *obj)
{
	printf("0x%04llx:%llu", get_uint(obj, "index"), get_uint(obj, "subindex"));
	if (get(obj, "name"))
		printf(" %s", get_string(obj, "name"));
}

void print_value(json_object *obj)
{
	if (get(obj, "value"))
		fputs(get_string(obj, "value"), stdout);
	else
		fputs(get(obj, "data") ? get_string(obj, "data") : "-", stdout);
}

void print_link(json_object *link)
{
	json_object *consumers = get(link, "consumers");

	printf("%s  %s ->", cob_id_text(link).s, pdo_ref_text(get(link, "producer"), 't').s);
	for (size_t i = 0; i < list_len(consumers); i++)
		printf(" %s", pdo_ref_text(list_at(consumers, i), 'r').s);
	if (get_bool(link, "monitor"))
		fputs(" master", stdout);
	else if (!list_len(consumers))
		fputs(" no slave", stdout);
}
