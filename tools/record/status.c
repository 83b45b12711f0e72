// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <stdio.h>

#include "libringbus/call.h"
#include "libringbus/watch.h"
#include "status.h"

#define PATIENCE_MS	1000
#define PATIENCE_CYCLES	50

int station_patience_ms(const struct ringbus *master)
{
	struct ringbus_timing timing;

	ringbus_read_timing(master, &timing);
	return PATIENCE_MS + (int)(PATIENCE_CYCLES * (timing.period_ns / MS_NS));
}

static void fail(struct status_call *status, int result, const char *message)
{
	status->result = result;
	snprintf(status->message, sizeof(status->message), "%.255s", message);
}

static void *ask(void *context)
{
	struct status_call *status = context;
	struct ringbus_call call;
	struct ringbus *master;
	int64_t asked_ns;
	int result = ringbus_watch(&master, status->ring);

	if (result) {
		fail(status, result, result == -EACCES ? NO_ACCESS : strerror(-result));
		return NULL;
	}
	result = ringbus_call_open(&call, master, status->id, station_patience_ms(master));
	asked_ns = master_ns();
	result = result ?: ringbus_call_ask(&call, ringbus_call_request("status"), NULL, 0,
					    station_patience_ms(master));
	status->day_ns = clock_now_ns(CLOCK_REALTIME) - (master_ns() - asked_ns) / 2;
	if (result > 0)
		fail(status, -EPROTO, "the station's answer makes no sense");
	else if (result)
		fail(status, result, call.message);
	else
		status->reply = json_object_get(call.head);
	ringbus_call_close(&call);
	ringbus_close(master);
	return NULL;
}

void status_ask_all(struct status_call *calls, size_t count)
{
	bool started[RINGBUS_ID_MAX] = {};

	for (size_t i = 0; i < count && i < RINGBUS_ID_MAX; i++) {
		int number = thread_start(&calls[i].thread, ask, &calls[i], CALLER_STACK_BYTES);

		started[i] = !number;
		if (number)
			fail(&calls[i], -number, strerror(number));
	}
	for (size_t i = 0; i < RINGBUS_ID_MAX; i++)
		if (started[i])
			pthread_join(calls[i].thread, NULL);
}
