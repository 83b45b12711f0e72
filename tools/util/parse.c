// SPDX-License-Identifier: GPL-2.0
/* Values as users type them. */
#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "ringctl.h"

struct unit {
	const char *name;
	uint64_t scale;
};

static bool has_hex_prefix(const char *text)
{
	return !strncasecmp(text, "0x", 2);
}

int parse_number(const char *what, const char *text, uint64_t min, uint64_t max, uint64_t *value)
{
	char *end;

	errno = 0;
	*value = strtoull(text, &end, has_hex_prefix(text) ? 16 : 10);
	if (!isdigit((unsigned char)*text) || *end || errno || *value < min || *value > max)
		return usage_error("%s '%s' is not a number from %" PRIu64 " to %" PRIu64,
				   what, text, min, max);
	return EXIT_OK;
}

/* Read a decimal number and its unit exactly; the result must be whole. */
static bool scan_scaled(const char *text, const struct unit *unit, uint64_t *value)
{
	uint64_t digits = 0, divisor = 1;
	bool fraction = false;

	if (!isdigit((unsigned char)*text))
		return false;
	for (; isdigit((unsigned char)*text) || (*text == '.' && !fraction); text++) {
		if (*text == '.') {
			fraction = true;
			continue;
		}
		if (__builtin_mul_overflow(digits, 10, &digits) ||
		    __builtin_add_overflow(digits, *text - '0', &digits) ||
		    (fraction && __builtin_mul_overflow(divisor, 10, &divisor)))
			return false;
	}
	while (unit->name && strcasecmp(text, unit->name) != 0)
		unit++;
	if (!unit->name || __builtin_mul_overflow(digits, unit->scale, &digits))
		return false;
	*value = digits / divisor;
	return digits % divisor == 0;
}

int parse_time(const char *what, const char *text, uint64_t *ns)
{
	static const struct unit units[] = {
		{ "ns", 1 }, { "us", 1000 }, { "ms", 1000000 }, { "s", 1000000000 }, {}
	};

	if (!scan_scaled(text, units, ns))
		return usage_error("%s '%s' is not a time: write it like 250us, 1.5ms or 2s",
				   what, text);
	return EXIT_OK;
}

int parse_rate(const char *what, const char *text, uint64_t *bps)
{
	static const struct unit units[] = {
		{ "", 1 }, { "bit", 1 }, { "k", 1000 }, { "kbit", 1000 },
		{ "m", 1000000 }, { "mbit", 1000000 },
		{ "g", 1000000000 }, { "gbit", 1000000000 }, {}
	};

	if (!scan_scaled(text, units, bps) || !*bps)
		return usage_error("%s '%s' is not a rate: write it like 250000, 250k or 100mbit",
				   what, text);
	return EXIT_OK;
}

int parse_word(const char *what, const char *text, const char *const *words, size_t count,
	       unsigned int *index)
{
	char choices[256] = "";

	for (*index = 0; *index < count; ++*index) {
		size_t len = strlen(choices);

		if (!strcasecmp(text, words[*index]))
			return EXIT_OK;
		snprintf(choices + len, sizeof(choices) - len, "%s%s",
			 !*index ? "" : *index + 1 < count ? ", " : " or ", words[*index]);
	}
	return usage_error("%s '%s' is unknown: use %s", what, text, choices);
}

int parse_hex(const char *what, const char *text, uint8_t *data, size_t size, size_t *len)
{
	const char *digits = text + (has_hex_prefix(text) ? 2 : 0);
	size_t count = strlen(digits);

	if (strspn(digits, "0123456789abcdefABCDEF") != count || count % 2)
		return usage_error("%s '%s' is not hex: write two digits a byte, like 0a0b",
				   what, text);
	*len = count / 2;
	if (*len > size)
		return usage_error("%s has %zu bytes; the limit is %zu", what, *len, size);
	for (size_t i = 0; i < *len; i++) {
		char pair[3] = { digits[2 * i], digits[2 * i + 1] };

		data[i] = strtoul(pair, NULL, 16);
	}
	return EXIT_OK;
}

int parse_device_and_flag(int argc, char **argv, const char *flag, const char **device, bool *set)
{
	bool flag_first = !strcmp(argv[0], flag);

	*device = argv[flag_first];
	*set = argc == 2;
	if (!*device)
		return usage_error("too few arguments");
	if (*set && !flag_first && strcmp(argv[1], flag) != 0)
		return usage_error("unexpected argument '%s'", argv[1]);
	return EXIT_OK;
}
