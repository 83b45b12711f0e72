// SPDX-License-Identifier: GPL-2.0
/* Finding the slaves and their order, and nodes that come, go and reboot while the ring runs. */
#include "frames.h"
#include "shown.h"

#define IDS(...)		((const u8[]){ __VA_ARGS__ })
#define scan(ring)		node_do((ring)->master, RINGBUS_CMD_SCAN)
#define CHECK_FAILS(ring, command, cause) \
	CHECK_REFUSED((ring)->master, node_ask((ring)->master, RINGBUS_CMD_##command, NULL), cause)

SIM_CASES(the_order_is_found_however_the_slaves_are_cabled, 6)
{
	unsigned int count = VARIANT(((const unsigned int[]){ 1, 7, RINGBUS_ID_MAX }));
	bool line = sim_variant(2);
	const char *order = "";
	u8 ids[RINGBUS_ID_MAX];
	struct sim_ring *ring;

	for (unsigned int place = 0; place < count; place++) {
		ids[place] = 1 + (place * 7 + 100) % RINGBUS_ID_MAX;
		order = sim_text("%s%s%u", order, place ? " " : "", ids[place]);
	}
	ring = ring_new(count, ids, line, get_random_u64(), 8, "cycle 50ms");
	scan(ring);
	CHECK_EQUAL(ring_topology(ring), line ? RINGBUS_TOPOLOGY_LINE : RINGBUS_TOPOLOGY_RING);
	CHECK_TEXT(shown_slaves(ring_start(ring)), order);
	CHECK_TEXT(shown_breaks(ring), "");
}

SIM_CASE(the_first_scan_flags_every_slave)
{
	struct sim_ring *ring = ring_new(3, .line = true);
	struct tap *requests = ring_tap(ring, 0, false, REQUEST);
	struct tap *responses = ring_tap(ring, 0, true, RESPONSE);

	scan(ring);
	CHECK(requests->count == 1 && requests->frames->len == 32 && responses->count == 3);
	for (unsigned int at = 0; at < 32; at++)
		CHECK_EQUAL(requests->frames->body[at], 0xff);
	for (unsigned int i = 0; i < 3; i++)
		CHECK_TEXT(frame_ids(&responses->frames[i]), &"3 2 1"[4 - 2 * i]);
}

SIM_CASE(a_known_ring_is_checked_with_one_flag_and_a_changed_one_is_found_anew)
{
	struct sim_ring *ring = ring_new(7);
	struct tap *requests, *at_a, *at_b;

	scan(ring);
	requests = ring_tap(ring, 0, false, REQUEST);
	at_a = ring_tap(ring, 0, true, RESPONSE);
	at_b = ring_tap(ring, 7, false, RESPONSE);
	scan(ring);
	CHECK(requests->count == 1 && at_a->count == 1 && at_b->count == 1);
	CHECK(*requests->frames->body == 0x10 && !memcmp(requests->frames->body + 1, zeros, 31));
	CHECK_TEXT(frame_ids(at_a->frames), "4 3 2 1");
	CHECK_TEXT(frame_ids(at_b->frames), "4 5 6 7");

	node_set(ring->at[6], "id 9");
	scan(ring);
	CHECK_TEXT(shown_slaves(ring_start(ring)), "1 2 3 4 5 9 7");
	ring_stop(ring);
	sim_sleep(SECOND);
	node_set(ring->at[2], "id 8");
	scan(ring);
	CHECK_TEXT(shown_slaves(ring_start(ring)), "1 8 3 4 5 9 7");
}

SIM_CASES(a_duplicate_id_is_named, 2)
{
	struct sim_ring *ring = ring_new(5, IDS(1, 42, 3, 42, 5), sim_variant(2));

	CHECK_FAILS(ring, SCAN, "duplicate slave ID 42");
	CHECK_FAILS(ring, START, "duplicate slave ID 42");
	CHECK_EQUAL(node_events(ring->master, RINGBUS_EVENT_DUPLICATE_ID, 42, ANY), 1);
	node_set(ring->at[4], "id 4");
	CHECK_TEXT(shown_slaves(ring_start(ring)), "1 42 3 4 5");
}

static int move_the_break(void *ring)
{
	sim_sleep(30 * MS);
	ring_cut(ring, 2, CUT_CARRIER);
	ring_heal(ring, 3);
	return 0;
}

/* Port A's list ends with slave 3. When port B's request comes, so does its list. */
SIM_CASE(cables_that_change_during_a_scan_are_no_duplicate)
{
	struct sim_ring *ring = ring_new(4);

	ring_cut(ring, 3, CUT_CARRIER);
	ring_card(ring, 4, true)->way.stall_until_ns = sim_now + 60 * MS;
	sim_spawn(NULL, move_the_break, ring);
	CHECK_TEXT(shown_slaves(ring_start(ring)), "1 2 3 4");
}

SIM_CASE(a_second_master_is_named)
{
	struct sim_ring *ring = ring_new(3);

	node_set(ring->at[2], "id 0");
	memcpy(ring->at[2]->dev->dev_addr, "\2\0\0\0\0\x77", ETH_ALEN);
	CHECK_FAILS(ring, SCAN, "second master is on the ring: ring0 (02:00:00:00:00:77)");
	CHECK_REFUSED(ring->at[2], node_ask(ring->at[2], RINGBUS_CMD_START, NULL), "second master");
}

/* A switch floods each frame to all its other ports. */
static void flood(struct sim_card *in, const u8 *frame, unsigned int len)
{
	struct sim_card **ports = in->watch_data;

	for (; *ports; ports++) {
		struct sk_buff *skb;

		if (*ports == in)
			continue;
		skb = __netdev_alloc_skb_ip_align((*ports)->dev, len, GFP_ATOMIC);
		memcpy(skb_put(skb, len), frame, len);
		skb->protocol = ((const struct ethhdr *)frame)->h_proto;
		dev_queue_xmit(skb);
	}
}

static void plug_into_switch(struct sim_card **ports, struct sim_card *card, u32 delay_ns)
{
	struct sim_host *host = sim_host_new("switch", sim_cpu_new((struct sim_costs){}), 0);
	struct sim_card **port = ports;

	while (*port)
		port++;
	*port = card_new(port == ports ? host : (*ports)->dev->net->host,
			 sim_text("port%td", port - ports));
	(*port)->watch = flood;
	(*port)->watch_data = ports;
	card_connect(*port, card, (struct sim_way){ 100 * MBIT, delay_ns });
}

/* The second is there from the start, or comes later; and it answers at once or 4 ms late. */
SIM_CASES(slaves_side_by_side_on_a_switch_are_refused, 2 * 2)
{
	struct sim_ring *ring = ring_new(1, .line = true);
	struct sim_node *second = ring_spare_node(ring, "second");
	bool running = sim_variant(2);
	struct sim_card *ports[4] = {};

	node_boot(second, 2, "");
	plug_into_switch(ports, ring_card(ring, 0, true), US);
	plug_into_switch(ports, ring->master->cards[FAR], US);
	if (running)
		ring_load(ring_start(ring));
	plug_into_switch(ports, second->cards[NEAR], sim_variant(2) ? 2 * MS : 10 * US);
	CHECK_REFUSED(ring->master,
		      node_ask(ring->master, running ? RINGBUS_CMD_SCAN : RINGBUS_CMD_START, NULL),
		      "a switch joins slaves 1 and 2");
	CHECK(!running || ring_is_loaded(ring));
}

SIM_CASE(no_slave_is_an_error)
{
	struct sim_ring *ring = ring_new(1);

	node_halt(ring->at[1]);
	CHECK_FAILS(ring, START, "no slave answers");
	CHECK_EQUAL(node_shows(ring->master, STATE), RINGBUS_STATE_STOPPED);
}

SIM_CASES(a_ring_starts_with_its_break_anywhere, 4 * CUTS)
{
	struct sim_ring *ring = ring_new(3);
	unsigned int cable = sim_variant(4);

	ring_cut(ring, cable, sim_variant(CUTS));
	ring_load(ring_start(ring));
	CHECK_TEXT(shown_breaks(ring), ring_cable_name(ring, cable));
	CHECK_EQUAL(ring_topology(ring),
		    cable % 3 ? RINGBUS_TOPOLOGY_SPLIT : RINGBUS_TOPOLOGY_LINE);
}

SIM_CASE(a_forgotten_slave_is_not_healed)
{
	struct sim_ring *ring = ring_new(3, .line = true);

	scan(ring);
	ring_cut(ring, 2, CUT_CARRIER);
	ring_stop(ring_start(ring));
	CHECK_TEXT(shown_breaks(ring), "2-3");
	scan(ring);
	CHECK_TEXT(shown_breaks(ring), "");
	CHECK_EQUAL(node_events(ring->master, RINGBUS_EVENT_HEALED, ANY, ANY), 0);
}

/* Put a new node into a cable, as someone with a spare cable would. */
static struct sim_node *plug_in(struct sim_ring *ring, unsigned int cable, unsigned int id)
{
	struct sim_node *node = ring_spare_node(ring, "new");

	ring_cut(ring, cable, CUT_CARRIER);
	ring_run(ring, 10);
	card_connect(ring_card(ring, cable, false), node->cards[NEAR], ring->shape.way);
	card_connect(node->cards[FAR], ring_card(ring, cable, true), ring->shape.way);
	node_boot(node, id, NULL);
	return node;
}

SIM_CASE(an_added_slave_is_taken_in_and_joins_its_neighbours_group)
{
	struct sim_ring *ring = loaded_ring(4, .settings = "groups 1-2,3-4");
	struct sim_node *added = plug_in(ring, 2, 9);

	AWAIT(ring_is_whole(ring), 2 * SECOND);
	scan(ring);
	CHECK_TEXT(shown_slaves(ring), "1 2 9 3 4");
	CHECK_TEXT(shown_groups(ring), "1+2+9,3+4");
	slave_load(ring, added);
	ring_run(ring, 2);
	CHECK(slave_is_loaded(ring, added) && ring_is_loaded(ring) && !ring_lost(ring));
}

SIM_CASE(a_slave_is_added_to_the_end_of_a_line)
{
	struct sim_ring *ring = ring_new(3, .line = true);

	ring_cut(ring, 2, CUT_CARRIER);
	CHECK_TEXT(shown_slaves(ring_start(ring)), "1 2");
	ring_heal(ring, 2);
	AWAIT_TEXT(shown_slaves(ring), "1 2 3", 100 * MS);
	CHECK_EQUAL(ring_lost(ring_load(ring)), 0);
}

SIM_CASE(a_removed_slave_shows_as_missing_until_a_scan_forgets_it)
{
	struct sim_ring *ring = loaded_ring(3);

	node_halt(ring->at[2]);
	AWAIT_TEXT(shown_slaves(ring), "1 2:missing 3", 101 * MS);
	card_connect(ring->at[1]->cards[FAR], ring->at[3]->cards[NEAR], ring->shape.way);
	AWAIT(ring_is_whole(ring), 2 * SECOND);
	CHECK_TEXT(shown_slaves(ring), "1 3 2:missing");
	CHECK(slave_is_loaded(ring, ring->at[1]) && slave_is_loaded(ring, ring->at[3]));
	ring_stop(ring);
	scan(ring);
	AWAIT_TEXT(shown_slaves(ring), "1:safe 3:safe", 101 * MS);
}

/* Between two cycles, for a few, and for longer than the watchdog time. */
SIM_CASES(a_rebooted_slave_is_set_up_again_and_gets_no_old_command, 3)
{
	struct sim_ring *ring = loaded_ring(3, .settings = "take tail");
	u64 boot_id = slave_shows(ring->master, 2, BOOT_ID);

	node_halt(ring->at[2]);
	sim_sleep(VARIANT(((const u64[]){ 0, 5 * MS, 300 * MS })));
	node_boot(ring->at[2], 2, "command-max 100");
	AWAIT(node_events(ring->master, RINGBUS_EVENT_REBOOTED, 2, ANY) &&
	      ring_is_operational(ring), 100 * MS);
	CHECK(slave_shows(ring->master, 2, BOOT_ID) != boot_id);
	CHECK_EQUAL(slave_shows(ring->master, 2, COMMAND_MAX), 100);
	CHECK_EQUAL(slave_shows(ring->master, 2, RESTARTS), 1);
	ring_run(ring, 20);
	CHECK(!has_command(ring->at[2]));
	CHECK(slave_is_loaded(ring, ring->at[1]) && slave_is_loaded(ring, ring->at[3]));
	CHECK_TEXT(shown_counts(ring_load(ring), RINGBUS_A_PORT_DUPLICATE), "");
}

SIM_CASES(a_command_that_is_written_while_stopped_reaches_its_slave_but_no_replacement, 2)
{
	struct sim_ring *ring = loaded_ring(1);
	bool replaced = sim_variant(2);

	ring_stop(ring);
	sim_sleep(SECOND);
	CHECK_DONE(ring->master, node_write(ring->master, 1, "go", 2));
	if (replaced) {
		node_halt(ring->at[1]);
		node_boot(ring->at[1], 1, NULL);
	}
	ring_run(ring_start(ring), 3);
	CHECK_EQUAL(commands(ring->at[1], "go"), !replaced);
}

SIM_CASE(a_restarted_master_is_followed_and_the_last_ones_commands_go)
{
	struct sim_ring *ring = loaded_ring(3, .settings = "watchdog 30s");

	node_halt(ring->master);
	node_boot(ring->master, 0, "direction reverse");
	ring_run(ring_start(ring), 3);
	for_each_slave(slave, ring)
		CHECK(!has_command(slave) &&
		      node_events(slave, RINGBUS_EVENT_STATE, ANY, RINGBUS_STATE_SAFE) == 1);
	ring_load(ring);
}

SIM_CASES(a_duplicate_or_a_master_that_is_plugged_in_gets_nothing_and_disturbs_nobody, 2)
{
	unsigned int id = 3 * sim_variant(2);
	struct sim_ring *ring = loaded_ring(4);
	struct sim_node *intruder = plug_in(ring, 1, id);

	ring_run(ring, 1500);
	CHECK_EQUAL(node_events(ring->master, id ? RINGBUS_EVENT_DUPLICATE_ID :
						   RINGBUS_EVENT_SECOND_MASTER, id, ANY), 1);
	CHECK_FAILS(ring, SCAN, id ? "duplicate slave ID 3" : "second master");
	CHECK_TEXT(shown_slaves(ring), "1 2 3 4");
	CHECK(ring_is_loaded(ring) && !ring_lost(ring) && !node_counts(intruder, CYCLES));
}

SIM_CASES(start_and_set_refuse_another_ring_than_expected, 4)
{
	static const char *const cases[][2] = {
		{ "1-4", "slave 4 is expected, but absent" },
		{ "1,2", "slave 3 is on the ring, but not expected" },
		{ "1,3,2", "slave 2 is out of place: it is number 2 on the cable, not 3" },
		{ "3-1", "slave 1 is out of place" },
	};
	const char *const *wrong = VARIANT(cases);
	struct sim_ring *ring = ring_new(3, .settings = sim_text("expect %s", wrong[0]));

	CHECK_FAILS(ring, START, wrong[1]);
	CHECK_EQUAL(node_shows(ring->at[1], STATE), RINGBUS_STATE_SAFE);
	node_set(ring->master, "expect 1-3");
	ring_load(ring_start(ring));
	CHECK_REFUSED(ring->master, node_try(ring->master, "expect %s", wrong[0]), wrong[1]);
	node_set(ring->master, "expect any");
}

SIM_CASE(a_line_on_port_b_is_expected_from_there)
{
	struct sim_ring *ring = ring_new(3, .line = true);

	node_halt(ring->master);
	ring->master->cards[NEAR] = card_new(ring->master->host, "spare");
	ring->master->flipped = false;
	node_boot(ring->master, 0, "expect 3-1");
	CHECK_FAILS(ring, START, "out of place");
	node_set(ring->master, "expect 1-3");
	ring_load(ring_start(ring));
}

/* Other slaves take the second and the third place. */
static void replace(struct sim_ring *ring, unsigned int second, unsigned int third)
{
	node_halt(ring->at[2]);
	node_halt(ring->at[3]);
	ring_run(ring, 100);
	node_boot(ring->at[2], second, NULL);
	node_boot(ring->at[3], third, NULL);
	ring_run(ring, 1500);
	CHECK(ring_is_whole(ring));
	CHECK(slave_is_loaded(ring, ring->at[1]) && slave_is_loaded(ring, ring->at[4]));
}

SIM_CASE(a_running_ring_admits_no_slave_that_is_not_expected)
{
	struct sim_ring *ring = loaded_ring(4, .settings = "expect 1-4");

	replace(ring, 9, 3);
	CHECK_TEXT(shown_slaves(ring), "1 9:unsupported 3 4 2:missing");
	replace(ring, 3, 2);
	CHECK_HAS(shown_slaves(ring), "1 3:unsupported 2:unsupported 4");
	CHECK_EQUAL(slave_shows(ring->master, 2, REASON), RINGBUS_REASON_UNEXPECTED);
	CHECK_EQUAL(node_shows(ring->at[2], STATE), RINGBUS_STATE_SAFE);
}

SIM_CASE(a_changed_order_is_an_event_and_another_id_is_none)
{
	struct sim_ring *ring = loaded_ring(4);

	replace(ring, 2, 3);
	CHECK_EQUAL(node_events(ring->master, RINGBUS_EVENT_ORDER, ANY, ANY), 0);
	replace(ring, 3, 2);
	CHECK_EQUAL(node_events(ring->master, RINGBUS_EVENT_ORDER, 2, ANY), 1);
	replace(ring, 8, 2);
	CHECK_TEXT(shown_slaves(ring), "1 8 2 4 3:missing");
	CHECK_EQUAL(node_events(ring->master, RINGBUS_EVENT_ORDER, ANY, ANY), 1);
}
