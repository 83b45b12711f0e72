// SPDX-License-Identifier: GPL-2.0
/* Nothing is dropped while the controller moves, and nothing replayed once it has stood still. */
#include "flows.h"

/* The default, at 250 kbit/s */
#define AGE_NS (100 * MS)

static struct route route;
static struct can_port *sender, *machine;

static void go_by(enum way way, enum adapter adapter, u32 kbit, u32 max_age_ms)
{
	route = route_new(way, adapter, kbit * KBIT, max_age_ms);
	sender = port_deaf(route.dev);
	machine = port_open(route.machine);
}

/* Each way, with each of the first @adapters */
static void any_route(unsigned int adapters)
{
	enum way way = sim_variant(WAYS);

	go_by(way, sim_variant(adapters), 250, 0);
}

/* With a true echo, 2 ms of frames and the echo's delay; otherwise all that fits. */
static unsigned int most_held(void)
{
	return route.kind < TRUE_ECHOES ? 6 : 64;
}

SIM_CASES(a_blocking_writer_goes_at_the_pace_of_a_busy_bus, WAYS * ADAPTERS)
{
	u64 written_ns[500];

	any_route(ADAPTERS);
	keep_busy(bus_add_node(route.bus), 65);
	sim_sleep(100 * MS);
	for (unsigned int n = 0; n < ARRAY_SIZE(written_ns); n++) {
		port_put_number(sender, 0x301, n);
		written_ns[n] = sim_now;
	}
	for (unsigned int n = 0; n < ARRAY_SIZE(written_ns); n++) {
		struct heard heard = port_await(machine, 0x301, NULL);

		CHECK_EQUAL(number_in(heard), n);
		CHECK_RANGE(heard.ns - written_ns[n], 0, AGE_NS);
	}
	CHECK(!route_expired(&route) && !route_refused(&route));
}

SIM_CASES(a_flood_that_cannot_block_is_refused_and_lets_others_in, WAYS * ADAPTERS)
{
	u64 written_ns;

	any_route(ADAPTERS);
	keep_busy(bus_add_node(route.bus), 30);
	broadcast(route.dev, "201", 200 * US);
	sim_sleep(400 * MS);
	written_ns = sim_now;
	port_put(sender, "301#");
	CHECK_RANGE(port_await(machine, 0x301, NULL).ns - written_ns, 0, AGE_NS);
	CHECK_EQUAL(route_expired(&route), 0);
	CHECK_RANGE(route_refused(&route), 1000, 2500);
}

SIM_CASES(a_standstill_replays_only_what_the_adapter_held, WAYS * BOUNDED_ADAPTERS)
{
	struct can_port *set_points;
	unsigned int late = 0;
	struct heard heard;

	any_route(BOUNDED_ADAPTERS);
	bus_stand_still(route.bus);
	set_points = broadcast(route.dev, "201", MS);
	AWAIT(route_expired(&route), 3 * AGE_NS);
	port_put(sender, "601 602");
	sim_sleep(3 * AGE_NS);
	port_close(set_points);
	port_put(sender, "000#0200");
	sim_sleep(5 * MS);
	bus_move_on(route.bus);
	for (; (heard = port_get(machine)).frame.can_id; late++)
		CHECK_EQUAL(heard.frame.can_id, 0x201);
	CHECK_RANGE(late, 1, most_held());
	CHECK(!port_take(machine, &heard, AGE_NS));
}

SIM_CASES(no_set_point_displaces_a_stop, WAYS)
{
	go_by(sim_variant(WAYS), IDEAL, 250, 0);
	bus_stand_still(route.bus);
	broadcast(route.dev, "201", 4 * MS);
	AWAIT(route_expired(&route), 3 * AGE_NS);
	port_put(sender, "000#0200");
	sim_sleep(AGE_NS / 2);
	bus_move_on(route.bus);
	port_expect(machine, "201 000#0200");
}

SIM_CASES(what_waits_in_a_standstill_is_counted, WAYS * TRUE_ECHOES)
{
	unsigned int late;

	any_route(TRUE_ECHOES);
	bus_stand_still(route.bus);
	port_put(sender, "201*20 601*10");
	sim_sleep(AGE_NS + 10 * MS);
	CHECK_RANGE(route_expired(&route), 30 - most_held(), 29);
	bus_move_on(route.bus);
	port_put(sender, "202#");
	port_await(machine, 0x202, &late);
	CHECK_EQUAL(late + route_expired(&route), 30);
	if (!route.ring)
		CHECK_EQUAL(shaper_shows(route.dev, STANDSTILLS), 1);
}

SIM_CASES(a_shorter_standstill_loses_nothing, WAYS * TRUE_ECHOES)
{
	any_route(TRUE_ECHOES);
	bus_stand_still(route.bus);
	for (unsigned int n = 0; n < 10; n++)
		port_put(sender, "301 201");
	sim_sleep(80 * MS);
	bus_move_on(route.bus);
	for (unsigned int n = 0; n < 10; n++)
		port_expect(machine, "301 201");
}

SIM_CASES(without_an_echo_a_standstill_takes_frames_at_the_bit_rate, WAYS)
{
	const u64 length_ns = 200 * MS;

	go_by(sim_variant(WAYS), SERIAL, 250, 0);
	sender->nonblocking = true;
	bus_stand_still(route.bus);
	for (u64 end_ns = sim_now + length_ns; sim_now < end_ns; sim_sleep(MS))
		port_offer(sender, "201*10");
	bus_move_on(route.bus);
	sim_sleep(SECOND);
	CHECK_RANGE(port_pending(machine), 1,
		    (length_ns + AGE_NS) / bus_ns(route.bus, UPLOAD_BITS));
}

SIM_CASES(load_is_counted_once, 2 * ADAPTERS)
{
	enum way way = sim_variant(2) ? BY_SHAPER : BY_RING_AND_SHAPER;

	go_by(way, sim_variant(ADAPTERS), 250, 0);
	broadcast(route.dev, "201", bus_ns(route.bus, UPLOAD_BITS) * 100 / 23);
	sim_sleep(300 * MS);
	CHECK_NEAR(shaper_shows(route.adapter, MEASURED_PPM), 23 * PERCENT, 3 * PERCENT / 2);
}

SIM_CASES(a_late_echo_loses_none_of_six_axes, 2)
{
	struct flows *flows = flows_new(1000 * KBIT, 6, 200 * MS);

	route = route_new(sim_variant(2), LATE, 1000 * KBIT, 0);
	for (unsigned int n = 0; n < 7; n++)
		flows_add(flows, route.dev, route.machine);
	CHECK_RANGE(flows_check(flows_start(flows)).max_ns, 0, 4 * MS);
}

static u64 frames_a_second(struct net_device *dev, const char *eight)
{
	struct can_port *port = port_deaf(dev);
	struct heard *frames;

	for (unsigned int n = 0; n < 100; n++)
		port_put(port, eight);
	frames = port_get_all(machine, 800);
	return 799 * SECOND / (frames[799].ns - frames[0].ns);
}

SIM_CASES(a_late_echo_leaves_nine_tenths_of_the_local_rate, 4)
{
	const char *eight = sim_variant(2) ? "201-208" : "208 207 206 205 204 203 202 201";
	u64 remote, local;

	go_by(sim_variant(2), LATE, 1000, 0);
	remote = frames_a_second(route.dev, eight);
	/* A local writer blocks only if the queue is longer than its buffer. */
	sim_candev(route.adapter)->queue_len = 1000;
	local = frames_a_second(route.adapter, eight);
	CHECK(10 * remote >= 9 * local && 9 * local > 8 * route.bus->bitrate / UPLOAD_BITS);
}

SIM_CASE(requests_beyond_the_ring_s_window_expire_at_the_master)
{
	go_by(BY_RING, IDEAL, 250, 0);
	sender->sk.sk_sndbuf = SZ_16M;
	bus_stand_still(route.bus);
	port_put(sender, "601*450");
	sim_sleep(3 * AGE_NS / 2);
	CHECK_RANGE(route_expired(&route), 450 - most_held(), 449);
}

SIM_CASES(an_echo_takes_no_more_room_for_having_waited, WAYS)
{
	struct can_port *listener;
	unsigned int plain;

	go_by(sim_variant(WAYS), IDEAL, 250, 10);
	listener = port_open(route.dev);
	port_put(sender, "201*50");
	plain = port_get(machine).truesize;
	for (unsigned int n = 0; n < 50; n++)
		CHECK_EQUAL(port_get(listener).truesize, plain);
}

SIM_CASE(the_shaper_sends_nothing_of_a_connection_that_has_ended)
{
	unsigned int late;

	go_by(BY_RING_AND_SHAPER, IDEAL, 250, 30000);
	bus_stand_still(route.bus);
	port_put(sender, "201*10 601*10");
	AWAIT(shaper_total(route.adapter, QUEUED) == 19, 10 * MS);
	CHECK_DONE(route.slave, ask_about(route.slave, RINGBUS_CMD_BUS_DEL, route.adapter));
	bus_move_on(route.bus);
	AWAIT(!shaper_total(route.adapter, QUEUED), 100 * MS);
	port_put(port_open(route.adapter), "202#");
	port_await(machine, 0x202, &late);
	CHECK_EQUAL(late, 1);
}

static bool was_on_the_ring;

static void look_for_set_point(struct sim_card *card, const u8 *frame, unsigned int len)
{
	was_on_the_ring |= !!memmem(frame, len, "too late", 8);
}

SIM_CASE(a_set_point_that_is_too_old_for_the_next_cycle_stays_off_the_ring)
{
	struct sim_ring *ring = ring_new(1, .settings = "cycle 200ms watchdog 60s");

	route = route_export(ring, 1, bus_new(20 * KBIT, 0), IDEAL);
	ring_start(ring);
	route_import(&route, .max_age_ms = 50);
	sender = port_deaf(route.dev);
	route.slave->cards[NEAR]->watch = look_for_set_point;
	ring_run(ring, 1);
	sim_sleep(50 * MS);
	port_put(sender, "201#746f6f206c617465");
	ring_run(ring, 3);
	CHECK_TEXT(import_losses(&route), "tx_expired 1");
	CHECK(!was_on_the_ring);
	/* Just before a cycle, it is young enough. */
	port_put(sender, "201#746f6f206c617465");
	ring_run(ring, 1);
	CHECK(was_on_the_ring);
}
