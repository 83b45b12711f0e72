// SPDX-License-Identifier: GPL-2.0
/* From a file's sections to the parts of a node's description. This needs no machine. */
#include <stdio.h>
#include <string.h>

#include "description.h"
#include "machine/slaves.h"
#include "util/parse.h"
#include "util/pool.h"
#include "util/table.h"

#define FORMAT 1

const struct part_ops *const part_kinds[PART_KINDS] = {
	&ring_ops, &lists_ops, &slave_ops, &import_ops, &can_ops, &link_ops, &run_ops, &signal_ops,
	&record_ops
};

static void tell_with_line(struct error *err, bool fault, const char *text)
{
	struct description *all = container_of(err, struct description, err);

	if (all->line)
		text = pool_format(all->pool, "%s:%u: %s", all->path, all->line, text);
	if (all->caller->tell)
		all->caller->tell(all->caller, fault, text);
}

struct entry *visit_entry(struct description *all, const struct part *part, size_t index)
{
	struct section *section = part->section;

	all->line = index < section->count ? section->entries[index].line : section->line;
	return index < section->count ? &section->entries[index] : NULL;
}

int unknown_key(const struct entry *entry, const char *known, struct error *err)
{
	return fail_with(err, "unknown key '%s': this section takes %s", entry->key, known);
}

int need_role(const struct description *all, bool master, struct error *err)
{
	if (all->ring && !all->ring->new.id == master)
		return 0;
	return fail_with(err, "this needs a [ring] section with role = %s",
			 master ? "master" : "slave");
}

/* Its place among the parts, from 1. Any name stands for the one ring. */
static size_t *place_of(const struct description *all, enum part_kind kind, const char *name)
{
	return table_at(all->names, "[%d %s", kind, kind == PART_RING ? "" : name);
}

struct part *find_part(const struct description *all, enum part_kind kind, const char *name)
{
	size_t place = *place_of(all, kind, name);

	return place ? &all->parts[place - 1] : NULL;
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

static int check_keys(struct description *all, const struct part *part, struct error *err)
{
	const struct entry *entry;
	char spaced[64];
	size_t *line;

	for (size_t i = 0; (entry = visit_entry(all, part, i)); i++) {
		snprintf(spaced, sizeof(spaced), " %s ", entry->key);
		if (strstr(part_kinds[part->kind]->lists ?: "", spaced))
			continue;
		line = table_at(all->names, "%u %s", part->section->line, entry->key);
		if (*line)
			return fail_with(err, "%s was given already, on line %zu", entry->key,
					 *line);
		*line = entry->line;
	}
	return 0;
}

static int add_part(struct description *all, struct section *section, struct error *err)
{
	struct part *part = &all->parts[all->count], *other;
	const struct part_ops *ops;

	*part = (struct part){ .section = section };
	while (part->kind < PART_KINDS && strcmp(part_kinds[part->kind]->name, section->kind) != 0)
		part->kind++;
	if (part->kind == PART_KINDS)
		return fail_with(err, "unknown section '%s': use ring, slave, lists, can, import, "
				 "link, run, signal or record", section->kind);
	ops = part_kinds[part->kind];
	if (count_words(section->name) != ops->words)
		return fail_with(err, "this section's heading is %s", ops->form);
	other = ops->words ? find_part(all, part->kind, section->name) : NULL;
	if (other)
		return fail_with(err, "line %u has such a section already", other->section->line);
	part->state = pool_alloc(all->pool, 1, ops->size);
	*place_of(all, part->kind, section->name) = ++all->count;
	return check_keys(all, part, err);
}

/* A later format may mean anything by the rest of the file. */
static int check_format(struct description *all, const struct section *section, struct error *err)
{
	uint64_t format;

	for (size_t i = 0; i < section->count; i++) {
		const struct entry *entry = &section->entries[i];

		all->line = entry->line;
		if (strcmp(entry->key, "format") != 0)
			return unknown_key(entry, "format", err);
		if (parse_number("format", entry->value, 1, UINT32_MAX, &format, err))
			return -1;
		if (format > FORMAT)
			return fail_with(err, "format %s needs a later ringctl; this one reads %d",
					 entry->value, FORMAT);
	}
	return 0;
}

/* Every section with a fault is told of, unless the others depend on it. */
static int read_parts(struct description *all, struct config *config, struct error *err)
{
	struct section *section, *end = config->sections + config->count;
	int result = 0;

	for (section = config->sections; section < end; section++)
		if (!strcmp(section->kind, "ringbus") && check_format(all, section, err))
			return error_tell(err, -1);
	for (section = config->sections; section < end; section++) {
		all->line = section->line;
		if (strcmp(section->kind, "ringbus") != 0)
			result |= error_tell(err, add_part(all, section, err));
	}
	for (size_t i = all->count; i--;) {
		all->parts[i].next = all->first[all->parts[i].kind];
		all->first[all->parts[i].kind] = &all->parts[i];
	}
	for (enum part_kind kind = 0; kind < PART_KINDS; kind++) {
		if (result && kind <= PART_RING + 1)
			break;
		for_each_part(part, all, kind) {
			all->line = part->section->line;
			result |= error_tell(err, part_kinds[kind]->read(all, part, err));
		}
	}
	return result;
}

struct description *description_read(const struct config *config, const char *path,
				     struct error *err)
{
	struct pool *pool = pool_new();
	struct config copy = config_copy(config, pool);
	struct description *all = pool_alloc(pool, 1, sizeof(*all));

	all->path = pool_format(pool, "%s", path);
	all->own_path = all->path;
	all->err.tell = tell_with_line;
	all->caller = err;
	all->pool = pool;
	all->names = table_new();
	all->journal.pool = pool;
	all->parts = pool_alloc(pool, config->count, sizeof(*all->parts));
	if (!read_parts(all, &copy, &all->err))
		return all;
	description_free(all);
	*err->text = '\0';
	return NULL;
}

void description_free(struct description *all)
{
	if (!all)
		return;
	machine_free(all->machine);
	for (const struct part *part = all->parts; part < all->parts + all->count; part++)
		if (part_kinds[part->kind]->free)
			part_kinds[part->kind]->free(part->state);
	pins_free(&all->pins);
	table_free(all->names);
	pool_free(all->pool);
}
