/* SPDX-License-Identifier: GPL-2.0 */
/* The values of CANopen's data types, as bytes and as text. */
#ifndef CANOPEN_VALUE_H
#define CANOPEN_VALUE_H

#include "canopen/file/eds.h"
#include "profile/types.h"

/* NULL for a type that is not known */
const struct data_type *value_type_of(const struct eds *eds, const struct eds_entry *entry);

uint64_t le_get(const uint8_t *data, size_t size);
void le_put(uint8_t *data, size_t size, uint64_t value);

static inline uint64_t low_bits(uint64_t value, unsigned int bits)
{
	return bits < 64 ? value & ((1ULL << bits) - 1) : value;
}

/* A number's bit pattern, from text. Hex may give a signed type's pattern as it is. */
bool value_parse(const struct data_type *type, const char *text, uint64_t *raw);
int64_t value_signed(uint64_t raw, unsigned int bits);
double value_real(uint64_t raw, unsigned int bits);

#endif
