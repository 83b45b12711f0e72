// SPDX-License-Identifier: GPL-2.0
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "dcf.h"
#include "util/escape.h"
#include "util/ini.h"

/* The standard's spelling */
#define COMMISSIONING "DeviceComissioning"

static bool is_plain_text(const uint8_t *text, size_t len)
{
	size_t letter = 1;

	for (size_t at = 0; at < len && letter; at += letter)
		letter = letter_length(text + at, len - at);
	return len && letter && !strchr("; ", *text) && text[len - 1] != ' ' &&
	       !memmem(text, len, "\xc2\xa0", 2);
}

char *dcf_value(const struct data_type *type, const uint8_t *data, size_t size)
{
	uint64_t raw = le_get(data, type->size);
	unsigned int bits = 8 * type->size;
	char *text;

	if (type->kind == VALUE_TEXT) {
		size = strnlen((const char *)data, size);
		return is_plain_text(data, size) ? checked(strndup((char *)data, size)) : NULL;
	}
	if (!size)
		return NULL;
	text = checked(calloc(1, 2 * size + 32));
	if (type->kind == VALUE_BYTES)
		for (size_t i = 0; i < size; i++)
			sprintf(text + 2 * i, "%02X", data[i]);
	else if (type->kind == VALUE_SIGNED)
		sprintf(text, "%" PRId64, value_signed(raw, bits));
	else if (type->kind != VALUE_REAL)
		sprintf(text, "%" PRIu64, raw);
	else if (isfinite(value_real(raw, bits)))
		sprintf(text, "%.*g", bits == 32 ? 9 : 17, value_real(raw, bits));
	else
		sprintf(text, "0x%" PRIX64, raw);
	return text;
}

/* The values by their sections, each of which takes at least two bytes of the file */
static const char **place_values(const struct eds *eds, char *const *values)
{
	const char **after = checked(calloc(strlen(eds->source) / 2 + 2, sizeof(*after)));

	for (size_t i = 0; i < eds->count; i++)
		if (!eds->entries[i].compact)
			after[eds->entries[i].section] = values[i];
	return after;
}

static bool is_list_of_values(const char *section)
{
	size_t digits = strspn(section, "0123456789abcdefABCDEFxX \t");

	return digits && !strcasecmp(section + digits, "Value");
}

static bool is_commissioning(const char *section)
{
	return !strcasecmp(section, COMMISSIONING) || !strcasecmp(section, "DeviceCommissioning");
}

static void end_section(FILE *out, const char *value)
{
	if (value)
		fprintf(out, "ParameterValue=%s\n", value);
}

/* Returns whether it has had a place for the node ID. */
static bool copy_sections(FILE *out, const struct eds *eds, const char **values)
{
	char *copy = checked(strdup(eds->source)), *rest = copy;
	bool skips = false, names_node = false, has_named_node = false;
	struct ini_line line = {};
	size_t sections = 0;

	while (ini_next(&rest, &line)) {
		if (line.kind == INI_SECTION) {
			end_section(out, values[sections++]);
			skips = is_list_of_values(line.name);
			names_node = is_commissioning(line.name);
			if (!skips)
				fprintf(out, "%s[%s]\n", sections > 1 ? "\n" : "",
					names_node ? COMMISSIONING : line.name);
			if (names_node)
				fprintf(out, "NodeID=%u\n", eds->node);
			has_named_node |= names_node;
		} else if (line.kind == INI_PAIR && !skips &&
			   strcasecmp(line.name, names_node ? "NodeID" : "ParameterValue") != 0) {
			fprintf(out, "%s=%s\n", line.name, line.value);
		}
	}
	end_section(out, values[sections]);
	free(copy);
	return has_named_node;
}

static void list_values(FILE *out, const struct eds *eds, char *const *values)
{
	for (size_t first = 0, end; first < eds->count; first = end) {
		uint16_t index = eds->entries[first].index;
		unsigned int count = 0;

		for (end = first; end < eds->count && eds->entries[end].index == index; end++)
			count += eds->entries[end].compact && values[end];
		if (count)
			fprintf(out, "\n[%04XValue]\nNrOfEntries=%u\n", index, count);
		for (size_t i = first; i < end; i++)
			if (eds->entries[i].compact && values[i])
				fprintf(out, "%u=%s\n", eds->entries[i].sub, values[i]);
	}
}

char *dcf_text(const struct eds *eds, char *const *values)
{
	const char **placed = place_values(eds, values);
	char *text = NULL;
	size_t size;
	FILE *out = checked(open_memstream(&text, &size));

	if (!copy_sections(out, eds, placed))
		fprintf(out, "\n[" COMMISSIONING "]\nNodeID=%u\n", eds->node);
	list_values(out, eds, values);
	free(placed);
	return checked(fclose(out) ? NULL : text);
}
