// SPDX-License-Identifier: GPL-2.0
/* The signals of a record as users type and read them. */
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "canopen/value.h"
#include "profile/rest.h"
#include "ringctl/ringctl.h"
#include "signals.h"
#include "util/parse.h"
#include "util/suggest.h"

static json_object *new_value(const uint8_t *record, const struct ringbus_place *place)
{
	int64_t raw = ringbus_get(record, place);
	double real;

	if (place->bits > 64)
		return NULL;
	if (!type_is_real(place->type, place->bits))
		return type_is_signed(place->type) ? json_object_new_int64(raw) :
						     json_object_new_uint64(raw);
	real = value_real(raw, place->bits);
	return isfinite(real) ? json_object_new_double(real) : NULL;
}

/* A value is null if the record does not have it, or JSON has no number for it. */
void put_signals(json_object *doc, const struct ringbus_signals *signals, bool feedback,
		 const uint8_t *record, size_t len)
{
	json_object *list = put_array(doc, "signals");

	for (size_t i = 0; i < signals->count; i++) {
		const struct ringbus_signal *signal = &signals->all[i];
		struct ringbus_place place = ringbus_signal_place(signals, i);
		json_object *obj;

		if (!!(signal->flags & RINGBUS_PDO_FEEDBACK) != feedback ||
		    ringbus_signal_is_padding(signal))
			continue;
		obj = push_object(list);
		if (RINGBUS_SIGNAL_NODE(signal))
			put_uint(obj, "node", RINGBUS_SIGNAL_NODE(signal));
		put_uint(obj, "index", signal->index);
		put_uint(obj, "subindex", signal->subindex);
		put_string(obj, "name", signal->name);
		put_string(obj, "type", type_listed_name(signal->type));
		put_uint(obj, "offset_bits", place.offset);
		put_uint(obj, "bits", place.bits);
		json_object_object_add(obj, "value", place.offset + place.bits <= 8 * len ?
						     new_value(record, &place) : NULL);
	}
}

void print_signals(json_object *list)
{
	json_object *signal;

	for (size_t i = 0; (signal = list_at(list, i)); i++) {
		fputs("  ", stdout);
		if (get(signal, "node"))
			printf("%3llu/", get_uint(signal, "node"));
		printf("0x%04llx:%llu  %-6s %12s  %s\n", get_uint(signal, "index"),
		       get_uint(signal, "subindex"), get_string(signal, "type"),
		       get(signal, "value") ? get_string(signal, "value") : "-",
		       get_string(signal, "name"));
	}
}

int parse_assignment(char *text, struct assignment *assignment)
{
	char *equals = strrchr(text, '=');

	if (!equals || equals == text)
		return usage_error("'%s' is not like 0x607a=1000, 0x60fe:1=3, 5/0x607a=0 or lamp=1",
				   text);
	*equals = '\0';
	*assignment = (struct assignment){ text, equals + 1 };
	return 0;
}

/* Without a node, the first that has such a signal is meant. Gives -EEXIST if that has two. */
static int search_name(const struct ringbus_signals *signals, bool feedback, unsigned int node,
		       const char *name)
{
	int found = -ENOENT;

	for (size_t i = 0; i < signals->count; i++) {
		const struct ringbus_signal *signal = &signals->all[i];

		if (!!(signal->flags & RINGBUS_PDO_FEEDBACK) != feedback ||
		    ringbus_signal_is_padding(signal) || strcasecmp(signal->name, name) != 0 ||
		    (node && (unsigned int)RINGBUS_SIGNAL_NODE(signal) != node))
			continue;
		if (found >= 0)
			return -EEXIST;
		found = (int)i;
		node = RINGBUS_SIGNAL_NODE(signal);
	}
	return found;
}

/* The index is hex, with or without 0x, as in every drive's manual. */
static int search_object(const struct ringbus_signals *signals, bool feedback, unsigned int node,
			 const char *text)
{
	uint64_t index, subindex = 0;

	if (!scan_number(&text, 16, &index) || index > UINT16_MAX ||
	    (*text && (*text++ != ':' || !scan_number(&text, 10, &subindex) || *text)) ||
	    subindex > UINT8_MAX)
		return -ENOENT;
	return ringbus_signal_search(signals, feedback, RINGBUS_OBJECT(node, index), subindex);
}

static int refuse_key(const struct ringbus_signals *signals, bool feedback, const char *key,
		      const char *name)
{
	struct suggestion suggestion = { .typed = name };

	for (size_t i = 0; i < signals->count; i++)
		if (!!(signals->all[i].flags & RINGBUS_PDO_FEEDBACK) == feedback &&
		    !ringbus_signal_is_padding(&signals->all[i]) &&
		    strcasecmp(signals->all[i].name, name) != 0)
			suggest(&suggestion, signals->all[i].name);
	error_set(&cause, "%s is not in the slave's %s list", key,
		  feedback ? "feedback" : "command");
	append_suggestion(&cause, &suggestion);
	return -1;
}

int find_signal(const struct ringbus_signals *signals, bool feedback, const char *key)
{
	const char *rest = key;
	uint64_t node;
	int found;

	if (!scan_number(&rest, 10, &node) || *rest++ != '/' || !node || node > CO_MAX_NODE) {
		node = 0;
		rest = key;
	}
	found = search_object(signals, feedback, node, rest);
	if (found < 0)
		found = search_name(signals, feedback, node, rest);
	if (found == -EEXIST)
		return failure("several signals are called %s: give the object, like 0x60fe:1",
			       key);
	return found < 0 ? refuse_key(signals, feedback, key, rest) : found;
}

static int parse_real(const struct assignment *assignment, unsigned int bits, int64_t *raw)
{
	uint64_t pattern;

	if (!value_parse(type_by_code(bits == 32 ? TYPE_F32 : TYPE_F64), assignment->value,
			 &pattern))
		return failure("%s takes a %u-bit real number, not '%s'", assignment->object, bits,
			       assignment->value);
	*raw = (int64_t)pattern;
	return 0;
}

static int parse_integer(const struct assignment *assignment, const struct ringbus_place *place,
			 int64_t *raw)
{
	bool is_signed = type_is_signed(place->type), negative = *assignment->value == '-';
	uint64_t magnitude, max = UINT64_MAX >> (64 - place->bits) >> is_signed;
	const char *end = assignment->value + negative;

	if (!scan_number(&end, 10, &magnitude) || *end ||
	    magnitude > (negative ? (is_signed ? max + 1 : 0) : max))
		return failure("%s takes a whole number from %lld to %llu, not '%s'",
			       assignment->object, is_signed ? -(long long)max - 1 : 0,
			       (unsigned long long)max, assignment->value);
	*raw = (int64_t)(negative ? -magnitude : magnitude);
	return 0;
}

static void put(const struct ringbus_signals *signals, size_t i, int64_t value, bool written,
		uint8_t *record, uint8_t *mask)
{
	struct ringbus_place place = ringbus_signal_place(signals, i);

	ringbus_put(record, &place, value);
	ringbus_put(mask, &place, -1);
	if (signals->all[i].flags & RINGBUS_PDO_FEEDBACK)
		return;
	ringbus_signal_mark(signals, i, written, record);
	ringbus_signal_mark(signals, i, true, mask);
}

/* Put the value into @record, and ones at the same place into @mask. */
int assign(const struct assignment *assignment, const struct ringbus_signals *signals,
	   bool feedback, uint8_t *record, uint8_t *mask)
{
	int found = find_signal(signals, feedback, assignment->object);
	struct ringbus_place place;
	int64_t raw = 0;

	if (found < 0)
		return -1;
	place = ringbus_signal_place(signals, found);
	if (!place.bits || place.bits > 64)
		return failure("%s has %u bits: write the whole record in hex", assignment->object,
			       place.bits);
	if (type_is_real(place.type, place.bits) ? parse_real(assignment, place.bits, &raw) :
						   parse_integer(assignment, &place, &raw))
		return -1;
	put(signals, found, raw, true, record, mask);
	return 0;
}

static int64_t value_at(const struct ringbus_signals *signals, int i, const uint8_t *record)
{
	struct ringbus_place place;

	if (i < 0 || !record)
		return 0;
	place = ringbus_signal_place(signals, i);
	return ringbus_get(record, &place);
}

/* "Switch on" is also a step of enabling, after which a target that was written must stay. */
static bool disables(const struct ringbus_signals *signals, size_t i, const uint8_t *feedback,
		     const uint8_t *record, const uint8_t *mask)
{
	int control = ringbus_signal_of_axis(signals, i, false, DRIVE_CONTROL);
	int status = ringbus_signal_of_axis(signals, i, true, DRIVE_STATUS);
	enum drive_command command = drive_command_of(value_at(signals, control, record));

	return value_at(signals, control, mask) && command != DRIVE_OPERATE &&
	       (command != DRIVE_SWITCH_ON ||
		drive_state_of(value_at(signals, status, feedback)) == DRIVE_OPERATING);
}

/* An old target would send the axis back when it is next enabled. */
void rest_targets(const struct ringbus_signals *signals, const uint8_t *feedback, uint8_t *record,
		  uint8_t *mask)
{
	for (size_t i = 0; i < signals->count; i++) {
		const struct ringbus_signal *signal = &signals->all[i];
		int source;

		if (signal->flags & RINGBUS_PDO_FEEDBACK || value_at(signals, (int)i, mask) ||
		    rest_kind_of(DRIVE_PROFILE, signal->index, signal->subindex, false) !=
		    REST_POSITION || !disables(signals, i, feedback, record, mask))
			continue;
		source = ringbus_signal_rests_at(signals, i);
		if (ringbus_signals_marks(signals) >= 0 || (feedback && source >= 0))
			put(signals, i, value_at(signals, source, feedback), false, record, mask);
	}
}
