// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "fields.h"
#include "names.h"

#define OBJECT_LEN	(sizeof("-607a-01-fb") - 1)

/* "Target position (1)" is target-position-1. @name gets at most @room characters. */
static size_t spell(const struct ringbus_signal *signal, char *name, size_t room)
{
	size_t len = 0;

	for (size_t i = 0; i < sizeof(signal->name) && signal->name[i] && len < room; i++) {
		unsigned char c = signal->name[i];

		if (isascii(c) && isalnum(c))
			name[len++] = (char)tolower(c);
		else if (len && name[len - 1] != '-')
			name[len++] = '-';
	}
	len -= len && name[len - 1] == '-';
	name[len] = 0;
	return len;
}

static bool is_inverse_of(const char *name, const char *other)
{
	size_t len = strlen(other);

	return !strncmp(name, other, len) &&
	       (!strcmp(name + len, "-not") || !strcmp(name + len, "-invert"));
}

static bool is_taken(const struct ringbus_signals *signals, size_t i, const char *name, size_t room)
{
	static const char *const own[] = { "", "enable", "held", "lost-cycles", "state", "valid" };
	int node = RINGBUS_SIGNAL_NODE(&signals->all[i]);
	char other[HAL_NAME_LEN + 1];

	for (size_t j = 0; j < (node ? 1 : ARRAY_SIZE(own)); j++)
		if (!strcmp(name, own[j]))
			return true;
	for (size_t j = 0; j < signals->count; j++) {
		spell(&signals->all[j], other, room);
		if (j != i && field_fits(&signals->all[j]) &&
		    RINGBUS_SIGNAL_NODE(&signals->all[j]) == node &&
		    (!strcmp(name, other) || is_inverse_of(name, other)))
			return true;
	}
	return false;
}

/* All signals that would share a name get their objects, so no name depends on the order. */
void choose_name(const struct ringbus_signals *signals, size_t i, char *name, size_t room)
{
	const struct ringbus_signal *signal = &signals->all[i];
	size_t len;

	spell(signal, name, room);
	if (!is_taken(signals, i, name, room))
		return;
	len = spell(signal, name, room - OBJECT_LEN);
	snprintf(name + len, OBJECT_LEN + 1, "%s%04x-%02x%s", len ? "-" : "", signal->index,
		 signal->subindex, signal->flags & RINGBUS_PDO_FEEDBACK ? "-fb" : "");
}
