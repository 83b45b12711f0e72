// SPDX-License-Identifier: GPL-2.0
/* From an EDS file to its dictionary, with the compact forms written out. */
#include <stdlib.h>
#include <string.h>

#include "eds.h"
#include "eds_sections.h"
#include "util/array.h"
#include "util/text.h"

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
static int count_in(struct eds_sections *sections, const struct eds_field *field, uint64_t max,
		    uint64_t *value)
{
	*value = 0;
	return field->text ? eds_number(sections->eds, field, max, value, sections->err) : 0;
}

static void imply(struct eds_entry *entry, enum eds_key key, const char *text)
{
	if (!entry->fields[key].text)
		entry->fields[key] = (struct eds_field){ .text = text };
}

static int imply_sub(struct eds_sections *sections, uint16_t index, uint8_t sub, const char *name,
		     const char *type, const char *value)
{
	struct eds_entry *entry = eds_sections_sub(sections, index, sub);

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

static int imply_pdo(struct eds_sections *sections, enum pdo_dir dir, unsigned int n,
		     unsigned int mask)
{
	static const char *const highest[] = { "1", "2", "3", "4", "5", "6" };
	const char *id = n <= 4 ? predefined_ids[dir][n - 1] : "0x80000000";
	uint16_t index = pdo_communication_index(dir, n);
	const char *last = highest[0];

	for (size_t i = 0; i < ARRAY_SIZE(pdo_subs); i++) {
		if (!(mask >> i & 1))
			continue;
		last = highest[i];
		if (imply_sub(sections, index, i + 1, pdo_subs[i].name, pdo_subs[i].type,
			      i ? NULL : id))
			return -1;
	}
	return imply_sub(sections, index, 0, "Highest subindex", UNSIGNED8, last);
}

/* With CompactPDO, PDOs that DeviceInfo counts but no section describes take the free places. */
static int imply_pdos(struct eds_sections *sections, enum pdo_dir dir,
		      enum eds_setting count_setting)
{
	uint64_t mask, declared;
	int missing;

	if (count_in(sections, &sections->settings[EDS_FILE_COMPACT_PDO], UINT8_MAX, &mask))
		return -1;
	if (!mask)
		return 0;
	if (count_in(sections, &sections->settings[count_setting], PDO_MAX, &declared))
		return -1;

	missing = declared;
	for (unsigned int n = 1; n <= PDO_MAX; n++)
		missing -= sections->objects[pdo_communication_index(dir, n)] ||
			   sections->objects[pdo_mapping_index(dir, n)];
	for (unsigned int n = 1; n <= PDO_MAX; n++) {
		const struct eds_object *object =
			sections->objects[pdo_communication_index(dir, n)];

		if (object && object->subs[0] && !object->subs[0]->compact)
			continue;
		if (!object && !sections->objects[pdo_mapping_index(dir, n)] && missing-- <= 0)
			continue;
		if (imply_pdo(sections, dir, n, mask))
			return -1;
	}
	return 0;
}

/* CompactSubObj=N stands for N subs like the head, and a subindex 0 that has N. */
static int expand_array(struct eds_sections *sections, uint16_t index, const struct eds_entry *head)
{
	const struct eds_field *size = &head->fields[EDS_COMPACT_SUB_OBJ];
	uint64_t count;

	if (count_in(sections, size, UINT8_MAX, &count))
		return -1;
	for (unsigned int sub = 1; sub <= count; sub++) {
		struct eds_entry *entry = eds_sections_sub(sections, index, sub);

		if (!entry)
			return -1;
		for (int key = EDS_NAME; key <= EDS_PDO_MAPPING && entry->compact; key++)
			if (!entry->fields[key].text)
				entry->fields[key] = head->fields[key];
	}
	return count ? imply_sub(sections, index, 0, "Highest subindex", UNSIGNED8, size->text) : 0;
}

static void add_entry(struct eds *eds, uint16_t index, uint8_t sub, const struct eds_entry *from)
{
	struct eds_entry *entry = array_push(NULL, eds->entries, eds->count);

	*entry = *from;
	entry->index = index;
	entry->sub = sub;
}

static int add_object(struct eds_sections *sections, uint16_t index)
{
	const struct eds_object *object = sections->objects[index];
	size_t before = sections->eds->count;

	if (expand_array(sections, index, &object->head))
		return -1;
	for (unsigned int sub = 0; sub < EDS_SUBS; sub++)
		if (object->subs[sub])
			add_entry(sections->eds, index, sub, object->subs[sub]);
	if (sections->eds->count == before)
		add_entry(sections->eds, index, 0, &object->head);
	return 0;
}

/* A slip in the file's own node ID does not matter once the caller has given one. */
static int find_node(struct eds_sections *sections)
{
	const struct eds_field *field = &sections->settings[EDS_FILE_NODE_ID];
	struct eds *eds = sections->eds;
	struct error *err = eds->node ? &(struct error){} : sections->err;
	uint64_t node;

	if (!field->text ||
	    (!eds_number(eds, field, UINT64_MAX, &node, err) && node == NO_NODE_YET))
		return 0;
	if (eds_number(eds, field, CO_MAX_NODE, &node, err))
		return eds->node ? 0 : -1;
	eds->own_node = node;
	eds->node = eds->node ?: node;
	return 0;
}

static int compare_indexes(const void *a, const void *b)
{
	return *(const uint16_t *)a - *(const uint16_t *)b;
}

static int build(struct eds_sections *sections)
{
	if (eds_sections_read(sections) || find_node(sections) ||
	    imply_pdos(sections, PDO_RX, EDS_FILE_RX_PDOS) ||
	    imply_pdos(sections, PDO_TX, EDS_FILE_TX_PDOS))
		return -1;
	qsort(sections->indexes, sections->index_count, sizeof(sections->indexes[0]),
	      compare_indexes);
	for (size_t i = 0; i < sections->index_count; i++)
		if (add_object(sections, sections->indexes[i]))
			return -1;
	if (!sections->eds->count)
		return fail_with(sections->err, "%s: not an EDS or DCF: no section like [1000]",
				 sections->eds->name);
	return 0;
}

static int fill(struct eds *eds, const char *code_page, const void *data, size_t size,
		struct error *err)
{
	struct file_text text;
	struct eds_sections *sections;
	int status;

	if (size > EDS_MAX_BYTES)
		return fail_with(err, "%s: larger than the limit of %d MiB", eds->name,
				 EDS_MAX_BYTES >> 20);
	if (text_decode_as(code_page, eds->name, data, size, &text, err))
		return -1;
	eds->source = text.data;
	eds->text = checked(strdup(text.data));
	if (text.guessed)
		warn_of(err, "%s: not Unicode, so names are read as Windows-1252; for another code "
			"page write %s:GB18030, or the like", eds->name, eds->name);
	sections = checked(calloc(1, sizeof(*sections)));
	sections->eds = eds;
	sections->err = err;
	status = build(sections);
	eds_sections_free(sections);
	return status;
}

static struct eds *parse(const char *name, const char *code_page, const void *data, size_t size,
			 unsigned int node, struct error *err)
{
	struct eds *eds = checked(calloc(1, sizeof(*eds)));

	eds->node = node;
	eds->name = checked(strdup(name));
	if (!fill(eds, code_page, data, size, err))
		return eds;
	eds_free(eds);
	return NULL;
}

struct eds *eds_parse(const char *name, const void *data, size_t size, unsigned int node,
		      struct error *err)
{
	return parse(name, NULL, data, size, node, err);
}

struct eds *eds_load(const char *word, unsigned int node, struct error *err)
{
	char *path = checked(strdup(word)), *colon = strrchr(path, ':');
	const char *code_page = NULL;
	struct eds *eds = NULL;
	size_t size;
	void *data;

	if (colon && !file_kind(path)) {
		*colon = '\0';
		if (!file_kind(path))
			*colon = ':';
		else
			code_page = colon + 1;
	}
	data = text_read_file(path, EDS_MAX_BYTES, &size, err);
	if (data)
		eds = parse(path, code_page, data, size, node, err);
	free(data);
	free(path);
	return eds;
}

void eds_free(struct eds *eds)
{
	if (!eds)
		return;
	free(eds->name);
	free(eds->entries);
	free(eds->source);
	free(eds->text);
	free(eds);
}
