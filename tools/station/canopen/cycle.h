/* SPDX-License-Identifier: GPL-2.0 */
/* All of a station's work that must be on time: SYNC, PDOs, holds, heartbeat and guarding. */
#ifndef STATION_CYCLE_H
#define STATION_CYCLE_H

#include <pthread.h>

#include "canopen/master/watch.h"
#include "station/events.h"
#include "pace.h"
#include "pdos.h"
#include "site.h"

enum bus_trouble {
	BUS_WELL,
	BUS_STALLED,
	BUS_OFF,
};

/**
 * struct seen_axis - for telling of a drive that stops by itself
 * @known: @state has been seen
 * @state: by its status word
 * @obeys: it has been enabled, and has been told nothing else since
 */
struct seen_axis {
	bool known;
	enum drive_state state;
	bool obeys;
};

/**
 * struct cycle_node - one node
 * @setup: only its turn is read here, which is fixed before the cyclic work begins
 * @watch: its life
 * @pdos: its signals. Only the supervisor puts others here, so it may read their layout
 *	without the lock.
 * @writes: how many its last set-up took, until it runs; then -1
 * @told: the freshness of its feedback that was last reported
 * @stale_ns: since when a TPDO has been overdue or short, or 0
 * @turn: the remainder of the numbers of those SYNCs at which its TPDOs really come
 * @slip: by how many SYNCs that is later than the one after which it is started
 * @restarts: how often in a row it has been started anew to get it to its turn
 * @has_cause: the cause of its present hold has been told
 * @axes: as last seen while it ran
 */
struct cycle_node {
	const struct node_setup *setup;
	struct node_watch watch;
	struct node_pdos *pdos;
	int writes;
	enum freshness told;
	uint64_t stale_ns;
	unsigned int turn;
	unsigned int slip;
	unsigned int restarts;
	bool has_cause;
	struct seen_axis axes[DRIVE_AXES_MAX];
};

/**
 * struct cycle - begin with cycle_init()
 * @site: where it runs
 * @on_ring: the PDOs are a slave's records
 * @sync_id: SYNC's identifier
 * @sync_overflow: SYNC counts up to this; below 2 it has no counter
 * @master_id: of the heartbeat
 * @heartbeat_ns: its period
 * @count: of @nodes
 * @events: for the supervisor to tell
 * @lock: guards all that follows. It inherits priority, and nobody waits for a bus under it.
 * @nodes: as in the set-up
 * @stop: for drives
 * @ending: every node is held, whatever the command
 * @failed: the station cannot go on, for the reason in @err
 * @err: likewise
 * @described: the slave has @records as its lists
 * @records: the layout
 * @pace: the periods
 * @syncs: how many have begun
 * @served: the next SYNC's RPDOs are out
 * @answered: the last one's TPDOs are in
 * @shown: its feedback has been published
 * @told_cycles: the part of the delay that was last reported
 * @hurried: it has been reported that the moment is too early for the RPDOs
 * @deaf_ns: until then, frames need not wake the work: more are known to follow
 * @tick_ns: when the nodes are next looked after
 * @beat_ns: when the next heartbeat is due
 * @counter: the last SYNC's
 * @trouble: with the bus as a whole
 * @awaits_echo: a frame has been sent since the last one crossed the wire
 * @unechoed: for how many periods
 * @rival_ns: until when another producer's SYNC counts as there
 * @refused: a frame has been, in this period; and was in the last
 * @first: the node whose RPDOs go first
 * @feedback: as it is published
 */
struct cycle {
	struct site *site;
	bool on_ring;
	canid_t sync_id;
	uint8_t sync_overflow;
	unsigned int master_id;
	uint64_t heartbeat_ns;
	size_t count;
	struct events events;

	pthread_mutex_t lock;
	struct cycle_node nodes[CO_MAX_NODE];
	enum stop_kind stop;
	bool ending;
	bool failed;
	struct error err;
	bool described;
	struct records records;
	struct pace pace;
	uint64_t syncs;
	bool served;
	bool answered;
	bool shown;
	unsigned int told_cycles;
	bool hurried;
	uint64_t deaf_ns;
	uint64_t tick_ns;
	uint64_t beat_ns;
	uint8_t counter;
	enum bus_trouble trouble;
	bool awaits_echo;
	unsigned int unechoed;
	uint64_t rival_ns;
	bool refused[2];
	size_t first;
	uint8_t feedback[RINGBUS_RECORD_MAX];
};

#define for_each_cycle_node(c, n) \
	for (struct cycle_node *(n) = (c)->nodes; (n) < (c)->nodes + (c)->count; (n)++)

void cycle_init(struct cycle *c, struct site *site, const struct bus_setup *bus,
		enum stop_kind stop);
void cycle_free(struct cycle *c);
/* Do all that is due. Returns when to be called again at the latest, and if for a frame too. */
uint64_t cycle_step(struct cycle *c, bool *listens);

/* The rest need the lock. The first failure's reason is kept. */
void cycle_fail(struct cycle *c, const char *reason);
/* @cause is told if the node was free, unless it is NULL. @cut_off is as for device_hold(). */
void cycle_hold(struct cycle *c, struct cycle_node *n, bool cut_off, const char *cause);

/* Between the cyclic work's own files */
bool cycle_send(struct cycle *c, const struct can_frame *frame);
/* Send the RPDOs for the next SYNC; and after one, the stops that must not wait for a turn. */
void rpdos_send(struct cycle *c, uint64_t now_ns);
void rpdos_send_stops(struct cycle *c, uint64_t now_ns);
void health_set_trouble(struct cycle *c, enum bus_trouble trouble, uint64_t now_ns);
void health_hear(struct cycle *c, const struct can_frame *frame, uint64_t now_ns);
void health_hear_echo(struct cycle *c, uint64_t now_ns);
/* A period begins, after @missed that did not. Only now can a node begin to run. */
void health_begin_period(struct cycle *c, uint64_t missed, uint64_t now_ns);
void health_check(struct cycle *c, struct cycle_node *n, uint64_t now_ns);
/* Tell of its axes' faults, and show it to the master's programs. */
void axes_look(struct cycle *c, struct cycle_node *n);
/* Bring the state that the application sees up to date, and hold a node that has ceased to run. */
void health_judge(struct cycle *c, struct cycle_node *n, uint64_t now_ns);

#endif
