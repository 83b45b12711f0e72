/* SPDX-License-Identifier: GPL-2.0 */
/* Reading chosen objects over and over, with one request to a node at a time. */
#ifndef CANOPEN_POLLER_H
#define CANOPEN_POLLER_H

#include "client.h"

#define POLLER_MAX	256
#define POLL_MAX_BYTES	256

/**
 * struct poll - one object
 * @transfer: the read in progress; its node, index and subindex say which
 * @reads: how many have succeeded
 * @read_ns: when the last of those ended
 * @size: of @value
 * @value: what it gave
 * @error: why the latest failed, or empty
 */
struct poll {
	struct sdo_transfer transfer;
	uint64_t reads;
	uint64_t read_ns;
	size_t size;
	uint8_t value[POLL_MAX_BYTES];
	struct sdo_reason error;
	/* private: */
	bool running;
	uint64_t due_ns;
	uint8_t buffer[POLL_MAX_BYTES];
};

/**
 * struct poller - start with zeros
 * @period_ns: between two reads of an object; they take longer if the bus has no room
 * @count: of @polls
 * @polls: the objects
 */
struct poller {
	uint64_t period_ns;
	size_t count;
	struct poll polls[POLLER_MAX];
};

/* Keep polling, and the client listening, until @until_ns or an interrupt. */
int poller_run(struct poller *poller, struct client *c, uint64_t until_ns);

#endif
