// SPDX-License-Identifier: GPL-2.0
/* From an EDS file to its dictionary, with the compact forms written out. */
#include <stdlib.h>
#include <string.h>

#include "array.h"
#include "eds_draft.h"
#include "pdo.h"
#include "text.h"

#define UNSIGNED8	"0x0005"
#define UNSIGNED16	"0x0006"
#define UNSIGNED32	"0x0007"
/* What a DCF of a node that is to get its ID by LSS has */
#define NO_NODE_YET	255

/* Bit N - 1 of CompactPDO says that the implied PDOs have subindex N. */
static const struct {
	const char *name;
	const char *type;
} pdo_subs[] = {
	{ "COB-ID", UNSIGNED32 }, { "Transmission type", UNSIGNED8 },
	{ "Inhibit time", UNSIGNED16 }, { "Reserved", UNSIGNED8 },
	{ "Event timer", UNSIGNED16 }, { "SYNC start value", UNSIGNED8 },
};

static const char *const predefined_ids[][4] = {
	[PDO_RX] = { "$NODEID+0x200", "$NODEID+0x300", "$NODEID+0x400", "$NODEID+0x500" },
	[PDO_TX] = { "$NODEID+0x180", "$NODEID+0x280", "$NODEID+0x380", "$NODEID+0x480" },
};

/* A field that is missing counts as 0. */
static int count_in(struct draft *draft, const struct eds_field *field, uint64_t max,
		    uint64_t *value)
{
	*value = 0;
	return field->text ? eds_number(draft->eds, field, max, value, draft->err) : 0;
}

static void imply(struct eds_entry *entry, enum eds_key key, const char *text)
{
	if (!entry->fields[key].text)
		entry->fields[key] = (struct eds_field){ .text = text };
}

static int imply_sub(struct draft *draft, uint16_t index, uint8_t sub, const char *name,
		     const char *type, const char *value)
{
	struct eds_entry *entry = draft_sub(draft, index, sub);

	if (!entry)
		return -1;
	if (entry->compact) {
		imply(entry, EDS_NAME, name);
		imply(entry, EDS_DATA_TYPE, type);
		imply(entry, EDS_ACCESS_TYPE, "rw");
		imply(entry, EDS_DEFAULT_VALUE, value);
	}
	return 0;
}

static int imply_pdo(struct draft *draft, enum pdo_dir dir, unsigned int n, unsigned int mask)
{
	static const char *const highest[] = { "1", "2", "3", "4", "5", "6" };
	const char *id = n <= 4 ? predefined_ids[dir][n - 1] : "0x80000000";
	uint16_t index = pdo_communication_index(dir, n);
	const char *last = highest[0];

	for (size_t i = 0; i < ARRAY_SIZE(pdo_subs); i++) {
		if (!(mask >> i & 1))
			continue;
		last = highest[i];
		if (imply_sub(draft, index, i + 1, pdo_subs[i].name, pdo_subs[i].type,
			      i ? NULL : id))
			return -1;
	}
	return imply_sub(draft, index, 0, "Highest subindex", UNSIGNED8, last);
}

/* With CompactPDO, PDOs that DeviceInfo counts but no section describes take the free places. */
static int imply_pdos(struct draft *draft, enum pdo_dir dir, enum draft_setting count_setting)
{
	uint64_t mask, declared;
	int missing;

	if (count_in(draft, &draft->settings[DRAFT_COMPACT_PDO], UINT8_MAX, &mask))
		return -1;
	if (!mask)
		return 0;
	if (count_in(draft, &draft->settings[count_setting], PDO_MAX, &declared))
		return -1;

	missing = declared;
	for (unsigned int n = 1; n <= PDO_MAX; n++)
		missing -= draft->objects[pdo_communication_index(dir, n)] ||
			   draft->objects[pdo_mapping_index(dir, n)];
	for (unsigned int n = 1; n <= PDO_MAX; n++) {
		const struct draft_object *object = draft->objects[pdo_communication_index(dir, n)];

		if (object && object->subs[0] && !object->subs[0]->compact)
			continue;
		if (!object && !draft->objects[pdo_mapping_index(dir, n)] && missing-- <= 0)
			continue;
		if (imply_pdo(draft, dir, n, mask))
			return -1;
	}
	return 0;
}

/* CompactSubObj=N stands for N subs like the head, and a subindex 0 that holds N. */
static int expand_array(struct draft *draft, uint16_t index, const struct eds_entry *head)
{
	const struct eds_field *size = &head->fields[EDS_COMPACT_SUB_OBJ];
	uint64_t count;

	if (count_in(draft, size, UINT8_MAX, &count))
		return -1;
	for (unsigned int sub = 1; sub <= count; sub++) {
		struct eds_entry *entry = draft_sub(draft, index, sub);

		if (!entry)
			return -1;
		for (int key = EDS_NAME; key <= EDS_PDO_MAPPING && entry->compact; key++)
			if (!entry->fields[key].text)
				entry->fields[key] = head->fields[key];
	}
	return count ? imply_sub(draft, index, 0, "Highest subindex", UNSIGNED8, size->text) : 0;
}

static int add_entry(struct draft *draft, uint16_t index, uint8_t sub, const struct eds_entry *from)
{
	struct eds *eds = draft->eds;
	struct eds_entry *entries = co_grow(eds->entries, eds->count, sizeof(*entries), draft->err);

	if (!entries)
		return -1;
	eds->entries = entries;
	entries[eds->count] = *from;
	entries[eds->count].index = index;
	entries[eds->count++].sub = sub;
	return 0;
}

static int add_object(struct draft *draft, uint16_t index)
{
	const struct draft_object *object = draft->objects[index];
	size_t before = draft->eds->count;

	if (expand_array(draft, index, &object->head))
		return -1;
	for (unsigned int sub = 0; sub < EDS_SUBS; sub++)
		if (object->subs[sub] && add_entry(draft, index, sub, object->subs[sub]))
			return -1;
	return draft->eds->count == before ? add_entry(draft, index, 0, &object->head) : 0;
}

static int find_node(struct draft *draft)
{
	const struct eds_field *field = &draft->settings[DRAFT_NODE_ID];
	uint64_t node;

	if (draft->eds->node)
		return 0;
	if (count_in(draft, field, UINT64_MAX, &node))
		return -1;
	if (node == NO_NODE_YET)
		return 0;
	if (count_in(draft, field, CO_MAX_NODE, &node))
		return -1;
	draft->eds->node = node;
	return 0;
}

static int compare_indexes(const void *a, const void *b)
{
	return *(const uint16_t *)a - *(const uint16_t *)b;
}

static int build(struct draft *draft)
{
	if (draft_read(draft) || find_node(draft) || imply_pdos(draft, PDO_RX, DRAFT_RX_PDOS) ||
	    imply_pdos(draft, PDO_TX, DRAFT_TX_PDOS))
		return -1;
	qsort(draft->indexes, draft->index_count, sizeof(draft->indexes[0]), compare_indexes);
	for (size_t i = 0; i < draft->index_count; i++)
		if (add_object(draft, draft->indexes[i]))
			return -1;
	if (!draft->eds->count)
		return co_fail(draft->err, "%s: not an EDS or DCF: no section like [1000]",
			       draft->eds->name);
	return 0;
}

static int fill(struct eds *eds, const void *data, size_t size, struct co_error *err)
{
	struct draft *draft;
	int status;

	if (size > EDS_MAX_BYTES)
		return co_fail(err, "%s: larger than the limit of %d MiB", eds->name,
			       EDS_MAX_BYTES >> 20);
	eds->text = text_decode(eds->name, data, size, err);
	if (!eds->text)
		return -1;
	draft = calloc(1, sizeof(*draft));
	if (!draft)
		return co_fail(err, "out of memory");
	draft->eds = eds;
	draft->err = err;
	status = build(draft);
	draft_free(draft);
	return status;
}

struct eds *eds_parse(const char *name, const void *data, size_t size, unsigned int node,
		      struct co_error *err)
{
	struct eds *eds = calloc(1, sizeof(*eds));

	if (eds) {
		eds->node = node;
		eds->name = strdup(name);
	}
	if (!eds || !eds->name)
		co_set_error(err, "out of memory");
	else if (!fill(eds, data, size, err))
		return eds;
	eds_free(eds);
	return NULL;
}

struct eds *eds_load(const char *path, unsigned int node, struct co_error *err)
{
	size_t size;
	void *data = text_read_file(path, EDS_MAX_BYTES, &size, err);
	struct eds *eds = data ? eds_parse(path, data, size, node, err) : NULL;

	free(data);
	return eds;
}

void eds_free(struct eds *eds)
{
	if (!eds)
		return;
	free(eds->name);
	free(eds->entries);
	free(eds->text);
	free(eds);
}
