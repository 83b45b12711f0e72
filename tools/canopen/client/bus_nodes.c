// SPDX-License-Identifier: GPL-2.0
#include <string.h>

#include "bus_nodes.h"
#include "scan.h"

static int enter_preop(struct bus_nodes *r, unsigned int node, enum nmt_state state)
{
	r->boots[node] = r->client->boots[node];
	if (state == NMT_PREOP)
		return 0;
	if (state != NMT_OPERATIONAL && state != NMT_STOPPED) {
		warn_of(r->client->err, "node %u does not tell its NMT state, "
			"so it stays in whichever it has",
			node);
		return 0;
	}
	r->owed[node] = state;
	return client_nmt(r->client, node, NMT_ENTER_PREOP);
}

static int probe(struct bus_nodes *r, unsigned int node)
{
	struct sdo_transfer t = sdo_reading(node, CO_DEVICE_TYPE, 0);
	int status;

	t.probe = true;
	status = client_run(r->client, &t, 1, NULL);
	r->answers[node] = !status && sdo_was_answered(&t);
	return status;
}

static int call_again(struct bus_nodes *r, unsigned int node, bool wake)
{
	const struct state_source any = { .period_ns = 1, .may_guard = wake };
	struct client *c = r->client;

	if (nmt_await_state(c, node, &any))
		return -1;
	if (c->states[node] == NMT_STOPPED && !wake)
		return fail_with(c->err, "node %u is stopped and cannot be read: "
				 "try 'ringctl can nmt %s %u preop'",
				 node, c->port->name, node);
	if (c->states[node] == NMT_STOPPED &&
	    (enter_preop(r, node, NMT_STOPPED) || nmt_insist(c, node, &any, NMT_PREOP)))
		return -1;
	if (probe(r, node) || r->answers[node])
		return r->answers[node] ? 0 : -1;
	r->absent = node;
	if (c->states[node])
		return fail_with(c->err, "node %u is %s, but serves no SDO", node,
				 nmt_state_name(c->states[node]));
	return fail_with(c->err,
			 "node %u does not answer: 'ringctl can scan %s' lists those that do",
			 node, c->port->name);
}

int bus_nodes_call(struct bus_nodes *r, unsigned int node, bool wake)
{
	return probe(r, node) ?: r->answers[node] ? 0 : call_again(r, node, wake);
}

int bus_nodes_find(struct bus_nodes *r, const struct pdo_ref *needed, size_t count, bool wake)
{
	struct client *c = r->client;

	if (scan_presence(c, r->answers))
		return -1;
	for (size_t i = 0; i < count; i++)
		if (!r->answers[needed[i].node] && call_again(r, needed[i].node, wake))
			return -1;
	for (unsigned int node = 1; node <= CO_MAX_NODE; node++)
		if (!r->answers[node] && c->states[node])
			warn_of(c->err,
				"node %u is %s and answers no SDO, so its PDOs are not known", node,
				nmt_state_name(c->states[node]));
	return 0;
}

int bus_nodes_pause(struct bus_nodes *r, const bool *nodes)
{
	struct client *c = r->client;

	for (unsigned int node = 1; node <= CO_MAX_NODE; node++)
		if (nodes[node] && (nmt_find_source(c, node, &r->sources[node]) ||
				    nmt_await_state(c, node, &r->sources[node])))
			return -1;
	if (client_interrupted(c))
		return fail_with(c->err, "interrupted");
	for (unsigned int node = 1; node <= CO_MAX_NODE; node++)
		if (nodes[node] && !r->owed[node] && enter_preop(r, node, c->states[node]))
			return -1;
	for (unsigned int node = 1; node <= CO_MAX_NODE; node++)
		if (nodes[node] && r->owed[node] &&
		    nmt_insist(c, node, &r->sources[node], NMT_PREOP))
			return -1;
	return 0;
}

bool bus_nodes_rebooted(const struct bus_nodes *r, unsigned int node)
{
	return r->boots[node] != r->client->boots[node];
}

static int give_back(struct bus_nodes *r, unsigned int node, bool confirm)
{
	const struct state_source *source = &r->sources[node];
	enum nmt_state state = r->owed[node];
	struct client *c = r->client;

	if (state == NMT_OPERATIONAL && bus_nodes_rebooted(r, node)) {
		warn_of(c->err, "node %u has rebooted, so it is not started again", node);
		r->owed[node] = NMT_UNKNOWN;
		return 0;
	}
	if (confirm && !source->period_ns && !source->may_guard)
		return 0;
	if (!(confirm ? nmt_insist(c, node, source, state) :
			client_nmt(c, node, nmt_command_for(state))))
		return 0;
	warn_of(c->err, "node %u could not be made %s again: %s", node, nmt_state_name(state),
		c->err->text);
	r->owed[node] = NMT_UNKNOWN;
	return -1;
}

/* All get their command before any is waited for. */
int bus_nodes_release(struct bus_nodes *r)
{
	struct client *c = r->client;
	struct error cause = *c->err;
	int status = 0;

	c->unstoppable = true;
	for (int confirm = 0; confirm < 2; confirm++)
		for (unsigned int node = 1; node <= CO_MAX_NODE; node++)
			status |= r->owed[node] ? give_back(r, node, confirm) : 0;
	memset(r->owed, NMT_UNKNOWN, sizeof(r->owed));
	c->unstoppable = false;
	*c->err = cause;
	return status;
}
