// SPDX-License-Identifier: GPL-2.0
/* What ESI files call the data types, and what users are shown. */
#include <string.h>
#include <strings.h>

#include "element.h"

static const struct {
	uint16_t code;
	const char *spellings[6];
} types[] = {
	{ TYPE_BOOL, { "BOOL", "BOOLEAN", "BIT", "BIT1" } },
	{ TYPE_I8, { "SINT", "INT8", "INTEGER8" } },
	{ TYPE_I16, { "INT", "INT16", "INTEGER16" } },
	{ TYPE_I24, { "INT24", "INTEGER24" } },
	{ TYPE_I32, { "DINT", "INT32", "INTEGER32" } },
	{ TYPE_I40, { "INT40", "INTEGER40" } },
	{ TYPE_I48, { "INT48", "INTEGER48" } },
	{ TYPE_I56, { "INT56", "INTEGER56" } },
	{ TYPE_I64, { "LINT", "INT64", "INTEGER64" } },
	{ TYPE_U8, { "USINT", "UINT8", "UNSIGNED8", "BYTE", "BITARR8" } },
	{ TYPE_U16, { "UINT", "UINT16", "UNSIGNED16", "WORD", "BITARR16" } },
	{ TYPE_U24, { "UINT24", "UNSIGNED24" } },
	{ TYPE_U32, { "UDINT", "UINT32", "UNSIGNED32", "DWORD", "BITARR32" } },
	{ TYPE_U40, { "UINT40", "UNSIGNED40" } },
	{ TYPE_U48, { "UINT48", "UNSIGNED48" } },
	{ TYPE_U56, { "UINT56", "UNSIGNED56" } },
	{ TYPE_U64, { "ULINT", "UINT64", "UNSIGNED64", "LWORD" } },
	{ TYPE_F32, { "REAL", "REAL32", "FLOAT" } },
	{ TYPE_F64, { "LREAL", "REAL64", "DOUBLE" } },
	{ TYPE_STRING, { "STRING", "VISIBLE_STRING" } },
	{ TYPE_OCTETS, { "ARRAY", "OCTET_STRING" } },
};

uint16_t esi_type_code(const char *text)
{
	/* Less the size in STRING(8) and in ARRAY [0..3] OF BYTE. */
	size_t len = text ? strcspn(text, "([ \t\r\n") : 0;

	if (!len)
		return TYPE_UNKNOWN;
	for (size_t i = 0; i < ARRAY_SIZE(types); i++)
		for (const char *const *name = types[i].spellings; *name; name++)
			if (!strncasecmp(text, *name, len) && !(*name)[len])
				return types[i].code;
	if (len == 4 && !strncasecmp(text, "BIT", 3) && text[3] >= '2' && text[3] <= '8')
		return TYPE_U8;
	return TYPE_UNKNOWN;
}

const char *esi_role_name(enum esi_role role)
{
	static const char *const names[] = { "essential", "auxiliary", "optional", "other" };

	return names[role];
}
