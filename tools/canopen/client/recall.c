// SPDX-License-Identifier: GPL-2.0
/*
 * An abort cancels the write if the shaper has it. From any other queue, and from the
 * controller, only a restart removes it. That costs every program on the device its frames,
 * so it is for a bus on which nothing moves anyway.
 */
#include "recall.h"

enum write_state {
	WRITE_QUEUED,
	WRITE_SENT,
	WRITE_GONE,
};

/* A channel keeps its order, so a write that has not come before its abort never will. */
static enum write_state await_echo(struct client *c, const struct can_frame *abort,
				   uint64_t wait_ns)
{
	uint64_t until_ns = client_now(c) + wait_ns;
	struct error ignored = {};
	struct can_frame frame;
	enum port_event event;

	do {
		event = c->port->receive(c->port, &frame, until_ns, &ignored);
		if (event == PORT_ECHO && port_is_echo_of(&frame, &c->queued_write))
			return WRITE_SENT;
		if (event == PORT_ECHO && port_is_echo_of(&frame, abort))
			return WRITE_GONE;
		if (event > PORT_NOTHING)
			c->moved_ns = client_now(c);
	} while (event != PORT_FAILED && client_now(c) < until_ns);
	return WRITE_QUEUED;
}

static enum write_state restart(struct client *c, const struct can_frame *abort, struct error *why)
{
	if (!c->port->restart || client_now(c) - c->moved_ns < CLIENT_STALL_NS ||
	    c->port->restart(c->port, why))
		return WRITE_QUEUED;
	/* The bus may have come back just before. */
	return await_echo(c, abort, c->timeout_ns) == WRITE_SENT ? WRITE_SENT : WRITE_GONE;
}

void recall_write(struct client *c)
{
	struct can_frame abort = { .can_id = c->queued_write.can_id, .len = SDO_LEN };
	unsigned int node = abort.can_id - CO_ID_SDO_REQUEST;
	struct error why = { .text = "it is still queued" };
	const char *how = "";
	enum write_state state;

	sdo_put_header(abort.data, SDO_ABORT, c->active[node]->index, c->active[node]->sub,
		       SDO_E_TIMEOUT);
	c->port->send(c->port, &abort, &why);
	state = await_echo(c, &abort, c->timeout_ns);
	if (state == WRITE_QUEUED) {
		state = restart(c, &abort, &why);
		how = " by restarting the controller";
	}
	if (state == WRITE_GONE)
		warn_of(c->err, "the write to node %u was taken back%s", node, how);
	else if (state == WRITE_SENT)
		warn_of(c->err, "the write to node %u left late, and may have landed", node);
	else
		warn_of(c->err, "the write to node %u may yet land, once the bus takes it (%s)",
			node, why.text);
}
