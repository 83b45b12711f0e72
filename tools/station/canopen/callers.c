// SPDX-License-Identifier: GPL-2.0
/* The channel's side of the desk: each request is an errand, which its caller waits for. */
#include <string.h>
#include <sys/param.h>
#include <time.h>

#include "master.h"
#include "util/document.h"

#define PIECE_BYTES	(RINGBUS_MESSAGE_MAX / 2)
/* A caller behind a break has given up unheard, and expects no write after that. */
#define WAIT_MAX_S	5

/* Returns whether it is done. The supervisor may keep the lock through several timeouts. */
static bool await_a_second(struct desk *desk, struct errand *errand)
{
	struct timespec until;
	bool done;

	clock_gettime(CLOCK_MONOTONIC, &until);
	until.tv_sec++;
	pthread_mutex_lock(&desk->lock);
	while (!errand->done &&
	       !pthread_cond_clockwait(&desk->progress, &desk->lock, CLOCK_MONOTONIC, &until))
		;
	done = errand->done;
	pthread_mutex_unlock(&desk->lock);
	return done;
}

static int await(struct desk *desk, struct errand *errand, struct service_call *call,
		 struct error *err)
{
	desk_leave(desk, errand);
	for (int seconds = 1; !await_a_second(desk, errand); seconds++)
		if ((errand->kind != ERRAND_SAVE && seconds == WAIT_MAX_S) ||
		    service_call_ended(call) ||
		    service_send(call, json_object_new_object(), NULL, 0))
			break;
	desk_take_back(desk, errand);
	if (!errand->done)
		return fail_with(err, "the station is busy setting its nodes up: try again");
	return errand->result ? fail_with(err, "%s", errand->err.text) : 0;
}

static int send_bytes(struct service_call *call, const void *data, size_t size, struct error *err)
{
	for (size_t at = 0; at < size; at += PIECE_BYTES)
		if (service_send(call, json_object_new_object(), (const char *)data + at,
				 MIN(size - at, PIECE_BYTES)))
			return fail_with(err, "%s", call->link.message);
	return 0;
}

static int answer(struct service_call *call, const struct node_setup *node, const struct errand *e,
		  struct error *err)
{
	if (e->kind == ERRAND_SAVE) {
		put_string(call->reply, "notes", e->notes);
		return send_bytes(call, e->dcf, strlen(e->dcf), err);
	}
	put_uint(call->reply, "index", e->object->index);
	put_uint(call->reply, "subindex", e->object->sub);
	put_uint(call->reply, "type", e->object->type->code);
	put_line(call->reply, "name",
		 node_setup_name(node, MAP_ENTRY(e->object->index, e->object->sub, 0)));
	return send_bytes(call, e->value.data, e->value.size, err);
}

/* A node of another bus is left to that one's master. */
static int run(struct can_master *master, enum errand_kind kind, struct service_call *call,
	       struct error *err)
{
	uint64_t id = get_uint(call->request, "node") - master->node_offset;
	const struct node_setup *node = id <= CO_MAX_NODE ? bus_setup_node(&master->bus, id) : NULL;
	struct errand errand = {
		.kind = kind, .node = id, .key = ringbus_message_text(call->request, "key"),
		.text = ringbus_message_text(call->request, "value"),
	};
	int result;

	if (!node)
		return 0;
	result = await(&master->desk, &errand, call, err) ?: answer(call, node, &errand, err);
	errand_free(&errand);
	return result;
}

static int get_parameter(void *master, struct service_call *call, struct error *err)
{
	return run(master, ERRAND_GET, call, err);
}

static int set_parameter(void *master, struct service_call *call, struct error *err)
{
	return run(master, ERRAND_SET, call, err);
}

static int save_parameters(void *master, struct service_call *call, struct error *err)
{
	return run(master, ERRAND_SAVE, call, err);
}

void errands_offer(struct can_master *master)
{
	static const struct service_op ops[] = {
		{ "param-get", false, get_parameter }, { "param-set", true, set_parameter },
		{ "param-save", false, save_parameters }, {}
	};

	service_offer(&master->source.station->service, ops, master);
}
