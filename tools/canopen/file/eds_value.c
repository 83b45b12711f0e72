// SPDX-License-Identifier: GPL-2.0
/* Looking values up in a file that has been read. */
#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "eds.h"

/* The first entry that is not below the given one, or NULL */
static const struct eds_entry *find_from(const struct eds *eds, uint16_t index, uint8_t sub)
{
	size_t low = 0, high = eds->count;

	while (low < high) {
		size_t middle = low + (high - low) / 2;
		const struct eds_entry *entry = &eds->entries[middle];

		if (entry->index < index || (entry->index == index && entry->sub < sub))
			low = middle + 1;
		else
			high = middle;
	}
	return low < eds->count ? &eds->entries[low] : NULL;
}

const struct eds_entry *eds_find(const struct eds *eds, uint16_t index, uint8_t sub)
{
	const struct eds_entry *entry = find_from(eds, index, sub);

	return entry && entry->index == index && entry->sub == sub ? entry : NULL;
}

bool eds_has_object(const struct eds *eds, uint16_t index)
{
	const struct eds_entry *entry = find_from(eds, index, 0);

	return entry && entry->index == index;
}

const struct eds_field *eds_value_field(const struct eds_entry *entry)
{
	const struct eds_field *set = &entry->fields[EDS_PARAMETER_VALUE];

	return set->text ? set : &entry->fields[EDS_DEFAULT_VALUE];
}

/* The length of $NODEID at @text, however a vendor spells it; or 0. */
static size_t node_id_length(const char *text)
{
	const char *at = text + (*text == '$');

	if (strncasecmp(at, "node", 4) != 0)
		return 0;
	at += 4 + (at[4] && strchr("-_ ", at[4]));
	return strncasecmp(at, "id", 2) ? 0 : at + 2 - text;
}

/* Returns what is wrong with the sum, or NULL. */
static const char *add_up(const char *text, unsigned int node, uint64_t *sum)
{
	static const char syntax[] = "is not a number: write it like 384, 0x180 or $NODEID+0x180";

	*sum = 0;
	do {
		uint64_t term = node;
		char *end;

		text += strspn(text, " \t");
		errno = 0;
		if (node_id_length(text)) {
			if (!node)
				return "needs a node ID: name the file as NODE:FILE";
			text += node_id_length(text);
		} else if (isdigit((unsigned char)*text)) {
			term = strtoull(text, &end, 0);
			if (isdigit((unsigned char)*end))
				return "starts with 0, so it is octal and can have no 8 or 9";
			text = end;
		} else {
			return syntax;
		}
		if (errno || __builtin_add_overflow(*sum, term, sum))
			return "does not fit in 64 bits";
		text += strspn(text, " \t");
	} while (*text++ == '+');
	return strchr(";#", text[-1]) || !strncmp(text - 1, "//", 2) ? NULL : syntax;
}

int eds_number(const struct eds *eds, const struct eds_field *field, uint64_t max, uint64_t *value,
	       struct error *err)
{
	const char *fault = add_up(field->text, eds->node, value);

	if (fault && !field->line)
		return fail_with(err, "%s: the implied value '%s' %s", eds->name, field->text,
				 fault);
	if (fault)
		return fail_with(err, "%s:%u: '%.60s' %s", eds->name, field->line, field->text,
				 fault);
	if (*value > max)
		return fail_with(err, "%s:%u: '%.60s' is out of range: the most here is %" PRIu64,
				 eds->name, field->line, field->text, max);
	return 0;
}

bool eds_is_literal(const struct eds_field *field)
{
	uint64_t sum;

	return field->text && !add_up(field->text, 0, &sum);
}

int eds_value(const struct eds *eds, uint16_t index, uint8_t sub, uint32_t max, int64_t *value,
	      struct error *err)
{
	const struct eds_entry *entry = eds_find(eds, index, sub);
	uint64_t number;

	*value = EDS_NONE;
	if (!entry || !eds_value_field(entry)->text)
		return 0;
	if (eds_number(eds, eds_value_field(entry), max, &number, err))
		return -1;
	*value = number;
	return 0;
}
