/* SPDX-License-Identifier: GPL-2.0 */
/* Asking a ring's stations how they are, all at once. */
#ifndef RECORD_STATUS_H
#define RECORD_STATUS_H

#include "entry.h"
#include "libringbus/ringbus.h"
#include "util/thread.h"

#define NO_ACCESS "this user may not read " RINGBUS_IMAGE_DEVICE

/**
 * struct status_call - set the first two
 * @ring: the master's name
 * @id: the slave
 * @result: 0; -ENOENT if it has no station; or another negative errno
 * @reply: as it came, so nothing in it is believed. The caller frees it.
 * @day_ns: the time of day at which it was made, as nearly as is known
 * @message: why there is none
 * @thread: which asks
 */
struct status_call {
	const char *ring;
	unsigned int id;
	int result;
	json_object *reply;
	int64_t day_ns;
	char message[256];
	pthread_t thread;
};

void status_ask_all(struct status_call *calls, size_t count);

/* For one step of a call */
int station_patience_ms(const struct ringbus *master);
/* Of a thread that calls a station. A 32-bit board has room for 255 of them. */
#define CALLER_STACK_BYTES (256 << 10)

#endif
