/* SPDX-License-Identifier: GPL-2.0 */
/* CANopen's data types, and their values as bytes and as text. */
#ifndef CANOPEN_VALUE_H
#define CANOPEN_VALUE_H

#include "canopen/file/eds.h"

enum value_kind {
	VALUE_BOOL,
	VALUE_UNSIGNED,
	VALUE_SIGNED,
	VALUE_REAL,
	VALUE_TEXT,
	VALUE_BYTES,
};

/**
 * struct value_type - a data type of CiA 301
 * @name: as users type it
 * @alias: its name in CiA 309, where that differs
 * @code: its index in the dictionary
 * @size: in bytes, or 0 if that varies
 * @kind: how to read the bytes
 */
struct value_type {
	const char *name;
	const char *alias;
	uint16_t code;
	uint8_t size;
	enum value_kind kind;
};

/* Each gives NULL for a type that it does not know. */
const struct value_type *value_type_by_name(const char *name);
const struct value_type *value_type_of(const struct eds *eds, const struct eds_entry *entry);

uint64_t le_get(const uint8_t *data, size_t size);
void le_put(uint8_t *data, size_t size, uint64_t value);

static inline uint64_t low_bits(uint64_t value, unsigned int bits)
{
	return bits < 64 ? value & ((1ULL << bits) - 1) : value;
}

/* A number's bit pattern, from text. Hex may give a signed type's pattern as it is. */
bool value_parse(const struct value_type *type, const char *text, uint64_t *raw);
int64_t value_signed(uint64_t raw, unsigned int bits);
double value_real(uint64_t raw, unsigned int bits);

/* Text that is safe on a terminal and in JSON, less trailing zeros. The caller frees it. */
char *value_escape(const void *data, size_t size);

#endif
