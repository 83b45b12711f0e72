// SPDX-License-Identifier: GPL-2.0
/*
 * Fitting a slave's Ethernet slots into the time that a cycle leaves. A long
 * slot costs its whole length at every hop, and a short one wastes the wire on
 * headers; so each size is tried, and the one that carries most wins.
 */
#include "ether_turn.h"

#define SLOT_HEADERS (sizeof(struct ringbus_hdr) + sizeof(struct ringbus_ether_slot))

/* Slots of @size or less: one each way, and as many more as are wanted and fit. */
static struct ringbus_turn fill(const struct ringbus_costs *costs, unsigned int depth,
				unsigned int size, const unsigned int *demand, u64 free_ns)
{
	u64 cpu_ns = (u64)costs->frame_ns * (costs->shared_cpu ? depth : 1);
	u64 spacing_ns[RINGBUS_WAYS], more_ns;
	struct ringbus_turn turn = {};
	unsigned int way, slots, added;

	for (way = 0; way < RINGBUS_WAYS; way++) {
		u64 wire_ns;

		turn.slots[way] = 1;
		turn.bytes[way] = min(size, demand[way]);
		wire_ns = ringbus_wire_ns(costs, SLOT_HEADERS + turn.bytes[way]);
		spacing_ns[way] = max(wire_ns, cpu_ns);
		turn.busy_ns += spacing_ns[way];
		turn.done_ns += depth * (wire_ns + costs->hop_ns);
		turn.carried += turn.bytes[way];
	}

	/* The two ways take one slot each in turn. A further slot repeats a piece's header. */
	size -= sizeof(struct ringbus_piece);
	for (slots = 1, added = 1; added && slots < RINGBUS_TURN_SLOTS; slots++) {
		for (way = 0, added = 0; way < RINGBUS_WAYS; way++) {
			unsigned int met = turn.bytes[way] + (turn.slots[way] - 1) * size;

			more_ns = spacing_ns[way];
			if (met >= demand[way] || turn.done_ns + more_ns > free_ns)
				continue;
			turn.slots[way]++;
			turn.carried += min(size, demand[way] - met);
			turn.busy_ns += more_ns;
			turn.done_ns += more_ns;
			added++;
		}
	}
	return turn;
}

/**
 * ringbus_turn_fit() - plan the turn that carries most
 * @costs: the planner's
 * @depth: hops from the master to the slave
 * @mtu: the smallest on the way
 * @demand: the bytes that wait each way, with their pieces' headers
 * @free_ns: the time by which all must be back
 *
 * Return: the turn, which has no slots if not even the shortest fits.
 */
struct ringbus_turn ringbus_turn_fit(const struct ringbus_costs *costs, unsigned int depth,
				     unsigned int mtu, const unsigned int *demand, u64 free_ns)
{
	unsigned int size, most = min_t(unsigned int, mtu, ETH_DATA_LEN) - SLOT_HEADERS;
	struct ringbus_turn best = {}, turn;

	for (size = RINGBUS_ETHER_SLOT_MIN; size < 2 * most; size *= 2) {
		turn = fill(costs, depth, min(size, most), demand, free_ns);
		if (turn.done_ns > free_ns)
			break;
		if (!best.slots[0] || turn.carried > best.carried ||
		    (turn.carried == best.carried && turn.busy_ns < best.busy_ns))
			best = turn;
	}
	return best;
}

/* One shortest slot each way, however long that takes. */
struct ringbus_turn ringbus_turn_least(const struct ringbus_costs *costs, unsigned int depth)
{
	static const unsigned int demand[RINGBUS_WAYS] = { RINGBUS_ETHER_SLOT_MIN,
							   RINGBUS_ETHER_SLOT_MIN };

	return fill(costs, depth, RINGBUS_ETHER_SLOT_MIN, demand, 0);
}
