// SPDX-License-Identifier: GPL-2.0
/* Reading and writing single records, as bytes or by object. */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "ringctl/decode.h"
#include "ringctl/query.h"
#include "ringctl/ringctl.h"
#include "signals.h"
#include "util/parse.h"

struct record {
	struct node node;
	uint64_t id;		/* 0 on a slave */
	bool on_master;
	int denied;		/* why the data was not fetched, as an errno; or 0 */
	json_object *doc;
	uint8_t data[RINGBUS_RECORD_MAX];
	size_t len;
	struct ringbus_signal list[RINGBUS_SIGNALS_MAX];
	struct ringbus_signals signals;	/* .all is NULL if the slave has no lists */
};

static int name_record(struct record *record, const char *device, const char *id)
{
	return (id ? parse_number("slave ID", id, 1, RINGBUS_ID_MAX, &record->id, &cause) : 0) ?:
	       find_node(device, &record->node, &cause);
}

static struct nl_msg *record_request(const struct record *record)
{
	struct nl_msg *request = new_attributes();

	if (record->id)
		nla_put_u32(request, RINGBUS_A_RECORD_ID, record->id);
	return request;
}

static int send_record(const struct record *record, const uint8_t *data, const uint8_t *mask,
		       size_t len)
{
	struct nl_msg *request = record_request(record);
	int status;

	nla_put(request, RINGBUS_A_RECORD_DATA, len, data);
	if (mask)
		nla_put(request, RINGBUS_A_RECORD_MASK, len, mask);
	status = driver_tell(&record->node, RINGBUS_CMD_RECORD_SET, request, &cause);
	nlmsg_free(request);
	return status;
}

static void read_reply(struct record *record, struct nl_msg *reply)
{
	struct nlattr *signals = reply_attr(reply, RINGBUS_A_RECORD_SIGNALS);

	json_object_put(record->doc);
	record->doc = decode(nlmsg_hdr(reply), record_fields);
	record->len = nla_memcpy(record->data, reply_attr(reply, RINGBUS_A_RECORD_DATA),
				 sizeof(record->data));
	record->signals.all = signals ? record->list : NULL;
	record->signals.count = nla_memcpy(record->list, signals, sizeof(record->list)) /
				sizeof(*record->list);
}

static int fetch(struct record *record)
{
	struct nl_msg *request = record_request(record);
	struct replies replies = {};
	int status, fd = open(RINGBUS_IMAGE_DEVICE, O_RDONLY | O_CLOEXEC);

	record->denied = fd < 0 ? errno : 0;
	if (fd >= 0)
		nla_put_u32(request, RINGBUS_A_RECORD_ACCESS_FD, fd);
	status = driver_ask(&record->node, RINGBUS_CMD_RECORD_GET, request, &replies, &cause);
	if (!status)
		read_reply(record, *replies.all);
	if (fd >= 0)
		close(fd);
	replies_free(&replies);
	nlmsg_free(request);
	return status;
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
	bool unknown = fetch(record) ? cause.number == ENOENT : !record->signals.all;
	int status = learn_role(record);

	if (!status && record->on_master && unknown)
		status = send_command(&record->node, RINGBUS_CMD_SCAN);
	status = status ?: fetch(record);
	if (!status && !record->signals.all)
		return failure("%s: the slave has no PDO lists; see 'ringctl esi load --help'",
			       record->node.name);
	return status;
}

static int write_objects(struct record *record, int count, char **texts)
{
	uint8_t data[RINGBUS_RECORD_MAX] = {}, mask[RINGBUS_RECORD_MAX] = {};
	struct assignment assignments[count];
	int status = 0;

	for (int i = 0; i < count; i++)
		status = status ?: parse_assignment(texts[i], &assignments[i]);
	status = status ?: fetch_signals(record);
	for (int i = 0; i < count; i++)
		status = status ?: assign(&assignments[i], &record->signals, !record->on_master,
					  data, mask);
	if (!status && record->on_master)
		rest_targets(&record->signals, get_bool(record->doc, "valid") ? record->data : NULL,
			     data, mask);
	return status ?: send_record(record, data, mask,
				     ringbus_signals_len(&record->signals, !record->on_master));
}

/* A station's signals are marked as written, so that a later write by object leaves them. */
static int write_bytes(struct record *record)
{
	size_t len = record->len, wanted = 0;
	uint8_t data[RINGBUS_RECORD_MAX] = {};
	int marks = -1;

	memcpy(data, record->data, len);
	if (!fetch(record) && record->signals.all && !learn_role(record)) {
		wanted = ringbus_signals_len(&record->signals, !record->on_master);
		marks = record->on_master ? ringbus_signals_marks(&record->signals) : -1;
	}
	if (marks >= 0 && len >= (size_t)marks / 8 && len <= wanted && !(data[marks / 8] & 1)) {
		memset(data + marks / 8, 0xff, wanted - marks / 8);
		len = wanted;
	}
	if (send_record(record, data, NULL, len))
		return -1;
	if (len < wanted)
		warning("the slave's %s list has %zu bytes, and this write only %zu",
			record->on_master ? "command" : "feedback", wanted, len);
	return 0;
}

static int write_record(int argc, char **argv)
{
	bool objects = strchr(argv[argc - 1], '=');
	int status, first = objects ? 1 + !strchr(argv[1], '=') : argc - 1;
	struct record record = {};

	if (!objects && argc > 3)
		return usage_error("unexpected argument '%s'", argv[3]);
	if (!objects && parse_hex("the data", argv[first], record.data, sizeof(record.data),
				  &record.len, &cause))
		return -1;
	status = name_record(&record, argv[0], first == 2 ? argv[1] : NULL) ?:
		 (objects ? write_objects(&record, argc - first, argv + first) :
			    write_bytes(&record));
	json_object_put(record.doc);
	return status ?: acknowledge(&record.node);
}

static void print_record(json_object *doc)
{
	const char *data = get_string(doc, "data");

	printf("%s  %s  cycle %llu%s\n", *data ? data : "-",
	       get_bool(doc, "valid") ? "valid" : "invalid", get_uint(doc, "cycle"),
	       get_bool(doc, "late") ? "  late" : "");
	print_signals(get(doc, "signals"));
}

static int read_record(int argc, char **argv)
{
	struct record record = {};
	int status = name_record(&record, argv[0], argc == 2 ? argv[1] : NULL) ?: fetch(&record);

	if (!status && !get(record.doc, "data"))
		status = failure("%s: %s: process data is for those who may open it, as the "
				 "members of the group ringbus",
				 RINGBUS_IMAGE_DEVICE, strerror(record.denied));
	if (!status && record.signals.all) {
		status = learn_role(&record);
		put_signals(record.doc, &record.signals, record.on_master, record.data, record.len);
	}
	return conclude(status, record.doc, print_record);
}

static const struct command data_commands[] = {
	{ "write", "DEV [ID] HEX\nDEV [ID] SIGNAL=VALUE...",
	  "Set slave ID's command on a master, or a slave's feedback",
	  "The value stays until it is replaced. A command also ends when its slave has been\n"
	  "safe, missing or rebooted, and must then be written again.\n"
	  "\n"
	  "With PDO lists, signals can be set by INDEX[:SUB] in hex or by name, all in the\n"
	  "same cycle. On a station NODE/ goes before either, as in 2/Controlword=6.\n"
	  "The others keep their values. If the record had none they are zero, or on a\n"
	  "station at rest. A control word that disables an axis puts its target to rest.\n",
	  2, ANY_ARGS, write_record },
	{ "read", "DEV [ID]", "Print slave ID's feedback on a master, or a slave's command",
	  "Invalid data reads as zeros. With PDO lists, each object is printed too.\n"
	  "It takes the permission to read " RINGBUS_IMAGE_DEVICE ".\n",
	  1, 2, read_record },
};

COMMAND_FAMILY(data_commands, 20)
