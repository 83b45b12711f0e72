/* SPDX-License-Identifier: LGPL-2.1 */
/* CANopen's data types. ESI files and the ring's signals have the same. */
#ifndef PROFILE_TYPES_H
#define PROFILE_TYPES_H

#include <stdbool.h>
#include <stdint.h>

/* Each value is the type's index in the dictionary. */
enum type_code {
	TYPE_UNKNOWN = 0x00,
	TYPE_BOOL = 0x01,
	TYPE_I8 = 0x02,
	TYPE_I16 = 0x03,
	TYPE_I32 = 0x04,
	TYPE_U8 = 0x05,
	TYPE_U16 = 0x06,
	TYPE_U32 = 0x07,
	TYPE_F32 = 0x08,
	TYPE_STRING = 0x09,
	TYPE_OCTETS = 0x0a,
	TYPE_DOMAIN = 0x0f,
	TYPE_I24 = 0x10,
	TYPE_F64 = 0x11,
	TYPE_I40 = 0x12,
	TYPE_I48 = 0x13,
	TYPE_I56 = 0x14,
	TYPE_I64 = 0x15,
	TYPE_U24 = 0x16,
	TYPE_U40 = 0x18,
	TYPE_U48 = 0x19,
	TYPE_U56 = 0x1a,
	TYPE_U64 = 0x1b,
};

enum value_kind {
	VALUE_BOOL,
	VALUE_UNSIGNED,
	VALUE_SIGNED,
	VALUE_REAL,
	VALUE_TEXT,
	VALUE_BYTES,
};

/**
 * struct data_type - one of them
 * @code: an &enum type_code
 * @size: in bytes, or 0 if that varies
 * @kind: how to read the bytes
 * @name: as users type it
 * @alias: its name in CiA 309, where that differs
 * @listed: its name in PDO lists, where that differs
 */
struct data_type {
	uint8_t code;
	uint8_t size;
	enum value_kind kind;
	const char *name;
	const char *alias;
	const char *listed;
};

/* Each gives NULL for a type that it does not know. Any of a type's names will do. */
const struct data_type *type_by_code(unsigned int code);
const struct data_type *type_by_name(const char *name);

/* These take any code. A type that is not known is listed as "". */
const char *type_listed_name(unsigned int code);
bool type_is_signed(unsigned int code);
/* Only with its own number of @bits */
bool type_is_real(unsigned int code, unsigned int bits);

#endif
