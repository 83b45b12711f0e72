// SPDX-License-Identifier: GPL-2.0
/*
 * An abort cancels the write if the shaper holds it. From any other queue, and from the
 * controller, only a restart removes it. That costs every program on the device its frames,
 * so it is for a bus on which nothing moves anyway.
 */
#include "recall.h"

enum fate {
	FATE_HELD,
	FATE_SENT,
	FATE_GONE,
};

/* A channel keeps its order, so a write that has not come before its abort never will. */
static enum fate await_echo(struct master *m, const struct can_frame *abort, uint64_t wait_ns)
{
	uint64_t until_ns = master_now(m) + wait_ns;
	struct error ignored = {};
	struct can_frame frame;
	enum port_event event;

	do {
		event = m->port->receive(m->port, &frame, until_ns, &ignored);
		if (event == PORT_ECHO && port_is_echo_of(&frame, &m->held_write))
			return FATE_SENT;
		if (event == PORT_ECHO && port_is_echo_of(&frame, abort))
			return FATE_GONE;
		if (event > PORT_NOTHING)
			m->moved_ns = master_now(m);
	} while (event != PORT_FAILED && master_now(m) < until_ns);
	return FATE_HELD;
}

static enum fate restart(struct master *m, const struct can_frame *abort, struct error *why)
{
	if (!m->port->restart || master_now(m) - m->moved_ns < MASTER_STALL_NS ||
	    m->port->restart(m->port, why))
		return FATE_HELD;
	/* The bus may have come back just before. */
	return await_echo(m, abort, m->timeout_ns) == FATE_SENT ? FATE_SENT : FATE_GONE;
}

void recall_write(struct master *m)
{
	struct can_frame abort = { .can_id = m->held_write.can_id, .len = SDO_LEN };
	unsigned int node = abort.can_id - CO_ID_SDO_REQUEST;
	struct error why = { .text = "it is still queued" };
	const char *how = "";
	enum fate fate;

	sdo_put_header(abort.data, SDO_ABORT, m->active[node]->index, m->active[node]->sub,
		       SDO_E_TIMEOUT);
	m->port->send(m->port, &abort, &why);
	fate = await_echo(m, &abort, m->timeout_ns);
	if (fate == FATE_HELD) {
		fate = restart(m, &abort, &why);
		how = " by restarting the controller";
	}
	if (fate == FATE_GONE)
		warn_of(m->err, "the write to node %u was taken back%s", node, how);
	else if (fate == FATE_SENT)
		warn_of(m->err, "the write to node %u left late, and may have landed", node);
	else
		warn_of(m->err, "the write to node %u may yet land, once the bus takes it (%s)",
			node, why.text);
}
