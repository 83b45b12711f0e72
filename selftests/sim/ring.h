/* SPDX-License-Identifier: GPL-2.0 */
/* A master and its slaves on their cables. Cable n leads from place n to the next. */
#ifndef SIM_RING_H
#define SIM_RING_H

#include "master/master.h"
#include "node.h"

/**
 * struct ring_shape - what is left at zero gets the default in brackets
 * @slaves: how many
 * @ids: in cable order [1, 2, ...]
 * @line: there is no last cable
 * @flipped: bit n % 64 is set if the slave at place n has its port A on the far side
 * @bytes: each slave's command-max and feedback-max [64]
 * @settings: the master's
 * @way: of every cable, both ways [100 Mbit/s and 5 us]
 * @buffer: of every card
 * @costs: of every CPU [ring_board_costs]
 * @shared_cpu: all nodes run on one [each has its own]
 * @drift_ppm: each node's crystal is off by up to this
 * @wraps: counters start just before they wrap
 */
struct ring_shape {
	unsigned int slaves;
	const u8 *ids;
	bool line;
	u64 flipped;
	unsigned int bytes;
	const char *settings;
	struct sim_way way;
	enum sim_buffer buffer;
	struct sim_costs costs;
	bool shared_cpu;
	unsigned int drift_ppm;
	bool wraps;
};

/* @at has the nodes by their place: the master at 0, and then the slaves in cable order. */
struct sim_ring {
	struct ring_shape shape;
	unsigned int slaves;
	unsigned int cables;
	struct sim_node *master;
	struct sim_node *at[1 + RINGBUS_ID_MAX];
};

/* A small board: a hop takes it 15 us. */
extern const struct sim_costs ring_board_costs;

/* Every node is booted, and the ring is stopped. */
struct sim_ring *ring_build(struct ring_shape shape);
#define ring_new(...) ring_build((struct ring_shape){ __VA_ARGS__ })
/* One more machine of that shape, halted and with no cables. */
struct sim_node *ring_spare_node(const struct sim_ring *ring, const char *name);

struct sim_ring *ring_start(struct sim_ring *ring);
void ring_stop(struct sim_ring *ring);
/* Until that many more have begun. */
void ring_run(struct sim_ring *ring, unsigned int cycles);
/* Every slave is operational, by the master. */
bool ring_is_operational(const struct sim_ring *ring);

#define ring_driver(ring)	((ring)->master->driver->master)
#define ring_cycle_ns(ring)	(ring_driver(ring)->settings.cycle_ns)
#define ring_lost(ring)		((ring)->master->driver->stats.lost_cycles)
#define ring_state(ring, id)	(ring_driver(ring)->peers.inbox[id].state)
#define ring_topology(ring)	node_shows((ring)->master, TOPOLOGY)
#define ring_is_whole(ring)	(ring_topology(ring) == RINGBUS_TOPOLOGY_RING)

#define for_each_slave(slave, ring)							\
	for (struct sim_node *const *at_ = (ring)->at + 1, *(slave);			\
	     at_ <= (ring)->at + (ring)->slaves && ((slave) = *at_); at_++)

/* The card that sends away from the master's port A on a cable, or with @back towards it. */
struct sim_card *ring_card(const struct sim_ring *ring, unsigned int cable, bool back);
void ring_set_ways(struct sim_ring *ring, struct sim_way way);

enum ring_cut {
	CUT_CARRIER,
	CUT_BOTH,	/* silent, as the others are */
	CUT_FORWARD,
	CUT_BACKWARD,
	CUTS,
};

void ring_cut(struct sim_ring *ring, unsigned int cable, enum ring_cut how);
void ring_set_loss(struct sim_ring *ring, unsigned int cable, u32 loss_ppm);
/* Of any cut or loss. */
void ring_heal(struct sim_ring *ring, unsigned int cable);

#endif
