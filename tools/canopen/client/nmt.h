/* SPDX-License-Identifier: GPL-2.0 */
/* NMT has no confirmation: finding out a node's state, and insisting on a new one. */
#ifndef CANOPEN_CLIENT_NMT_H
#define CANOPEN_CLIENT_NMT_H

#include "client.h"

/* A node gets this long to obey. */
#define NMT_SETTLE_NS (20 * CO_MS)
/* It can be deaf for seconds while it writes its flash. */
#define NMT_INSIST_NS (5000 * CO_MS)

/**
 * struct state_source - how a node tells its state
 * @period_ns: of its heartbeat, or of the guarding that someone else does; or 0
 * @may_guard: a guarding request does no harm
 */
struct state_source {
	uint64_t period_ns;
	bool may_guard;
};

int nmt_find_source(struct client *c, unsigned int node, struct state_source *source);
/* Afterwards the client has the node's state, unless the node does not tell it. */
int nmt_await_state(struct client *c, unsigned int node, const struct state_source *source);

enum nmt_command nmt_command_for(enum nmt_state state);
/* The command has been sent. Repeat it until the node tells of @state; fail if it never does. */
int nmt_insist(struct client *c, unsigned int node, const struct state_source *source,
	       enum nmt_state state);

/* Send any command, to node 0 for all, and see it obeyed. Silence is only a warning. */
int nmt_command(struct client *c, unsigned int node, enum nmt_command command);

#endif
