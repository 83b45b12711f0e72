// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <net/if.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "format.h"
#include "parse.h"

struct unit {
	const char *name;
	uint64_t scale;
};

bool has_hex_prefix(const char *text)
{
	return !strncasecmp(text, "0x", 2) || !strncasecmp(text, "#x", 2);
}

bool scan_number(const char **text, int base, uint64_t *value)
{
	const char *digits = *text;
	char *end;

	if (has_hex_prefix(digits)) {
		digits += 2;
		base = 16;
	}
	if (!(base == 16 ? isxdigit : isdigit)((unsigned char)*digits) || has_hex_prefix(digits))
		return false;
	errno = 0;
	*value = strtoull(digits, &end, base);
	*text = end;
	return !errno;
}

int parse_number(const char *what, const char *text, uint64_t min, uint64_t max, uint64_t *value,
		 struct error *err)
{
	const char *end = text;

	*value = 0;
	if (!scan_number(&end, 10, value) || *end || *value < min || *value > max)
		return bad_usage(err, "%s '%s' is not a number from %" PRIu64 " to %" PRIu64,
				 what, text, min, max);
	return 0;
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

int parse_time(const char *what, const char *text, uint64_t *ns, struct error *err)
{
	static const struct unit units[] = {
		{ "ns", 1 }, { "us", 1000 }, { "ms", 1000000 }, { "s", 1000000000 }, {}
	};

	if (!scan_scaled(text, units, ns))
		return bad_usage(err, "%s '%s' is not a time: write it like 250us, 1.5ms or 2s",
				 what, text);
	return 0;
}

int parse_rate(const char *what, const char *text, uint64_t *bps, struct error *err)
{
	static const struct unit units[] = {
		{ "", 1 }, { "bit", 1 }, { "k", 1000 }, { "kbit", 1000 },
		{ "m", 1000000 }, { "mbit", 1000000 },
		{ "g", 1000000000 }, { "gbit", 1000000000 }, {}
	};

	if (!scan_scaled(text, units, bps) || !*bps)
		return bad_usage(err,
				 "%s '%s' is not a rate: write it like 250000, 250k or 100mbit",
				 what, text);
	return 0;
}

int parse_size(const char *what, const char *text, uint64_t *bytes, struct error *err)
{
	static const struct unit units[] = {
		{ "", 1 }, { "k", 1 << 10 }, { "kb", 1 << 10 }, { "kib", 1 << 10 },
		{ "m", 1 << 20 }, { "mb", 1 << 20 }, { "mib", 1 << 20 },
		{ "g", 1 << 30 }, { "gb", 1 << 30 }, { "gib", 1 << 30 }, {}
	};

	if (!scan_scaled(text, units, bytes))
		return bad_usage(err, "%s '%s' is not a size: write it like 64M or 1.5G", what,
				 text);
	return 0;
}

int parse_word(const char *what, const char *text, const char *const *words, size_t count,
	       unsigned int *index, struct error *err)
{
	char choices[256] = "";

	for (*index = 0; *index < count; ++*index) {
		size_t len = strlen(choices);

		if (!strcasecmp(text, words[*index]))
			return 0;
		snprintf(choices + len, sizeof(choices) - len, "%s%s",
			 !*index ? "" : *index + 1 < count ? ", " : " or ", words[*index]);
	}
	return bad_usage(err, "%s '%s' is unknown: use %s", what, text, choices);
}

int parse_hex(const char *what, const char *text, uint8_t *data, size_t size, size_t *len,
	      struct error *err)
{
	const char *digits = text + (has_hex_prefix(text) ? 2 : 0);
	size_t count = strlen(digits);

	if (strspn(digits, "0123456789abcdefABCDEF") != count || count % 2)
		return bad_usage(err, "%s '%s' is not hex: write two digits a byte, like 0a0b",
				 what, text);
	*len = count / 2;
	if (*len > size)
		return bad_usage(err, "%s has %zu bytes; the limit is %zu", what, *len, size);
	for (size_t i = 0; i < *len; i++) {
		char pair[3] = { digits[2 * i], digits[2 * i + 1] };

		data[i] = strtoul(pair, NULL, 16);
	}
	return 0;
}

/* As in can-utils, eight hex digits make an identifier a 29-bit one, however small. */
int parse_can_id(const char *what, const char *text, canid_t *id, struct error *err)
{
	bool eight_digits = has_hex_prefix(text) && strlen(text) == 10;
	uint64_t number;

	if (parse_number(what, text, 0, CAN_EFF_MASK, &number, err))
		return -1;
	*id = number | (number > CAN_SFF_MASK || eight_digits ? CAN_EFF_FLAG : 0);
	if (!has_hex_prefix(text))
		warn_of(err, "%s %s is decimal, and so %s; for hex, write 0x%s", what, text,
			can_id_text(*id).s, text);
	return 0;
}

int parse_switch(const char *what, const char *text, bool *on, struct error *err)
{
	static const char *const words[] = { "no", "yes", "off", "on", "false", "true", "0", "1" };

	for (size_t i = 0; i < ARRAY_SIZE(words); i++) {
		if (!strcasecmp(text, words[i])) {
			*on = i % 2;
			return 0;
		}
	}
	return bad_usage(err, "%s '%s' is neither yes nor no", what, text);
}

int check_device_name(const char *name, struct error *err)
{
	if (*name && strlen(name) < IF_NAMESIZE && !strpbrk(name, "/:% \t\n"))
		return 0;
	return bad_usage(err, "'%s' cannot name a device: use up to 15 letters and digits", name);
}
