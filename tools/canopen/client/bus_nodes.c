// SPDX-License-Identifier: GPL-2.0
#include <sys/param.h>

#include "bus_nodes.h"
#include "scan.h"

/* NMT has no confirmation, so a node gets a moment to obey. */
#define NMT_SETTLE_NS		(20 * CO_MS)
#define LONGEST_LISTEN_NS	(10000 * CO_MS)
#define BORROWED_HEARTBEAT_MS	50

static int read_or_zero(struct master *m, unsigned int node, uint16_t index, size_t size,
			uint64_t *value)
{
	struct sdo_transfer t = sdo_reading(node, index, 0);
	int status = master_run(m, &t, 1, NULL);

	*value = t.outcome == SDO_DONE ? sdo_number(&t, size) : 0;
	return status;
}

static int guard(struct master *m, unsigned int node)
{
	struct can_frame request = { .can_id = CAN_RTR_FLAG | (CO_ID_HEARTBEAT + node), .len = 1 };

	if (m->states[node])
		return 0;
	return master_send(m, &request) ?: master_listen(m, node, m->timeout_ns);
}

/* Switch the heartbeat on until the first has come, and off again whatever happens. */
static int borrow_heartbeat(struct master *m, unsigned int node)
{
	struct sdo_transfer on = sdo_writing(node, CO_HEARTBEAT_MS, 0, 2, BORROWED_HEARTBEAT_MS);
	struct sdo_transfer off = sdo_writing(node, CO_HEARTBEAT_MS, 0, 2, 0);
	int status;

	if (m->states[node])
		return 0;
	m->unstoppable = true;
	status = master_run(m, &on, 1, NULL);
	if (!status && on.outcome != SDO_REFUSED) {
		status = master_listen(m, node, BORROWED_HEARTBEAT_MS * CO_MS + m->timeout_ns) ?:
			 master_run(m, &off, 1, NULL);
		if (!status && off.outcome != SDO_DONE)
			status = fail_with(m->err, "node %u: writing 0x%04x:0 back to 0: %s", node,
					   off.index, sdo_reason(&off).s);
	}
	m->unstoppable = false;
	return status;
}

/* A guarding request would arm life guarding, or upset the toggle bit of whoever guards it. */
static int find_state(struct master *m, unsigned int node)
{
	uint64_t heartbeat_ms, guard_ms, factor, period_ms;

	if (m->states[node])
		return 0;
	if (read_or_zero(m, node, CO_HEARTBEAT_MS, 2, &heartbeat_ms) ||
	    read_or_zero(m, node, CO_GUARD_TIME_MS, 2, &guard_ms) ||
	    read_or_zero(m, node, CO_LIFE_TIME_FACTOR, 1, &factor))
		return -1;
	period_ms = heartbeat_ms ?: guard_ms;
	if (period_ms &&
	    master_listen(m, node, MIN(period_ms * CO_MS, LONGEST_LISTEN_NS) + m->timeout_ns))
		return -1;
	if (heartbeat_ms)
		return 0;
	return (guard_ms && factor ? 0 : guard(m, node)) ?: borrow_heartbeat(m, node);
}

static int enter_preop(struct bus_nodes *r, unsigned int node, enum nmt_state state)
{
	r->boots[node] = r->master->boots[node];
	if (state == NMT_PREOP)
		return 0;
	if (state != NMT_OPERATIONAL && state != NMT_STOPPED) {
		warn_of(r->master->err, "node %u does not tell its NMT state, "
			"so it stays in whichever it has",
			node);
		return 0;
	}
	r->owed[node] = state;
	return master_nmt(r->master, node, NMT_ENTER_PREOP);
}

static int call_again(struct bus_nodes *r, unsigned int node, bool wake)
{
	struct sdo_transfer probe = sdo_reading(node, CO_DEVICE_TYPE, 0);
	struct master *m = r->master;

	if (master_listen(m, node, m->timeout_ns) || (wake && guard(m, node)))
		return -1;
	if (m->states[node] == NMT_STOPPED && !wake)
		return fail_with(m->err, "node %u is stopped and cannot be read: "
				 "try 'ringctl can nmt %s %u preop'",
				 node, m->port->name, node);
	if (m->states[node] == NMT_STOPPED &&
	    (enter_preop(r, node, NMT_STOPPED) || master_listen(m, 0, NMT_SETTLE_NS)))
		return -1;
	probe.probe = true;
	if (master_run(m, &probe, 1, NULL))
		return -1;
	r->answers[node] = probe.outcome != SDO_SILENT;
	if (!r->answers[node])
		return fail_with(m->err, "node %u does not answer: "
				 "'ringctl can scan %s' lists those that do", node, m->port->name);
	return 0;
}

int bus_nodes_find(struct bus_nodes *r, const struct pdo_ref *needed, size_t count, bool wake)
{
	struct master *m = r->master;

	if (scan_presence(m, r->answers))
		return -1;
	for (size_t i = 0; i < count; i++)
		if (!r->answers[needed[i].node] && call_again(r, needed[i].node, wake))
			return -1;
	for (unsigned int node = 1; node <= CO_MAX_NODE; node++)
		if (!r->answers[node] && m->states[node])
			warn_of(m->err,
				"node %u is %s and answers no SDO, so its PDOs are not known", node,
				nmt_state_name(m->states[node]));
	return 0;
}

int bus_nodes_hold(struct bus_nodes *r, const bool *nodes)
{
	struct master *m = r->master;

	for (unsigned int node = 1; node <= CO_MAX_NODE; node++)
		if (nodes[node] && !r->owed[node] && find_state(m, node))
			return -1;
	if (master_interrupted(m))
		return fail_with(m->err, "interrupted");
	for (unsigned int node = 1; node <= CO_MAX_NODE; node++)
		if (nodes[node] && !r->owed[node] && enter_preop(r, node, m->states[node]))
			return -1;
	return master_listen(m, 0, NMT_SETTLE_NS);
}

bool bus_nodes_rebooted(const struct bus_nodes *r, unsigned int node)
{
	return r->boots[node] != r->master->boots[node];
}

int bus_nodes_release(struct bus_nodes *r)
{
	struct master *m = r->master;
	struct error cause = *m->err;
	int status = 0;

	for (unsigned int node = 1; node <= CO_MAX_NODE; node++) {
		enum nmt_state state = r->owed[node];

		r->owed[node] = NMT_UNKNOWN;
		if (state == NMT_OPERATIONAL && bus_nodes_rebooted(r, node)) {
			warn_of(m->err, "node %u has rebooted, so it is not started again", node);
		} else if (state &&
			   master_nmt(m, node, state == NMT_STOPPED ? NMT_STOP : NMT_START)) {
			warn_of(m->err, "node %u could not be made %s again: %s", node,
				nmt_state_name(state), m->err->text);
			status = -1;
		}
	}
	*m->err = cause;
	return status;
}
