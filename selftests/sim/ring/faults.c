// SPDX-License-Identifier: GPL-2.0
/* Single faults, on a ring that runs at one of its own planned cycle times. */
#include "faults.h"

struct fault fault_anywhere(const struct sim_ring *ring, unsigned int kind)
{
	static const u32 percents[] = { 2, 5, 10, 30, 60 };
	unsigned int places = kind >= FAULT_VANISH ? ring->slaves : ring->cables;
	unsigned int cable = sim_between(0, places - 1);

	/* Next to the master, the other way is longest. */
	if (sim_chance(30 * PERCENT))
		cable = sim_between(0, 1) * (places - 1);
	return (struct fault){ kind, cable, ANY_OF(percents) * PERCENT };
}

struct sim_node *fault_victim(const struct sim_ring *ring, struct fault fault)
{
	return fault.kind >= FAULT_VANISH ? ring->at[fault.cable + 1] : NULL;
}

void fault_begin(struct sim_ring *ring, struct fault fault)
{
	if (fault.kind < CUTS) {
		ring_cut(ring, fault.cable, fault.kind);
	} else if (fault.kind < FAULT_VANISH) {
		ring_set_loss(ring, fault.cable, fault.loss_ppm);
	} else if (fault.kind == FAULT_VANISH) {
		sim_trace("slave %u vanishes", fault_victim(ring, fault)->id);
		sim_link_set_up(fault_victim(ring, fault)->dev, false);
	} else {
		ring_cut(ring, fault.cable, CUT_CARRIER);
		if (fault.cable + 1 < ring->cables)
			ring_cut(ring, fault.cable + 1, CUT_CARRIER);
	}
}

void fault_end(struct sim_ring *ring, struct fault fault)
{
	if (fault.kind == FAULT_VANISH)
		sim_link_set_up(fault_victim(ring, fault)->dev, true);
	else
		ring_heal(ring, fault.cable);
	if (fault.kind == FAULT_UNPLUG && fault.cable + 1 < ring->cables)
		ring_heal(ring, fault.cable + 1);
}

void ring_trace_plan(const struct sim_ring *ring)
{
	const struct ringbus_master *master = ring_driver(ring);
	const struct ringbus_times *times = &master->tuner.times;
	const struct ringbus_costs *costs = &master->tuner.costs;

	sim_trace("cycle %u of %llu ns: cover %u, %u groups; hop %u, frame %u, plain %u",
		  master->cycle.number, ring_cycle_ns(ring), master->cycle.recovery.cover,
		  master->cycle.group_count, costs->hop_ns, costs->frame_ns, costs->plain_ns);
	sim_trace("plan: round trip %llu, first %llu, again %llu, both %llu, safe %llu",
		  master->tuner.rtt_ns, times->first_ns, times->again_ns, times->both_ns,
		  times->safe_ns);
}

/* A cycle is judged as the next begins. One that the slave is left out of is lost to it too. */
unsigned int fault_cost(struct sim_ring *ring, struct fault fault, unsigned int cycles)
{
	unsigned int worst = 0, in_a_row[1 + RINGBUS_ID_MAX] = {};
	const struct ringbus_master *master = ring_driver(ring);
	unsigned int silent_from = sim_between(1, cycles / 2);
	u64 lost[1 + RINGBUS_ID_MAX];

	sim_sleep(sim_between(0, ring_cycle_ns(ring)));
	for_each_slave(slave, ring)
		lost[slave->id] = master->peers.by_id[slave->id].seat.stats.lost;
	fault_begin(ring, fault);
	for (unsigned int done = 0; done < cycles; done++) {
		ring_trace_plan(ring);
		if (fault.kind == FAULT_CRACKLE && done == silent_from)
			ring_cut(ring, fault.cable, CUT_BOTH);
		for (u32 cycle = master->cycle.number; cycle == master->cycle.number;)
			sim_sleep(ring_cycle_ns(ring) / 3);
		for_each_slave(slave, ring) {
			const struct ringbus_peer *peer = &master->peers.by_id[slave->id];
			bool missed = lost[slave->id] != peer->seat.stats.lost ||
				      peer->state != RINGBUS_STATE_OPERATIONAL;

			lost[slave->id] = peer->seat.stats.lost;
			in_a_row[slave->id] = missed ? in_a_row[slave->id] + 1 : 0;
			if (slave == fault_victim(ring, fault) || !missed)
				continue;
			sim_trace("slave %u has lost cycle %u", slave->id,
				  master->cycle.number - 1);
			worst = max(worst, in_a_row[slave->id]);
		}
	}
	return worst;
}

/* While the records' sizes keep changing, it goes on trying other groups. */
static bool is_settled(const struct ringbus_master *master, unsigned int cycles)
{
	const struct ringbus_tuner *tuner = &master->tuner;
	bool measures = tuner->samples_left &&
			master->cycle.recovery.cover != RINGBUS_COVER_AT_ONCE;

	return tuner->trusted && !ringbus_todo_has(master, RINGBUS_JOB_RETIME) &&
	       (cycles > 50 || (!ringbus_todo_has(master, RINGBUS_JOB_PLAN) && !measures &&
				!master->todo.planner.worker));
}

void ring_settle(struct sim_ring *ring)
{
	unsigned int cycles = 0;

	do {
		CHECK_RANGE(++cycles, 0, 200 + 10 * ring->slaves);
		ring_run(ring, 1);
	} while (!ring_is_operational(ring) || !is_settled(ring_driver(ring), cycles));
}

u64 ring_round_trip(struct sim_ring *ring)
{
	node_do(ring->master, RINGBUS_CMD_STATS_RESET);
	ring_run(ring, 10);
	CHECK_EQUAL(ring_lost(ring), 0);
	return node_counts(ring->master, RTT_P50_NS);
}

void ring_run_at(struct sim_ring *ring, unsigned int percent)
{
	for (unsigned int round = 0;; round++) {
		u64 cycle_ns;

		ring_settle(ring);
		cycle_ns = node_plans(ring->master, LOSSLESS_CYCLE_NS) ?:
			   node_plans(ring->master, SAFE_CYCLE_NS);
		CHECK(cycle_ns && round < 20);
		cycle_ns = clamp_t(u64, cycle_ns * percent / 100, RINGBUS_CYCLE_MIN_NS, SECOND);
		/* Each change is measured anew, which moves the plan a little. */
		if (round ? cycle_ns <= ring_cycle_ns(ring) : cycle_ns == ring_cycle_ns(ring))
			return;
		node_set(ring->master, "cycle %lluns", cycle_ns);
	}
}
