// SPDX-License-Identifier: GPL-2.0
#include "flows.h"

#define FLOWS_MAX	16
#define FIRST_ID	0x181
#define FILLER		0x5a5a5a5a00000000ULL
/* Of a frame with that filler */
#define TYPICAL_BITS	119

struct flows {
	u64 period_ns;
	unsigned int rounds;
	unsigned int count;
	struct can_port *from[FLOWS_MAX];
	struct can_port *to[FLOWS_MAX];
	u64 *sent_ns;
	struct task_struct *sender;
};

struct flows *flows_new(u32 bitrate, unsigned int percent, u64 length_ns)
{
	struct flows *flows = sim_alloc(sizeof(*flows));

	flows->period_ns = SECOND * TYPICAL_BITS * 100 / percent / bitrate;
	flows->rounds = length_ns / flows->period_ns;
	return flows;
}

void flows_add(struct flows *flows, struct net_device *from, struct net_device *to)
{
	CHECK(flows->count < FLOWS_MAX);
	flows->from[flows->count] = port_deaf(from);
	flows->to[flows->count] = port_only(to, FIRST_ID + flows->count, ~0U);
	flows->count++;
}

/* The flows take turns, evenly spread. */
static int send_all(void *data)
{
	struct flows *flows = data;
	u64 start_ns = sim_now;

	for (unsigned int turn = 0; turn < flows->rounds * flows->count; turn++) {
		u64 due_ns = start_ns + turn * flows->period_ns / flows->count;
		unsigned int flow = turn % flows->count;

		sim_sleep(max(due_ns, sim_now) - sim_now);
		flows->sent_ns[turn] = sim_now;
		port_put_number(flows->from[flow], FIRST_ID + flow, FILLER + turn / flows->count);
	}
	return 0;
}

struct flows *flows_start(struct flows *flows)
{
	CHECK(flows->rounds > 20);
	flows->sent_ns = sim_alloc(sizeof(u64) * flows->rounds * flows->count);
	flows->sender = get_task_struct(sim_spawn(NULL, send_all, flows));
	return flows;
}

struct flows *flows_both_ways(const struct route *routes, unsigned int count, unsigned int percent,
			      u64 length_ns)
{
	struct flows *flows = flows_new(routes->bus->bitrate, percent, length_ns);

	for (const struct route *route = routes; route < routes + count; route++) {
		flows_add(flows, route->dev, route->machine);
		flows_add(flows, route->machine, route->dev);
	}
	return flows_start(flows);
}

static int compare(const void *a, const void *b)
{
	return (*(const u64 *)a > *(const u64 *)b) - (*(const u64 *)a < *(const u64 *)b);
}

struct delays flows_check(struct flows *flows)
{
	unsigned int frames = flows->rounds * flows->count;
	u64 *delays_ns = flows->sent_ns;

	sim_join(flows->sender);
	put_task_struct(flows->sender);
	for (unsigned int turn = 0; turn < frames; turn++) {
		struct heard heard = port_get(flows->to[turn % flows->count]);

		CHECK_EQUAL(number_in(heard) - FILLER, turn / flows->count);
		delays_ns[turn] = heard.ns - flows->sent_ns[turn];
	}
	sim_sleep(20 * MS);
	for (unsigned int flow = 0; flow < flows->count; flow++) {
		CHECK_EQUAL(port_pending(flows->to[flow]), 0);
		port_close(flows->to[flow]);
	}
	qsort(delays_ns, frames, sizeof(*delays_ns), compare);
	return (struct delays){ delays_ns[frames * 99 / 100], delays_ns[frames - 1] };
}
