// SPDX-License-Identifier: GPL-2.0
/*
 * Spreading the slow nodes over the SYNCs. Two of them meet at some SYNC if their turns agree
 * modulo the greatest common divisor of their periods. They are taken by rising period, and each
 * is counted with all earlier ones that it meets. That is exact if the periods divide each other,
 * and otherwise never too little.
 */
#include <limits.h>
#include <sys/param.h>

#include "bus_turns.h"

static unsigned int common_divisor(unsigned int a, unsigned int b)
{
	while (b) {
		unsigned int rest = a % b;

		a = b;
		b = rest;
	}
	return a;
}

static bool meets(const struct node_setup *node, unsigned int turn, const struct node_setup *other)
{
	unsigned int divisor = common_divisor(node->every, other->every);

	return other->every > 1 && turn % divisor == other->turn % divisor &&
	       (other->every < node->every || (other->every == node->every && other < node));
}

static unsigned int bits_met(const struct bus_setup *bus, const unsigned int *bits,
			     const struct node_setup *node, unsigned int turn)
{
	unsigned int sum = 0;

	for (const struct node_setup *other = bus->nodes; other < bus->nodes + bus->count; other++)
		sum += meets(node, turn, other) ? bits[other->id] : 0;
	return sum;
}

static void choose_turn(const struct bus_setup *bus, const unsigned int *bits,
			struct node_setup *node)
{
	unsigned int least = UINT_MAX;

	for (unsigned int turn = 0; turn < node->every; turn++) {
		unsigned int met = bits_met(bus, bits, node, turn);

		if (met < least)
			node->turn = turn;
		least = MIN(least, met);
	}
}

void turns_spread(struct bus_setup *bus, const unsigned int *bits)
{
	for (unsigned int every = 2; every <= PDO_TYPE_LAST_SYNC; every++)
		for (size_t i = 0; i < bus->count; i++)
			if (bus->nodes[i].every == every)
				choose_turn(bus, bits, &bus->nodes[i]);
}

unsigned int turns_peak(const struct bus_setup *bus, const unsigned int *bits, bool *nodes)
{
	const struct node_setup *last = NULL, *end = bus->nodes + bus->count;
	unsigned int peak = 0;

	for (const struct node_setup *node = bus->nodes; node < end; node++) {
		unsigned int sum = bits[node->id] + bits_met(bus, bits, node, node->turn);

		if (node->every > 1 && sum > peak) {
			peak = sum;
			last = node;
		}
	}
	for (const struct node_setup *node = bus->nodes; nodes && last && node < end; node++)
		nodes[node->id] = node == last || meets(last, last->turn, node);
	return peak;
}
