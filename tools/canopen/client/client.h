/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A bus as a program uses it: SDO transfers to many nodes at once, NMT, and what
 * it overhears meanwhile.
 *
 * Only one frame of ours is ever queued, and the next follows its echo. So the
 * shortest queue keeps room for control frames, frames that lose arbitration to
 * SDO find a gap after each request, and a timeout runs from the wire.
 */
#ifndef CANOPEN_CLIENT_CLIENT_H
#define CANOPEN_CLIENT_CLIENT_H

#include <stdatomic.h>

#include "canopen/file/eds.h"
#include "canopen/port.h"
#include "sdo_client.h"

#define CLIENT_TIMEOUT_NS	(1000 * CO_MS)
/* How long a frame may take to reach the wire */
#define CLIENT_STALL_NS		(5000 * CO_MS)

/**
 * struct server_habits - of one node
 * @replied_ns: when it last sent an SDO frame, or 0
 * @pause_ns: it is not sent one for this long after that
 * @repeated_ns: the pause to try next, while a request is out for the second time; else 0
 * @contested_ns: until when its replies may be for another request
 * @mute: it meets requests for objects that it lacks with silence
 */
struct server_habits {
	uint64_t replied_ns;
	uint64_t pause_ns;
	uint64_t repeated_ns;
	uint64_t contested_ns;
	bool mute;
};

/**
 * struct client - set the members up to @context, and zero the rest
 * @port: with echo
 * @err: where every failure and warning of a call on this client goes
 * @timeout_ns: how long a server may take to answer
 * @max_pdo: the highest PDO number to look for
 * @stop: set to interrupt; may be NULL
 * @progress: told how far a batch is; may be NULL
 * @tap: sees each frame on the bus, ours too; may be NULL
 * @context: for @tap
 * @unstoppable: @stop is ignored for now
 * @unacknowledged: a frame could not be sent, as when no other node is on the bus
 * @states: each node's last heartbeat or guarding reply
 * @boots: how many boot-ups each has sent
 * @heard: the 11-bit identifiers that others have sent
 * @syncs: how many SYNCs came
 * @first_sync_ns: when the first did
 * @last_sync_ns: and the last
 * @active: each node's transfer, until its last frame has left
 * @servers: what each node's SDO server has shown of its habits
 */
struct client {
	struct port *port;
	struct error *err;
	uint64_t timeout_ns;
	uint64_t max_pdo;
	atomic_bool *stop;
	void (*progress)(const char *what, size_t done, size_t total);
	void (*tap)(void *context, const struct can_frame *frame, uint64_t now_ns);
	void *context;
	bool unstoppable;
	bool unacknowledged;
	uint8_t states[CO_NODES];
	unsigned int boots[CO_NODES];
	bool heard[CAN_SFF_MASK + 1];
	uint64_t syncs;
	uint64_t first_sync_ns;
	uint64_t last_sync_ns;
	struct sdo_transfer *active[CO_NODES];
	struct server_habits servers[CO_NODES];
	/* private: */
	uint64_t deadline_ns[CO_NODES];
	enum { TX_IDLE, TX_REFUSED, TX_QUEUED } tx_state;
	struct can_frame tx;
	unsigned int tx_node;
	uint64_t tx_since_ns;
	struct can_frame queued_write;	/* queued and not echoed; its length is 0 if none is */
	uint64_t moved_ns;		/* when a frame was last on the bus */
};

/* On a SocketCAN device. Start with zeros, less what the user has set. */
int client_open(struct client *c, const char *dev, struct error *err);
/* Returns @result. */
int client_close(struct client *c, int result);

static inline uint64_t client_now(const struct client *c)
{
	return c->port->now(c->port);
}

static inline bool client_interrupted(const struct client *c)
{
	return c->stop && *c->stop;
}

/*
 * These return -1 only if the port fails or the user interrupts; each transfer
 * has its own outcome. A failure forgets all transfers.
 */

/* Begin a transfer to a node that has none. client_step() does the rest, an event a call. */
void client_start(struct client *c, struct sdo_transfer *t);
int client_step(struct client *c, uint64_t until_ns);

/*
 * Run a batch: each node's transfers in order, and the nodes side by side. Once a
 * node is silent, so are its other transfers. @what names it for @progress, or is NULL.
 */
int client_run(struct client *c, struct sdo_transfer *batch, size_t count, const char *what);

/*
 * @t has met silence. Returns 1 if that is the node's way to say that it lacks the object. If
 * not, @t may have been answered now.
 */
int client_judge_silence(struct client *c, struct sdo_transfer *t);

/* These two return once the frame is on the wire. Node 0 is all nodes. */
int client_send(struct client *c, const struct can_frame *frame);
int client_nmt(struct client *c, unsigned int node, enum nmt_command command);

/* Listen for @wait_ns, or until @node, unless it is 0, has told its state. */
int client_listen(struct client *c, unsigned int node, uint64_t wait_ns);

#endif
