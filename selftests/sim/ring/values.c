// SPDX-License-Identifier: GPL-2.0
/* A value's bytes follow from its slave and its direction. */
#include "values.h"

const u8 zeros[RINGBUS_RECORD_MAX];

struct value value_for(const struct sim_ring *ring, unsigned int id, bool feedback)
{
	struct value value = { ring->shape.bytes ?: feedback ? 9 - id % 8 : 3 + id % 8 };

	for (unsigned int i = 0; i < value.len; i++)
		value.data[i] = feedback * 0x88 + 16 * id + i;
	return value;
}

void slave_load(struct sim_ring *ring, struct sim_node *slave)
{
	struct value command = value_for(ring, slave->id, false);
	struct value feedback = value_for(ring, slave->id, true);

	CHECK_DONE(ring->master, node_write(ring->master, slave->id, command.data, command.len));
	CHECK_DONE(slave, node_write(slave, 0, feedback.data, feedback.len));
}

bool slave_is_loaded(struct sim_ring *ring, struct sim_node *slave)
{
	struct value command = value_for(ring, slave->id, false);
	struct value feedback = value_for(ring, slave->id, true);

	return node_reads(slave, 0, command.data, command.len) &&
	       node_reads(ring->master, slave->id, feedback.data, feedback.len);
}

bool ring_is_loaded(struct sim_ring *ring)
{
	for_each_slave(slave, ring)
		if (!slave_is_loaded(ring, slave))
			return false;
	return true;
}

struct sim_ring *ring_load(struct sim_ring *ring)
{
	for_each_slave(slave, ring)
		slave_load(ring, slave);
	ring_run(ring, 2);
	CHECK(ring_is_loaded(ring));
	return ring;
}
