// SPDX-License-Identifier: LGPL-2.1
#include <strings.h>

#include "types.h"
#include "util/base.h"

static const struct data_type types[] = {
	[TYPE_BOOL] = { TYPE_BOOL, 1, VALUE_BOOL, .name = "bool", "b" },
	[TYPE_I8] = { TYPE_I8, 1, VALUE_SIGNED, .name = "i8" },
	[TYPE_I16] = { TYPE_I16, 2, VALUE_SIGNED, .name = "i16" },
	[TYPE_I24] = { TYPE_I24, 3, VALUE_SIGNED, .name = "i24" },
	[TYPE_I32] = { TYPE_I32, 4, VALUE_SIGNED, .name = "i32" },
	[TYPE_I40] = { TYPE_I40, 5, VALUE_SIGNED, .name = "i40" },
	[TYPE_I48] = { TYPE_I48, 6, VALUE_SIGNED, .name = "i48" },
	[TYPE_I56] = { TYPE_I56, 7, VALUE_SIGNED, .name = "i56" },
	[TYPE_I64] = { TYPE_I64, 8, VALUE_SIGNED, .name = "i64" },
	[TYPE_U8] = { TYPE_U8, 1, VALUE_UNSIGNED, .name = "u8" },
	[TYPE_U16] = { TYPE_U16, 2, VALUE_UNSIGNED, .name = "u16" },
	[TYPE_U24] = { TYPE_U24, 3, VALUE_UNSIGNED, .name = "u24" },
	[TYPE_U32] = { TYPE_U32, 4, VALUE_UNSIGNED, .name = "u32" },
	[TYPE_U40] = { TYPE_U40, 5, VALUE_UNSIGNED, .name = "u40" },
	[TYPE_U48] = { TYPE_U48, 6, VALUE_UNSIGNED, .name = "u48" },
	[TYPE_U56] = { TYPE_U56, 7, VALUE_UNSIGNED, .name = "u56" },
	[TYPE_U64] = { TYPE_U64, 8, VALUE_UNSIGNED, .name = "u64" },
	[TYPE_F32] = { TYPE_F32, 4, VALUE_REAL, .name = "f32", "r32", "real32" },
	[TYPE_F64] = { TYPE_F64, 8, VALUE_REAL, .name = "f64", "r64", "real64" },
	[TYPE_STRING] = { TYPE_STRING, 0, VALUE_TEXT, .name = "string", "vs" },
	[TYPE_OCTETS] = { TYPE_OCTETS, 0, VALUE_BYTES, .name = "hex", "os", "octets" },
	[TYPE_DOMAIN] = { TYPE_DOMAIN, 0, VALUE_BYTES, .name = "domain", "d", "" },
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
