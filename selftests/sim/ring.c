// SPDX-License-Identifier: GPL-2.0
/* Building a ring, running it, and cutting its cables. */
#include "ring.h"

const struct sim_costs ring_board_costs = {
	.receive_ns = 10 * US,
	.send_ns = 5 * US,
	.wake_ns = 10 * US,
	.work_ns = 100 * US,
};

static struct sim_node *add_node(const struct sim_ring *ring, const char *name, bool near, bool far)
{
	const struct ring_shape *shape = &ring->shape;
	s64 most_ppb = shape->drift_ppm * 1000LL;
	struct sim_cpu *cpu = shape->shared_cpu && ring->master ? ring->master->host->cpu :
								  sim_cpu_new(shape->costs);
	struct sim_host *host = sim_host_new(name, cpu, sim_between(0, 2 * most_ppb) - most_ppb);
	struct sim_node *node = node_new(host, near, far);

	node->wraps = shape->wraps;
	for (unsigned int side = NEAR; side <= FAR; side++)
		if (node->cards[side])
			node->cards[side]->buffer = shape->buffer;
	return node;
}

struct sim_node *ring_spare_node(const struct sim_ring *ring, const char *name)
{
	return add_node(ring, name, true, true);
}

struct sim_ring *ring_build(struct ring_shape shape)
{
	struct sim_ring *ring = sim_alloc(sizeof(*ring));
	const char *maxima = NULL;

	if (shape.bytes)
		maxima = sim_text("command-max %u feedback-max %u", shape.bytes, shape.bytes);
	if (!shape.way.rate_bps && !shape.way.delay_ns)
		shape.way = (struct sim_way){ 100 * MBIT, 5 * US };
	if (!shape.costs.receive_ns)
		shape.costs = ring_board_costs;
	*ring = (struct sim_ring){ shape, shape.slaves, shape.slaves + !shape.line };
	ring->master = add_node(ring, "master", !shape.line, true);
	ring->master->flipped = true;
	ring->at[0] = ring->master;
	for (unsigned int place = 1; place <= ring->slaves; place++) {
		unsigned int id = shape.ids ? shape.ids[place - 1] : place;

		ring->at[place] = add_node(ring, sim_text("slave%u", id), true,
					   place < ring->cables);
		ring->at[place]->id = id;
		ring->at[place]->flipped = shape.flipped >> place % 64 & 1;
	}
	for (unsigned int cable = 0; cable < ring->cables; cable++)
		card_connect(ring_card(ring, cable, false), ring_card(ring, cable, true),
			     shape.way);
	for_each_slave(slave, ring)
		node_boot(slave, slave->id, maxima);
	node_boot(ring->master, 0, shape.settings);
	return ring;
}

struct sim_ring *ring_start(struct sim_ring *ring)
{
	sim_trace("start");
	node_do(ring->master, RINGBUS_CMD_START);
	return ring;
}

void ring_stop(struct sim_ring *ring)
{
	sim_trace("stop");
	node_do(ring->master, RINGBUS_CMD_STOP);
}

/* It ends just before the next begins, when that one's frames are usually home. */
void ring_run(struct sim_ring *ring, unsigned int cycles)
{
	const struct ringbus_master *master = ring_driver(ring);
	u32 last = master->cycle.number + cycles;
	u64 due_ns;

	CHECK(master->running);
	while ((s32)(last - master->cycle.number) > 0)
		sim_sleep(max(last - master->cycle.number - 1, 1U) * ring_cycle_ns(ring) / 2);
	due_ns = master->cycle.started_ns + ring_cycle_ns(ring) * 7 / 8;
	sim_sleep(sim_clock_when(&ring->master->host->monotonic, due_ns) - sim_now);
}

bool ring_is_operational(const struct sim_ring *ring)
{
	for_each_slave(slave, ring)
		if (ring_state(ring, slave->id) != RINGBUS_STATE_OPERATIONAL)
			return false;
	return true;
}

struct sim_card *ring_card(const struct sim_ring *ring, unsigned int cable, bool back)
{
	return back ? ring->at[(cable + 1) % (ring->slaves + 1)]->cards[NEAR] :
		      ring->at[cable]->cards[FAR];
}

void ring_set_ways(struct sim_ring *ring, struct sim_way way)
{
	for (unsigned int cable = 0; cable < ring->cables; cable++) {
		ring_card(ring, cable, false)->way = way;
		ring_card(ring, cable, true)->way = way;
	}
}

void ring_cut(struct sim_ring *ring, unsigned int cable, enum ring_cut how)
{
	static const char *const names[] = { "carrier", "both ways", "forward", "backward" };

	sim_trace("cut cable %u: %s", cable, names[how]);
	if (how == CUT_CARRIER)
		card_plug(ring_card(ring, cable, false), false);
	if (how == CUT_BOTH || how == CUT_FORWARD)
		ring_card(ring, cable, false)->way.loss_ppm = ALWAYS;
	if (how == CUT_BOTH || how == CUT_BACKWARD)
		ring_card(ring, cable, true)->way.loss_ppm = ALWAYS;
}

void ring_set_loss(struct sim_ring *ring, unsigned int cable, u32 loss_ppm)
{
	sim_trace("cable %u loses %u ppm", cable, loss_ppm);
	ring_card(ring, cable, false)->way.loss_ppm = loss_ppm;
	ring_card(ring, cable, true)->way.loss_ppm = loss_ppm;
}

void ring_heal(struct sim_ring *ring, unsigned int cable)
{
	ring_set_loss(ring, cable, 0);
	card_plug(ring_card(ring, cable, false), true);
}
