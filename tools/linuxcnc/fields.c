// SPDX-License-Identifier: GPL-2.0
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "canopen/value.h"
#include "fields.h"
#include "names.h"
#include "profile/cia401.h"
#include "profile/rest.h"

/* The most that the pins of a bit add to a name */
#define BIT_SUFFIX	".31-invert"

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

static bool is_digital(const struct ringbus_signal *signal, hal_type_t type)
{
	uint16_t object = drive_object_of(signal->index);

	if (type != HAL_U32)
		return false;
	return object == DRIVE_DIGITAL_INPUTS ||
	       (object == DRIVE_DIGITAL_OUTPUTS && signal->subindex <= 1) ||
	       (RINGBUS_SIGNAL_NODE(signal) && io_is_digital(signal->index)) ||
	       !strncasecmp(signal->name, "digital", strlen("digital"));
}

/* No record tells a node's profile, but where two of them share an index, the sizes differ. */
static bool is_position(const struct ringbus_signal *signal)
{
	if (signal->index >= PINS_INDEX)
		return !signal->subindex && signal->type == RINGBUS_I64;
	return signal->bits >= 32 && (is_position_feedback(DRIVE_PROFILE, signal->index) ||
				      is_position_feedback(ENCODER_PROFILE, signal->index));
}

static void add_bits(struct field *field, struct pin_maker *maker, const char *base)
{
	hal_pin_dir_t direction = field->feedback ? HAL_OUT : HAL_IN;
	bool lone = field->type == HAL_BIT;
	unsigned int count = lone ? 1 : field->place.bits;
	char name[HAL_NAME_LEN + sizeof(BIT_SUFFIX)];

	field->bits = pins_memory(maker, count * sizeof(*field->bits));
	for (unsigned int bit = 0; field->bits && bit < count; bit++) {
		int len = snprintf(name, sizeof(name), lone ? "%s" : "%s.%u", base, bit);

		if (!lone)
			pins_add(maker, name, HAL_BIT, direction, &field->bits[bit].level);
		snprintf(name + len, sizeof(name) - len, field->feedback ? "-not" : "-invert");
		pins_add(maker, name, HAL_BIT, direction, &field->bits[bit].inverse);
	}
}

int field_make(struct field *field, const struct pin_maker *slave,
	       const struct ringbus_signals *signals, size_t i)
{
	struct pin_maker maker = pins_of_node(slave, RINGBUS_SIGNAL_NODE(&signals->all[i]));
	size_t room = HAL_NAME_LEN - strlen(maker.prefix);
	char name[HAL_NAME_LEN + 1];

	field->place = ringbus_signal_place(signals, i);
	field->signal = i;
	field->type = type_for(&field->place);
	field->feedback = signals->all[i].flags & RINGBUS_PDO_FEEDBACK;
	field->keeps = is_position(&signals->all[i]);
	choose_name(signals, i, name, room);
	pins_add(&maker, name, field->type, field->feedback ? HAL_OUT : HAL_IN, &field->pin);
	if (field->type == HAL_BIT || is_digital(&signals->all[i], field->type)) {
		choose_name(signals, i, name, room - strlen(BIT_SUFFIX));
		add_bits(field, &maker, name);
	}
	return -maker.failed;
}

static void show_bits(const struct field *field, uint32_t raw)
{
	for (unsigned int bit = 0; bit < (field->type == HAL_BIT ? 1 : field->place.bits); bit++) {
		bool level = field->type == HAL_BIT ? raw : raw >> bit & 1;

		if (field->bits[bit].level)
			*field->bits[bit].level = level;
		if (field->feedback)
			*field->bits[bit].inverse = !level;
	}
}

void field_read(const struct field *field, const uint8_t *feedback)
{
	int64_t raw = feedback ? ringbus_get(feedback, &field->place) : 0;

	if (!feedback && field->keeps)
		return;
	if (field->bits)
		show_bits(field, raw);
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

static uint32_t with_bits(struct field *field, uint32_t whole)
{
	uint32_t levels = 0;

	for (unsigned int bit = 0; bit < field->place.bits; bit++)
		levels |= (uint32_t)(*field->bits[bit].level != *field->bits[bit].inverse) << bit;
	field->by_bits |= levels ^ field->resting;
	return (whole & ~field->by_bits) | (levels & field->by_bits);
}

void field_write(struct field *field, uint8_t *command)
{
	const struct ringbus_place *place = &field->place;
	double value;

	if (field->type == HAL_BIT)
		value = *field->pin.bit != *field->bits->inverse;
	else if (field->bits)
		value = with_bits(field, *field->pin.u32);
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
