// SPDX-License-Identifier: GPL-2.0
/* Handing a caller's requests to the operations that have been offered. */
#include <assert.h>
#include <errno.h>
#include <poll.h>
#include <string.h>

#include "service.h"

void service_offer(struct service *service, const struct service_op *ops, void *context)
{
	assert(service->count < SERVICE_OFFERS_MAX && !service->door);
	service->offers[service->count++] = (struct service_offer){ ops, context };
}

int service_send(struct service_call *call, json_object *head, const void *data, size_t size)
{
	return ringbus_message_send(&call->link, RINGBUS_MESSAGE_PART, head, data, size) ? -1 : 0;
}

bool service_call_ended(struct service_call *call)
{
	return poll(&(struct pollfd){ .fd = call->link.fd, .events = POLLRDHUP }, 1, 0) > 0;
}

static int run_ops(const struct service *service, struct service_call *call, bool may_act,
		   struct error *err)
{
	const char *name = ringbus_message_text(call->request, "op");
	bool known = false;

	for (const struct service_offer *o = service->offers; o < service->offers + service->count;
	     o++) {
		for (const struct service_op *op = o->ops; op->name; op++) {
			if (strcmp(op->name, name) != 0)
				continue;
			if (op->acts && !may_act)
				return fail_with(err, "this takes the permission to write to "
						 "/dev/ringbus on the master");
			if (op->run(o->context, call, err))
				return -1;
			known = true;
		}
	}
	return known ? 0 : fail_with(err, "the station does not offer '%.40s'", name);
}

static int refuse(struct ringbus_call *link, const char *text)
{
	json_object *head = checked(json_object_new_object());

	json_object_object_add(head, "text", json_object_new_string(text));
	return ringbus_message_send(link, RINGBUS_MESSAGE_REFUSAL, head, NULL, 0);
}

static int answer(const struct service *service, struct service_call *call, bool may_act)
{
	struct error err = {};
	int result;

	call->request = call->link.head;
	call->data = call->link.data;
	call->size = call->link.size;
	call->reply = checked(json_object_new_object());
	if (run_ops(service, call, may_act, &err)) {
		json_object_put(call->reply);
		return refuse(&call->link, err.text);
	}
	result = ringbus_message_send(&call->link, RINGBUS_MESSAGE_REPLY, call->reply, NULL, 0);
	return result == -EMSGSIZE ? refuse(&call->link, call->link.message) : result;
}

void service_serve(const struct service *service, int fd, bool may_act)
{
	struct service_call call;
	int kind;

	ringbus_call_adopt(&call.link, fd);
	do
		kind = ringbus_message_receive(&call.link, -1);
	while (kind == RINGBUS_MESSAGE_REQUEST && !answer(service, &call, may_act));
	if (kind == -EPROTO || kind == -EMSGSIZE)
		refuse(&call.link, call.link.message);
	call.link.fd = -1;
	ringbus_call_close(&call.link);
}
