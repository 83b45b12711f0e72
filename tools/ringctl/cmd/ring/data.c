// SPDX-License-Identifier: GPL-2.0
/* Reading and writing single records, as bytes or by object. */
#include <errno.h>
#include <linux/genetlink.h>
#include <stdio.h>
#include <string.h>

#include "ring.h"

struct record {
	struct node node;
	uint64_t id;		/* 0 on a slave */
	bool on_master;
	json_object *doc;
	uint8_t data[RINGBUS_RECORD_MAX];
	size_t len;
	struct ringbus_signal list[RINGBUS_SIGNALS_MAX];
	struct ringbus_signals signals;	/* .all is NULL if the slave has no lists */
};

static int name_record(struct record *record, const char *device, const char *id)
{
	return (id ? parse_number("slave ID", id, 1, RINGBUS_ID_MAX, &record->id) : EXIT_OK) ?:
	       find_node(device, &record->node);
}

static struct nl_msg *record_request(const struct record *record, int command)
{
	struct nl_msg *request = new_request(&record->node, command);

	if (record->id)
		nla_put_u32(request, RINGBUS_A_RECORD_ID, record->id);
	return request;
}

static int read_reply(struct nlmsghdr *reply, void *context)
{
	struct nlattr *signals = nlmsg_find_attr(reply, GENL_HDRLEN, RINGBUS_A_RECORD_SIGNALS);
	struct record *record = context;

	json_object_put(record->doc);
	record->doc = decode(reply, record_fields);
	record->len = nla_memcpy(record->data,
				 nlmsg_find_attr(reply, GENL_HDRLEN, RINGBUS_A_RECORD_DATA),
				 sizeof(record->data));
	record->signals.all = signals ? record->list : NULL;
	record->signals.count = nla_memcpy(record->list, signals, sizeof(record->list)) /
				sizeof(*record->list);
	return 0;
}

static int fetch(struct record *record)
{
	return ringbus_channel_talk(generic_channel(),
				    record_request(record, RINGBUS_CMD_RECORD_GET), read_reply,
				    record);
}

static int learn_role(struct record *record)
{
	json_object *node;
	int status = get_node(&record->node, &node);

	record->on_master = is_master(node);
	json_object_put(node);
	return status;
}

/* A master learns a slave's lists when it finds the slave. */
static int fetch_signals(struct record *record)
{
	int err = fetch(record), status = learn_role(record);

	if (!status && record->on_master && (err == -ENOENT || (!err && !record->signals.all)))
		status = send_command(&record->node, RINGBUS_CMD_SCAN);
	status = status ?: request_verdict(&record->node, fetch(record));
	if (!status && !record->signals.all)
		return failure("%s: the slave has no PDO lists; see 'ringctl esi load --help'",
			       record->node.name);
	return status;
}

static int write_objects(struct record *record, int count, char **texts)
{
	uint8_t data[RINGBUS_RECORD_MAX] = {}, mask[RINGBUS_RECORD_MAX] = {};
	struct assignment assignments[count];
	struct nl_msg *request;
	int status = EXIT_OK;
	size_t len;

	for (int i = 0; i < count; i++)
		status = status ?: parse_assignment(texts[i], &assignments[i]);
	status = status ?: fetch_signals(record);
	for (int i = 0; i < count; i++)
		status = status ?: assign(&assignments[i], &record->signals, !record->on_master,
					  data, mask);
	if (status)
		return status;

	len = ringbus_signals_len(&record->signals, !record->on_master);
	request = record_request(record, RINGBUS_CMD_RECORD_SET);
	nla_put(request, RINGBUS_A_RECORD_DATA, len, data);
	nla_put(request, RINGBUS_A_RECORD_MASK, len, mask);
	return send_request(&record->node, request, NULL, NULL);
}

static int write_bytes(struct record *record)
{
	struct nl_msg *request = record_request(record, RINGBUS_CMD_RECORD_SET);

	nla_put(request, RINGBUS_A_RECORD_DATA, record->len, record->data);
	return send_request(&record->node, request, NULL, NULL);
}

static int write_record(int argc, char **argv)
{
	bool objects = strchr(argv[argc - 1], '=');
	int status, first = objects ? 1 + !strchr(argv[1], '=') : argc - 1;
	struct record record = {};

	if (!objects && argc > 3)
		return usage_error("unexpected argument '%s'", argv[3]);
	if (!objects && parse_hex("the data", argv[first], record.data, sizeof(record.data),
				  &record.len))
		return EXIT_USAGE;
	status = name_record(&record, argv[0], first == 2 ? argv[1] : NULL) ?:
		 (objects ? write_objects(&record, argc - first, argv + first) :
			    write_bytes(&record));
	json_object_put(record.doc);
	return status ?: acknowledge(&record.node);
}

static void print_record(json_object *doc)
{
	const char *data = get_string(doc, "data");

	printf("%s  %s  cycle %llu\n", *data ? data : "-",
	       get_bool(doc, "valid") ? "valid" : "invalid", get_uint(doc, "cycle"));
	print_signals(get(doc, "signals"));
}

static int read_record(int argc, char **argv)
{
	struct record record = {};
	int status = name_record(&record, argv[0], argc == 2 ? argv[1] : NULL) ?:
		     request_verdict(&record.node, fetch(&record));

	if (!status && record.signals.all) {
		status = learn_role(&record);
		put_signals(record.doc, &record.signals, record.on_master, record.data, record.len);
	}
	return conclude(status, record.doc, print_record);
}

static const struct command data_commands[] = {
	{ "write", "DEV [ID] HEX\nDEV [ID] INDEX[:SUB]=VALUE...",
	  "Set slave ID's command on a master, or a slave's feedback",
	  "The value stays until it is replaced. A command also ends when its slave has been\n"
	  "safe, missing or rebooted, and must then be written again.\n"
	  "\n"
	  "With PDO lists, objects can be set by their index in hex, all in the same cycle.\n"
	  "The others keep their values, or are zero if the record had none.\n",
	  2, ANY_ARGS, write_record },
	{ "read", "DEV [ID]", "Print slave ID's feedback on a master, or a slave's command",
	  "Invalid data reads as zeros. With PDO lists, each object is printed too.\n",
	  1, 2, read_record },
};

COMMAND_FAMILY(data_commands, 20)
