// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "canopen/value.h"
#include "fields.h"

#define OBJECT_LEN	(sizeof("-607a-01-fb") - 1)

bool field_fits(const struct ringbus_signal *signal)
{
	return !ringbus_signal_is_padding(signal) && signal->bits && signal->bits <= 64 &&
	       signal->type != TYPE_STRING;
}

static hal_type_t type_for(const struct ringbus_place *place)
{
	if (place->bits == 1 || place->type == TYPE_BOOL)
		return HAL_BIT;
	if (type_is_real(place->type, place->bits) || place->bits > 32)
		return HAL_FLOAT;
	return type_is_signed(place->type) ? HAL_S32 : HAL_U32;
}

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
		    RINGBUS_SIGNAL_NODE(&signals->all[j]) == node && !strcmp(name, other))
			return true;
	}
	return false;
}

/* All signals that would share a name get their objects, so no name depends on the order. */
static void choose_name(const struct ringbus_signals *signals, size_t i, char *name, size_t room)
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

int field_make(struct field *field, const struct pin_maker *slave,
	       const struct ringbus_signals *signals, size_t i)
{
	struct pin_maker maker = pins_of_node(slave, RINGBUS_SIGNAL_NODE(&signals->all[i]));
	char name[HAL_NAME_LEN + 1];

	field->place = ringbus_signal_place(signals, i);
	field->signal = i;
	field->type = type_for(&field->place);
	field->feedback = signals->all[i].flags & RINGBUS_PDO_FEEDBACK;
	choose_name(signals, i, name, HAL_NAME_LEN - strlen(maker.prefix));
	pins_add(&maker, name, field->type, field->feedback ? HAL_OUT : HAL_IN, &field->pin);
	return -maker.failed;
}

void field_read(const struct field *field, const uint8_t *feedback)
{
	int64_t raw = ringbus_get(feedback, &field->place);

	if (field->type == HAL_BIT)
		*field->pin.bit = raw;
	else if (field->type != HAL_FLOAT)
		*field->pin.u32 = raw;
	else if (type_is_real(field->place.type, field->place.bits))
		*field->pin.real = value_real(raw, field->place.bits);
	else if (type_is_signed(field->place.type))
		*field->pin.real = (double)raw;
	else
		*field->pin.real = (double)(uint64_t)raw;
}

static uint64_t as_real(double value, unsigned int bits)
{
	union {
		float single;
		double whole;
		uint32_t low;
		uint64_t raw;
	} both = { .whole = value };

	if (bits == 64)
		return both.raw;
	both.single = (float)value;
	return both.low;
}

static uint64_t as_integer(double value, const struct ringbus_place *place)
{
	bool has_sign = type_is_signed(place->type);
	int bits = place->bits - has_sign;
	double end = ldexp(1, bits);

	value = isnan(value) ? 0 : round(value);
	if (value >= end)
		return low_bits(UINT64_MAX, bits);
	if (value >= 0)
		return (uint64_t)value;
	return has_sign ? (uint64_t)(int64_t)fmax(value, -end) : 0;
}

void field_write(struct field *field, uint8_t *command)
{
	const struct ringbus_place *place = &field->place;
	double value;

	if (field->type == HAL_BIT)
		value = *field->pin.bit;
	else if (field->type == HAL_S32)
		value = *field->pin.s32;
	else if (field->type == HAL_U32)
		value = *field->pin.u32;
	else
		value = *field->pin.real;
	ringbus_put(command, place, (int64_t)(type_is_real(place->type, place->bits) ?
					      as_real(value, place->bits) :
					      as_integer(value, place)));
	field->rests &= ringbus_get(command, place) == field->resting;
}

void field_rest(struct field *field, const uint8_t *resting)
{
	field_read(field, resting);
	field->resting = ringbus_get(resting, &field->place);
	field->rests = true;
}
