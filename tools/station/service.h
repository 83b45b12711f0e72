/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A slave's end of the channel to the master's programs. Each caller has a thread of ordinary
 * priority, on which the operations run and may block.
 */
#ifndef STATION_SERVICE_H
#define STATION_SERVICE_H

#include <pthread.h>
#include <stdatomic.h>

#include "libringbus/call.h"
#include "util/error.h"

#define SERVICE_OFFERS_MAX 32

/**
 * struct service_call - a request that is being answered
 * @request: from the caller, so any member may be absent or of another type
 * @data: its bytes
 * @size: of those
 * @reply: an object, for the operations to add to
 * @link: the connection
 */
struct service_call {
	json_object *request;
	const void *data;
	size_t size;
	json_object *reply;
	struct ringbus_call link;
};

/**
 * struct service_op - all that have a request's name run in order, until one fails
 * @name: the request's "op"; NULL ends a list
 * @acts: it is only for callers that may write to the ring
 * @run: the text of its failure goes to the caller
 */
struct service_op {
	const char *name;
	bool acts;
	int (*run)(void *context, struct service_call *call, struct error *err);
};

struct service_offer {
	const struct service_op *ops;
	void *context;
};

/**
 * struct service - start with zeros
 * @count: of @offers
 * @offers: constant while it is served
 * @door: where callers come in; NULL unless it is started
 */
struct service {
	size_t count;
	struct service_offer offers[SERVICE_OFFERS_MAX];
	struct door *door;
};

void service_offer(struct service *service, const struct service_op *ops, void *context);
/* On a kernel without IPv6 this only warns. */
int service_start(struct service *service, const char *ring, struct error *err);
/* Ends all calls, waits for their operations, and forgets the offers. */
void service_stop(struct service *service);

/* Answer one caller until it goes. @fd stays open. */
void service_serve(const struct service *service, int fd, bool may_act);

/* A part ahead of the reply; this frees @head. It fails if the caller has gone. */
int service_send(struct service_call *call, json_object *head, const void *data, size_t size);
/* The caller has gone, or the service stops. An operation that waits has to ask. */
bool service_call_ended(struct service_call *call);

#endif
