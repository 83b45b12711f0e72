// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "canopen/value.h"
#include "plain.h"
#include "util/parse.h"

/* Where CANopen leaves room for a maker's own objects */
#define MADE_UP_INDEX	0x2000

static int parse_signal(const char *what, char *text, struct ringbus_signal *signal,
			struct error *err)
{
	const char *word = strsep(&text, ":");
	const struct data_type *type = type_by_name(word);
	uint64_t bits;

	if (!strncmp(word, "pad", 3) && !text) {
		if (parse_number(what, word + 3, 1, UINT8_MAX, &bits, err))
			return -1;
		signal->bits = bits;
		return 0;
	}
	if (!type || !type->size)
		return fail_with(err, "%s: '%s' is no type; those are bool, u8 to u64, i8 to i64, "
				 "f32, f64, and pad with a number of bits", what, word);
	if (!text || !*text || strlen(text) >= sizeof(signal->name))
		return fail_with(err, "%s: %s needs a name of 1 to %zu characters, as in %s:speed",
				 what, word, sizeof(signal->name) - 1, word);
	signal->index = MADE_UP_INDEX;
	signal->type = type->code;
	signal->bits = type->kind == VALUE_BOOL ? 1 : 8 * type->size;
	snprintf(signal->name, sizeof(signal->name), "%s", text);
	return 0;
}

static int parse_item(char *item, bool feedback, uint64_t *id, struct signal_table **tables,
		      struct error *err)
{
	const char *what = feedback ? "feedback" : "command";
	struct ringbus_signal *signal;

	if (isdigit((unsigned char)*item) &&
	    parse_number(what, strsep(&item, ":"), 1, RINGBUS_ID_MAX, id, err))
		return -1;
	if (!*id || !item)
		return fail_with(err, "%s: begin with a slave, a type and a name, as in %s", what,
				 "3:u16:speed");
	if (!tables[*id])
		tables[*id] = checked(calloc(1, sizeof(**tables)));
	if (tables[*id]->count == RINGBUS_SIGNALS_MAX)
		return fail_with(err, "%s: a slave has at most %d signals", what,
				 RINGBUS_SIGNALS_MAX);
	signal = &tables[*id]->all[tables[*id]->count];
	signal->subindex = ++tables[*id]->count;
	signal->flags = feedback ? RINGBUS_PDO_FEEDBACK : 0;
	return parse_signal(what, item, signal, err);
}

int plain_parse(const char *text, bool feedback, struct signal_table **tables, struct error *err)
{
	char *copy = text ? checked(strdup(text)) : NULL, *rest = copy;
	uint64_t id = 0;
	int result = 0;

	while (rest && !result)
		result = parse_item(strsep(&rest, ","), feedback, &id, tables, err);
	free(copy);
	return result;
}
