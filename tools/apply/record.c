// SPDX-License-Identifier: GPL-2.0
/* A description's [record] section. Applying only reads it: the recorder carries it out. */
#include <stdio.h>
#include <string.h>

#include "description.h"
#include "record.h"
#include "util/parse.h"

#define SIZE_DEFAULT	(128 << 20)
#define SIZE_MIN	(1 << 20)

int parse_record_size(const char *what, const char *text, uint64_t *size, struct error *err)
{
	if (parse_size(what, text, size, err))
		return -1;
	return *size < SIZE_MIN ? bad_usage(err, "%s '%s' is less than 1M", what, text) : 0;
}

static int read_entry(struct record_wishes *wishes, const struct entry *entry, struct error *err)
{
	if (!strcmp(entry->key, "size"))
		return parse_record_size(entry->key, entry->value, &wishes->size, err);
	if (strcmp(entry->key, "dir") != 0)
		return unknown_key(entry, "dir and size", err);
	if (*entry->value != '/')
		return fail_with(err, "dir '%s' must begin with a /", entry->value);
	wishes->dir = entry->value;
	return 0;
}

static int read_record(struct description *all, struct part *part, struct error *err)
{
	const struct entry *entry;
	int result = 0;

	if (need_role(all, true, err))
		return -1;
	for (size_t i = 0; (entry = visit_entry(all, part, i)); i++)
		result |= error_tell(err, read_entry(part->state, entry, err));
	if (part != all->first[PART_RECORD])
		return fail_with(err, "line %u has such a section already",
				 all->first[PART_RECORD]->section->line);
	return result;
}

const struct part_ops record_ops = {
	"record", "[record]", 0, sizeof(struct record_wishes), NULL, read_record, NULL, NULL, NULL
};

int record_wishes_of(const struct config *config, const char *path, struct record_wishes *wishes,
		     struct error *err)
{
	*wishes = (struct record_wishes){ .dir = RECORD_DIR, .size = SIZE_DEFAULT };
	for (size_t s = 0; s < config->count; s++) {
		const struct section *section = &config->sections[s];

		for (size_t i = 0; i < section->count; i++) {
			const struct entry *entry = &section->entries[i];
			struct error fault = {};

			if (!strcmp(section->kind, "ring") && !strcmp(entry->key, "role") &&
			    !strcasecmp(entry->value, "master"))
				wishes->ring = section->name;
			if (!strcmp(section->kind, "record") && read_entry(wishes, entry, &fault))
				return fail_with(err, "%s:%u: %s", path, entry->line, fault.text);
		}
	}
	return 0;
}
