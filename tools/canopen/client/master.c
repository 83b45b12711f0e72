// SPDX-License-Identifier: GPL-2.0
#include <sys/param.h>

#include "master.h"
#include "recall.h"

/* A node that drops a request which follows its reply too closely gets ever longer pauses. */
#define PAUSE_FIRST_NS	(3 * CO_MS)
#define PAUSE_MAX_NS	(100 * CO_MS)

void master_start(struct master *m, struct sdo_transfer *t)
{
	sdo_client_start(t);
	m->active[t->node] = t;
	m->servers[t->node].repeated_ns = 0;
}

static void begin_tx(struct master *m, const struct can_frame *frame, unsigned int node)
{
	m->tx = *frame;
	m->tx_node = node;
	m->tx_state = TX_REFUSED;
	m->tx_since_ns = master_now(m);
}

static uint64_t ready_ns(const struct master *m, unsigned int node)
{
	return m->servers[node].replied_ns + m->servers[node].pause_ns;
}

/* Nodes take turns, but a transfer under way goes first: its server has a timeout too. */
static void pick_frame(struct master *m)
{
	struct can_frame frame = { .len = SDO_LEN };
	struct sdo_transfer *next = NULL;
	uint64_t now = master_now(m);

	for (unsigned int i = 1; i <= CO_NODES; i++) {
		struct sdo_transfer *t = m->active[(m->tx_node + i) % CO_NODES];

		if (t && sdo_client_has_frame(t) && now >= ready_ns(m, t->node) &&
		    (!next || (next->phase == SDO_INITIATING && t->phase != SDO_INITIATING)))
			next = t;
	}
	if (!next)
		return;
	frame.can_id = CO_ID_SDO_REQUEST + next->node;
	sdo_client_take_frame(next, frame.data);
	begin_tx(m, &frame, next->node);
}

/* Whether the node's transfer has nothing left to put on the wire */
static bool has_spoken(const struct master *m, unsigned int node)
{
	return m->active[node] && !sdo_client_has_frame(m->active[node]) &&
	       (m->tx_state == TX_IDLE || m->tx_node != node);
}

static void restart_timeout(struct master *m, unsigned int node, uint64_t now)
{
	if (m->active[node])
		m->deadline_ns[node] = now + (m->active[node]->timeout_ns ?: m->timeout_ns);
}

static void overhear(struct master *m, const struct can_frame *frame, uint64_t now)
{
	unsigned int node = co_node_of(frame->can_id, CO_ID_HEARTBEAT);

	if (frame->can_id <= CAN_SFF_MASK)
		m->heard[frame->can_id] = true;
	if (co_node_of(frame->can_id, CO_ID_SDO_REQUEST))
		m->servers[frame->can_id - CO_ID_SDO_REQUEST].contested_ns = now + m->timeout_ns;
	if (node && frame->len) {
		m->states[node] = frame->data[0] & ~NMT_TOGGLE;
		m->boots[node] += !frame->data[0];
	}
	if (frame->can_id == CO_ID_SYNC) {
		if (!m->syncs++)
			m->first_sync_ns = now;
		m->last_sync_ns = now;
	}
}

/* An NMT command, from whomever, outdates what its nodes have said. */
static void forget_states(struct master *m, const struct can_frame *frame)
{
	if (frame->can_id != CO_ID_NMT || frame->len != 2)
		return;
	for (unsigned int node = 1; node <= CO_MAX_NODE; node++)
		if (!frame->data[1] || frame->data[1] == node)
			m->states[node] = NMT_UNKNOWN;
}

/* Some controllers report a reply before the echo of its request. */
static void take_frame(struct master *m, const struct can_frame *frame, uint64_t now)
{
	unsigned int node = co_node_of(frame->can_id, CO_ID_SDO_REPLY);
	bool unsent = m->tx_state == TX_REFUSED && m->tx_node == node;
	struct server_habits *server = &m->servers[node];

	overhear(m, frame, now);
	server->replied_ns = now;
	if (!m->active[node] || unsent)
		return;
	m->active[node]->contested = now < server->contested_ns;
	if (!sdo_client_receive(m->active[node], frame->data, frame->len))
		return;
	restart_timeout(m, node, now);
	server->pause_ns = server->repeated_ns ?: server->pause_ns;
	server->repeated_ns = 0;
}

static void take_echo(struct master *m, const struct can_frame *frame, uint64_t now)
{
	bool awaited = m->tx_state == TX_QUEUED && port_is_echo_of(frame, &m->tx);

	/* An abort may leave in the write's place. */
	if (awaited ? frame->can_id == m->held_write.can_id :
		      port_is_echo_of(frame, &m->held_write))
		m->held_write.len = 0;
	if (!awaited)
		return;
	m->tx_state = TX_IDLE;
	restart_timeout(m, m->tx_node, now);
}

static void time_out(struct master *m, unsigned int node, uint64_t now)
{
	struct sdo_transfer *t = m->active[node];
	struct server_habits *server = &m->servers[node];
	uint64_t asked_ns = m->deadline_ns[node] - (t->timeout_ns ?: m->timeout_ns);
	bool hasty = server->replied_ns && server->replied_ns <= asked_ns &&
		     asked_ns - server->replied_ns < PAUSE_MAX_NS;

	server->contested_ns = now + m->timeout_ns;
	if (hasty && !server->mute && !server->repeated_ns && sdo_client_repeat(t))
		server->repeated_ns = MIN(MAX(3 * server->pause_ns, PAUSE_FIRST_NS), PAUSE_MAX_NS);
	else
		sdo_client_time_out(t);
}

/* Only with nothing left to read, so that a slow reader never mistakes a reply for silence. */
static int expire(struct master *m, uint64_t now)
{
	for (unsigned int node = 1; node <= CO_MAX_NODE; node++)
		if (has_spoken(m, node) && !m->active[node]->outcome && now >= m->deadline_ns[node])
			time_out(m, node, now);
	if (m->tx_state == TX_IDLE || now < m->tx_since_ns + MASTER_STALL_NS)
		return 0;
	m->unacknowledged = true;
	if (m->held_write.len)
		recall_write(m);
	return fail_with(m->err, "%s: a frame has not reached the wire in %llu s: %s",
			 m->port->name, MASTER_STALL_NS / CO_MS / 1000,
			 "check the cable, the bit rate and that another node is there");
}

static uint64_t next_wake(const struct master *m, uint64_t until_ns)
{
	for (unsigned int node = 1; node <= CO_MAX_NODE; node++) {
		if (has_spoken(m, node))
			until_ns = MIN(until_ns, m->deadline_ns[node]);
		else if (m->active[node] && m->tx_state == TX_IDLE)
			until_ns = MIN(until_ns, ready_ns(m, node));
	}
	if (m->tx_state == TX_REFUSED)
		return MIN(until_ns, master_now(m) + PORT_RETRY_NS);
	if (m->tx_state == TX_QUEUED)
		return MIN(until_ns, m->tx_since_ns + MASTER_STALL_NS);
	return until_ns;
}

/* Whether the frame in hand is part of a write */
static bool is_writing(const struct master *m)
{
	const struct sdo_transfer *t = m->active[m->tx_node];

	return m->tx_state != TX_IDLE && t && t->write && m->tx.data[0] != SDO_ABORT;
}

static int exchange(struct master *m, uint64_t until_ns)
{
	struct can_frame frame;
	enum port_event event;
	uint64_t now;

	if (m->tx_state == TX_IDLE)
		pick_frame(m);
	if (m->tx_state == TX_REFUSED) {
		int sent = m->port->send(m->port, &m->tx, m->err);

		if (sent < 0)
			return -1;
		m->tx_state = sent ? TX_QUEUED : TX_REFUSED;
		if (sent && is_writing(m))
			m->held_write = m->tx;
	}

	until_ns = next_wake(m, until_ns);
	event = m->port->receive(m->port, &frame, until_ns, m->err);
	now = master_now(m);
	if (event == PORT_FAILED)
		return -1;
	if (event == PORT_NOTHING)
		return expire(m, MIN(now, until_ns));
	m->moved_ns = now;
	if (event == PORT_ECHO)
		take_echo(m, &frame, now);
	else
		take_frame(m, &frame, now);
	forget_states(m, &frame);
	if (m->tap)
		m->tap(m->context, &frame, now);
	return 0;
}

int master_step(struct master *m, uint64_t until_ns)
{
	int status = exchange(m, until_ns);

	if (status)
		m->tx_state = TX_IDLE;
	for (unsigned int node = 1; node <= CO_MAX_NODE; node++) {
		if (status || (has_spoken(m, node) && m->active[node]->outcome)) {
			m->active[node] = NULL;
			if (m->held_write.can_id == CO_ID_SDO_REQUEST + node)
				m->held_write.len = 0;
		}
	}
	return status;
}

static bool must_stop(const struct master *m)
{
	return master_interrupted(m) && !m->unstoppable;
}

/* Tell the servers that are in mid-transfer, so that they do not wait for us. */
static int break_off(struct master *m)
{
	/* Its abort must not wait for a write that it could still cancel. */
	if (is_writing(m) && !m->active[m->tx_node]->outcome)
		m->tx_state = TX_IDLE;
	for (unsigned int node = 1; node <= CO_MAX_NODE; node++)
		if (m->active[node] && !m->active[node]->outcome)
			sdo_client_abort(m->active[node], SDO_E_GENERAL);
	for (unsigned int node = 1; node <= CO_MAX_NODE; node++)
		while (m->active[node])
			master_step(m, has_spoken(m, node) ? 0 : CO_NEVER);
	return fail_with(m->err, "interrupted");
}

/* Start the first of the node's transfers from @from on. Returns its place, or @count. */
static size_t start_next(struct master *m, struct sdo_transfer *batch, size_t from, size_t count,
			 unsigned int node)
{
	while (from < count && batch[from].node != node)
		from++;
	if (from < count)
		master_start(m, &batch[from]);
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

int master_run(struct master *m, struct sdo_transfer *batch, size_t count, const char *what)
{
	size_t at[CO_NODES], done = 0;
	int status = 0;

	for (unsigned int node = 1; node <= CO_MAX_NODE; node++)
		at[node] = start_next(m, batch, 0, count, node);
	while (done < count && !status) {
		status = must_stop(m) ? break_off(m) : master_step(m, CO_NEVER);
		for (unsigned int node = 1; node <= CO_MAX_NODE && !status; node++) {
			if (at[node] == count || m->active[node])
				continue;
			if (batch[at[node]].outcome == SDO_SILENT) {
				done += silence_rest(batch, at[node], count, node);
				at[node] = count;
			} else {
				done++;
				at[node] = start_next(m, batch, at[node] + 1, count, node);
			}
		}
		if (what && m->progress)
			m->progress(what, status ? count : done, count);
	}
	return status;
}

/* Returns 1 if it answers for an object that every node has. */
static int is_there(struct master *m, unsigned int node)
{
	struct sdo_transfer control = sdo_reading(node, CO_DEVICE_TYPE, 0);

	return master_run(m, &control, 1, NULL) ?: control.outcome == SDO_DONE;
}

/* An outage may have ended just now, so the first silence of a node proves nothing. */
int master_judge_silence(struct master *m, struct sdo_transfer *t)
{
	int result = is_there(m, t->node);

	if (result <= 0 || m->servers[t->node].mute)
		return result;
	result = master_run(m, t, 1, NULL) ?: sdo_was_answered(t) ? 0 : is_there(m, t->node);
	m->servers[t->node].mute = result > 0;
	return result;
}

int master_send(struct master *m, const struct can_frame *frame)
{
	begin_tx(m, frame, 0);
	while (m->tx_state != TX_IDLE)
		if (master_step(m, CO_NEVER))
			return -1;
	return 0;
}

int master_nmt(struct master *m, unsigned int node, enum nmt_command command)
{
	struct can_frame frame = nmt_frame(node, command);

	return master_send(m, &frame);
}

int master_listen(struct master *m, unsigned int node, uint64_t wait_ns)
{
	uint64_t until_ns = master_now(m) + wait_ns;

	while (!m->states[node] && master_now(m) < until_ns)
		if (must_stop(m) ? break_off(m) : master_step(m, until_ns))
			return -1;
	return 0;
}
