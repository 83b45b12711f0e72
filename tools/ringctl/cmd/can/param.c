// SPDX-License-Identifier: GPL-2.0
/* ringctl param */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "libringbus/call.h"
#include "libringbus/signals.h"
#include "ringctl/cmd/axis/axis.h"
#include "ringctl/ringctl.h"
#include "util/files.h"
#include "values.h"

/* A file's limit, and its values on top */
#define DCF_BYTES_MAX (2 * EDS_MAX_BYTES)

static void print_param(json_object *doc)
{
	print_value(doc);
	putchar('\n');
}

static int report(const struct ringbus_param *param, const char *node, bool shown)
{
	const struct data_type *type = type_by_code(param->type);
	json_object *doc = json_object_new_object();

	put_string(doc, "node", node);
	put_uint(doc, "index", param->index);
	put_uint(doc, "subindex", param->subindex);
	put_line(doc, "name", param->name);
	put_string(doc, "type", type->name);
	put_value(doc, type, (const uint8_t *)param->data, param->size);
	return conclude(0, doc, shown ? print_param : NULL);
}

static int get_or_set(int argc, char **argv)
{
	struct ringbus_param param;
	struct ringbus *bus;
	int err = ringbus_open(&bus, argv[0]);

	if (err)
		return refuse_ring(argv[0], err);
	err = argc > 3 ? ringbus_param_set(bus, argv[1], argv[2], argv[3], &param) :
			 ringbus_param_get(bus, argv[1], argv[2], &param);
	if (err)
		error_set(&cause, "%s", ringbus_error(bus));
	cause.usage = err == -EINVAL;
	ringbus_close(bus);
	return err ? -1 : report(&param, argv[1], argc == 3);
}

/* An earlier file stays until the new one is whole on the disk. */
static int replace_file(const char *path, const char *text, size_t size)
{
	char staged[PATH_MAX + 8];

	snprintf(staged, sizeof(staged), "%s.new", path);
	if (!write_anew(staged, text, size) && !rename(staged, path))
		return 0;
	error_set(&cause, "%s: %s", path, strerror(errno));
	unlink(staged);
	return -1;
}

static void tell_notes(unsigned int id, const char *notes)
{
	for (size_t len; *notes; notes += len + !!notes[len]) {
		len = strcspn(notes, "\n");
		warning("slave %u, %.*s; it is left out", id, (int)len, notes);
	}
}

static int save_node(json_object *doc, struct ringbus *bus, const char *folder, unsigned int id,
		     unsigned int node)
{
	char *text = checked(malloc(DCF_BYTES_MAX)), path[PATH_MAX];
	FILE *bytes = checked(fmemopen(text, DCF_BYTES_MAX, "w"));
	struct ringbus_call call;
	int status;

	snprintf(path, sizeof(path), "%s/%u-%u.dcf", folder, id, node);
	if (ringbus_call_node(&call, bus, id, node, ringbus_call_request("param-save"), bytes))
		status = failure("%u/%u is not saved: %s", id, node, call.message);
	else
		status = replace_file(path, text, ftell(bytes));
	if (!status) {
		json_object *saved = push_object(doc);

		tell_notes(id, ringbus_message_text(call.head, "notes"));
		put_uint(saved, "slave", id);
		put_uint(saved, "node", node);
		put_string(saved, "file", path);
	}
	ringbus_call_close(&call);
	fclose(bytes);
	free(text);
	return status;
}

/* Each of a station's nodes has its state among the signals. */
static int save_slave(json_object *doc, struct ringbus *bus, const char *folder, unsigned int id)
{
	struct ringbus_signal all[RINGBUS_SIGNALS_MAX];
	int count = ringbus_list_signals(bus, id, all, RINGBUS_SIGNALS_MAX), status = 0;

	if (count < 0)
		return failure("slave %u: %s", id, ringbus_error(bus));
	if (!count && ringbus_state(bus, id) != RINGBUS_STATE_OPERATIONAL)
		return failure("slave %u is not operational, so its nodes are not known", id);
	for (const struct ringbus_signal *one = all; one < all + count; one++)
		if (one->index == STATION_INDEX && one->subindex == STATION_STATE &&
		    one->flags & RINGBUS_PDO_FEEDBACK && RINGBUS_SIGNAL_NODE(one))
			status |= error_tell(&cause, save_node(doc, bus, folder, id,
							       RINGBUS_SIGNAL_NODE(one)));
	return status;
}

static int save_ring(json_object *doc, struct ringbus *bus, const char *ring, const char *folder)
{
	unsigned int ids[RINGBUS_ID_MAX];
	int count = ringbus_slaves(bus, ids, ARRAY_SIZE(ids)), status = 0;

	if (count < 0)
		return failure("%s: %s", ring, ringbus_error(bus));
	if (ringbus_state(bus, RINGBUS_SELF) != RINGBUS_STATE_RUNNING)
		return failure("%s is stopped: start it to reach a station", ring);
	if (mkdir(folder, 0777) && errno != EEXIST)
		return failure("%s: %s", folder, strerror(errno));
	for (int i = 0; i < count; i++)
		status |= error_tell(&cause, save_slave(doc, bus, folder, ids[i]));
	if (!status && !list_len(doc))
		return failure("no slave of %s has a station with CANopen nodes", ring);
	return status;
}

static void print_saved(json_object *doc)
{
	for (size_t i = 0; i < list_len(doc); i++)
		puts(get_string(list_at(doc, i), "file"));
}

static int save(int argc __maybe_unused, char **argv)
{
	struct ringbus *bus;
	json_object *doc;
	int status = ringbus_open(&bus, argv[0]);

	if (status)
		return refuse_ring(argv[0], status);
	doc = json_object_new_array();
	status = save_ring(doc, bus, argv[0], argv[1]);
	ringbus_close(bus);
	conclude(list_len(doc) ? 0 : status, doc, print_saved);
	return status;
}

#define KEY_HELP "KEY is a name from the node's file, or an object like 0x6099:1.\n"

static const struct command param_commands[] = {
	{ "param get", "RING SLAVE/NODE KEY", "Read a parameter of a station's node", KEY_HELP,
	  3, 3, get_or_set },
	{ "param set", "RING SLAVE/NODE KEY VALUE", "Change one, while the machine runs",
	  KEY_HELP "The file gives its type and limits. The node has it until its station ends:\n"
	  "'param save' makes a file that keeps it.\n", 4, 4, get_or_set },
	{ "param save", "RING FOLDER", "Write a DCF with each node's parameters",
	  "Each is FOLDER/SLAVE-NODE.dcf. Give it to the station in place of the node's file,\n"
	  "and a drive that replaces this one gets its values.\n", 2, 2, save },
};

COMMAND_FAMILY(param_commands, 23)
