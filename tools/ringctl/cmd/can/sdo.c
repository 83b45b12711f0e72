// SPDX-License-Identifier: GPL-2.0
/* ringctl can sdo, and ringctl can nmt */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "bus.h"
#include "canopen/client/nmt.h"
#include "canopen/names.h"
#include "ringctl/ringctl.h"
#include "util/parse.h"
#include "util/text.h"
#include "values.h"

#define MAX_OBJECT_BYTES (64 << 20)

struct sdo_job {
	struct client bus;
	struct sdo_transfer transfer;
	const struct data_type *type;
	const char *output;
};

static int parse_data(struct sdo_job *job, const char *type, const char *text)
{
	struct sdo_transfer *t = &job->transfer;
	uint64_t raw;

	if (!strcmp(type, "file")) {
		t->data = text_read_file(text, MAX_OBJECT_BYTES, &t->size, &cause);
		return t->data ? 0 : -1;
	}
	if (parse_type(type, &job->type, &cause))
		return -1;
	if (job->type->size) {
		if (!value_parse(job->type, text, &raw))
			return usage_error("'%s' is not a value that the type %s can take", text,
					   type);
		t->size = job->type->size;
		le_put(t->small, t->size, raw);
		return 0;
	}
	t->data = checked(strdup(text));
	t->size = strlen(text);
	if (job->type->kind == VALUE_TEXT)
		return 0;
	return parse_hex("the value", text, t->data, t->size, &t->size, &cause);
}

static int parse_transfer(struct sdo_job *job, int argc, char **argv)
{
	static const char *const verbs[] = { "read", "write" };
	struct sdo_transfer *t = &job->transfer;
	unsigned int verb;

	if (parse_node(argv[1], &t->node, &cause) ||
	    parse_word("the action", argv[2], verbs, 2, &verb, &cause) ||
	    parse_object(argv[3], strlen(argv[3]), &t->index, &t->sub, &cause))
		return -1;
	t->write = verb;
	if (t->write && job->output)
		return usage_error("--output goes with read");
	if (t->write)
		return argc == 6 ? parse_data(job, argv[4], argv[5]) :
				   usage_error("write needs a type and a value, like u16 100");
	if (argc == 6)
		return usage_error("unexpected argument '%s'", argv[5]);
	if (argc == 5 && parse_type(argv[4], &job->type, &cause))
		return -1;
	t->size = MAX_OBJECT_BYTES;
	t->data = checked(malloc(t->size));
	return 0;
}

static int transfer(struct sdo_job *job)
{
	struct sdo_transfer *t = &job->transfer;
	size_t size = job->type ? job->type->size : 0;

	if (client_run(&job->bus, t, 1, NULL))
		return -1;
	if (t->outcome != SDO_DONE)
		return fail_with(&cause, "node %u: %s 0x%04x:%u: %s", t->node,
				 t->write ? "writing" : "reading", t->index, t->sub,
				 sdo_reason(t).s);
	if (sdo_wrong_size(t))
		warning("node %u announced %zu bytes, and sent %zu", t->node, sdo_wrong_size(t),
			t->size);
	if (!sdo_has_size(t, size))
		return fail_with(&cause, "node %u: 0x%04x:%u has %zu bytes, and %s has %zu",
				 t->node, t->index, t->sub, t->size, job->type->name, size);
	return 0;
}

static int save(const char *path, const struct sdo_transfer *t)
{
	FILE *file = fopen(path, "wbe");
	bool written = file && fwrite(t->data, 1, t->size, file) == t->size;

	if (!file || fclose(file) || !written)
		return failure("%s: %s", path, strerror(errno));
	return 0;
}

/* Without a type: a number if the size is a number's, and text if it looks like text. */
static const struct data_type *guess_type(const struct sdo_transfer *t)
{
	size_t len = strnlen((const char *)t->data, t->size), printable = 0;

	for (size_t i = 0; i < t->size; i++)
		printable += i < len ? t->data[i] >= ' ' && t->data[i] <= '~' : !t->data[i];
	if (t->index >= CO_DEVICE_NAME && t->index <= CO_SOFTWARE_VERSION)
		return type_by_code(TYPE_STRING);
	if (t->size > SDO_EXPEDITED_MAX && len > SDO_EXPEDITED_MAX && printable == t->size)
		return type_by_code(TYPE_STRING);
	return NULL;
}

static void print_read(json_object *doc)
{
	print_value(doc);
	if (!get(doc, "type") && get(doc, "value"))
		printf(" (0x%0*llx)", 2 * (int)get_uint(doc, "size"), get_uint(doc, "value"));
	putchar('\n');
}

static int report(const struct sdo_job *job)
{
	const struct sdo_transfer *t = &job->transfer;
	bool shown = !t->write && !job->output;
	json_object *doc = json_object_new_object();

	put_uint(doc, "node", t->node);
	put_uint(doc, "index", t->index);
	put_uint(doc, "subindex", t->sub);
	put_uint(doc, "size", t->size);
	if (shown) {
		const struct data_type *type = job->type ?: guess_type(t);

		if (type)
			put_string(doc, "type", type->name);
		else
			put_null(doc, "type");
		put_value(doc, type, t->data, t->size);
	}
	return conclude(job->output ? save(job->output, t) : 0, doc,
			shown ? print_read : NULL);
}

static int can_sdo(int argc, char **argv)
{
	struct sdo_job job = {};
	const struct option_spec options[] = {
		{ "--block", &job.transfer.block, NULL, NULL },
		{ "--output", NULL, take_text, &job.output },
		TIMEOUT_OPTION(&job.bus),
		{}
	};
	int status = take_options(options, &argc, argv, 4, 6) ?: parse_transfer(&job, argc, argv) ?:
		     bus_open(&job.bus, argv[0]) ?: client_close(&job.bus, transfer(&job)) ?:
		     report(&job);

	free(job.transfer.data);
	return status;
}

static int can_nmt(int argc, char **argv)
{
	static const char *const words[] = { "start", "stop", "preop", "reset", "reset-comm" };
	static const enum nmt_command commands[] = {
		NMT_START, NMT_STOP, NMT_ENTER_PREOP, NMT_RESET_NODE, NMT_RESET_COMMUNICATION,
	};
	unsigned int node = 0, word;
	struct client bus = {};
	bool no_wait = false;
	const struct option_spec options[] = {
		{ "--no-wait", &no_wait, NULL, NULL }, TIMEOUT_OPTION(&bus), {}
	};
	json_object *doc;
	int status;

	if (take_options(options, &argc, argv, 3, 3) ||
	    (strcmp(argv[1], "all") != 0 && parse_node(argv[1], &node, &cause)) ||
	    parse_word("the command", argv[2], words, ARRAY_SIZE(words), &word, &cause))
		return -1;
	status = bus_open(&bus, argv[0]) ?:
		 client_close(&bus, no_wait ? client_nmt(&bus, node, commands[word]) :
					      nmt_command(&bus, node, commands[word]));
	doc = json_object_new_object();
	put_uint(doc, "node", node);
	put_string(doc, "command", words[word]);
	return conclude(status, doc, NULL);
}

static const struct command sdo_commands[] = {
	{
		.name = "can sdo",
		.usage = "DEV NODE read INDEX[:SUB] [TYPE] [OPTION]...\n"
			 "DEV NODE write INDEX[:SUB] TYPE VALUE [OPTION]...",
		.summary = "Read or write an object of a CANopen node",
		.help = "INDEX is in hex, like 0x1018. TYPE is u8 to u64, i8 to i64, bool, f32,\n"
			"f64, string or hex. To write a file, give 'file' and its path.\n\n"
			"  --block              use block transfer if the node has it\n"
			"  --output FILE        save the bytes that were read\n"
			TIMEOUT_HELP,
		.min_args = 4, .max_args = ANY_ARGS, .run = can_sdo,
	}, {
		.name = "can nmt",
		.usage = "DEV NODE|all start|stop|preop|reset|reset-comm [OPTION]...",
		.summary = "Send an NMT command",
		.help = "It repeats the command until the node tells its new state. With all,\n"
			"that covers the nodes whose heartbeat is heard.\n\n"
			"  --no-wait            return once the frame is on the wire\n"
			TIMEOUT_HELP,
		.min_args = 3, .max_args = ANY_ARGS, .run = can_nmt,
	},
};

COMMAND_FAMILY(sdo_commands, 61)
