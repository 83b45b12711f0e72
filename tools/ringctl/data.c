// SPDX-License-Identifier: GPL-2.0
/* Reading and writing single records. */
#include <stdio.h>

#include "ring.h"

static int parse_id(bool given, const char *text, uint64_t *id)
{
	*id = 0;
	return given ? parse_number("slave ID", text, 1, RINGBUS_ID_MAX, id) : EXIT_OK;
}

static struct nl_msg *record_request(const struct node *node, int command, uint64_t id)
{
	struct nl_msg *request = new_request(node, command);

	if (id)
		nla_put_u32(request, RINGBUS_A_RECORD_ID, id);
	return request;
}

static int write_record(int argc, char **argv)
{
	uint8_t data[RINGBUS_RECORD_MAX];
	struct nl_msg *request;
	struct node node;
	uint64_t id;
	size_t len;
	int status = parse_id(argc == 3, argv[1], &id) ?:
		     parse_hex("the data", argv[argc - 1], data, sizeof(data), &len) ?:
		     find_node(argv[0], &node);

	if (status)
		return status;
	request = record_request(&node, RINGBUS_CMD_RECORD_SET, id);
	nla_put(request, RINGBUS_A_RECORD_DATA, len, data);
	return send_request(&node, request, NULL, NULL) ?: acknowledge(&node);
}

static void print_record(json_object *doc)
{
	const char *data = get_string(doc, "data");

	printf("%s  %s  cycle %llu\n", *data ? data : "-",
	       get_bool(doc, "valid") ? "valid" : "invalid", get_uint(doc, "cycle"));
}

static int read_record(int argc, char **argv)
{
	json_object *doc;
	struct node node;
	uint64_t id;
	int status = parse_id(argc == 2, argv[1], &id) ?: find_node(argv[0], &node) ?:
		     send_request(&node, record_request(&node, RINGBUS_CMD_RECORD_GET, id),
				  record_fields, &doc);

	if (!status)
		output(doc, print_record);
	return status;
}

static const struct command data_commands[] = {
	{ "write", "DEV [ID] HEX", "Set slave ID's command on a master, or a slave's feedback",
	  "The value stays until it is replaced. A command also ends when its slave has been\n"
	  "safe, missing or rebooted, and must then be written again.\n", 2, 3, write_record },
	{ "read", "DEV [ID]", "Print slave ID's feedback on a master, or a slave's command",
	  "Invalid data reads as zeros.\n", 1, 2, read_record },
};

COMMAND_FAMILY(data_commands, 20)
