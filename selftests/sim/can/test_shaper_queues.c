// SPDX-License-Identifier: GPL-2.0
/* What the shaper holds, refuses and sends first. The bus is slow, so frames pile up. */
#include "shaped.h"

#define SCAN "601-67f"

SIM_CASES(cyclic_frames_leave_first_and_as_written, ADAPTERS)
{
	const char *cyclic = "7e5 701 681 202 08040000 080 201 100 000 081";

	shaped(125, sim_variant(ADAPTERS), "");
	port_put(sender, sim_text("7ff 601 581 %s", cyclic));
	port_expect(listener, sim_text("7ff %s 601 581", cyclic));
}

SIM_CASE(order_id_sorts_cyclic_frames)
{
	shaped(50, IDEAL, "order id");
	port_put(sender, "7ff 601 7e5 701 681 581 202 08040000 201 100 081");
	port_expect(listener, "7ff 081 100 201 08040000 202 681 701 7e5 601 581");
}

SIM_CASES(frames_of_one_id_keep_their_order, 2)
{
	const canid_t ids[] = { 0x602, 0x302, 0x601, 0x301 };
	struct can_port *remote;
	u64 next[0x700] = {};

	shaped(50, IDEAL, sim_variant(2) ? "order id" : "");
	remote = port_only(board.machine, 0x303, CAN_SFF_MASK);
	for (unsigned int n = 0; n < 32; n++)
		port_put_number(sender, ids[n % 4], n / 4);
	port_put(sender, "303#R 303#");
	port_expect(remote, "303#R 303#");
	for (unsigned int n = 0; n < 34; n++) {
		struct heard heard = port_get(listener);

		if (heard.frame.len)
			CHECK_EQUAL(number_in(heard), next[heard.frame.can_id]++);
	}
}

SIM_CASE(order_id_moves_no_pdo_across_sync_or_nmt)
{
	shaped(50, IDEAL, "order id");
	port_put(sender, "7ff 302 301 080 402 201 000 080 000 182 181");
	port_expect(listener, "7ff 301 302 080 201 402 000 080 000 181 182");
}

SIM_CASE(order_id_leaves_what_cangw_routes_in_order)
{
	shaped(50, IDEAL, "order id");
	sender->sender = CANGW;
	port_put(sender, "7ff 302 301 201");
	port_expect(listener, "7ff 302 301 201");
}

SIM_CASE(sync_id_and_sdo_ranges_can_be_set)
{
	shaped(50, IDEAL, "order id sync-id 0x0f0 sdo 0x140-0x14f,0x00000010");
	port_put(sender, "7ff 14f 00000010 301 0f0 302 080 150");
	port_expect(listener, "7ff 301 0f0 080 150 302 14f 00000010");
}

SIM_CASE(held_frames_follow_a_change_of_class)
{
	shaped(10, IDEAL, "sdo 0x140 ceiling 2");
	for (unsigned int n = 0; n < 20; n++) {
		if (n == 10)
			shape(board.dev, "sdo off");
		port_put_number(sender, 0x140, n);
	}
	for (unsigned int n = 0; n < 20; n++)
		CHECK_EQUAL(number_in(port_get(listener)), n);
}

/* As a packet socket does */
static void put_bytes(const void *bytes, unsigned int len)
{
	struct sk_buff *skb = alloc_skb(len, GFP_KERNEL);

	skb_put_data(skb, bytes, len);
	skb->dev = board.dev;
	skb->protocol = htons(ETH_P_CAN);
	CHECK(!sim_on(dev_net(board.dev)->host, dev_queue_xmit(skb)));
}

SIM_CASE(fd_frames_are_classed_by_id_and_garbage_is_harmless)
{
	u8 ones[CAN_MTU];

	board = board_new(50 * KBIT, 500 * KBIT, IDEAL, 0);
	shape(board.dev, "");
	sender = port_open(board.dev);
	listener = port_open(board.machine);
	port_put(sender, "7ff");
	put_bytes("x", 1);
	put_bytes(&(struct can_frame){ .can_id = 0x100 }, CAN_MTU - 1);
	put_bytes(memset(ones, 0xff, sizeof(ones)), sizeof(ones));
	put_bytes(&(struct can_frame){ .can_id = 0x602, .len = 8 }, CAN_MTU);
	port_put(sender, "601##1000102030405060708090a0b 201##1000102030405060708090a0b");
	port_expect(listener, "7ff 201 602 601");
	CHECK_EQUAL(shaper_counts(board.dev, PDO, SENT), 2);
	CHECK_EQUAL(shaper_counts(board.dev, SDO, SENT), 2);
	CHECK_EQUAL(shaper_counts(board.dev, OTHER, SENT), 3);
	CHECK_EQUAL(shaper_total(board.dev, SENT), 7);
}

SIM_CASE(a_flood_starves_neither_heartbeat_nor_sdo)
{
	unsigned int trickle = 0;
	u64 heartbeat_ns = 0;
	struct heard *frames;

	shaped(125, IDEAL, "order id");
	port_put(sender, "201*3 701 601*50 201*600");
	frames = port_get_all(listener, 600);
	for (unsigned int n = 0; n < 600; n++) {
		trickle += frames[n].frame.can_id == 0x601;
		if (frames[n].frame.can_id == 0x701)
			heartbeat_ns = frames[n].ns - frames[0].ns;
	}
	CHECK_RANGE(heartbeat_ns, 25 * MS, 29 * MS);
	/* 2% of the bus, after the 20 ms that it waits for an idle moment */
	CHECK_RANGE(trickle, 10, 15);
}

SIM_CASE(overdue_heartbeats_take_every_other_turn)
{
	shaped(50, IDEAL, "order id heartbeat-wait 1ms");
	port_put(sender, "7ff 701-703 201-203");
	port_expect(listener, "7ff 701 201 702 202 703 203");
}

SIM_CASE(nodes_take_turns)
{
	unsigned int place;

	shaped(125, IDEAL, "");
	port_put(sender, "7ff*3 601*127 602 603");
	port_expect(listener, "7ff*3");
	port_await(listener, 0x603, &place);
	CHECK_RANGE(place, 0, 3);
}

SIM_CASE(a_scan_and_blocks_fit_whatever_txqueuelen_is)
{
	int counts[0x80] = { [1] = -127, [2] = -127 };

	shaped(500, IDEAL, "");
	sim_candev(board.dev)->queue_len = 1;
	sender->nonblocking = true;
	port_put(sender, SCAN " 601*127 602*127");
	for (unsigned int n = 0; n < 3 * 127; n++)
		counts[port_get(listener).frame.can_id - 0x600]++;
	for (unsigned int node = 1; node <= 127; node++)
		CHECK_EQUAL(counts[node], 1);
}

SIM_CASE(a_blocking_writer_blocks)
{
	shaped(1000, IDEAL, "sdo-limit 1024");
	port_put(sender, "601*1200");
	CHECK_RANGE(shaper_counts(board.dev, SDO, QUEUED), 100, 800);
	port_put(sender, "201*2300");
	CHECK_RANGE(shaper_counts(board.dev, PDO, QUEUED), 100, 800);
	port_get_all(listener, 1200 + 2300);
	CHECK_EQUAL(shaper_total(board.dev, SENT), 1200 + 2300);
}

SIM_CASE(a_full_class_refuses_counts_and_spares_the_others)
{
	shaped(10, IDEAL, "limit 5 sdo-limit 8");
	port_put(sender, "7ff");
	CHECK_EQUAL(port_offer(sender, "080"), 1);
	CHECK_EQUAL(port_offer(sender, "201*9"), 5);
	CHECK_EQUAL(port_offer(sender, "701"), 1);
	CHECK_EQUAL(port_offer(sender, SCAN), 8);
	/* Frames that were accepted outlive a lower limit. */
	shape(board.dev, "limit 1 sdo-limit 1");
	port_get_all(listener, 16);
	CHECK_EQUAL(shaper_counts(board.dev, PDO, REFUSED_FULL), 1);
	CHECK_EQUAL(shaper_counts(board.dev, SDO, REFUSED_FULL), 1);
	CHECK_EQUAL(shaper_total(board.dev, REFUSED_FULL), 2);
}

SIM_CASE(one_socket_with_the_smallest_buffer_still_sends_pdos)
{
	struct can_port *neighbour;

	shaped(125, IDEAL, "ceiling 20");
	neighbour = port_open(board.dev);
	sender->sk.sk_sndbuf = SMALLEST_SNDBUF;
	sender->nonblocking = true;
	port_put(sender, SCAN " 605*127");
	for (unsigned int n = 0; n < 20; n++) {
		u64 sent_ns = sim_now;

		port_put(sender, "201");
		CHECK_RANGE(port_await(listener, 0x201, NULL).ns - sent_ns, 0, 2200 * US);
		sim_sleep(5 * MS);
	}
	CHECK_RANGE(shaper_counts(board.dev, SDO, QUEUED), 100, 254);
	/* The frames still belong to their socket, which does not hear them. */
	port_await(neighbour, 0x602, NULL);
	CHECK_EQUAL(port_pending(sender), 0);
}

SIM_CASE(max_age_off_keeps_all_through_a_standstill)
{
	shaped(250, IDEAL, "max-age off");
	bus_stand_still(board.bus);
	for (unsigned int n = 0; n < 20; n++)
		port_put(sender, "202 201");
	port_put(sender, "601");
	sim_sleep(300 * MS);
	bus_move_on(board.bus);
	port_get_all(listener, 41);
	CHECK_EQUAL(shaper_shows(board.dev, STANDSTILLS), 0);
	CHECK_EQUAL(shaper_shows(board.dev, AGE_LIMIT_NS), 0);
}

SIM_CASE(max_wait_refuses_what_would_be_late)
{
	unsigned int count;

	shaped(125, IDEAL, "ceiling 20 max-wait 100ms");
	count = port_offer(sender, "601*127");
	/* Another node's turn comes soon enough. */
	port_put(sender, "602");
	port_get_all(listener, count + 1);
	CHECK_EQUAL(shaper_counts(board.dev, SDO, SENT), count + 1);
	CHECK_EQUAL(shaper_counts(board.dev, SDO, REFUSED_WAIT), 1);
	CHECK_RANGE(shaper_counts(board.dev, SDO, DELAY_MAX_NS), 80 * MS, 110 * MS);
}

SIM_CASE(what_waits_when_the_controller_goes_bus_off_is_flushed)
{
	shaped(10, IDEAL, "");
	port_put(sender, "201*5 601*5");
	controller_go_bus_off(board.dev);
	sim_sleep(100 * MS);
	controller_restart(board.dev);
	sim_sleep(MS);
	port_put(sender, "202");
	port_expect(listener, "202");
	CHECK_EQUAL(shaper_total(board.dev, FLUSHED), 9);
}

#define WRITE	"#2b40600006000000"
#define ABORT	"#8040600000000405"

SIM_CASES(an_abort_cancels_the_request_that_waits_behind_a_scan, ADAPTERS)
{
	shaped(125, sim_variant(ADAPTERS), "ceiling 5");
	listener = port_only(board.machine, 0x67f, CAN_SFF_MASK);
	port_put(sender, "601-67e 67f" WRITE);
	sim_sleep(SECOND);
	port_put(sender, "67f" ABORT " 67f");
	port_expect(listener, "67f" ABORT " 67f#4000100000000000");
	CHECK_EQUAL(shaper_total(board.dev, EXPIRED), 1);
	CHECK_EQUAL(shaper_total(board.dev, SENT), 128);
	CHECK_EQUAL(shaper_total(board.dev, QUEUED), 0);
}

SIM_CASE(an_abort_cancels_its_own_transfer_and_nothing_else)
{
	static const struct {
		const char *held;
		bool same_socket;
		const char *abort;
		bool cancels;
	} cases[] = {
		{ "602" WRITE, false, "602" ABORT, true },
		{ "602" WRITE, true, "602#8000000000000008", true },
		{ "602#0101020304050607 602#8208090a0b0c0d0e", true, "602" ABORT, true },
		{ "6c2" WRITE, true, "6c2" ABORT, true },
		{ "602#2b41600006000000", false, "602" ABORT, false },
		{ "602" WRITE, true, "603" ABORT, false },
		{ "602" WRITE, true, "702" ABORT, false },
		{ "602" ABORT, true, "602" ABORT, false },
		/* The last segment of a block, and frames that are no request */
		{ "602" WRITE, true, "602#8140600000000405", false },
		{ "602" WRITE, true, "602#80", false },
		{ "582#6040600000000000", true, "582" ABORT, false },
		/* A range may carry another protocol, and shares its queues. */
		{ "6c2#0101020304050607", true, "6c2" ABORT, false },
		{ "502" WRITE, true, "602" ABORT, false },
	};
	struct can_port *ports[2];

	shaped(125, IDEAL, "sdo 0x6c0-0x6cf,0x500-0x50f");
	ports[0] = sender;
	ports[1] = port_open(board.dev);
	for (unsigned int n = 0; n < ARRAY_SIZE(cases); n++) {
		unsigned int count, before = port_pending(listener);

		port_put(sender, "201*3");
		count = port_offer(sender, cases[n].held);
		port_put(ports[!cases[n].same_socket], cases[n].abort);
		sim_sleep(100 * MS);
		CHECK_TEXT(sim_text("case %u sent %u", n, port_pending(listener) - before),
			   sim_text("case %u sent %u", n, 4 + count * !cases[n].cancels));
	}
}

SIM_CASE(an_abort_finds_room_in_a_full_queue)
{
	shaped(125, IDEAL, "sdo-limit 1");
	port_put(sender, "201*3 602" WRITE " 602" ABORT);
	port_expect(listener, "201*3 602" ABORT);
}
