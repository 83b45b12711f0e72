// SPDX-License-Identifier: LGPL-2.1
#include <strings.h>

#include "types.h"
#include "util/base.h"

#define TYPE(type, ...) [type] = { .code = type, __VA_ARGS__ }

static const struct data_type types[] = {
	TYPE(TYPE_BOOL, 1, VALUE_BOOL, "bool", "b"),
	TYPE(TYPE_I8, 1, VALUE_SIGNED, "i8"),
	TYPE(TYPE_I16, 2, VALUE_SIGNED, "i16"),
	TYPE(TYPE_I24, 3, VALUE_SIGNED, "i24"),
	TYPE(TYPE_I32, 4, VALUE_SIGNED, "i32"),
	TYPE(TYPE_I40, 5, VALUE_SIGNED, "i40"),
	TYPE(TYPE_I48, 6, VALUE_SIGNED, "i48"),
	TYPE(TYPE_I56, 7, VALUE_SIGNED, "i56"),
	TYPE(TYPE_I64, 8, VALUE_SIGNED, "i64"),
	TYPE(TYPE_U8, 1, VALUE_UNSIGNED, "u8"),
	TYPE(TYPE_U16, 2, VALUE_UNSIGNED, "u16"),
	TYPE(TYPE_U24, 3, VALUE_UNSIGNED, "u24"),
	TYPE(TYPE_U32, 4, VALUE_UNSIGNED, "u32"),
	TYPE(TYPE_U40, 5, VALUE_UNSIGNED, "u40"),
	TYPE(TYPE_U48, 6, VALUE_UNSIGNED, "u48"),
	TYPE(TYPE_U56, 7, VALUE_UNSIGNED, "u56"),
	TYPE(TYPE_U64, 8, VALUE_UNSIGNED, "u64"),
	TYPE(TYPE_F32, 4, VALUE_REAL, "f32", "r32", "real32"),
	TYPE(TYPE_F64, 8, VALUE_REAL, "f64", "r64", "real64"),
	TYPE(TYPE_STRING, 0, VALUE_TEXT, "string", "vs"),
	TYPE(TYPE_OCTETS, 0, VALUE_BYTES, "hex", "os", "octets"),
	TYPE(TYPE_DOMAIN, 0, VALUE_BYTES, "domain", "d", ""),
};

const struct data_type *type_by_code(unsigned int code)
{
	return code < ARRAY_SIZE(types) && types[code].name ? &types[code] : NULL;
}

static bool is_named(const char *name, const char *own)
{
	return own && *name && !strcasecmp(name, own);
}

const struct data_type *type_by_name(const char *name)
{
	for (const struct data_type *type = types; type < types + ARRAY_SIZE(types); type++)
		if (is_named(name, type->name) || is_named(name, type->alias) ||
		    is_named(name, type->listed))
			return type;
	return NULL;
}

const char *type_listed_name(unsigned int code)
{
	return type_by_code(code) ? types[code].listed ?: types[code].name : "";
}

bool type_is_signed(unsigned int code)
{
	return type_by_code(code) && types[code].kind == VALUE_SIGNED;
}

bool type_is_real(unsigned int code, unsigned int bits)
{
	return type_by_code(code) && types[code].kind == VALUE_REAL && bits == 8 * types[code].size;
}
