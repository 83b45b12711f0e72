// SPDX-License-Identifier: GPL-2.0
#include <string.h>
#include <sys/param.h>

#include "poller.h"

static void collect(struct poll *poll, uint64_t now_ns)
{
	poll->running = false;
	if (poll->transfer.outcome != SDO_DONE) {
		poll->error = sdo_reason(&poll->transfer);
		return;
	}
	poll->error.s[0] = '\0';
	poll->reads++;
	poll->read_ns = now_ns;
	poll->size = poll->transfer.size;
	memcpy(poll->value, poll->buffer, poll->size);
}

/* The most overdue of those whose node is free */
static struct poll *next_poll(struct poller *poller, const struct client *c)
{
	struct poll *next = NULL;

	for (struct poll *poll = poller->polls; poll < poller->polls + poller->count; poll++)
		if (!c->active[poll->transfer.node] && (!next || poll->due_ns < next->due_ns))
			next = poll;
	return next;
}

/* Returns when the next is due. */
static uint64_t start_due(struct poller *poller, struct client *c, uint64_t now_ns)
{
	struct poll *poll;

	for (poll = poller->polls; poll < poller->polls + poller->count; poll++)
		if (poll->running && c->active[poll->transfer.node] != &poll->transfer)
			collect(poll, now_ns);
	while ((poll = next_poll(poller, c)) && poll->due_ns <= now_ns) {
		poll->due_ns += poller->period_ns;
		if (poll->due_ns <= now_ns)
			poll->due_ns = now_ns + poller->period_ns;
		poll->running = true;
		poll->transfer.data = poll->buffer;
		poll->transfer.size = sizeof(poll->buffer);
		client_start(c, &poll->transfer);
	}
	return poll ? poll->due_ns : CO_NEVER;
}

int poller_run(struct poller *poller, struct client *c, uint64_t until_ns)
{
	do {
		uint64_t due_ns = start_due(poller, c, client_now(c));

		if (client_step(c, MIN(due_ns, until_ns)))
			return -1;
	} while (client_now(c) < until_ns && !client_interrupted(c));
	return 0;
}
