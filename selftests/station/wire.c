// SPDX-License-Identifier: GPL-2.0
#include <linux/can/error.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>

#include "common/can/timing.h"
#include "wire.h"

#define BIT_NS		1000
#define MAILBOXES	3

#define for_each_node(n) \
	for (struct wire_node *(n) = next_on(wire.nodes); (n); (n) = next_on((n) + 1))

struct wire wire;

static struct wire_node *next_on(struct wire_node *n)
{
	for (; n < wire.nodes + WIRE_NODES; n++)
		if (n->slave && !n->off)
			return n;
	return NULL;
}

static bool push(struct wire_queue *q, struct wire_entry entry)
{
	if (q->count == WIRE_QUEUE)
		return false;
	q->entries[(q->first + q->count++) % WIRE_QUEUE] = entry;
	return true;
}

static struct wire_entry pop(struct wire_queue *q)
{
	q->count--;
	return q->entries[q->first++ % WIRE_QUEUE];
}

static uint64_t port_now(struct port *port __maybe_unused)
{
	return wire.now_ns;
}

static int port_send(struct port *port, const struct can_frame *frame, struct error *err)
{
	struct wire_port *p = container_of(port, struct wire_port, port);

	if (p->closed)
		return fail_with(err, "closed");
	if (wire.on_send)
		wire.on_send(frame);
	return !wire.bus_off && wire.queue.count < wire.queue_limit &&
	       push(&wire.queue, (struct wire_entry){ *frame, p });
}

static enum port_event port_receive(struct port *port, struct can_frame *frame, uint64_t until_ns,
				    struct error *err)
{
	struct wire_port *p = container_of(port, struct wire_port, port);
	struct wire_entry entry;

	if (!p->heard.count && p->wait && !p->closed && until_ns > wire.now_ns)
		p->wait(until_ns);
	if (p->closed)
		return fail_with(err, "closed");
	if (!p->heard.count)
		return PORT_NOTHING;
	entry = pop(&p->heard);
	*frame = entry.frame;
	return entry.sender == p ? PORT_ECHO : PORT_FRAME;
}

void wire_open_ports(void (*wait)(uint64_t until_ns))
{
	for (int i = 0; i < 2; i++)
		wire.ports[i] =
			(struct wire_port){ .port = { "can0", port_send, port_receive, port_now,
						      NULL, NULL },
					    .wait = i ? NULL : wait };
}

void wire_init(void)
{
	memset(&wire, 0, sizeof(wire));
	wire.now_ns = 100000 * CO_MS;
	wire.queue_limit = WIRE_QUEUE;
}

void wire_free(void)
{
	for (int id = 0; id < WIRE_NODES; id++)
		slave_free(wire.nodes[id].slave);
}

static void trace(const struct can_frame *frame)
{
	printf("%12.3f %03x#", (double)wire.now_ns / CO_MS, frame->can_id & CAN_EFF_MASK);
	for (int i = 0; i < frame->len; i++)
		printf("%02x", frame->data[i]);
	puts(frame->can_id & CAN_RTR_FLAG ? "R" : "");
}

static void land(void)
{
	struct wire_entry entry = wire.flying;
	bool arrives = !wire.fault || wire.fault(&entry.frame);

	wire.lands_ns = 0;
	if (wire.traces)
		trace(&entry.frame);
	wire.counts[entry.frame.can_id & CAN_SFF_MASK]++;
	wire.last[entry.frame.can_id & CAN_SFF_MASK] = entry.frame;
	for (int i = 0; i < 2; i++)
		if (entry.sender || (arrives && !wire.unplugged && !wire.bus_off))
			push(&wire.ports[i].heard, entry);
	for_each_node(n) {
		if (!arrives || n == wire.flying_from || n->unplugged)
			continue;
		slave_receive(n->slave, &entry.frame, wire.now_ns);
		n->due_ns = 0;
	}
}

static bool wins(const struct can_frame *frame, const struct can_frame **best)
{
	if (!frame || (*best && cantime_rank((*best)->can_id) <= cantime_rank(frame->can_id)))
		return false;
	*best = frame;
	return true;
}

static const struct can_frame *head(const struct wire_queue *q)
{
	return q->count ? &q->entries[q->first % WIRE_QUEUE].frame : NULL;
}

static void arbitrate(void)
{
	const struct can_frame *best = head(&wire.others);
	struct wire_queue *queue = &wire.others;

	if (!wire.stalled && !wire.unplugged && wins(head(&wire.queue), &best))
		queue = &wire.queue;
	wire.flying_from = NULL;
	for_each_node(n)
		if (!n->unplugged && wins(slave_peek(n->slave), &best))
			wire.flying_from = n;
	if (!best)
		return;
	wire.flying = wire.flying_from ? (struct wire_entry){ .frame = *best } : pop(queue);
	if (wire.flying_from)
		slave_pop(wire.flying_from->slave);
	wire.lands_ns = wire.now_ns + (uint64_t)BIT_NS * cantime_worst_bits(false, best->len);
}

uint64_t wire_step(void)
{
	uint64_t next_ns = CO_NEVER;

	if (wire.lands_ns && wire.now_ns >= wire.lands_ns)
		land();
	for_each_node(n) {
		if (wire.now_ns >= n->due_ns)
			n->due_ns = slave_tick(n->slave, wire.now_ns);
		if (n->unplugged)
			n->slave->queued = MIN(n->slave->queued, MAILBOXES);
		next_ns = MIN(next_ns, n->due_ns);
	}
	if (!wire.lands_ns)
		arbitrate();
	return MIN(next_ns, wire.lands_ns ?: CO_NEVER);
}

void wire_send(struct can_frame frame)
{
	push(&wire.others, (struct wire_entry){ .frame = frame });
}

void wire_set_bus_off(bool off)
{
	const struct can_frame error = { .can_id = CAN_ERR_FLAG | CAN_ERR_BUSOFF,
					 .len = CAN_ERR_DLC };

	if (off && !wire.bus_off)
		push(&wire.ports[1].heard, (struct wire_entry){ .frame = error });
	wire.bus_off = off;
	if (off)
		wire.queue.count = 0;
}

void wire_set_power(unsigned int id, bool on)
{
	struct wire_node *n = &wire.nodes[id];

	if (on && n->off) {
		n->slave->queued = 0;
		slave_power_on(n->slave, wire.now_ns);
	}
	n->off = !on;
	n->due_ns = 0;
}

struct slave *wire_slave(unsigned int id)
{
	struct wire_node *n = &wire.nodes[id];

	if (!n->off)
		slave_tick(n->slave, wire.now_ns);
	n->due_ns = 0;
	return n->slave;
}
