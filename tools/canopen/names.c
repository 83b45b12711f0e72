// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <string.h>

#include "names.h"
#include "util/format.h"
#include "util/parse.h"

#define LONGEST_TIME_NS (3600000 * CO_MS)

int parse_duration(const char *what, const char *text, uint64_t *ns, struct error *err)
{
	if (parse_time(what, text, ns, err))
		return -1;
	if (*ns < CO_MS / 10 || *ns > LONGEST_TIME_NS)
		return bad_usage(err, "%s '%s' is not from 100us to 3600s", what, text);
	return 0;
}

int parse_node(const char *text, unsigned int *node, struct error *err)
{
	uint64_t number;
	int status = parse_number("node ID", text, 1, CO_MAX_NODE, &number, err);

	*node = number;
	return status;
}

int parse_pdo(const char *text, size_t len, struct pdo_ref *ref, struct error *err)
{
	if (pdo_parse_name(text, len, ref))
		return 0;
	return bad_usage(err, "'%.*s' is not a PDO like 1:tpdo1 or 2:rpdo1, "
			 "with a node from 1 to %d and a number from 1 to %d",
			 (int)len, text, CO_MAX_NODE, PDO_MAX);
}

/* A bare 6040 could be meant either way, and the wrong guess writes to another object. */
int parse_object(const char *text, size_t len, uint16_t *index, uint8_t *sub, struct error *err)
{
	uint64_t number, subindex = 0;
	struct text copy;
	char *colon;

	snprintf(copy.s, sizeof(copy.s), "%.*s", (int)len, text);
	if (len >= sizeof(copy.s) || !has_hex_prefix(copy.s))
		return bad_usage(err, "'%.*s' is not an object: write its index in hex, "
				 "like 0x6040 or 0x1018:1",
				 (int)len, text);
	colon = strchr(copy.s, ':');
	if (colon)
		*colon = '\0';
	if (parse_number("index", copy.s, 1, UINT16_MAX, &number, err) ||
	    (colon && parse_number("subindex", colon + 1, 0, UINT8_MAX, &subindex, err)))
		return -1;
	*index = number;
	*sub = subindex;
	return 0;
}

int parse_type(const char *text, const struct data_type **type, struct error *err)
{
	*type = type_by_name(text);
	if (*type)
		return 0;
	return bad_usage(err, "type '%s' is unknown: use u8 to u64, i8 to i64, bool, f32, f64, "
			 "string or hex",
			 text);
}

struct text drive_mode_text(int mode)
{
	struct text text;

	if (drive_mode_name(mode))
		snprintf(text.s, sizeof(text.s), "%s", drive_mode_name(mode));
	else
		snprintf(text.s, sizeof(text.s), "%d", mode);
	return text;
}
