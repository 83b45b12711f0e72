// SPDX-License-Identifier: GPL-2.0
#include <sys/param.h>

#include "client.h"
#include "recall.h"
#include "util/waiting.h"

/* A node that drops a request which follows its reply too closely gets ever longer pauses. */
#define PAUSE_FIRST_NS	(3 * CO_MS)
#define PAUSE_MAX_NS	(100 * CO_MS)

int client_open(struct client *c, const char *dev, struct error *err)
{
	c->max_pdo = c->max_pdo ?: PDO_MAX;
	c->timeout_ns = c->timeout_ns ?: CLIENT_TIMEOUT_NS;
	c->err = err;
	c->stop = &interrupted;
	c->port = socket_open(dev, true, err);
	return c->port ? 0 : -1;
}

int client_close(struct client *c, int result)
{
	socket_close(c->port);
	c->port = NULL;
	return result;
}

void client_start(struct client *c, struct sdo_transfer *t)
{
	sdo_client_start(t);
	c->active[t->node] = t;
	c->servers[t->node].repeated_ns = 0;
}

static void begin_tx(struct client *c, const struct can_frame *frame, unsigned int node)
{
	c->tx = *frame;
	c->tx_node = node;
	c->tx_state = TX_REFUSED;
	c->tx_since_ns = client_now(c);
}

static uint64_t ready_ns(const struct client *c, unsigned int node)
{
	return c->servers[node].replied_ns + c->servers[node].pause_ns;
}

/* Nodes take turns, but a transfer under way goes first: its server has a timeout too. */
static void pick_frame(struct client *c)
{
	struct can_frame frame = { .len = SDO_LEN };
	struct sdo_transfer *next = NULL;
	uint64_t now = client_now(c);

	for (unsigned int i = 1; i <= CO_NODES; i++) {
		struct sdo_transfer *t = c->active[(c->tx_node + i) % CO_NODES];

		if (t && sdo_client_has_frame(t) && now >= ready_ns(c, t->node) &&
		    (!next || (next->phase == SDO_INITIATING && t->phase != SDO_INITIATING)))
			next = t;
	}
	if (!next)
		return;
	frame.can_id = CO_ID_SDO_REQUEST + next->node;
	sdo_client_take_frame(next, frame.data);
	begin_tx(c, &frame, next->node);
}

/* Whether the node's transfer has nothing left to put on the wire */
static bool has_spoken(const struct client *c, unsigned int node)
{
	return c->active[node] && !sdo_client_has_frame(c->active[node]) &&
	       (c->tx_state == TX_IDLE || c->tx_node != node);
}

static void restart_timeout(struct client *c, unsigned int node, uint64_t now)
{
	if (c->active[node])
		c->deadline_ns[node] = now + (c->active[node]->timeout_ns ?: c->timeout_ns);
}

static void overhear(struct client *c, const struct can_frame *frame, uint64_t now)
{
	unsigned int node = co_node_of(frame->can_id, CO_ID_HEARTBEAT);

	if (frame->can_id <= CAN_SFF_MASK)
		c->heard[frame->can_id] = true;
	if (co_node_of(frame->can_id, CO_ID_SDO_REQUEST))
		c->servers[frame->can_id - CO_ID_SDO_REQUEST].contested_ns = now + c->timeout_ns;
	if (node && frame->len) {
		c->states[node] = frame->data[0] & ~NMT_TOGGLE;
		c->boots[node] += !frame->data[0];
	}
	if (frame->can_id == CO_ID_SYNC) {
		if (!c->syncs++)
			c->first_sync_ns = now;
		c->last_sync_ns = now;
	}
}

/* An NMT command, from whomever, outdates what its nodes have said. */
static void forget_states(struct client *c, const struct can_frame *frame)
{
	if (frame->can_id != CO_ID_NMT || frame->len != 2)
		return;
	for (unsigned int node = 1; node <= CO_MAX_NODE; node++)
		if (!frame->data[1] || frame->data[1] == node)
			c->states[node] = NMT_UNKNOWN;
}

/* Some controllers report a reply before the echo of its request. */
static void take_frame(struct client *c, const struct can_frame *frame, uint64_t now)
{
	unsigned int node = co_node_of(frame->can_id, CO_ID_SDO_REPLY);
	bool unsent = c->tx_state == TX_REFUSED && c->tx_node == node;
	struct server_habits *server = &c->servers[node];

	overhear(c, frame, now);
	server->replied_ns = now;
	if (!c->active[node] || unsent)
		return;
	c->active[node]->contested = now < server->contested_ns;
	if (!sdo_client_receive(c->active[node], frame->data, frame->len))
		return;
	restart_timeout(c, node, now);
	server->pause_ns = server->repeated_ns ?: server->pause_ns;
	server->repeated_ns = 0;
}

static void take_echo(struct client *c, const struct can_frame *frame, uint64_t now)
{
	bool awaited = c->tx_state == TX_QUEUED && port_is_echo_of(frame, &c->tx);

	/* An abort may leave in the write's place. */
	if (awaited ? frame->can_id == c->queued_write.can_id :
		      port_is_echo_of(frame, &c->queued_write))
		c->queued_write.len = 0;
	if (!awaited)
		return;
	c->tx_state = TX_IDLE;
	restart_timeout(c, c->tx_node, now);
}

static void time_out(struct client *c, unsigned int node, uint64_t now)
{
	struct sdo_transfer *t = c->active[node];
	struct server_habits *server = &c->servers[node];
	uint64_t asked_ns = c->deadline_ns[node] - (t->timeout_ns ?: c->timeout_ns);
	bool hasty = server->replied_ns && server->replied_ns <= asked_ns &&
		     asked_ns - server->replied_ns < PAUSE_MAX_NS;

	server->contested_ns = now + c->timeout_ns;
	if (hasty && !server->mute && !server->repeated_ns && sdo_client_repeat(t))
		server->repeated_ns = MIN(MAX(3 * server->pause_ns, PAUSE_FIRST_NS), PAUSE_MAX_NS);
	else
		sdo_client_time_out(t);
}

/* Only with nothing left to read, so that a slow reader never mistakes a reply for silence. */
static int expire(struct client *c, uint64_t now)
{
	for (unsigned int node = 1; node <= CO_MAX_NODE; node++)
		if (has_spoken(c, node) && !c->active[node]->outcome && now >= c->deadline_ns[node])
			time_out(c, node, now);
	if (c->tx_state == TX_IDLE || now < c->tx_since_ns + CLIENT_STALL_NS)
		return 0;
	c->unacknowledged = true;
	if (c->queued_write.len)
		recall_write(c);
	return fail_with(c->err, "%s: a frame has not reached the wire in %llu s: %s",
			 c->port->name, CLIENT_STALL_NS / CO_MS / 1000,
			 "check the cable, the bit rate and that another node is there");
}

static uint64_t next_wake(const struct client *c, uint64_t until_ns)
{
	for (unsigned int node = 1; node <= CO_MAX_NODE; node++) {
		if (has_spoken(c, node))
			until_ns = MIN(until_ns, c->deadline_ns[node]);
		else if (c->active[node] && c->tx_state == TX_IDLE)
			until_ns = MIN(until_ns, ready_ns(c, node));
	}
	if (c->tx_state == TX_REFUSED)
		return MIN(until_ns, client_now(c) + PORT_RETRY_NS);
	if (c->tx_state == TX_QUEUED)
		return MIN(until_ns, c->tx_since_ns + CLIENT_STALL_NS);
	return until_ns;
}

/* Whether the frame in hand is part of a write */
static bool is_writing(const struct client *c)
{
	const struct sdo_transfer *t = c->active[c->tx_node];

	return c->tx_state != TX_IDLE && t && t->write && c->tx.data[0] != SDO_ABORT;
}

static int exchange(struct client *c, uint64_t until_ns)
{
	struct can_frame frame;
	enum port_event event;
	uint64_t now;

	if (c->tx_state == TX_IDLE)
		pick_frame(c);
	if (c->tx_state == TX_REFUSED) {
		int sent = c->port->send(c->port, &c->tx, c->err);

		if (sent < 0)
			return -1;
		c->tx_state = sent ? TX_QUEUED : TX_REFUSED;
		if (sent && is_writing(c))
			c->queued_write = c->tx;
	}

	until_ns = next_wake(c, until_ns);
	event = c->port->receive(c->port, &frame, until_ns, c->err);
	now = client_now(c);
	if (event == PORT_FAILED)
		return -1;
	if (event == PORT_NOTHING)
		return expire(c, MIN(now, until_ns));
	c->moved_ns = now;
	if (event == PORT_ECHO)
		take_echo(c, &frame, now);
	else
		take_frame(c, &frame, now);
	forget_states(c, &frame);
	if (c->tap)
		c->tap(c->context, &frame, now);
	return 0;
}

int client_step(struct client *c, uint64_t until_ns)
{
	int status = exchange(c, until_ns);

	if (status)
		c->tx_state = TX_IDLE;
	for (unsigned int node = 1; node <= CO_MAX_NODE; node++) {
		if (status || (has_spoken(c, node) && c->active[node]->outcome)) {
			c->active[node] = NULL;
			if (c->queued_write.can_id == CO_ID_SDO_REQUEST + node)
				c->queued_write.len = 0;
		}
	}
	return status;
}

static bool must_stop(const struct client *c)
{
	return client_interrupted(c) && !c->unstoppable;
}

/* Tell the servers that are in mid-transfer, so that they do not wait for us. */
static int break_off(struct client *c)
{
	/* Its abort must not wait for a write that it could still cancel. */
	if (is_writing(c) && !c->active[c->tx_node]->outcome)
		c->tx_state = TX_IDLE;
	for (unsigned int node = 1; node <= CO_MAX_NODE; node++)
		if (c->active[node] && !c->active[node]->outcome)
			sdo_client_abort(c->active[node], SDO_E_GENERAL);
	for (unsigned int node = 1; node <= CO_MAX_NODE; node++)
		while (c->active[node])
			client_step(c, has_spoken(c, node) ? 0 : CO_NEVER);
	return fail_with(c->err, "interrupted");
}

/* Start the first of the node's transfers from @from on. Returns its place, or @count. */
static size_t start_next(struct client *c, struct sdo_transfer *batch, size_t from, size_t count,
			 unsigned int node)
{
	while (from < count && batch[from].node != node)
		from++;
	if (from < count)
		client_start(c, &batch[from]);
	return from;
}

static size_t silence_rest(struct sdo_transfer *batch, size_t from, size_t count, unsigned int node)
{
	size_t silenced = 0;

	for (; from < count; from++) {
		if (batch[from].node == node) {
			batch[from].outcome = SDO_SILENT;
			silenced++;
		}
	}
	return silenced;
}

int client_run(struct client *c, struct sdo_transfer *batch, size_t count, const char *what)
{
	size_t at[CO_NODES], done = 0;
	int status = 0;

	for (unsigned int node = 1; node <= CO_MAX_NODE; node++)
		at[node] = start_next(c, batch, 0, count, node);
	while (done < count && !status) {
		status = must_stop(c) ? break_off(c) : client_step(c, CO_NEVER);
		for (unsigned int node = 1; node <= CO_MAX_NODE && !status; node++) {
			if (at[node] == count || c->active[node])
				continue;
			if (batch[at[node]].outcome == SDO_SILENT) {
				done += silence_rest(batch, at[node], count, node);
				at[node] = count;
			} else {
				done++;
				at[node] = start_next(c, batch, at[node] + 1, count, node);
			}
		}
		if (what && c->progress)
			c->progress(what, status ? count : done, count);
	}
	return status;
}

/* Returns 1 if it answers for an object that every node has. */
static int is_there(struct client *c, unsigned int node)
{
	struct sdo_transfer control = sdo_reading(node, CO_DEVICE_TYPE, 0);

	return client_run(c, &control, 1, NULL) ?: control.outcome == SDO_DONE;
}

/* An outage may have ended just now, so the first silence of a node proves nothing. */
int client_judge_silence(struct client *c, struct sdo_transfer *t)
{
	int result = is_there(c, t->node);

	if (result <= 0 || c->servers[t->node].mute)
		return result;
	result = client_run(c, t, 1, NULL) ?: sdo_was_answered(t) ? 0 : is_there(c, t->node);
	c->servers[t->node].mute = result > 0;
	return result;
}

int client_send(struct client *c, const struct can_frame *frame)
{
	begin_tx(c, frame, 0);
	while (c->tx_state != TX_IDLE)
		if (client_step(c, CO_NEVER))
			return -1;
	return 0;
}

int client_nmt(struct client *c, unsigned int node, enum nmt_command command)
{
	struct can_frame frame = nmt_frame(node, command);

	return client_send(c, &frame);
}

int client_listen(struct client *c, unsigned int node, uint64_t wait_ns)
{
	uint64_t until_ns = client_now(c) + wait_ns;

	while (!c->states[node] && client_now(c) < until_ns)
		if (must_stop(c) ? break_off(c) : client_step(c, until_ns))
			return -1;
	return 0;
}
