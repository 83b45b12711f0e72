// SPDX-License-Identifier: GPL-2.0
/* An EDS file's sections. Repeated ones merge, and the last of a repeated key counts. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "array.h"
#include "eds_draft.h"
#include "ini.h"

#define HEX_DIGITS "0123456789abcdefABCDEF"

static const char *const key_names[EDS_KEYS] = {
	[EDS_NAME] = "ParameterName",
	[EDS_DATA_TYPE] = "DataType",
	[EDS_ACCESS_TYPE] = "AccessType",
	[EDS_DEFAULT_VALUE] = "DefaultValue",
	[EDS_PARAMETER_VALUE] = "ParameterValue",
	[EDS_LOW_LIMIT] = "LowLimit",
	[EDS_HIGH_LIMIT] = "HighLimit",
	[EDS_PDO_MAPPING] = "PDOMapping",
	[EDS_COMPACT_SUB_OBJ] = "CompactSubObj",
};

static const struct {
	const char *section;
	const char *key;
	enum draft_setting setting;
} settings[] = {
	/* The standard's spelling, and the dictionary's */
	{ "DeviceComissioning", "NodeID", DRAFT_NODE_ID },
	{ "DeviceCommissioning", "NodeID", DRAFT_NODE_ID },
	{ "DeviceInfo", "CompactPDO", DRAFT_COMPACT_PDO },
	{ "DeviceInfo", "NrOfRXPDO", DRAFT_RX_PDOS },
	{ "DeviceInfo", "NrOfTXPDO", DRAFT_TX_PDOS },
};

/* The section being read: of an entry, a list of one key for many subs, or neither. */
struct section {
	const char *name;
	struct eds_entry *entry;
	bool is_list;
	uint16_t index;
	enum eds_key list_key;
};

static void *allocate(struct draft *draft, size_t size)
{
	void *item;

	if (++draft->size > EDS_MAX_ENTRIES) {
		co_set_error(draft->err, "%s: more objects and subindexes than the limit of %d",
			     draft->eds->name, EDS_MAX_ENTRIES);
		return NULL;
	}
	item = calloc(1, size);
	if (!item)
		co_set_error(draft->err, "out of memory");
	return item;
}

struct draft_object *draft_object(struct draft *draft, uint16_t index)
{
	if (!draft->objects[index]) {
		draft->objects[index] = allocate(draft, sizeof(struct draft_object));
		if (draft->objects[index])
			draft->indexes[draft->index_count++] = index;
	}
	return draft->objects[index];
}

struct eds_entry *draft_sub(struct draft *draft, uint16_t index, uint8_t sub)
{
	struct draft_object *object = draft_object(draft, index);

	if (!object)
		return NULL;
	if (!object->subs[sub]) {
		object->subs[sub] = allocate(draft, sizeof(struct eds_entry));
		if (object->subs[sub])
			object->subs[sub]->compact = true;
	}
	return object->subs[sub];
}

void draft_free(struct draft *draft)
{
	for (size_t i = 0; i < draft->index_count; i++) {
		struct draft_object *object = draft->objects[draft->indexes[i]];

		for (size_t sub = 0; sub < EDS_SUBS; sub++)
			free(object->subs[sub]);
		free(object);
	}
	free(draft);
}

static int bad_line(struct draft *draft, const struct ini_line *line, const char *fault)
{
	return co_fail(draft->err, "%s:%u: '%.60s' %s", draft->eds->name, line->number, line->name,
		       fault);
}

static int open_sub(struct draft *draft, const struct ini_line *line, const char *digits,
		    struct section *section)
{
	char *end;
	unsigned long sub = strtoul(digits, &end, 16);

	if (end == digits || *end || sub >= EDS_SUBS)
		return bad_line(draft, line, "needs a subindex from 0 to FF, in hex");
	section->entry = draft_sub(draft, section->index, sub);
	if (!section->entry)
		return -1;
	section->entry->compact = false;
	return 0;
}

static int open_section(struct draft *draft, const struct ini_line *line, struct section *section)
{
	const char *name = line->name + (strncasecmp(line->name, "0x", 2) ? 0 : 2);
	size_t digits = strspn(name, HEX_DIGITS);
	const char *rest = name + digits + strspn(name + digits, " \t");
	struct draft_object *object;

	*section = (struct section){ .name = line->name };
	if (!digits || digits > 4)
		return 0;
	section->index = strtoul(name, NULL, 16);

	if (!strncasecmp(rest, "sub", 3))
		return open_sub(draft, line, rest + 3, section);
	if (!strcasecmp(rest, "Value") || !strcasecmp(rest, "Name")) {
		section->is_list = true;
		section->list_key = strcasecmp(rest, "Name") ? EDS_PARAMETER_VALUE : EDS_NAME;
	} else if (!*rest) {
		object = draft_object(draft, section->index);
		if (!object)
			return -1;
		section->entry = &object->head;
	}
	return 0;
}

static struct eds_field field_of(const struct ini_line *line)
{
	bool empty = !*line->value || *line->value == ';';

	return (struct eds_field){ empty ? NULL : line->value, line->number };
}

/* The keys are subindexes, but for NrOfEntries. */
static int read_list_item(struct draft *draft, const struct ini_line *line,
			  const struct section *section)
{
	struct eds_entry *entry;
	unsigned long sub;
	char *end;

	if (!isdigit((unsigned char)*line->name))
		return 0;
	sub = strtoul(line->name, &end, strncasecmp(line->name, "0x", 2) ? 10 : 16);
	if (line->kind != INI_PAIR || *end || sub >= EDS_SUBS)
		return bad_line(draft, line, "should be a subindex from 0 to 255, '=' and a value");
	entry = draft_sub(draft, section->index, sub);
	if (!entry)
		return -1;
	entry->fields[section->list_key] = field_of(line);
	return 0;
}

static int read_entry_key(struct draft *draft, const struct ini_line *line, struct eds_entry *entry)
{
	size_t len = strcspn(line->name, " \t:");

	for (int key = 0; key < EDS_KEYS; key++) {
		if (strlen(key_names[key]) != len ||
		    strncasecmp(line->name, key_names[key], len) != 0)
			continue;
		if (line->kind != INI_PAIR || line->name[len])
			return bad_line(draft, line, "needs '=' between the key and its value");
		entry->fields[key] = field_of(line);
	}
	return 0;
}

static void read_setting(struct draft *draft, const struct ini_line *line, const char *section)
{
	for (size_t i = 0; i < ARRAY_SIZE(settings); i++)
		if (!strcasecmp(section, settings[i].section) &&
		    !strcasecmp(line->name, settings[i].key))
			draft->settings[settings[i].setting] = field_of(line);
}

int draft_read(struct draft *draft)
{
	struct section section = { .name = "" };
	char *text = draft->eds->text;
	struct ini_line line = {};
	int err = 0;

	while (!err && ini_next(&text, &line)) {
		if (line.kind == INI_UNCLOSED)
			err = bad_line(draft, &line, "is a section name without its ']'");
		else if (line.kind == INI_SECTION)
			err = open_section(draft, &line, &section);
		else if (section.is_list)
			err = read_list_item(draft, &line, &section);
		else if (section.entry)
			err = read_entry_key(draft, &line, section.entry);
		else if (line.kind == INI_PAIR)
			read_setting(draft, &line, section.name);
	}
	return err;
}
