// SPDX-License-Identifier: GPL-2.0
/* Which RPDOs go, and in which order. */
#include "cycle.h"

/* Whoever has lost a frame goes first next time, so that a short queue keeps no stop out. */
static bool send_rpdo(struct cycle *c, struct cycle_node *n, struct carrier *rpdo,
		      bool *refreshes, uint64_t now_ns)
{
	struct can_frame frame;

	if (!carrier_frame(rpdo, now_ns, refreshes, &frame))
		return true;
	if (cycle_send(c, &frame)) {
		carrier_sent(rpdo, &frame, now_ns);
		return true;
	}
	if (!c->refused[0])
		c->first = n - c->nodes;
	if (!c->refused[0] && !c->refused[1] && !c->trouble)
		events_add(&c->events, 0, "bus", "%s has refused an RPDO: its queue is full",
			   c->site->port->name);
	c->refused[0] = true;
	cycle_hold(c, n, true, "the device's queue has refused its RPDO");
	return false;
}

static bool has_turn(const struct cycle *c, const struct cycle_node *n)
{
	return (c->syncs + 1) % n->pdos->every == n->turn;
}

/* When the last command has been repeated already, only what differs follows it. */
void rpdos_send(struct cycle *c, uint64_t now_ns)
{
	bool refreshes = true;
	size_t first = c->first;

	for (size_t i = 0; i < c->count; i++) {
		struct cycle_node *n = &c->nodes[(first + i) % c->count];

		if (!n->watch.has_plan || !has_turn(c, n))
			continue;
		for_each_carrier(n->pdos, PDO_RX, rpdo)
			if ((!c->served || carrier_has_news(rpdo, true)) &&
			    !send_rpdo(c, n, rpdo, &refreshes, now_ns))
				break;
	}
	c->refused[1] = c->refused[0];
	c->refused[0] = false;
}

/* Before a SYNC, these would keep the stops of the faster nodes waiting. */
void rpdos_send_stops(struct cycle *c, uint64_t now_ns)
{
	bool refreshes = false;

	for_each_cycle_node(c, n) {
		if (!n->watch.has_plan || has_turn(c, n) || !n->pdos->device.rests)
			continue;
		for_each_carrier(n->pdos, PDO_RX, rpdo)
			if (carrier_has_news(rpdo, false) &&
			    !send_rpdo(c, n, rpdo, &refreshes, now_ns))
				break;
	}
}
