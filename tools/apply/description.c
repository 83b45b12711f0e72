// SPDX-License-Identifier: GPL-2.0
/* From a file's sections to the parts of a node's description. This needs no machine. */
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "apply.h"

#define FORMAT 1

const struct part_ops *const part_kinds[PART_KINDS] = {
	&ring_ops, &lists_ops, &import_ops, &can_ops, &link_ops
};

void at_line(const struct description *all, unsigned int line)
{
	static char place[PATH_MAX + 16];

	snprintf(place, sizeof(place), "%s:%u", all->path, line);
	set_error_place(place);
}

struct entry *visit_entry(const struct description *all, const struct part *part, size_t index)
{
	struct section *section = part->section;

	at_line(all, index < section->count ? section->entries[index].line : section->line);
	return index < section->count ? &section->entries[index] : NULL;
}

int parse_switch(const struct entry *entry, bool *on)
{
	static const char *const words[] = { "no", "yes", "off", "on", "false", "true", "0", "1" };

	for (size_t i = 0; i < ARRAY_SIZE(words); i++) {
		if (!strcasecmp(entry->value, words[i])) {
			*on = i % 2;
			return EXIT_OK;
		}
	}
	return failure("%s '%s' is neither yes nor no", entry->key, entry->value);
}

int unknown_key(const struct entry *entry, const char *known)
{
	return failure("unknown key '%s': this section takes %s", entry->key, known);
}

int need_role(const struct description *all, bool master)
{
	if (all->ring && !all->ring->new.id == master)
		return EXIT_OK;
	return failure("this needs a [ring] section with role = %s", master ? "master" : "slave");
}

struct part *next_part(const struct description *all, struct part *part, enum part_kind kind)
{
	for (part = part ? part + 1 : all->parts; part < all->parts + all->count; part++)
		if (part->kind == kind)
			return part;
	return NULL;
}

struct part *find_part(const struct description *all, enum part_kind kind, const char *name)
{
	for_each_part(part, all, kind)
		if (!strcmp(part->section->name, name))
			return part;
	return NULL;
}

static int count_words(const char *text)
{
	int count = 0;

	for (; *text; count++) {
		text += strcspn(text, " \t");
		text += strspn(text, " \t");
	}
	return count;
}

static int check_keys(const struct description *all, const struct part *part)
{
	const struct entry *entry, *first = part->section->entries;
	char spaced[64];

	for (size_t i = 0; (entry = visit_entry(all, part, i)); i++) {
		snprintf(spaced, sizeof(spaced), " %s ", entry->key);
		if (strstr(part_kinds[part->kind]->lists ?: "", spaced))
			continue;
		for (const struct entry *other = first; other < entry; other++)
			if (!strcmp(other->key, entry->key))
				return failure("%s was given already, on line %u", entry->key,
					       other->line);
	}
	return EXIT_OK;
}

static int add_part(struct description *all, struct section *section)
{
	struct part *part = &all->parts[all->count];
	const struct part_ops *ops;

	*part = (struct part){ .section = section };
	while (part->kind < PART_KINDS && strcmp(part_kinds[part->kind]->name, section->kind) != 0)
		part->kind++;
	if (part->kind == PART_KINDS)
		return failure("unknown section '%s': use ring, lists, can, import or link",
			       section->kind);
	ops = part_kinds[part->kind];
	if (count_words(section->name) != ops->words)
		return failure("this section's heading is %s", ops->form);
	for_each_part(other, all, part->kind)
		if (part->kind == PART_RING ||
		    (ops->words && !strcmp(other->section->name, section->name)))
			return failure("line %u has such a section already", other->section->line);
	part->state = checked(calloc(1, ops->size));
	all->count++;
	return check_keys(all, part);
}

/* A later format may mean anything by the rest of the file. */
static int check_format(const struct description *all, const struct section *section)
{
	uint64_t format;

	for (size_t i = 0; i < section->count; i++) {
		const struct entry *entry = &section->entries[i];

		at_line(all, entry->line);
		if (strcmp(entry->key, "format") != 0)
			return unknown_key(entry, "format");
		if (parse_number("format", entry->value, 1, UINT32_MAX, &format))
			return EXIT_FAILED;
		if (format > FORMAT)
			return failure("format %s needs a later ringctl; this one reads %d",
				       entry->value, FORMAT);
	}
	return EXIT_OK;
}

/* Every section with a fault is reported, unless the others depend on it. */
int read_description(struct description *all, struct config *config)
{
	struct section *section, *end = config->sections + config->count;
	int status = EXIT_OK;

	all->parts = checked(calloc(config->count, sizeof(*all->parts)));
	for (section = config->sections; section < end; section++)
		if (!strcmp(section->kind, "ringbus") && check_format(all, section))
			return EXIT_FAILED;
	for (section = config->sections; section < end; section++) {
		at_line(all, section->line);
		if (strcmp(section->kind, "ringbus") != 0)
			status |= add_part(all, section);
	}
	for (enum part_kind kind = 0; kind < PART_KINDS; kind++) {
		if (status && kind <= PART_RING + 1)
			break;
		for_each_part(part, all, kind) {
			at_line(all, part->section->line);
			status |= part_kinds[kind]->read(all, part);
		}
	}
	return status ? EXIT_FAILED : EXIT_OK;
}
