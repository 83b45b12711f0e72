// SPDX-License-Identifier: GPL-2.0
/* A slave's CAN bus as a device of the master's: what comes through, and setting it up. */
#include <linux/can/error.h>

#include "gateway.h"

static struct route route;
static struct can_port *master, *machine;

static void open_ports(void)
{
	master = port_open(route.dev);
	machine = port_open(route.machine);
}

static struct sim_ring *stopped_ring(const char *settings, u32 data_bitrate)
{
	struct sim_ring *ring = ring_new(3, .bytes = 16, .settings = settings);

	route = route_export(ring, 2, bus_new(500 * KBIT, data_bitrate), IDEAL);
	return ring;
}

static void await_carrier(bool on)
{
	AWAIT(netif_carrier_ok(route.dev) == on, SECOND);
	sim_sleep(MS);
}

static void check_every_kind(struct can_port *sender, struct can_port *receiver)
{
	const struct can_frame long_code = { 0x333, { 8 }, .len8_dlc = 13, .data = "len8 dlc" };
	const char *frames = "181#3132333435363738 000# 7ff#78 1fffffff#657874 00000601# 701#R1 "
			     "00000005#R8 00000009##2000102030405060708090a0b 222##0 123##1";

	for (unsigned int n = 0; n < CANFD_MAX_DLEN; n++)
		frames = sim_text("%s%02x", frames, n);
	port_put(sender, frames);
	port_expect(receiver, frames);
	CHECK(!port_send(sender, &long_code, false));
	CHECK(!memcmp(&port_get_all(receiver, 1)->frame, &long_code, sizeof(long_code)));
}

SIM_CASE(every_kind_of_frame_comes_through_beside_process_data)
{
	struct sim_ring *ring = ring_start(stopped_ring(NULL, 500 * KBIT));

	route_import(&route);
	open_ports();
	CHECK_DONE(ring->master, node_write(ring->master, 2, "go", 2));
	check_every_kind(master, machine);
	check_every_kind(machine, master);
	CHECK(node_reads(route.slave, 0, "go", 2) && !ring_lost(ring));
	CHECK_TEXT(import_losses(&route), "");
	CHECK(route.dev->stats.rx_packets == 11 && route.dev->stats.tx_packets == 11);
}

SIM_CASE(the_device_follows_the_remote_bit_rate)
{
	route = gateway_new(NULL);
	CHECK_EQUAL(safe_candev_priv(route.dev)->bittiming.bitrate, 500 * KBIT);
	CHECK_EQUAL(route.dev->mtu, CAN_MTU);
	sim_link_set_up(route.adapter, false);
	await_carrier(false);
	CHECK_EQUAL(import_shows(&route, CONTROLLER), CAN_STATE_STOPPED);
	controller_set(route.adapter, 250 * KBIT, 0);
	await_carrier(true);
	CHECK_EQUAL(safe_candev_priv(route.dev)->bittiming.bitrate, 250 * KBIT);
	CHECK_EQUAL(bus_attr(route.slave, route.adapter, RINGBUS_A_BUS_STATE),
		    RINGBUS_BUS_STATE_CONNECTED);
}

SIM_CASE(listen_only_shows_and_what_is_not_carried_is_counted)
{
	route = gateway_new(NULL);
	open_ports();
	sim_link_set_up(route.adapter, false);
	await_carrier(false);
	port_put(master, "201");
	CHECK_TEXT(import_losses(&route), "tx_failed 1");

	controller_set(route.adapter, 500 * KBIT, CAN_CTRLMODE_LISTENONLY);
	await_carrier(true);
	CHECK(import_shows(&route, LISTEN_ONLY));
	port_put(master, "202");
	port_put(machine, "181");
	port_expect(master, "181");
	CHECK_TEXT(import_losses(&route), "tx_failed 2");
}

SIM_CASES(the_echo_comes_once_the_frame_was_on_the_bus_and_before_its_answer, 2 * ADAPTERS)
{
	enum way way = sim_variant(2);
	struct can_port *watcher, *local;
	struct heard echo;
	u64 on_the_bus_ns;

	route = route_new(way, sim_variant(ADAPTERS), 500 * KBIT, 0);
	open_ports();
	watcher = port_open(route.dev);
	local = port_open(route.adapter);
	master->hears_own = true;
	port_put(master, "601");
	on_the_bus_ns = port_get(machine).ns;
	port_put(machine, "581");
	echo = port_get(master);
	CHECK(echo.own && (echo.ns > on_the_bus_ns || route.kind >= TRUE_ECHOES));
	/* The slave's own programs are nodes of the bus like any other. */
	ring_run(route.ring, 3);
	CHECK_EQUAL(port_pending(local), 2);
	if (route.adapter->flags & IFF_ECHO)
		port_expect(local, "601 581");
	else
		port_await(local, 0x601, NULL);
	port_put(local, "702#05");
	port_expect(watcher, "601 581 702#05");
	ring_run(route.ring, 4);
	CHECK_EQUAL(port_pending(watcher), 0);
}

SIM_CASE(bus_off_comes_through_as_error_frame_state_and_carrier)
{
	route = gateway_new(NULL);
	open_ports();
	controller_go_bus_off(route.adapter);
	CHECK_EQUAL(port_get(master).frame.can_id, CAN_ERR_FLAG | CAN_ERR_BUSOFF);
	CHECK(!netif_carrier_ok(route.dev));
	CHECK_EQUAL(safe_candev_priv(route.dev)->state, CAN_STATE_BUS_OFF);
	CHECK_EQUAL(safe_candev_priv(route.dev)->can_stats.bus_off, 1);

	controller_restart(route.adapter);
	await_carrier(true);
	port_put(master, "181");
	port_expect(machine, "181");
	CHECK_EQUAL(safe_candev_priv(route.dev)->can_stats.restarts, 1);
}

SIM_CASES(several_buses_of_several_slaves_stay_apart, 2)
{
	bool line = sim_variant(2);
	struct sim_ring *ring = ring_new(3, .line = line,
					 .settings = line ? "direction reverse take tail" : NULL);
	struct can_port *masters[3], *machines[3];
	struct route routes[3];

	for (unsigned int n = 0; n < 3; n++)
		routes[n] = route_export(ring, n == 1 ? 1 : 3, bus_new(500 * KBIT, 0), IDEAL);
	ring_start(ring);
	for (unsigned int n = 0; n < 3; n++) {
		route_import(&routes[n]);
		masters[n] = port_open(routes[n].dev);
		machines[n] = port_open(routes[n].machine);
	}
	for (unsigned int n = 0; n < 3; n++) {
		port_put_number(masters[n], 0x200, n);
		port_put_number(machines[n], 0x180, n);
	}
	ring_run(ring, 6);
	for (unsigned int n = 0; n < 3; n++) {
		CHECK(port_pending(masters[n]) == 1 && port_pending(machines[n]) == 1);
		CHECK_EQUAL(number_in(port_get(masters[n])), n);
		CHECK_EQUAL(number_in(port_get(machines[n])), n);
	}
}

SIM_CASE(filters_apply_at_the_slave_and_can_be_changed)
{
	const struct import inverse = {
		.filter = { CAN_INV_FILTER | 0x180, CAN_EFF_FLAG | 0x780 },
	};
	const char *frames = "181 281 00000181 702 1ff";

	route = gateway_new(NULL, .filter = { 0x180, CAN_EFF_FLAG | 0x780 });
	open_ports();
	port_put(machine, frames);
	port_expect(master, "181 1ff");
	CHECK_DONE(route.ring->master, ask_import(route.ring->master, route.dev, NULL, 0, inverse));
	port_put(machine, frames);
	port_expect(master, "281 00000181 702");
	ring_run(route.ring, 4);
	CHECK_EQUAL(route.dev->stats.rx_packets, 5);
}

SIM_CASE(an_import_on_a_stopped_ring_works_from_the_start)
{
	struct sim_ring *ring = stopped_ring(NULL, 0);

	route_import(&route);
	CHECK_EQUAL(import_shows(&route, BITRATE), 500 * KBIT);
	for (unsigned int n = 0; n < 2; n++) {
		CHECK(!netif_carrier_ok(route.dev));
		ring_start(ring);
		CHECK(import_is(&route, CONNECTED) && netif_carrier_ok(route.dev));
		ring_stop(ring);
	}
}

SIM_CASE(a_deferred_import_follows_its_bus)
{
	struct sim_ring *ring = ring_start(stopped_ring(NULL, 0));
	struct route far = { .ring = ring };

	CHECK_DONE(route.slave, ask_about(route.slave, RINGBUS_CMD_BUS_DEL, route.adapter));
	route_import(&route, .deferred = true);
	CHECK_DONE(ring->master,
		   ask_import(ring->master, NULL, "rfar", 9, (struct import){ .deferred = true }));
	far.dev = __dev_get_by_name(&ring->master->host->net, "rfar");
	CHECK(import_is(&route, ABSENT) && import_is(&far, WAITING));
	for (unsigned int n = 0; n < 3; n++) {
		CHECK_DONE(route.slave, ask_about(route.slave, RINGBUS_CMD_BUS_SET, route.adapter));
		AWAIT(import_is(&route, CONNECTED), 250 * MS);
		if (n < 2)
			CHECK(!ask_about(route.slave, RINGBUS_CMD_BUS_DEL, route.adapter));
		else
			sim_link_del(route.adapter);
		AWAIT(import_is(&route, ABSENT), 10 * MS);
	}
	CHECK(!node_dump(route.slave, RINGBUS_CMD_BUS_GET) && !route.slave->reply.count);
}

/* The cycle that a refusal names */
static u64 advice_us(int refusal)
{
	const char *message = route.ring->master->reply.message;

	CHECK_EQUAL(refusal, -ENOSPC);
	CHECK_HAS(message, "; one of ");
	return strtoull(strstr(message, "; one of ") + strlen("; one of "), NULL, 10);
}

static int try_import(u32 budget_bps)
{
	return ask_import(route.ring->master, route.dev, "rcan", 2,
			  (struct import){ .budget_bps = budget_bps });
}

/* Together they are too much for the provisional cycle. */
SIM_CASE(cycle_auto_makes_room_for_the_buses_that_were_imported_before_the_start)
{
	struct sim_ring *ring = ring_new(16, .settings = "cycle auto");
	u64 bare_ns = ring_cycle_ns(ring_start(ring));
	struct route routes[4];

	ring_stop(ring);
	node_set(ring->master, "cycle 1ms");
	node_set(ring->master, "cycle auto");
	for (unsigned int n = 0; n < ARRAY_SIZE(routes); n++) {
		routes[n] = route_export(ring, 2 * n + 1, bus_new(500 * KBIT, 0), IDEAL);
		route_import(&routes[n]);
	}
	CHECK_REFUSED(ring->master, node_try(ring->master, "cycle 1ms"), "cannot carry");
	CHECK(ring_cycle_ns(ring_start(ring)) > bare_ns && !*ring->master->reply.message);
	ring_cut(ring, 0, CUT_BOTH);
	ring_run(ring, 20);
	CHECK(!ring_lost(ring));
	for (unsigned int n = 0; n < ARRAY_SIZE(routes); n++)
		CHECK(import_is(&routes[n], CONNECTED));
}

SIM_CASE(a_cycle_that_is_too_long_is_refused_with_one_that_would_do)
{
	struct sim_node *node = stopped_ring("cycle 1s watchdog 60s", 0)->master;
	u64 shorter_us = advice_us(try_import(0));

	route_import(&route, .budget_bps = 2 * KBIT);
	CHECK_RANGE(import_shows(&route, RECORD_BYTES), 1, 600);
	advice_us(try_import(500 * KBIT));
	node_set(node, "cycle %lluus", shorter_us);
	CHECK_DONE(node, try_import(500 * KBIT));
	CHECK_RANGE(import_shows(&route, RECORD_BYTES), 1300, 1400);
	CHECK_EQUAL(advice_us(node_try(node, "cycle 1s")), shorter_us);
}

SIM_CASE(a_cycle_that_is_too_short_is_refused_with_one_that_would_do)
{
	struct sim_node *node = stopped_ring(NULL, 0)->master;
	u64 alone_ns;

	node_do(node, RINGBUS_CMD_SCAN);
	alone_ns = node_plans(node, SAFE_CYCLE_NS);
	node_set(node, "cycle 60us");
	node_set(node, "cycle %lluus", advice_us(try_import(0)));
	route_import(&route);
	CHECK_RANGE(node_plans(node, SAFE_CYCLE_NS), alone_ns + 1, ring_cycle_ns(route.ring));
}

SIM_CASE(a_deferred_bus_that_does_not_fit_is_refused_until_a_setting_changes)
{
	struct sim_ring *ring = ring_start(stopped_ring("cycle 20ms", 0));

	CHECK_DONE(route.slave, ask_about(route.slave, RINGBUS_CMD_BUS_DEL, route.adapter));
	route_import(&route, .deferred = true);
	CHECK_DONE(route.slave, ask_about(route.slave, RINGBUS_CMD_BUS_SET, route.adapter));
	AWAIT(import_is(&route, REFUSED), SECOND);
	node_set(ring->master, "cycle %lluus", import_shows(&route, ADVISED_CYCLE_NS) / US);
	AWAIT(import_is(&route, CONNECTED), SECOND);
}

SIM_CASE(a_slave_exports_eight_buses_and_each_once)
{
	struct sim_ring *ring = stopped_ring(NULL, 0);
	struct net_device *ninth = bus_attach(route.bus, route.slave->host, IDEAL, 0);

	for (unsigned int n = 1; n < 8; n++)
		route_export(ring, 2, route.bus, IDEAL);
	CHECK_DONE(route.slave, ask_about(route.slave, RINGBUS_CMD_BUS_SET, route.adapter));
	CHECK_REFUSED(route.slave, ask_about(route.slave, RINGBUS_CMD_BUS_SET, ninth),
		      "8 buses at most");
}

SIM_CASE(a_frame_that_the_ring_cannot_carry_is_counted)
{
	struct sk_buff *skb = alloc_skb(100, GFP_KERNEL);

	route = gateway_new(NULL);
	skb_put_zero(skb, 100);
	skb->dev = route.adapter;
	skb->protocol = htons(ETH_P_CANXL);
	sim_on(route.slave->host, netif_rx(skb));
	ring_run(route.ring, 3);
	CHECK_TEXT(import_losses(&route), "rx_dropped 1");
}

SIM_CASES(devices_go_under_traffic, 4)
{
	unsigned int what = sim_variant(4);
	struct sim_node *node;

	route = gateway_new(NULL);
	node = route.ring->master;
	open_ports();
	port_put(master, "601*30 181*8");
	port_put(machine, "182*20");
	sim_sleep(2 * MS);
	if (what == 0)
		CHECK_DONE(node, ask_about(node, RINGBUS_CMD_BUS_DEL, route.dev));
	else if (what == 1)
		node_halt(node);
	else if (what == 2)
		node_halt(route.slave);
	else
		sim_link_del(route.adapter);
	sim_sleep(200 * MS);
	CHECK(what < 2 ? !master->dev : !netif_carrier_ok(route.dev));
	/* Some were still on their way. */
	CHECK_RANGE(port_pending(machine), 1, 20);
}
