// SPDX-License-Identifier: GPL-2.0
/* Ordinary Ethernet between the nodes, in the time that the cycle leaves. */
#include "anyring.h"
#include "apps.h"
#include "faults.h"
#include "frames.h"
#include "shown.h"
#include "values.h"

#define ALL		(-1)
#define NODES_MAX	5
#define PAYLOAD_MIN	4

static struct sim_ring *ring;

/* By place, and by the sender's place: what has come, and the number that the last had. */
static struct inbox {
	unsigned int frames[NODES_MAX];
	u32 last[NODES_MAX];
	u64 bytes;
} inboxes[NODES_MAX];

static u8 byte_at(u32 label, unsigned int at)
{
	return label * 31 + at * 7;
}

/* A frame may be lost, but it is never changed, repeated or overtaken. */
static void take(struct sk_buff *skb)
{
	struct inbox *inbox = skb->dev->deliver_data;
	u32 label;

	memcpy(&label, skb->data, sizeof(label));
	for (unsigned int at = PAYLOAD_MIN; at < skb->len; at++)
		CHECK(skb->data[at] == byte_at(label, at));
	CHECK_RANGE(label / NODES_MAX, inbox->last[label % NODES_MAX] + 1, U32_MAX);
	inbox->last[label % NODES_MAX] = label / NODES_MAX;
	inbox->frames[label % NODES_MAX]++;
	inbox->bytes += skb->len;
	kfree_skb(skb);
}

static void put(unsigned int from, int to, unsigned int len)
{
	struct net_device *dev = ring->at[from]->dev;
	struct sk_buff *skb = __netdev_alloc_skb_ip_align(dev, ETH_HLEN + len, GFP_KERNEL);
	struct ethhdr *eth = skb_put_zero(skb, ETH_HLEN);
	static u32 number;
	u32 label = ++number * NODES_MAX + from;

	eth_broadcast_addr(eth->h_dest);
	if (to != ALL)
		ether_addr_copy(eth->h_dest, ring->at[to]->dev->dev_addr);
	ether_addr_copy(eth->h_source, dev->dev_addr);
	skb_put_data(skb, &label, sizeof(label));
	for (unsigned int at = PAYLOAD_MIN; at < len; at++)
		*(u8 *)skb_put(skb, 1) = byte_at(label, at);
	sim_on(ring->at[from]->host, dev_queue_xmit(skb));
}

static void check_broadcasts_arrive_once(void)
{
	struct inbox before[NODES_MAX];

	memcpy(before, inboxes, sizeof(before));
	for (unsigned int from = 0; from <= ring->slaves; from++)
		put(from, ALL, 50);
	ring_run(ring, 12);
	for (unsigned int to = 0; to <= ring->slaves; to++)
		for (unsigned int from = 0; from <= ring->slaves; from++)
			CHECK_EQUAL(inboxes[to].frames[from] - before[to].frames[from], from != to);
}

/* The switch knows every address afterwards, and nothing has been counted. */
static void connect_all(struct sim_ring *started)
{
	ring = started;
	for (unsigned int place = 0; place <= ring->slaves; place++) {
		ring->at[place]->dev->deliver = take;
		ring->at[place]->dev->deliver_data = &inboxes[place];
	}
	check_broadcasts_arrive_once();
	memset(inboxes, 0, sizeof(inboxes));
}

SIM_CASES(a_flood_costs_no_cycle_that_asks_both_ways_nor_does_a_fault_then, FAULT_VANISH)
{
	u64 lost;

	connect_all(loaded_ring(4, .bytes = 32));
	ring_run_at(ring, 100);
	lost = ring_lost(ring);
	for (unsigned int cycle = 0; cycle < 400; cycle++) {
		put(0, 1 + cycle % 4, 1000);
		put(1 + cycle % 4, 0, 1000);
		if (cycle == 300) {
			CHECK(inboxes[0].bytes && inboxes[4].bytes);
			CHECK_EQUAL(ring_driver(ring)->cycle.recovery.cover, RINGBUS_COVER_AT_ONCE);
			fault_begin(ring,
				    (struct fault){ sim_variant(FAULT_VANISH), 0, 10 * PERCENT });
		}
		ring_run(ring, 1);
	}
	CHECK_EQUAL(ring_lost(ring), lost);
}

SIM_CASES(broadcasts_arrive_once_on_a_ring_at_a_break_and_while_it_heals, 3)
{
	unsigned int fault = sim_variant(3);

	connect_all(loaded_ring(4, .flipped = BIT(2), .wraps = true));
	ring_cut(ring, 2 * fault, fault);
	AWAIT_BREAK(ring, 2 * fault, 300 * MS);
	check_broadcasts_arrive_once();
	ring_heal(ring, 2 * fault);
	while (!ring_is_whole(ring))
		check_broadcasts_arrive_once();
	check_broadcasts_arrive_once();
}

SIM_CASES(frames_of_every_size_arrive_whole_and_only_where_they_belong, 3)
{
	static const u8 pairs[][2] = { { 0, 3 }, { 3, 0 }, { 1, 3 } };
	const u8 *ends = VARIANT(pairs);

	connect_all(loaded_ring(3, .line = true, .wraps = true));
	put(ends[0], ends[1], PAYLOAD_MIN);
	put(ends[0], ends[1], ETH_DATA_LEN);
	for (unsigned int i = 2; i < 64; i++)
		put(ends[0], ends[1], sim_between(PAYLOAD_MIN, ETH_DATA_LEN));
	ring_run(ring, 200);
	for (unsigned int place = 0; place <= 3; place++)
		CHECK_EQUAL(inboxes[place].frames[ends[0]], place == ends[1] ? 64 : 0);
	CHECK_EQUAL(ring->at[2]->dev->stats.rx_packets, 3);
}

SIM_CASES(a_bad_link_loses_frames_but_never_repeats_reorders_or_mixes_them, 10)
{
	static const struct sim_way bad = {
		100 * MBIT, .loss_ppm = 8 * PERCENT, .duplicate_ppm = 20 * PERCENT,
		.late_ppm = 5 * PERCENT, .late_ns = 50 * US,
	};
	unsigned int from = sim_variant(2);

	connect_all(loaded_ring(1, .line = true, .settings = "link-rate 10mbit"));
	ring_set_ways(ring, bad);
	for (unsigned int i = 0; i < 120; i++)
		put(from, !from, 700);
	ring_run(ring, 1000);
	CHECK_RANGE(inboxes[!from].frames[from], 20, 119);
}

/* Keep the senders' queues from running dry. Returns the bits a second that came. */
static u64 flood(unsigned int senders, unsigned int to, unsigned int cycles)
{
	unsigned int sent[NODES_MAX] = {};

	memset(inboxes, 0, sizeof(inboxes));
	for (unsigned int cycle = 0; cycle < cycles; cycle++, ring_run(ring, 1))
		for (unsigned int from = 0; from <= ring->slaves; from++)
			for (; senders & BIT(from) && sent[from] < inboxes[to].frames[from] + 30;
			     sent[from]++)
				put(from, to, ETH_DATA_LEN);
	return inboxes[to].bytes * 8 * SECOND / (cycles * ring_cycle_ns(ring));
}

#define QUICK_CPUS .costs = { 2 * US, 2 * US, 2 * US }

SIM_CASES(a_flood_gets_19_mbit_and_loses_no_cycle_even_at_a_break, 4)
{
	unsigned int from = 2 * sim_variant(2);

	connect_all(loaded_ring(4, .bytes = 16, QUICK_CPUS));
	if (sim_variant(2))
		ring_cut(ring, 0, CUT_CARRIER);
	ring_run(ring, 50);
	CHECK_RANGE(flood(BIT(from), 2 - from, 300), 19 * MBIT, 100 * MBIT);
	CHECK_EQUAL(ring_lost(ring), 0);
}

/* The plan leaves out what each byte costs a CPU, so it is the window that limits these. */
SIM_CASES(a_flood_over_four_hops_gets_30_mbit_though_slots_are_slower_than_planned, 2 * 3)
{
	unsigned int from = 4 * sim_variant(2);
	struct sim_costs costs = { 2 * US, 2 * US, .crc_byte_ps = 4000 * (1 + sim_variant(3)) };

	connect_all(loaded_ring(4, .line = true, .bytes = 16, .costs = costs, .shared_cpu = true));
	ring_run(ring, 50);
	CHECK_RANGE(flood(BIT(from), 4 - from, 300), 30 * MBIT, 100 * MBIT);
	CHECK_EQUAL(ring_lost(ring), 0);
}

static void count_frame(struct sk_buff *skb)
{
	inboxes->bytes += skb->len;
	kfree_skb(skb);
}

SIM_RANDOM_CASES(no_flood_loses_a_cycle_from_the_lossless_one_on, 40)
{
	bool line = sim_chance(25 * PERCENT);
	unsigned int ends[4];
	struct fault fault;
	u64 lost;

	ring = ring_start(any_ring(line, !line && sim_chance(15 * PERCENT)));
	apps_start(ring, false);
	ring_run_at(ring, sim_chance(50 * PERCENT) ? 100 : sim_between(100, 400));
	lost = ring_lost(ring);
	for (unsigned int i = 0; i < ARRAY_SIZE(ends); i++)
		ends[i] = sim_chance(30 * PERCENT) ? 0 : sim_between(1, ring->slaves);
	for (unsigned int place = 0; place <= ring->slaves; place++)
		ring->at[place]->dev->deliver = count_frame;
	for (unsigned int cycle = 0; cycle < 60; cycle++, ring_run(ring, 1))
		for (unsigned int i = 0; i < 3 * ARRAY_SIZE(ends); i++)
			put(ends[i / 3], ends[i / 3 ^ 1], sim_between(PAYLOAD_MIN, ETH_DATA_LEN));
	CHECK_EQUAL(ring_lost(ring), lost);
	fault = fault_anywhere(ring, sim_between(0, FAULTS - 1));
	CHECK(line || !fault_cost(ring, fault, 12));
}

SIM_CASE(a_wrong_link_rate_costs_no_cycle)
{
	connect_all(loaded_ring(4, .bytes = 16, .settings = "link-rate 10gbit", QUICK_CPUS));
	CHECK_RANGE(flood(BIT(0), 2, 300), 10 * MBIT, 100 * MBIT);
	CHECK_EQUAL(ring_lost(ring), 0);
}

SIM_CASE(slaves_that_flood_take_turns)
{
	connect_all(loaded_ring(4, .bytes = 16, QUICK_CPUS));
	flood(BIT(1) | BIT(4), 0, 300);
	CHECK_RANGE(inboxes->frames[1], inboxes->frames[4] * 3 / 4, inboxes->frames[4] * 4 / 3);
	CHECK_RANGE(inboxes->frames[1], 200, 2500);
}

SIM_CASE(slaves_send_only_in_granted_slots)
{
	struct tap *out, *back;

	connect_all(loaded_ring(2, .settings = "watchdog 60s"));
	out = ring_tap(ring, 0, false, ETHER);
	back = ring_tap(ring, 0, true, ETHER);
	ring_run(ring, 20);
	ring_stop(ring);
	put(1, ALL, 50);
	sim_sleep(SECOND);
	CHECK(!out->count && !back->count);
	ring_run(ring_start(ring), 5);
	CHECK_EQUAL(inboxes[0].frames[1], 1);
}

SIM_CASES(a_frame_is_dropped_and_counted_when_its_slave_goes_safe_or_after_3_s, 2)
{
	bool goes_safe = sim_variant(2);

	connect_all(loaded_ring(1, .settings = goes_safe ? "" : "watchdog 60s"));
	ring_stop(ring);
	put(1, ALL, 50);
	sim_sleep(goes_safe ? 200 * MS : 3100 * MS);
	ring_start(ring);
	put(1, ALL, 60);
	ring_run(ring, 5);
	CHECK(inboxes[0].bytes == 60 && ring->at[1]->dev->stats.tx_dropped == 1);
}

SIM_CASE(at_most_128_frames_wait_for_a_slave_and_broadcasts_leave_room_for_its_own)
{
	connect_all(loaded_ring(1));
	for (unsigned int i = 0; i < 200; i++)
		put(0, ALL, 50);
	for (unsigned int i = 0; i < 200; i++)
		put(0, 1, 100);
	ring_run(ring, 200);
	CHECK_EQUAL(inboxes[1].bytes, 32 * 50 + 96 * 100);
	CHECK_EQUAL(ring->master->dev->stats.tx_dropped, 400 - 128);
}

SIM_CASE(an_unsupported_slave_is_reached_too)
{
	ring = ring_new(2);
	CHECK(!sim_link_set_mtu(ring->at[1]->cards[NEAR]->dev, 600, NULL));
	node_set(ring->at[2], "command-max 1000");
	connect_all(ring_start(ring));
	CHECK_TEXT(shown_slaves(ring), "1 2:unsupported");
}

SIM_CASE(pieces_that_do_not_join_make_no_frame)
{
	/* The second piece's serial number, total and offset; only the last one joins the first. */
	static const u16 seconds[][3] = { { 1, 60, 10 }, { 2, 60, 30 }, { 1, 61, 30 },
					  { 1, 60, 31 }, { 1, 60, 30 } };

	ring = ring_new(1, .line = true);
	ring->at[1]->dev->deliver = count_frame;
	for (unsigned int i = 0; i < ARRAY_SIZE(seconds); i++) {
		struct frame slot = FRAME(ETHER, .turn = 1, .cycle = 1 + i, .len = 8);

		CHECK_EQUAL(inboxes->bytes, 0);
		for (unsigned int piece = 0; piece < 2; piece++) {
			for (unsigned int field = 0; field < 3; field++)
				frame_put_number(&slot, (piece ? seconds[i] :
							 (const u16[]){ 1, 60, 0 })[field], 2);
			frame_put_number(&slot, 30, 2);
			frame_put(&slot, NULL, 30);
		}
		frame_inject(ring->at[1]->cards[NEAR], slot);
	}
	CHECK_EQUAL(inboxes->bytes, 60 - ETH_HLEN);
}

SIM_CASE(a_slot_counts_only_if_it_is_later_than_the_last)
{
	/* Its cycle and index, and whether it counts. */
	static const u8 slots[][3] = { { 5, 1, 1 }, { 5, 1, 0 }, { 5, 0, 0 }, { 4, 2, 0 },
				       { 5, 2, 1 }, { 6, 0, 1 } };

	ring = ring_new(1, .line = true);
	ring->at[1]->dev->deliver = count_frame;
	for (unsigned int i = 0; i < ARRAY_SIZE(slots); i++) {
		struct frame slot = FRAME(ETHER, .turn = 1, .cycle = slots[i][0], .len = 16 + 60,
					  .body = { [1] = slots[i][1], [11] = 60, [15] = 60 });

		frame_inject(ring->at[1]->cards[NEAR], slot);
		CHECK_EQUAL(!!xchg(&inboxes->bytes, 0), slots[i][2]);
	}
}

SIM_CASE(a_short_slot_goes_even_where_none_would_be_back_in_time)
{
	connect_all(loaded_ring(4, .line = true, .way = { 100 * MBIT, 80 * US },
				.settings = "cycle 5ms"));
	node_set(ring->master, "cycle 1ms");
	ring_run(ring, 50);
	CHECK_RANGE(ring_round_trip(ring), 800 * US, MS);
	put(4, 0, 1000);
	ring_run(ring, 30);
	CHECK(inboxes[0].bytes == 1000 && !ring_lost(ring));
}

SIM_CASE(short_frames_lose_no_cycle_behind_it_on_a_long_line)
{
	ring = loaded_ring(36, .line = true, .bytes = 1, .way = { 100 * MBIT, 100 },
			   .costs = { 3 * US, 2 * US, 3 * US }, .settings = "cycle 5ms");
	ring_run_at(ring, 100);
	ring->master->dev->deliver = count_frame;
	ring->at[36]->dev->deliver = count_frame;
	put(36, 0, 200);
	ring_run(ring, 100);
	put(0, 36, 200);
	ring_run(ring, 100);
	CHECK_EQUAL(ring_lost(ring), 0);
	CHECK_EQUAL(inboxes->bytes, 2 * 200);
}
