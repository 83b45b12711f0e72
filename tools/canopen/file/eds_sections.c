// SPDX-License-Identifier: GPL-2.0
/* An EDS file's sections. Repeated ones merge, and the last of a repeated key counts. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "eds_sections.h"
#include "util/ini.h"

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
	enum eds_setting setting;
} settings[] = {
	/* The standard's spelling, and the dictionary's */
	{ "DeviceComissioning", "NodeID", EDS_FILE_NODE_ID },
	{ "DeviceCommissioning", "NodeID", EDS_FILE_NODE_ID },
	{ "DeviceInfo", "CompactPDO", EDS_FILE_COMPACT_PDO },
	{ "DeviceInfo", "NrOfRXPDO", EDS_FILE_RX_PDOS },
	{ "DeviceInfo", "NrOfTXPDO", EDS_FILE_TX_PDOS },
};

/* The section being read: of an entry, a list of one key for many subs, or neither. */
struct section {
	const char *name;
	struct eds_entry *entry;
	bool is_list;
	uint16_t index;
	enum eds_key list_key;
};

static void *allocate(struct eds_sections *sections, size_t size)
{
	if (++sections->size <= EDS_MAX_ENTRIES)
		return checked(calloc(1, size));
	error_set(sections->err, "%s: more objects and subindexes than the limit of %d",
		  sections->eds->name, EDS_MAX_ENTRIES);
	return NULL;
}

struct eds_object *eds_sections_object(struct eds_sections *sections, uint16_t index)
{
	if (!sections->objects[index]) {
		sections->objects[index] = allocate(sections, sizeof(struct eds_object));
		if (sections->objects[index])
			sections->indexes[sections->index_count++] = index;
	}
	return sections->objects[index];
}

struct eds_entry *eds_sections_sub(struct eds_sections *sections, uint16_t index, uint8_t sub)
{
	struct eds_object *object = eds_sections_object(sections, index);

	if (!object)
		return NULL;
	if (!object->subs[sub]) {
		object->subs[sub] = allocate(sections, sizeof(struct eds_entry));
		if (object->subs[sub])
			object->subs[sub]->compact = true;
	}
	return object->subs[sub];
}

void eds_sections_free(struct eds_sections *sections)
{
	for (size_t i = 0; i < sections->index_count; i++) {
		struct eds_object *object = sections->objects[sections->indexes[i]];

		for (size_t sub = 0; sub < EDS_SUBS; sub++)
			free(object->subs[sub]);
		free(object);
	}
	free(sections);
}

static int bad_line(struct eds_sections *sections, const struct ini_line *line, const char *fault)
{
	return fail_with(sections->err, "%s:%u: '%.60s' %s", sections->eds->name, line->number,
			 line->name, fault);
}

static int open_sub(struct eds_sections *sections, const struct ini_line *line, const char *digits,
		    struct section *section)
{
	char *end;
	unsigned long sub = strtoul(digits, &end, 16);

	if (end == digits || *end || sub >= EDS_SUBS)
		return bad_line(sections, line, "needs a subindex from 0 to FF, in hex");
	section->entry = eds_sections_sub(sections, section->index, sub);
	if (!section->entry)
		return -1;
	section->entry->compact = false;
	return 0;
}

static int open_section(struct eds_sections *sections, const struct ini_line *line,
			struct section *section)
{
	const char *name = line->name + (strncasecmp(line->name, "0x", 2) ? 0 : 2);
	size_t digits = strspn(name, HEX_DIGITS);
	const char *rest = name + digits + strspn(name + digits, " \t");
	struct eds_object *object;

	*section = (struct section){ .name = line->name };
	if (!digits || digits > 4)
		return 0;
	section->index = strtoul(name, NULL, 16);

	if (!strncasecmp(rest, "sub", 3))
		return open_sub(sections, line, rest + 3, section);
	if (!strcasecmp(rest, "Value") || !strcasecmp(rest, "Name")) {
		section->is_list = true;
		section->list_key = strcasecmp(rest, "Name") ? EDS_PARAMETER_VALUE : EDS_NAME;
	} else if (!*rest) {
		object = eds_sections_object(sections, section->index);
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
static int read_list_item(struct eds_sections *sections, const struct ini_line *line,
			  const struct section *section)
{
	struct eds_entry *entry;
	unsigned long sub;
	char *end;

	if (!isdigit((unsigned char)*line->name))
		return 0;
	sub = strtoul(line->name, &end, strncasecmp(line->name, "0x", 2) ? 10 : 16);
	if (line->kind != INI_PAIR || *end || sub >= EDS_SUBS)
		return bad_line(sections, line,
				"should be a subindex from 0 to 255, '=' and a value");
	entry = eds_sections_sub(sections, section->index, sub);
	if (!entry)
		return -1;
	entry->fields[section->list_key] = field_of(line);
	return 0;
}

static int read_entry_key(struct eds_sections *sections, const struct ini_line *line,
			  struct eds_entry *entry)
{
	size_t len = strcspn(line->name, " \t:");

	for (int key = 0; key < EDS_KEYS; key++) {
		if (strlen(key_names[key]) != len ||
		    strncasecmp(line->name, key_names[key], len) != 0)
			continue;
		if (line->kind != INI_PAIR || line->name[len])
			return bad_line(sections, line, "needs '=' between the key and its value");
		entry->fields[key] = field_of(line);
	}
	return 0;
}

static void read_setting(struct eds_sections *sections, const struct ini_line *line,
			 const char *section)
{
	for (size_t i = 0; i < ARRAY_SIZE(settings); i++)
		if (!strcasecmp(section, settings[i].section) &&
		    !strcasecmp(line->name, settings[i].key))
			sections->settings[settings[i].setting] = field_of(line);
}

int eds_sections_read(struct eds_sections *sections)
{
	struct section section = { .name = "" };
	char *text = sections->eds->text;
	struct ini_line line = {};
	unsigned int count = 0;
	int err = 0;

	while (!err && ini_next(&text, &line)) {
		count += line.kind == INI_SECTION;
		if (line.kind == INI_UNCLOSED)
			err = bad_line(sections, &line, "is a section name without its ']'");
		else if (line.kind == INI_SECTION)
			err = open_section(sections, &line, &section);
		else if (section.is_list)
			err = read_list_item(sections, &line, &section);
		else if (section.entry)
			err = read_entry_key(sections, &line, section.entry);
		else if (line.kind == INI_PAIR)
			read_setting(sections, &line, section.name);
		if (section.entry)
			section.entry->section = count;
	}
	return err;
}
