// SPDX-License-Identifier: GPL-2.0
#include <sys/param.h>

#include "nmt.h"

#define LONGEST_LISTEN_NS	(10000 * CO_MS)
#define INSIST_TRIES		3
#define REPEAT_NS		(100 * CO_MS)

/* 0 for an object that the node lacks, and EDS_NONE if it does not answer. */
static int read_time(struct client *c, unsigned int node, uint16_t index, size_t size,
		     int64_t *value)
{
	struct sdo_transfer t = sdo_reading(node, index, 0);
	int status = client_run(c, &t, 1, NULL);

	*value = t.outcome == SDO_DONE ? (int64_t)sdo_number(&t, size) :
		 t.outcome == SDO_SILENT ? EDS_NONE : 0;
	return status;
}

/* A guarding request would arm life guarding, or upset the toggle bit of whoever guards it. */
int nmt_find_source(struct client *c, unsigned int node, struct state_source *source)
{
	int64_t heartbeat_ms, guard_ms = 0, factor = 0;

	if (read_time(c, node, CO_HEARTBEAT_MS, 2, &heartbeat_ms) ||
	    (heartbeat_ms <= 0 && read_time(c, node, CO_GUARD_TIME_MS, 2, &guard_ms)) ||
	    (guard_ms > 0 && read_time(c, node, CO_LIFE_TIME_FACTOR, 1, &factor)))
		return -1;
	source->period_ns = MIN(MAX(MAX(heartbeat_ms, guard_ms), 0) * CO_MS, LONGEST_LISTEN_NS);
	source->may_guard = heartbeat_ms <= 0 && !factor;
	return 0;
}

int nmt_await_state(struct client *c, unsigned int node, const struct state_source *source)
{
	struct can_frame request = guarding_request(node);

	if (source->period_ns && client_listen(c, node, source->period_ns + c->timeout_ns))
		return -1;
	if (c->states[node] || !source->may_guard)
		return 0;
	return client_send(c, &request) ?: client_listen(c, node, c->timeout_ns);
}

enum nmt_command nmt_command_for(enum nmt_state state)
{
	return state == NMT_OPERATIONAL ? NMT_START : state == NMT_STOPPED ? NMT_STOP :
									     NMT_ENTER_PREOP;
}

int nmt_insist(struct client *c, unsigned int node, const struct state_source *source,
	       enum nmt_state state)
{
	uint64_t end_ns = client_now(c) + NMT_INSIST_NS;
	unsigned int boots = c->boots[node];

	for (int tries = 1;; tries++) {
		if (c->states[node] == state)
			return 0;
		/* What it said at once may have been on its way before the command. */
		if (client_listen(c, 0, tries == 1 ? NMT_SETTLE_NS : REPEAT_NS))
			return -1;
		if (c->states[node] != state)
			c->states[node] = NMT_UNKNOWN;
		if (nmt_await_state(c, node, source))
			return -1;
		if (c->states[node] == state)
			return 0;
		if (c->boots[node] != boots)
			return fail_with(c->err, "node %u has rebooted", node);
		if (tries >= INSIST_TRIES && client_now(c) >= end_ns)
			break;
		if (client_nmt(c, node, nmt_command_for(state)))
			return -1;
	}
	if (!c->states[node])
		return fail_with(c->err, "node %u no longer tells its state", node);
	return fail_with(c->err, "node %u stays %s", node, nmt_state_name(c->states[node]));
}

/* A reset is not repeated: the node may only be slow to boot. */
static int await_boot(struct client *c, unsigned int node, unsigned int boots)
{
	uint64_t end_ns = client_now(c) + NMT_INSIST_NS;

	while (c->boots[node] == boots && client_now(c) < end_ns)
		if (client_listen(c, 0, NMT_SETTLE_NS))
			return -1;
	if (c->boots[node] == boots)
		warn_of(c->err, "node %u has sent no boot-up message", node);
	return 0;
}

static int confirm_one(struct client *c, unsigned int node, enum nmt_state state)
{
	struct state_source source = { .period_ns = NMT_SETTLE_NS };

	/* A stopped node serves no SDO, so it can only be listened to. */
	if (client_listen(c, 0, NMT_SETTLE_NS) ||
	    (state != NMT_STOPPED && !c->states[node] && nmt_find_source(c, node, &source)) ||
	    nmt_await_state(c, node, &source))
		return -1;
	if (c->states[node])
		return nmt_insist(c, node, &source, state);
	warn_of(c->err, "node %u does not tell its state, so the command is not confirmed", node);
	return 0;
}

static int confirm_all(struct client *c, enum nmt_state state)
{
	const struct state_source heartbeat = { .period_ns = c->timeout_ns };
	int status = 0;

	if (client_listen(c, 0, c->timeout_ns))
		return -1;
	for (unsigned int node = 1; node <= CO_MAX_NODE; node++)
		if (c->states[node] && c->states[node] != state)
			status |= error_tell(c->err, client_nmt(c, node, nmt_command_for(state)) ?:
						     nmt_insist(c, node, &heartbeat, state));
	return status;
}

int nmt_command(struct client *c, unsigned int node, enum nmt_command command)
{
	enum nmt_state state = command == NMT_START ? NMT_OPERATIONAL :
			       command == NMT_STOP ? NMT_STOPPED : NMT_PREOP;
	unsigned int boots = c->boots[node];

	if (client_nmt(c, node, command))
		return -1;
	if (command == NMT_RESET_NODE || command == NMT_RESET_COMMUNICATION)
		return node ? await_boot(c, node, boots) : 0;
	return node ? confirm_one(c, node, state) : confirm_all(c, state);
}
