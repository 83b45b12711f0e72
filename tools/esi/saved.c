// SPDX-License-Identifier: GPL-2.0
#include "element.h"
#include "saved.h"
#include "text.h"

struct reader {
	struct pool *pool;
	const char *name;
	struct error *error;
	bool failed;
};

bool esi_is_saved(const void *data, size_t size)
{
	for (const uint8_t *at = data; size--; at++)
		if (*at > ' ' && *at < 0x80)
			return *at == '{';
	return false;
}

static json_object *member(struct reader *r, json_object *obj, const char *key, json_type type)
{
	json_object *value = NULL;

	if (json_object_object_get_ex(obj, key, &value) && json_object_is_type(value, type))
		return value;
	if (!r->failed)
		error_set(r->error, "%s: not what 'ringctl esi map --json' writes: no %s \"%s\"",
			  r->name, json_type_to_name(type), key);
	r->failed = true;
	return NULL;
}

static uint32_t number(struct reader *r, json_object *obj, const char *key, uint32_t min,
		       uint32_t max)
{
	int64_t value = json_object_get_int64(member(r, obj, key, json_type_int));

	if (!r->failed && (value < min || value > max))
		r->failed = fail_with(r->error, "%s: \"%s\" is %lld, and not from %u to %u",
				      r->name, key, (long long)value, min, max);
	return value;
}

static const char *text(struct reader *r, json_object *obj, const char *key)
{
	return esi_printable(r->pool,
			     json_object_get_string(member(r, obj, key, json_type_string)) ?: "");
}

static size_t length(json_object *array)
{
	return array ? json_object_array_length(array) : 0;
}

/* @offset is checked, so that a list that was edited in part cannot mislead. */
static void read_pdo(struct reader *r, json_object *obj, unsigned int offset, struct esi_pdo *pdo)
{
	json_object *entries = member(r, obj, "entries", json_type_array);

	pdo->index = number(r, obj, "index", 0, UINT16_MAX);
	pdo->entry_count = length(entries);
	pdo->entries = pool_alloc(r->pool, pdo->entry_count, sizeof(*pdo->entries));
	for (size_t i = 0; i < pdo->entry_count && !r->failed; i++) {
		json_object *row = json_object_array_get_idx(entries, i);
		struct esi_entry *entry = &pdo->entries[i];
		const struct data_type *type;

		entry->index = number(r, row, "index", 0, UINT16_MAX);
		entry->subindex = number(r, row, "subindex", 0, UINT8_MAX);
		entry->bits = number(r, row, "bits", 1, UINT16_MAX);
		type = type_by_name(text(r, row, "type"));
		entry->type = type ? type->code : TYPE_UNKNOWN;
		entry->name = text(r, row, "name");
		number(r, row, "offset_bits", offset + pdo->bits, offset + pdo->bits);
		pdo->bits += entry->bits;
	}
}

static void read_list(struct reader *r, json_object *obj, enum pdo_dir dir, struct esi_list *list)
{
	json_object *pdos = member(r, obj, "pdos", json_type_array);

	list->pdo_count = length(pdos);
	list->pdos = pool_alloc(r->pool, list->pdo_count, sizeof(*list->pdos));
	for (size_t i = 0; i < list->pdo_count && !r->failed; i++) {
		list->pdos[i].dir = dir;
		read_pdo(r, json_object_array_get_idx(pdos, i), list->bits, &list->pdos[i]);
		list->bits += list->pdos[i].bits;
	}
	number(r, obj, "bits", list->bits, list->bits);
}

static void read_choice(struct reader *r, json_object *obj, struct esi_choice *choice)
{
	struct esi_device *device = pool_alloc(r->pool, 1, sizeof(*device));
	json_object *identity = member(r, obj, "device", json_type_object);

	device->vendor_id = number(r, identity, "vendor_id", 0, UINT32_MAX);
	device->product_code = number(r, identity, "product_code", 0, UINT32_MAX);
	device->revision = number(r, identity, "revision", 0, UINT32_MAX);
	device->name = text(r, identity, "name");
	choice->device = device;
	choice->mode = text(r, obj, "mode");
	for (enum pdo_dir dir = 0; dir < PDO_DIRS; dir++)
		read_list(r, member(r, obj, pdo_dir_name(dir), json_type_object), dir,
			  &choice->lists[dir]);
}

struct esi_choice *esi_read_saved(struct pool *pool, const char *name, const void *data,
				  size_t size, size_t *count, struct error *error)
{
	struct reader r = { pool, name, error, false };
	json_object *doc, *several = NULL;
	struct esi_choice *choices;

	if (esi_decode_json(name, data, size, &doc, error))
		return NULL;
	if (json_object_object_get_ex(doc, "choices", NULL))
		several = member(&r, doc, "choices", json_type_array);
	*count = several ? length(several) : 1;
	choices = pool_alloc(pool, *count + 1, sizeof(*choices));
	for (size_t i = 0; i < *count && !r.failed; i++)
		read_choice(&r, several ? json_object_array_get_idx(several, i) : doc, &choices[i]);
	json_object_put(doc);
	return r.failed ? NULL : choices;
}
