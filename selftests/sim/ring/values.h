/* SPDX-License-Identifier: GPL-2.0 */
/* Records that are written once and stay, as by "ringctl write". */
#ifndef SIM_VALUES_H
#define SIM_VALUES_H

#include "sim/ring.h"

struct value {
	unsigned int len;
	u8 data[RINGBUS_RECORD_MAX];
};

/* For a record of zeros. */
extern const u8 zeros[RINGBUS_RECORD_MAX];

/* It fills the record if the ring's shape has a size, and else is short and of its own length. */
struct value value_for(const struct sim_ring *ring, unsigned int id, bool feedback);
void slave_load(struct sim_ring *ring, struct sim_node *slave);
/* Its command and its feedback are valid, and are those. */
bool slave_is_loaded(struct sim_ring *ring, struct sim_node *slave);
/* Of all slaves; the first waits until that holds. */
struct sim_ring *ring_load(struct sim_ring *ring);
bool ring_is_loaded(struct sim_ring *ring);

#define loaded_ring(...)	ring_load(ring_start(ring_new(__VA_ARGS__)))
#define has_command(slave)	(node_read(slave, 0).valid)
#define commands(slave, text)	node_reads(slave, 0, text, strlen(text))

#endif
