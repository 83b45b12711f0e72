// SPDX-License-Identifier: GPL-2.0
/* Remote CAN frames arrive once and in order, or are refused or counted; never replayed. */
#include <linux/can/error.h>

#include "common/can/wire.h"
#include "core/check.h"
#include "flows.h"

#define LOAD_PERCENT 45

static struct route routes[2];
static struct can_port *master, *machine;

static void open_ports(struct route route)
{
	routes[0] = route;
	master = port_open(route.dev);
	machine = port_open(route.machine);
}

static struct sim_ring *two_buses(unsigned int first, unsigned int second)
{
	struct sim_ring *ring = ring_new(3, .bytes = 16, .drift_ppm = 50, .wraps = true);

	routes[0] = route_export(ring, first, bus_new(500 * KBIT, 0), IDEAL);
	routes[1] = route_export(ring, second, bus_new(500 * KBIT, 0), IDEAL);
	return ring_start(ring);
}

SIM_CASE(loaded_buses_lose_nothing_and_add_1_1_ms)
{
	two_buses(1, 3);
	route_import(&routes[0]);
	route_import(&routes[1]);
	/* A frame takes 0.3 ms on the bus itself, and may wait for one more. */
	CHECK_RANGE(flows_check(flows_both_ways(routes, 2, LOAD_PERCENT, 300 * MS)).p99_ns, 0,
		    1100 * US + bus_ns(routes->bus, 2 * FRAME_BITS));
}

SIM_CASES(nothing_is_lost_or_repeated_across_a_cut, 4 * CUTS)
{
	unsigned int cable = sim_variant(4);
	struct route route = gateway_new(NULL);
	struct flows *flows = flows_both_ways(&route, 1, LOAD_PERCENT, 1500 * MS);

	sim_sleep(sim_between(20 * MS, 21 * MS));
	ring_cut(route.ring, cable, sim_variant(CUTS));
	ring_run(route.ring, 30);
	ring_heal(route.ring, cable);
	flows_check(flows);
	CHECK(ring_is_whole(route.ring));
	CHECK_TEXT(import_losses(&route), "");
}

SIM_CASES(nothing_is_lost_or_repeated_on_a_bad_link, 8)
{
	struct route route = gateway_new(NULL);

	for (unsigned int cable = 0; cable <= 2; cable += 2) {
		struct sim_way *way = &ring_card(route.ring, cable, false)->way;

		way->loss_ppm = 5 * PERCENT;
		way->duplicate_ppm = 5 * PERCENT;
		way->late_ppm = 10 * PERCENT;
		way->late_ns = 1200 * US;
	}
	flows_check(flows_both_ways(&route, 1, LOAD_PERCENT, 600 * MS));
}

/* The slave's reports come late, so it repeats what the master has not acknowledged. */
SIM_CASES(reports_that_overlap_deliver_each_frame_once, 8)
{
	struct sim_ring *ring = ring_new(1, .line = true);
	struct route route = route_export(ring, 1, bus_new(500 * KBIT, 0), IDEAL);

	ring_start(ring);
	route_import(&route);
	ring_card(ring, 0, true)->way = (struct sim_way){
		100 * MBIT, 200 * US, .jitter_ns = 700 * US, .loss_ppm = 10 * PERCENT,
		.late_ppm = 40 * PERCENT, .late_ns = 700 * US,
	};
	flows_check(flows_both_ways(&route, 1, 20, 600 * MS));
}

SIM_CASE(the_numbers_of_frames_wrap)
{
	struct route route = route_new(BY_RING, DEEP, 1000 * KBIT, 0);
	struct flows *flows = flows_new(1000 * KBIT, 90, 9 * SECOND);

	ring_card(route.ring, 0, false)->way.loss_ppm = PERCENT / 2;
	flows_add(flows, route.dev, route.machine);
	flows_check(flows_start(flows));
	CHECK(route.dev->stats.tx_packets > U16_MAX);
}

SIM_CASES(a_slow_bus_blocks_a_writer_and_discards_nothing, 2)
{
	bool sdo = sim_variant(2);
	unsigned int count = sdo ? 900 : 600;
	u64 began_ns;

	open_ports(route_new(BY_RING, IDEAL, 125 * KBIT, 0));
	began_ns = sim_now;
	for (unsigned int n = 0; n < count; n++)
		port_put_number(master, sdo ? 0x601 : 0x181, n);
	CHECK(sim_now - began_ns > 250 * MS);
	for (unsigned int n = 0; n < count; n++)
		CHECK_EQUAL(number_in(port_get(machine)), n);
	CHECK_TEXT(import_losses(routes), "");
}

/* A socket's first frame cannot be slowed. */
SIM_CASE(many_writers_are_refused_before_frames_would_expire)
{
	unsigned int taken = 0;

	open_ports(route_new(BY_RING, IDEAL, 125 * KBIT, 0));
	for (unsigned int n = 0; n < 200; n++)
		taken += port_offer(port_deaf(routes->dev), "181");
	CHECK_RANGE(taken, 50, 150);
	port_get_all(machine, taken);
	CHECK_TEXT(import_losses(routes), sim_text("tx_refused %u", 200 - taken));
}

/* The master gives a slave up after 50 cycles, so those are long. */
SIM_CASE(old_cyclic_frames_are_discarded_and_counted_but_sdo_is_kept)
{
	open_ports(gateway_new("cycle 8ms watchdog 60s", .max_age_ms = 40,
			       .sdo_range = { 0x140, 0x14f }));
	ring_cut(routes->ring, 0, CUT_FORWARD);
	ring_cut(routes->ring, 3, CUT_BACKWARD);
	port_put(master, "201 601 202 140 203");
	port_put(machine, "181 581 182 14f");
	sim_sleep(50 * MS);
	ring_heal(routes->ring, 0);
	ring_heal(routes->ring, 3);
	port_expect(machine, "601 140");
	port_expect(master, "581 14f");
	port_put(master, "204");
	port_put(machine, "183");
	port_expect(machine, "204");
	port_expect(master, "183");
	CHECK_TEXT(import_losses(routes), "tx_expired 3 rx_expired 2");
}

SIM_CASE(frames_expire_at_a_bus_that_others_hold)
{
	unsigned int late;

	open_ports(route_new(BY_RING, DEEP, 500 * KBIT, 20));
	machine->sk.sk_sndbuf = SZ_16M;
	port_put(machine, "001*900");
	port_put(master, "201-20a");
	sim_sleep(300 * MS);
	late = port_pending(machine);
	CHECK_RANGE(late, 1, 8);
	port_expect(machine, sim_text("201-%x", 0x200 + late));
	CHECK_EQUAL(routes->dev->stats.tx_packets, late);
	CHECK_EQUAL(route_expired(routes), 10 - late);
}

/* The budget is a hundredth of what the bus carries. */
SIM_CASE(overflow_is_counted_and_signalled)
{
	struct sim_ring *ring = ring_new(1);
	struct route route = route_export(ring, 1, bus_new(1000 * KBIT, 0), IDEAL);
	const struct net_device_stats *stats;
	struct heard error;

	ring_start(ring);
	route_import(&route, .budget_bps = 10 * KBIT, .max_age_ms = 60000);
	stats = &route.dev->stats;
	master = port_only(route.dev, CAN_ERR_FLAG, CAN_ERR_FLAG);
	port_put(port_deaf(route.machine), "181*3000");
	CHECK_DONE(ring->master, ask_import(ring->master, route.dev, NULL, 0,
					    (struct import){ .budget_bps = 1000 * KBIT }));
	error = port_get(master);
	CHECK_EQUAL(error.frame.can_id, CAN_ERR_FLAG | CAN_ERR_CRTL);
	CHECK_EQUAL(error.frame.data[1], CAN_ERR_CRTL_RX_OVERFLOW);
	AWAIT(stats->rx_packets + stats->rx_over_errors == 3000, SECOND);
	CHECK_TEXT(import_losses(&route), sim_text("rx_overflows %lu", stats->rx_over_errors));
}

SIM_CASE(carrier_follows_the_slave_and_nothing_is_replayed)
{
	open_ports(gateway_new(NULL, .max_age_ms = 60000));
	ring_cut(routes->ring, 1, CUT_CARRIER);
	ring_cut(routes->ring, 2, CUT_CARRIER);
	port_put(master, "201 601");
	port_put(machine, "181 581");
	AWAIT(import_is(routes, WAITING), SECOND);
	CHECK(!netif_carrier_ok(routes->dev));
	AWAIT(node_shows(routes->slave, STATE) == RINGBUS_STATE_SAFE, SECOND);
	ring_heal(routes->ring, 1);
	ring_heal(routes->ring, 2);
	AWAIT(netif_carrier_ok(routes->dev) && import_is(routes, CONNECTED), 3 * SECOND);
	sim_sleep(MS);
	port_put(master, "202");
	port_put(machine, "182");
	port_expect(machine, "202");
	port_expect(master, "182");
	CHECK_TEXT(import_losses(routes), "tx_failed 2");
}

/* The controller keeps the first, and the rest wait on the slave. */
static void strand_frames(void)
{
	open_ports(gateway_new("watchdog 100ms", .max_age_ms = 60000));
	bus_stand_still(routes->bus);
	port_put(master, "201-205 601-605");
	ring_run(routes->ring, 5);
}

static void check_only_the_first_comes(struct can_port *sender)
{
	bus_move_on(routes->bus);
	sim_sleep(20 * MS);
	CHECK_EQUAL(port_pending(machine), 1);
	port_get(machine);
	port_put(sender, "206");
	port_expect(machine, "206");
}

SIM_CASE(what_waited_on_the_slave_does_not_outlive_its_connection)
{
	strand_frames();
	ring_stop(routes->ring);
	ring_start(routes->ring);
	CHECK(import_is(routes, CONNECTED));
	check_only_the_first_comes(master);
}

SIM_CASE(a_slave_gives_up_a_bus_that_its_master_no_longer_asks_for)
{
	struct sim_node *node;

	strand_frames();
	node = routes->ring->master;
	CHECK_DONE(node, ask_about(node, RINGBUS_CMD_BUS_DEL, routes->dev));
	sim_sleep(100 * MS);
	check_only_the_first_comes(port_open(routes->adapter));
	CHECK(ring_is_operational(routes->ring));
}

SIM_CASE(what_waits_on_the_slave_fails_when_its_controller_goes_bus_off)
{
	strand_frames();
	controller_go_bus_off(routes->adapter);
	bus_move_on(routes->bus);
	ring_run(routes->ring, 3);
	CHECK_TEXT(import_losses(routes), "tx_failed 10");
	controller_restart(routes->adapter);
	ring_run(routes->ring, 3);
	port_put(master, "206");
	port_expect(machine, "206");
}

SIM_CASES(a_frame_for_which_memory_runs_out_comes_later_or_is_counted, 2 * 40)
{
	enum way way = sim_variant(2);

	routes[0] = route_new(way, IDEAL, 500 * KBIT, 0);
	port_put(port_deaf(routes->dev), "201 601");
	port_put(port_deaf(routes->machine), "181");
	sim_failing_allocation = 1 + sim_variant(40);
	ring_run(routes->ring, 20);
	CHECK_EQUAL(sim_failing_allocation, 0);
	CHECK_EQUAL(routes->machine->stats.rx_packets + routes->machine->stats.rx_dropped, 2);
	AWAIT(routes->dev->stats.tx_packets + routes->dev->stats.tx_dropped == 2, 110 * MS);
	CHECK_EQUAL(routes->dev->stats.rx_packets + import_shows(routes, RX_DROPPED) +
		    routes->adapter->stats.rx_dropped, 1);
}

SIM_CASE(what_waits_on_the_master_goes_down_with_the_device)
{
	open_ports(gateway_new("cycle 8ms"));
	ring_run(routes->ring, 1);
	port_put(master, "201 601");
	sim_link_set_up(routes->dev, false);
	sim_link_set_up(routes->dev, true);
	port_put(master, "202 602");
	ring_run(routes->ring, 3);
	CHECK_EQUAL(port_pending(machine), 2);
	CHECK_TEXT(import_losses(routes), "tx_failed 2");
}

#define SAMPLES_MAX 256

static struct sample {
	unsigned int len;
	u8 bytes[ETH_FRAME_LEN];
} samples[SAMPLES_MAX];
static unsigned int sample_count;

static struct ringbus_hdr *header_of(const u8 *frame)
{
	return (void *)(frame + ETH_HLEN);
}

/* As its author would, so that what has been changed does not pass for damage. */
static void reseal(u8 *frame)
{
	struct ringbus_hdr *hdr = header_of(frame);

	if (hdr->type == RINGBUS_T_CAN)
		ringbus_records_seal(hdr);
	else
		ringbus_frame_seal(hdr);
}

static void keep_sample(struct sim_card *card, const u8 *frame, unsigned int len)
{
	u8 type = header_of(frame)->type;

	if ((type != RINGBUS_T_CAN && type != RINGBUS_T_ETHER) || sample_count == SAMPLES_MAX)
		return;
	samples[sample_count].len = len;
	memcpy(samples[sample_count++].bytes, frame, len);
}

SIM_CASE(an_idle_bus_takes_24_bytes)
{
	struct route route = gateway_new(NULL);

	ring_run(route.ring, 3);
	ring_card(route.ring, 0, true)->watch = keep_sample;
	ring_card(route.ring, 3, true)->watch = keep_sample;
	ring_run(route.ring, 5);
	CHECK_EQUAL(sample_count, 10);
	while (sample_count--)
		CHECK_EQUAL(ringbus_frame_len(header_of(samples[sample_count].bytes)),
			    sizeof(struct ringbus_hdr) + 24);
}

SIM_CASE(old_records_and_those_of_another_session_are_not_served)
{
	struct route route = route_new(BY_RING, IDEAL, 500 * KBIT, 0);
	struct sim_card *card = route.slave->cards[NEAR];

	card->watch = keep_sample;
	AWAIT(sample_count, 10 * MS);
	ring_run(route.ring, RINGBUS_LAG_MAX_CYCLES + 2);
	card_receive(card, samples->bytes, samples->len);
	sim_sleep(MS);
	CHECK_EQUAL(node_drops(route.slave, STALE), 1);
	header_of(samples->bytes)->session ^= 1;
	reseal(samples->bytes);
	card_receive(card, samples->bytes, samples->len);
	sim_sleep(MS);
	CHECK_EQUAL(node_drops(route.slave, FOREIGN), 1);
}

static void send_ethernet(struct sim_node *node)
{
	struct sk_buff *skb = __netdev_alloc_skb_ip_align(node->dev, 200, GFP_KERNEL);

	memset(skb_put(skb, 200), 0xff, 200);
	sim_on(node->host, dev_queue_xmit(skb));
}

static void inject_mutant(struct sim_ring *ring, struct sim_card *card)
{
	static const u8 values[] = { 0, 1, 2, 16, 0x41, 0x80, 0xff };
	struct sample mutant = samples[sim_between(0, sample_count - 1)];

	header_of(mutant.bytes)->cycle =
		cpu_to_be32(ring_driver(ring)->cycle.number + sim_between(0, 2));
	for (unsigned int changes = sim_between(1, 3); changes--;)
		mutant.bytes[sim_between(40, mutant.len - 1)] = ANY_OF(values);
	reseal(mutant.bytes);
	card_receive(card, mutant.bytes, mutant.len);
}

SIM_CASES(mutated_records_and_slots_do_no_lasting_harm, 8)
{
	struct sim_ring *ring = two_buses(1, 2);
	struct sim_card *cards[] = {
		ring_card(ring, 0, true), ring_card(ring, 0, false), ring_card(ring, 3, true)
	};

	for (unsigned int n = 0; n < ARRAY_SIZE(cards); n++)
		cards[n]->watch = keep_sample;
	route_import(&routes[1]);
	route_import(&routes[0]);
	open_ports(routes[0]);
	send_ethernet(ring->master);
	send_ethernet(ring->at[1]);
	port_put(master, "201 601");
	port_put(machine, "181 581");
	ring_run(ring, 6);
	for (unsigned int n = 0; n < ARRAY_SIZE(cards); n++)
		cards[n]->watch = NULL;

	for (unsigned int n = 0; n < 3000; n++, sim_sleep(100 * US))
		inject_mutant(ring, ANY_OF(cards));
	CHECK(node_drops(ring->master, MALFORMED) + node_drops(ring->at[1], MALFORMED) > 5);
	ring_stop(ring);
	ring_start(ring);
	sim_sleep(500 * MS);
	flows_check(flows_both_ways(routes, 2, LOAD_PERCENT, 50 * MS));
}
