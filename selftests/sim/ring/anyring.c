// SPDX-License-Identifier: GPL-2.0
/* Any ring that the manual allows, on hardware from a PC to a small board. */
#include "anyring.h"

static unsigned int any_count(void)
{
	unsigned int dice = sim_between(0, 999);

	if (dice < 2)
		return dice ? RINGBUS_ID_MAX : sim_between(41, RINGBUS_ID_MAX);
	return dice < 30 ? sim_between(13, 40) : sim_between(1, dice < 400 ? 12 : 5);
}

static const u8 *any_ids(void)
{
	u8 *ids = sim_alloc(RINGBUS_ID_MAX);

	for (unsigned int i = 0; i < RINGBUS_ID_MAX; i++) {
		unsigned int other = sim_between(0, i);

		ids[i] = ids[other];
		ids[other] = i + 1;
	}
	return ids;
}

const char *any_maxima(const struct sim_ring *ring)
{
	unsigned int most = ring->shape.bytes;
	unsigned int command = sim_between(0, most);

	return sim_text("command-max %u feedback-max %llu", command, sim_between(0, most));
}

static const char *any_list(const struct sim_ring *ring)
{
	char *list = sim_alloc(4 * RINGBUS_ID_MAX + 1), *end = list;

	for_each_slave(slave, ring)
		end += sprintf(end, "%u%c", slave->id, sim_chance(30 * PERCENT) ? ',' : '+');
	end[-1] = '\0';
	/* One ID alone would be a count. */
	return ring->slaves > 1 ? list : "1";
}

const char *any_layout(const struct sim_ring *ring)
{
	unsigned int dice = sim_between(0, 7), forms = get_random_u32();
	const char *groups = dice < 4 ? "auto" : "off";

	if (dice == 6)
		groups = sim_text("%llu", sim_between(1, min(ring->slaves, 16U)));
	else if (dice == 7)
		groups = any_list(ring);
	return sim_text("groups %s group-form %s direction %s take %s", groups,
			forms & 3 ? "separate" : "shared", forms & 4 ? "forward" : "reverse",
			forms & 8 ? "head" : "tail");
}

struct sim_ring *any_ring(bool line, bool shared_cpu)
{
	static const u64 rates[] = { 10 * MBIT, 100 * MBIT, 100 * MBIT, 100 * MBIT, 1000 * MBIT };
	static const u32 sizes[] = { 1, 8, 16, 32, 32, 64, 200, 600, RINGBUS_RECORD_MAX - 2 };
	static const u32 delays[] = { 100, US, 5 * US, 20 * US, 200 * US };
	static const u32 hops[] = { 2 * US, 5 * US, 15 * US, 40 * US };
	struct ring_shape shape = { .line = line, .shared_cpu = shared_cpu };
	u32 hop_ns = ANY_OF(hops);
	struct sim_ring *ring;
	bool alike;

	shape.slaves = any_count();
	/* One CPU for many nodes has to be quick, or their beacons alone would fill it. */
	if (shared_cpu && shape.slaves > 12)
		hop_ns = *hops;
	shape.ids = any_ids();
	shape.flipped = get_random_u64();
	shape.bytes = min(ANY_OF(sizes), 8000 / shape.slaves);
	shape.way.rate_bps = ANY_OF(rates);
	shape.way.delay_ns = ANY_OF(delays);
	shape.buffer = sim_between(0, SIM_BUFFERS - 1);
	/* On one CPU, the plan takes receiving to be as dear as sending. */
	shape.costs.send_ns = shared_cpu ? hop_ns / 2 : sim_between(hop_ns / 4, hop_ns / 2);
	shape.costs.receive_ns = hop_ns - shape.costs.send_ns;
	shape.costs.wake_ns = sim_between(0, hop_ns);
	shape.costs.work_ns = sim_between(10 * US, 500 * US);
	shape.costs.plan_ns = sim_between(0, 1) * 100 * shape.slaves;
	shape.drift_ppm = 100;
	shape.wraps = sim_between(0, 1);
	sim_trace("%s of %u, %u bytes, %llu Mbit/s, delay %u, receive %u, send %u, wake %u ns%s",
		  line ? "line" : "ring", shape.slaves, shape.bytes, shape.way.rate_bps / MBIT,
		  shape.way.delay_ns, shape.costs.receive_ns, shape.costs.send_ns,
		  shape.costs.wake_ns, shared_cpu ? ", on one CPU" : "");
	ring = ring_build(shape);

	alike = sim_between(0, 1);
	for_each_slave(slave, ring)
		if (!alike)
			node_set(slave, "%s", any_maxima(ring));
	node_set(ring->master, "%s", any_layout(ring));
	node_do(ring->master, RINGBUS_CMD_SCAN);
	node_set(ring->master, "cycle %lluns",
		 clamp_t(u64, 4 * node_plans(ring->master, SAFE_CYCLE_NS), 200 * US, SECOND));
	return ring;
}
