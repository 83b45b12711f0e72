// SPDX-License-Identifier: GPL-2.0
/* What depends on order across identifiers, by each way and adapter, beside other load. */
#include "gateway.h"

static struct route any_route(void)
{
	enum way way = sim_variant(WAYS);

	return route_new(way, sim_variant(ADAPTERS), 250 * KBIT, 0);
}

/* Targets before their controlwords, and fragments with a countdown in the identifier */
SIM_CASES(frames_keep_the_order_written, WAYS * ADAPTERS)
{
	static const canid_t ids[] = { 0x301, 0x201, 0x302, 0x202, 0x701, 0x080 };
	struct route route = any_route();
	struct can_port *sender = port_deaf(route.dev), *machine = port_open(route.machine);
	struct heard heard;

	keep_busy(route.machine, 42);
	for (unsigned int n = 0; n < 88; n++)
		port_put_number(sender, n < 48 ? ids[n % 6] : CAN_EFF_FLAG | (88 - n), n);
	for (unsigned int n = 0; n < 88; n++) {
		do
			heard = port_get(machine);
		while (heard.frame.can_id >= 0x181 && heard.frame.can_id <= 0x186);
		CHECK_EQUAL(number_in(heard), n);
	}
	CHECK_EQUAL(route_expired(&route), 0);
}

#define OFFSET_ID	(CAN_EFF_FLAG | 0x1cc83020)
#define DATA_ID		(CAN_EFF_FLAG | 0x1cc73020)
#define CLEAR_ID	(CAN_EFF_FLAG | 0x1cc82030)
#define BLOCK_FRAMES	255
#define BLOCKS		3

static int receive_blocks(void *machine)
{
	for (unsigned int block = 0; block < BLOCKS; block++) {
		for (unsigned int n = 0; n <= BLOCK_FRAMES; n++)
			CHECK_EQUAL(number_in(port_get(machine)), n);
		port_put_number(machine, CLEAR_ID, block);
	}
	return 0;
}

/*
 * As J1939's extended transport: an offset under one identifier, its data under a lower one, and
 * then an answer, which must not pass their echoes. No send buffer holds it back.
 */
SIM_CASES(a_transport_s_blocks_arrive_and_are_echoed_before_their_answer, WAYS * ADAPTERS)
{
	struct route route = any_route();
	struct can_port *port = port_only(route.dev, CAN_EFF_FLAG, CAN_EFF_FLAG);

	port->sender = KERNEL_SOCKET;
	port->hears_own = true;
	keep_busy(bus_add_node(route.bus), 30);
	broadcast(route.dev, "201-206", 10 * MS);
	sim_spawn(NULL, receive_blocks, port_only(route.machine, CAN_EFF_FLAG, CAN_EFF_FLAG));
	for (unsigned int block = 0; block < BLOCKS; block++) {
		for (u8 n = 0, last = 0; !last; last = n++ == BLOCK_FRAMES) {
			struct can_frame frame = { n ? DATA_ID : OFFSET_ID, { 8 }, .data = { n } };

			while (port_send(port, &frame, false) == -ENOBUFS)
				sim_sleep(10 * MS);
		}
		for (unsigned int n = 0; n <= BLOCK_FRAMES; n++)
			CHECK(port_get(port).own);
		CHECK_EQUAL(port_get(port).frame.can_id, CLEAR_ID);
	}
	CHECK_EQUAL(route_expired(&route), 0);
}

SIM_CASES(cangw_routes_both_ways_in_order, WAYS * ADAPTERS)
{
	const char *out = "301 201 302 202 301 201 302 202 301 201 302 202";
	const char *in = "402 401 402 401 402 401";
	struct route route = any_route();
	struct can_port *gateway = port_only(route.dev, 0x400, 0x700);
	struct can_port *machine = port_only(route.machine, 0x200, 0x600);

	gateway->sender = CANGW;
	gateway->no_loopback = true;
	keep_busy(route.machine, 42);
	port_put(gateway, out);
	port_expect(machine, out);
	port_put(machine, in);
	port_expect(gateway, in);
}

SIM_CASES(what_cangw_routes_onto_the_bus_reaches_the_master_once, 2 * ADAPTERS)
{
	enum way way = sim_variant(2);
	struct route route = route_new(way, sim_variant(ADAPTERS), 250 * KBIT, 0);
	struct can_port *master = port_open(route.dev), *machine = port_open(route.machine);
	struct can_port *gateway = port_deaf(route.adapter);

	gateway->sender = CANGW;
	for (unsigned int n = 0; n < 10; n++) {
		gateway->no_loopback = n % 2;
		port_put_number(gateway, n % 2 ? 0x101 : 0x201, n);
	}
	port_get_all(machine, 10);
	port_put(machine, "7ff");
	for (unsigned int n = 0; n < 10; n++)
		CHECK_EQUAL(number_in(port_get(master)), n);
	port_expect(master, "7ff");
}

SIM_CASE(the_master_s_cyclic_frames_keep_their_order_under_order_id)
{
	static const canid_t ids[] = { 0x080, 0x181, 0x201, 0x281, 0x301, 0x701 };
	struct route route = gateway_new(NULL);
	struct can_port *master = port_deaf(route.dev), *machine = port_open(route.machine);

	shape(route.adapter, "order id heartbeat-wait 100us");
	for (unsigned int n = 0; n < 60; n++)
		port_put_number(master, ANY_OF(ids), n);
	for (unsigned int n = 0; n < 60; n++)
		CHECK_EQUAL(number_in(port_get(machine)), n);
}

/* One socket with the smallest buffer, as a CANopen stack may have */
SIM_CASES(held_sdo_does_not_block_cyclic_frames, 2)
{
	const unsigned int count = 200;
	bool shaped = sim_variant(2);
	struct route route = gateway_new(NULL);
	struct can_port *master = port_deaf(route.dev), *machine = port_open(route.machine);
	struct can_port *nodes[] = {
		port_only(route.machine, 0x601, ~0U), port_only(route.machine, 0x602, ~0U)
	};
	u64 began_ns = sim_now, sent_ns;
	unsigned int place;

	if (shaped)
		shape(route.adapter, "ceiling 20");
	master->sk.sk_sndbuf = SMALLEST_SNDBUF;
	master->nonblocking = true;
	for (unsigned int n = 0; n < count; n++)
		port_put_number(master, 0x601 + n % 2, n);
	ring_run(route.ring, 2);
	sent_ns = sim_now;
	port_put(master, "181#");
	CHECK_RANGE(port_await(machine, 0x181, &place).ns - sent_ns, 0, 1800 * US);
	CHECK_RANGE(place, 1, 29);
	for (unsigned int n = 0; n < count; n++)
		CHECK_EQUAL(number_in(port_get(nodes[n % 2])), n);
	if (!shaped)
		return;
	CHECK_EQUAL(shaper_counts(route.adapter, SDO, SENT), count);
	CHECK(sim_now - began_ns > 4 * count * bus_ns(route.bus, 111));
}
