/* SPDX-License-Identifier: GPL-2.0 */
/* A slave's signals, each as a pin, and a digital one also bit by bit. */
#ifndef LINUXCNC_FIELDS_H
#define LINUXCNC_FIELDS_H

#include "libringbus/signals.h"
#include "pins.h"

/* One bit of a digital signal. An input has @level and its @inverse; an output can be inverted. */
struct field_bit {
	hal_bit_t *level, *inverse;
};

/**
 * struct field - a signal with a pin; it lives in HAL's memory
 * @pin: of @type
 * @type: as the signal's needs
 * @feedback: the record that it is in
 * @place: where
 * @signal: its place among the slave's
 * @bits: the pins of its bits, if it is digital; a lone bit has only an inverse
 * @by_bits: those of a command that these pins have changed, and decide from then on
 * @keeps: it is a position, which keeps its value when its slave is away
 * @rests: a command's pin has not changed since it was given its resting value
 * @resting: that value
 */
struct field {
	union {
		hal_bit_t *bit;
		hal_s32_t *s32;
		hal_u32_t *u32;
		hal_float_t *real;
	} pin;
	hal_type_t type;
	bool feedback;
	struct ringbus_place place;
	size_t signal;
	struct field_bit *bits;
	uint32_t by_bits;
	bool keeps;
	bool rests;
	int64_t resting;
};

/* Whether HAL has a type for it. Padding and text have none. */
bool field_fits(const struct ringbus_signal *signal);
int field_make(struct field *field, const struct pin_maker *slave,
	       const struct ringbus_signals *signals, size_t i);

/* Give a command's pin the value that it has in @resting. */
void field_rest(struct field *field, const uint8_t *resting);

/*
 * Both real-time. @feedback is NULL while the slave is away. A value beyond the signal's range
 * is sent as the nearest in it.
 */
void field_read(const struct field *field, const uint8_t *feedback);
void field_write(struct field *field, uint8_t *command);

#endif
