// SPDX-License-Identifier: GPL-2.0
/*
 * The object dictionary says what may be mapped and how long a list may be. Most
 * of it has no bearing on a choice, so what cannot be understood is passed over.
 */
#include <libxml/hash.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "element.h"
#include "util/array.h"
#include "util/pool.h"

#define SUBINDICES 256

/* A DataType element. An array has @elements, a record @members. */
struct type_info {
	uint16_t code;
	uint32_t bits;
	uint32_t first;
	uint32_t elements;
	struct esi_member *members;
	size_t member_count;
	unsigned int last_subindex;
};

static uint32_t field_number(const xmlNode *parent, const char *name, uint32_t max)
{
	uint32_t value;

	return esi_scan_number(esi_xml_field(parent, name), false, max, &value) ? value : 0;
}

static struct type_info *find_type(xmlHashTable *types, const xmlNode *parent, const char *field)
{
	const char *name = esi_xml_field(parent, field);

	return name ? xmlHashLookup(types, (const xmlChar *)name) : NULL;
}

static void declare_type(struct esi_xml *xml, xmlHashTable *types, const xmlNode *node)
{
	const xmlNode *array = esi_xml_child(node, "ArrayInfo");
	struct type_info *type = pool_alloc(xml->pool, 1, sizeof(*type));
	const char *name = esi_xml_field(node, "Name");

	type->code = esi_type_code(name) ?: esi_type_code(esi_xml_field(node, "BaseType"));
	type->bits = field_number(node, "BitSize", UINT32_MAX);
	type->first = field_number(array, "LBound", SUBINDICES - 1);
	type->elements = field_number(array, "Elements", UINT16_MAX);
	if (name)
		xmlHashAddEntry(types, (const xmlChar *)name, type);
}

/* What an Object and a SubItem have in common. */
static struct esi_member read_value(struct esi_xml *xml, const xmlNode *node,
				    const struct type_info *type)
{
	const xmlNode *flags = esi_xml_child(node, "Flags");
	const char *mapping = esi_xml_field(flags, "PdoMapping") ?: "";
	struct esi_member value = {
		.count = 1,
		.bits = field_number(node, "BitSize", UINT16_MAX),
		.type = type ? type->code : esi_type_code(esi_xml_field(node, "Type")),
		.read_only = !strncasecmp(esi_xml_field(flags, "Access") ?: "", "ro", 2),
		.name = esi_xml_name(xml, node),
	};

	if (!value.bits && type && type->bits <= UINT16_MAX)
		value.bits = type->bits;
	if (strspn(mapping, "rRtT \t\r\n") == strlen(mapping))
		value.dirs = !!strpbrk(mapping, "rR") << PDO_RX |
			     !!strpbrk(mapping, "tT") << PDO_TX;
	return value;
}

static void read_member(struct esi_xml *xml, xmlHashTable *types, const xmlNode *node,
			struct type_info *record)
{
	const struct type_info *type = find_type(types, node, "Type");
	struct esi_member member = read_value(xml, node, type);

	if (esi_xml_field(node, "SubIdx")) {
		member.first = field_number(node, "SubIdx", SUBINDICES - 1);
	} else if (type && type->elements) {
		member.first = type->first ?: 1;
		member.count = type->elements;
		member.bits = type->bits / type->elements;
		member.name = NULL;
		if (member.count > SUBINDICES - member.first)
			member.count = SUBINDICES - member.first;
	} else {
		return;
	}
	*array_push(xml->pool, record->members, record->member_count) = member;
	if (member.first + member.count - 1 > record->last_subindex)
		record->last_subindex = member.first + member.count - 1;
}

static uint32_t read_default(struct esi_xml *xml, const xmlNode *info)
{
	const uint8_t *data;
	size_t size = esi_scan_bytes(xml->pool, esi_xml_field(info, "DefaultData"), &data);

	return esi_bytes_value(data, size) ?: field_number(info, "DefaultValue", UINT32_MAX);
}

static void read_object(struct esi_xml *xml, xmlHashTable *types, const xmlNode *node,
			struct esi_element *element)
{
	const struct type_info *type = find_type(types, node, "Type");
	const xmlNode *index = esi_xml_child(node, "Index");
	struct esi_element_object *object;
	uint32_t number;

	if (!esi_scan_number(esi_xml_text(index), false, UINT16_MAX, &number))
		return;
	object = array_push(xml->pool, element->objects, element->object_count);
	object->index = esi_read_index(xml, index);
	object->whole = read_value(xml, node, type);
	object->default_value = read_default(xml, esi_xml_child(node, "Info"));
	if (type) {
		object->members = type->members;
		object->member_count = type->member_count;
		object->last_subindex = type->last_subindex;
	}
}

void esi_read_dictionary(struct esi_xml *xml, const xmlNode *node, struct esi_element *element)
{
	const xmlNode *list = esi_xml_child(node, "DataTypes");
	xmlHashTable *types;
	size_t count = 1;

	for_each_child(child, list, "DataType")
		count++;
	types = checked(xmlHashCreate(count));
	for_each_child(child, list, "DataType")
		declare_type(xml, types, child);
	for_each_child(child, list, "DataType") {
		struct type_info *record = find_type(types, child, "Name");

		if (!record || record->member_count)
			continue;
		for_each_child(item, child, "SubItem")
			if (record->member_count < SUBINDICES)
				read_member(xml, types, item, record);
	}
	for_each_child(child, esi_xml_child(node, "Objects"), "Object")
		read_object(xml, types, child, element);
	xmlHashFree(types, NULL);
}

static int by_index(const void *a, const void *b)
{
	const struct esi_element_object *left = a, *right = b;

	return left->index.base - right->index.base;
}

void esi_sort_dictionary(struct esi_element *element)
{
	if (element->object_count)
		qsort(element->objects, element->object_count, sizeof(*element->objects), by_index);
}

const struct esi_element_object *esi_look_up(const struct esi_element *element, uint16_t index)
{
	struct esi_element_object key = { .index.base = index };

	if (!element->object_count)
		return NULL;
	return bsearch(&key, element->objects, element->object_count, sizeof(key), by_index);
}
