// SPDX-License-Identifier: GPL-2.0
/* ringctl can monitor --log */
#include <stdio.h>

#include "canopen/file/canlog.h"
#include "log.h"
#include "ringctl/ringctl.h"
#include "values.h"
#include "watch.h"

static const char *const kind_names[] = {
	[MESSAGE_OTHER] = "other",
	[MESSAGE_ERROR] = "error",
	[MESSAGE_NMT] = "nmt",
	[MESSAGE_SYNC] = "sync",
	[MESSAGE_TIME] = "time",
	[MESSAGE_EMCY] = "emcy",
	[MESSAGE_PDO] = "pdo",
	[MESSAGE_SDO_REQUEST] = "sdo-request",
	[MESSAGE_SDO_REPLY] = "sdo-reply",
	[MESSAGE_HEARTBEAT] = "heartbeat",
	[MESSAGE_GUARD] = "guard",
};

static void print_message(json_object *doc)
{
	json_object *values = get(doc, "values");

	if (get(doc, "time_ns"))
		printf("%11.6f  ", get_uint(doc, "time_ns") / 1e9);
	if (get(doc, "consumers"))
		print_link(doc);
	else
		printf("%s  %s", cob_id_text(doc).s, get_string(doc, "kind"));
	if (get(doc, "node") && !get(doc, "consumers"))
		printf(" node %llu", get_uint(doc, "node"));
	if (get(doc, "action"))
		printf(" %s", get_string(doc, "action"));
	for (size_t i = 0; i < list_len(values); i++) {
		fputs(i ? ", " : "  ", stdout);
		print_object(list_at(values, i));
		if (json_object_object_get_ex(list_at(values, i), "value", NULL)) {
			fputs(" = ", stdout);
			print_value(list_at(values, i));
		}
	}
	if (get(doc, "error"))
		printf(": %s (0x%08llx)", get_string(doc, "error"), get_uint(doc, "abort_code"));
	else if (get(doc, "error_code"))
		printf(" code 0x%04llx register 0x%02llx", get_uint(doc, "error_code"),
		       get_uint(doc, "error_register"));
	else if (!list_len(values) && *get_string(doc, "data"))
		printf("  %s", get_string(doc, "data"));
	putchar('\n');
}

static void put_details(json_object *doc, const struct observer *o, const struct can_frame *frame,
			const struct message *message)
{
	const struct pdo *pdo = pdo_table_find(&o->table, message->pdo);

	if (message->kind == MESSAGE_PDO && pdo && !message->action) {
		put_link(doc, &o->table, pdo);
		put_mapped(doc, "values", &pdo->mapping, o->files[message->node], frame);
	} else if (message->kind == MESSAGE_EMCY) {
		put_uint(doc, "error_code", le_get(frame->data, 2));
		put_uint(doc, "error_register", frame->data[2]);
	} else if (message->has_object) {
		json_object *item = push_object(put_array(doc, "values"));
		const struct data_type *type = put_object_name(item, o->files[message->node],
							       message->index, message->sub);

		if (message->value_size)
			put_value(item, type, frame->data + 4, message->value_size);
	}
	if (message->abort) {
		put_uint(doc, "abort_code", message->abort);
		put_string(doc, "error", sdo_abort_text(message->abort));
	}
}

static void show_frame(const struct observer *o, const struct log_frame *entry,
		       const struct message *message)
{
	json_object *doc = json_object_new_object();

	put_uint(doc, "line", entry->line);
	put_optional(doc, "time_ns", entry->ns == CANLOG_NO_TIME ? -1 : (int64_t)entry->ns);
	put_cob_id(doc, entry->frame.can_id);
	put_bool(doc, "remote", entry->frame.can_id & CAN_RTR_FLAG);
	put_hex(doc, "data", entry->frame.data, entry->frame.len);
	put_string(doc, "kind", kind_names[message->kind]);
	put_optional(doc, "node", message->node ? (int64_t)message->node : -1);
	if (message->action)
		put_string(doc, "action", message->action);
	put_details(doc, o, &entry->frame, message);
	output(doc, print_message);
}

static void show_summary(const struct observer *o, size_t frames, uint64_t end_ns)
{
	json_object *doc = json_object_new_object(), *links = put_array(doc, "links");
	const struct pdo *pdo;

	put_uint(doc, "frames", frames);
	pdo_table_for_each(&o->table, pdo) {
		canid_t id = pdo_id(pdo);

		if (pdo == pdo_table_first_user(&o->table, id) && observer_track(o, id))
			put_watched(push_object(links), o, pdo, end_ns);
	}
	output(doc, print_watched);
}

struct player {
	struct observer *observer;
	bool summary;
	size_t frames;
	uint64_t now_ns;
};

static void take_frame(void *context, const struct log_frame *entry)
{
	struct player *p = context;
	struct message message;

	p->frames++;
	if (entry->ns != CANLOG_NO_TIME)
		p->now_ns = entry->ns;
	observer_feed(p->observer, &entry->frame, p->now_ns == CO_NEVER ? 0 : p->now_ns, &message);
	if (!p->summary)
		show_frame(p->observer, entry, &message);
}

int decode_log(struct observer *o, const char *path, const char *dev, bool summary)
{
	struct player player = { o, summary, 0, CO_NEVER };

	for (unsigned int node = 1; node <= CO_MAX_NODE; node++)
		if (o->files[node] && pdo_table_learn_file(&o->table, o->files[node], &cause))
			return -1;
	if (canlog_play(&(struct canlog){ path, dev, take_frame, &player }, &cause))
		return -1;
	if (summary)
		show_summary(o, player.frames, player.now_ns);
	return 0;
}
