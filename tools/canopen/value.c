// SPDX-License-Identifier: GPL-2.0
#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "util/parse.h"
#include "value.h"

const struct data_type *value_type_of(const struct eds *eds, const struct eds_entry *entry)
{
	const struct eds_field *field = &entry->fields[EDS_DATA_TYPE];
	struct error ignored = {};
	uint64_t code;

	if (!field->text || eds_number(eds, field, UINT16_MAX, &code, &ignored))
		return NULL;
	return type_by_code(code);
}

uint64_t le_get(const uint8_t *data, size_t size)
{
	uint64_t value = 0;

	while (size--)
		value = value << 8 | data[size];
	return value;
}

void le_put(uint8_t *data, size_t size, uint64_t value)
{
	for (size_t i = 0; i < size; i++, value >>= 8)
		data[i] = value;
}

union real {
	float narrow;
	double wide;
	uint32_t narrow_bits;
	uint64_t wide_bits;
};

static bool parse_real(size_t size, const char *text, uint64_t *raw)
{
	union real real;
	char *end;
	double number = strtod(text, &end);

	if (end == text || *end || !isfinite(number) || (size == 4 && fabs(number) > FLT_MAX))
		return false;
	if (size == 4)
		real.narrow = number;
	else
		real.wide = number;
	*raw = size == 4 ? real.narrow_bits : real.wide_bits;
	return true;
}

bool value_parse(const struct data_type *type, const char *text, uint64_t *raw)
{
	unsigned int bits = type->kind == VALUE_BOOL ? 1 : 8 * type->size;
	bool negative = *text == '-', hex = has_hex_prefix(text + negative);
	uint64_t number, max = low_bits(UINT64_MAX, bits);
	const char *end = text + negative;

	if (type->kind == VALUE_REAL)
		return parse_real(type->size, text, raw);
	if (type->kind == VALUE_SIGNED && (negative || !hex))
		max = max / 2 + negative;
	else if (negative)
		return false;

	if (!scan_number(&end, 10, &number) || *end || number > max)
		return false;
	*raw = low_bits(negative ? -number : number, bits);
	return true;
}

int64_t value_signed(uint64_t raw, unsigned int bits)
{
	uint64_t sign = bits ? 1ULL << (bits - 1) : 0;

	return (low_bits(raw, bits) ^ sign) - sign;
}

double value_real(uint64_t raw, unsigned int bits)
{
	union real half = { .narrow_bits = raw }, whole = { .wide_bits = raw };

	return bits == 32 ? half.narrow : whole.wide;
}
