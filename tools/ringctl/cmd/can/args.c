// SPDX-License-Identifier: GPL-2.0
/* Options, nodes, PDOs and objects as users type them. */
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "can_bus.h"

#define LONGEST_TIME_NS (3600000 * CO_MS)

static int take_option(const struct can_option *option, int argc, char **argv, int *at)
{
	const char *value;

	while (option && (!option->name || strcmp(option->name, argv[*at]) != 0))
		option = option->name ? option + 1 : option->to;
	if (!option)
		return usage_error("unknown option '%s'", argv[*at]);
	if (option->flag)
		*option->flag = true;
	if (!option->take)
		return EXIT_OK;
	return option_value(argc, argv, at, &value) ?:
	       option->take(option->name, value, option->to);
}

/* One dash begins a negative number, not an option. */
int take_options(const struct can_option *options, int *argc, char **argv, int min, int max)
{
	bool ended = false;
	int kept = 0, status = EXIT_OK;

	for (int at = 0; at < *argc && !status; at++) {
		if (ended || strncmp(argv[at], "--", 2) != 0)
			argv[kept++] = argv[at];
		else if (!argv[at][2])
			ended = true;
		else
			status = take_option(options, *argc, argv, &at);
	}
	*argc = kept;
	if (!status && kept < min)
		return usage_error("too few arguments");
	return !status && kept > max ? usage_error("unexpected argument '%s'", argv[max]) : status;
}

int take_text(const char *name __maybe_unused, const char *text, void *to)
{
	*(const char **)to = text;
	return EXIT_OK;
}

int take_time(const char *name, const char *text, void *to)
{
	uint64_t *ns = to;

	if (parse_time(name, text, ns))
		return EXIT_USAGE;
	if (*ns < CO_MS / 10 || *ns > LONGEST_TIME_NS)
		return usage_error("%s '%s' is not from 100us to 3600s", name, text);
	return EXIT_OK;
}

int take_pdo_number(const char *name, const char *text, void *to)
{
	return parse_number(name, text, 1, PDO_MAX, to);
}

int parse_node(const char *text, unsigned int *node)
{
	uint64_t number;
	int status = parse_number("node ID", text, 1, CO_MAX_NODE, &number);

	*node = number;
	return status;
}

int parse_pdo(const char *text, size_t len, struct pdo_ref *ref)
{
	if (pdo_parse_name(text, len, ref))
		return EXIT_OK;
	return usage_error("'%.*s' is not a PDO like 1:tpdo1 or 2:rpdo1, "
			   "with a node from 1 to %d and a number from 1 to %d",
			   (int)len, text, CO_MAX_NODE, PDO_MAX);
}

/* A bare 6040 could be meant either way, and the wrong guess writes to another object. */
int parse_object(const char *text, size_t len, uint16_t *index, uint8_t *sub)
{
	uint64_t number, subindex = 0;
	struct text copy;
	char *colon;

	snprintf(copy.s, sizeof(copy.s), "%.*s", (int)len, text);
	if (len >= sizeof(copy.s) || strncasecmp(copy.s, "0x", 2) != 0)
		return usage_error("'%.*s' is not an object: write its index in hex, "
				   "like 0x6040 or 0x1018:1",
				   (int)len, text);
	colon = strchr(copy.s, ':');
	if (colon)
		*colon = '\0';
	if (parse_number("index", copy.s, 1, UINT16_MAX, &number) ||
	    (colon && parse_number("subindex", colon + 1, 0, UINT8_MAX, &subindex)))
		return EXIT_USAGE;
	*index = number;
	*sub = subindex;
	return EXIT_OK;
}

int parse_type(const char *text, const struct value_type **type)
{
	*type = value_type_by_name(text);
	if (*type)
		return EXIT_OK;
	return usage_error("type '%s' is unknown: use u8 to u64, i8 to i64, bool, f32, f64, "
			   "string or hex",
			   text);
}
