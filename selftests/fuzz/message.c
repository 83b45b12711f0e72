// SPDX-License-Identifier: GPL-2.0
/* Any bytes from a caller to a station, and from a station to its caller. */
#include <sys/socket.h>
#include <unistd.h>

#include "fuzz.h"
#include "station/service.h"

static int echo(void *context __maybe_unused, struct service_call *call,
		struct error *err __maybe_unused)
{
	assert(call->size <= RINGBUS_MESSAGE_MAX);
	return service_send(call, json_object_get(call->request), call->data, call->size);
}

static int act(void *context __maybe_unused, struct service_call *call __maybe_unused,
	       struct error *err __maybe_unused)
{
	abort();
}

/* An end that gets @data and then nothing more, and on which nothing waits. */
static void feed(int ends[2], const uint8_t *data, size_t size)
{
	int failed = socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, ends) ||
		     send(ends[0], data, size, 0) < 0 || shutdown(ends[0], SHUT_WR);

	assert(!failed);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const struct service_op ops[] = { { "", false, echo }, { "a", true, act }, {} };
	struct service service = {};
	struct ringbus_call call;
	int ends[2];

	service_offer(&service, ops, NULL);
	feed(ends, data, size);
	service_serve(&service, ends[1], false);
	close(ends[0]);
	close(ends[1]);

	feed(ends, data, size);
	ringbus_call_adopt(&call, ends[1]);
	while (ringbus_call_receive(&call, 0) >= 0)
		assert(json_object_is_type(call.head, json_type_object) && call.size < size);
	ringbus_call_close(&call);
	close(ends[0]);
	return 0;
}
