// SPDX-License-Identifier: GPL-2.0
/* Boards without an ID: which place they take, when they wait, and what they cost the others. */
#include "faults.h"
#include "frames.h"
#include "shown.h"
#include "slave/slave.h"

#define id_of(node)		node_shows(node, ID)
#define events(node, type, id, value)	node_events(node, RINGBUS_EVENT_##type, id, value)
#define CHECK_START_FAILS(ring, cause) \
	CHECK_REFUSED((ring)->master, node_ask((ring)->master, RINGBUS_CMD_START, NULL), cause)
#define CHECK_WAITS(ring, spare, why)	check_waits(ring, spare, RINGBUS_SPARE_WAIT_##why)

static void boot_as_spare(struct sim_node *node)
{
	node_boot(node, RINGBUS_ID_AUTO, NULL);
}

/* The board at @place is unplugged, and lives on. Its spare is cabled, but not booted. */
static struct sim_node *swap_board(struct sim_ring *ring, unsigned int place)
{
	struct sim_node *spare = ring_spare_node(ring, sim_text("spare%u", place));

	spare->flipped = sim_between(0, 1);
	spare->id = ring->at[place]->id;
	ring->at[place] = spare;
	for (unsigned int cable = place - 1; cable <= place && cable < ring->cables; cable++)
		card_connect(ring_card(ring, cable, false), ring_card(ring, cable, true),
			     ring->shape.way);
	return spare;
}

static struct sim_node *replace(struct sim_ring *ring, unsigned int place)
{
	struct sim_node *spare = swap_board(ring, place);
	unsigned int id = spare->id;

	boot_as_spare(spare);
	spare->id = id;
	return spare;
}

/* After the node whose far card is @card */
static void insert(struct sim_ring *ring, struct sim_node *node, struct sim_card *card)
{
	struct sim_card *next = card->peer;

	card_connect(card, node->cards[NEAR], ring->shape.way);
	if (next)
		card_connect(node->cards[FAR], next, ring->shape.way);
}

static struct sim_node *add_spare(struct sim_ring *ring, struct sim_node *after)
{
	struct sim_node *spare = ring_spare_node(ring, "extra");

	boot_as_spare(spare);
	insert(ring, spare, after->cards[FAR]);
	return spare;
}

static const char *absent(struct sim_node *node)
{
	struct nlattr *attr = node_attr(node, RINGBUS_CMD_NODE_GET, RINGBUS_A_NODE_ABSENT);
	const char *text = "";

	for (unsigned int i = 0; attr && i < nla_len(attr) / sizeof(u16); i++)
		text = sim_text("%s%s%u", text, i ? " " : "", ((u16 *)nla_data(attr))[i]);
	return text;
}

/* For longer than the end of a line takes. Both say why, and once. */
static void check_waits(struct sim_ring *ring, struct sim_node *spare, enum ringbus_spare_wait why)
{
	sim_sleep(4 * SECOND);
	CHECK_EQUAL(id_of(spare), RINGBUS_ID_AUTO);
	CHECK_EQUAL(node_shows(ring->master, SPARE_WAIT), why);
	CHECK_EQUAL(node_shows(spare, SPARE_WAIT), why);
	CHECK_EQUAL(events(ring->master, SPARE, ANY, why), 1);
	CHECK_EQUAL(events(spare, SPARE, ANY, why), 1);
	CHECK_TEXT(absent(spare), absent(ring->master));
}

static void check_replaced(struct sim_ring *ring, struct sim_node *spare, unsigned int id)
{
	AWAIT(events(ring->master, REPLACED, id, ANY) && ring_is_operational(ring), 4 * SECOND);
	CHECK_EQUAL(id_of(spare), id);
	CHECK(node_shows(spare, ID_AUTO) && slave_shows(ring->master, id, ID_AUTO));
	CHECK(!node_shows(ring->master, SPARES) && !node_shows(ring->master, SPARE_WAIT));
	CHECK_EQUAL(events(ring->master, REPLACED, id, ANY), 1);
	CHECK_EQUAL(events(spare, REPLACED, id, ANY), 1);
	CHECK_EQUAL(events(ring->master, REBOOTED, ANY, ANY), 0);
}

static struct sim_ring *four_slaves(bool line)
{
	return ring_new(4, .line = line, .settings = "cycle 5ms expect 1-4");
}

static const u8 odd_ids[] = { 7, 255, 3, 1 };

SIM_CASES(a_spare_takes_the_place_at_which_it_sits, 48)
{
	unsigned int place = 1 + sim_variant(4), when = sim_variant(3);
	bool line = sim_variant(2), sync = sim_variant(2);
	struct sim_ring *ring = ring_new(4, odd_ids, line,
					 .settings = "cycle 5ms expect 7,255,3,1");
	struct sim_node *spare;

	if (sync)
		node_set(ring->master, "sync on");
	if (when)
		ring_run(ring_start(ring), 10);
	if (when == 1)
		ring_stop(ring);
	spare = replace(ring, place);
	ring_start(ring);
	CHECK_TEXT(ring->master->reply.message, "");
	check_replaced(ring, spare, odd_ids[place - 1]);
	CHECK_TEXT(shown_slaves(ring), "7 255 3 1");
	AWAIT_TEXT(shown_breaks(ring), "", 2 * SECOND);
	CHECK_EQUAL(events(ring->master, SPARE, ANY, ANY), 0);
	CHECK_EQUAL(events(ring->master, ORDER, ANY, ANY), 0);
}

SIM_CASES(a_spare_can_be_the_only_slave, 4)
{
	struct sim_ring *ring = ring_new(1, .line = sim_variant(2), .settings = "expect 1");
	struct sim_node *spare;

	if (sim_variant(2))
		ring_start(ring);
	spare = replace(ring, 1);
	CHECK_TEXT(ring_start(ring)->master->reply.message, "");
	check_replaced(ring, spare, 1);
}

SIM_CASES(a_line_may_hang_on_port_b, 3)
{
	struct sim_ring *ring = ring_new(3, .settings = "expect 3,2,1");
	unsigned int place = 1 + sim_variant(3);

	ring_cut(ring, 0, CUT_CARRIER);
	CHECK(!sim_link_set_master(ring->master->cards[FAR]->dev, NULL, NULL));
	node_halt(ring->at[place]);
	node_boot(ring->at[place], RINGBUS_ID_AUTO, NULL);
	ring->at[place]->id = place;
	check_replaced(ring_start(ring), ring->at[place], place);
}

SIM_CASE(a_break_elsewhere_does_not_keep_a_spare_waiting)
{
	struct sim_ring *ring = ring_start(four_slaves(false));

	ring_cut(ring, 1, CUT_BOTH);
	check_replaced(ring, replace(ring, 3), 3);
}

SIM_CASES(with_two_places_free_spares_wait_until_one_is_given_its_id, 8)
{
	struct sim_ring *ring = four_slaves(sim_variant(2));
	unsigned int place = 2 + sim_variant(2);
	struct sim_node *first, *second;
	bool runs = sim_variant(2);

	if (runs)
		ring_start(ring);
	first = replace(ring, 1);
	second = replace(ring, place);
	if (!runs)
		CHECK_START_FAILS(ring, sim_text("spare waits, since slaves 1 and %u are", place));
	CHECK_WAITS(ring, first, SEVERAL_PLACES);
	CHECK_WAITS(ring, second, SEVERAL_PLACES);
	CHECK_TEXT(absent(first), sim_text("1 %u", place));
	CHECK_EQUAL(node_shows(ring->master, SPARES), 2);
	CHECK(!runs || ring_state(ring, 4) == RINGBUS_STATE_OPERATIONAL);

	node_set(first, "id 1");
	ring_start(ring);
	AWAIT(id_of(second) == place && ring_is_operational(ring), SECOND);
}

SIM_CASES(a_spare_does_not_take_the_id_of_a_slave_that_reboots_elsewhere, 4)
{
	struct sim_ring *ring = ring_start(four_slaves(false));
	struct sim_node *spare = add_spare(ring, ring->at[3]);
	unsigned int place = 1 + sim_variant(2);

	CHECK_WAITS(ring, spare, NO_PLACE);
	node_halt(ring->at[place]);
	if (sim_variant(2)) {
		ring_stop(ring);
		CHECK_START_FAILS(ring, "is absent, and a spare waits at another place");
	}
	CHECK_WAITS(ring, spare, ELSEWHERE);
	node_boot(ring->at[place], place, NULL);
	ring_start(ring);
	AWAIT(ring_is_operational(ring), SECOND);
}

/* The slave is halted with its carrier on, or both of its cables are out. */
SIM_CASES(a_spare_does_not_take_the_id_of_a_neighbour_that_is_cut_off, 16)
{
	struct sim_ring *ring = ring_start(four_slaves(false));
	unsigned int place = VARIANT(((const unsigned int[]){ 1, 4 }));
	struct sim_node *slave = ring->at[place];
	struct sim_node *spare = add_spare(ring, ring->at[place - sim_variant(2)]);

	if (sim_variant(2)) {
		node_halt(slave);
	} else {
		card_plug(slave->cards[NEAR], false);
		card_plug(slave->cards[FAR], false);
	}
	if (sim_variant(2)) {
		ring_stop(ring);
		CHECK_START_FAILS(ring, "a spare waits for a second cable");
	}
	CHECK_WAITS(ring, spare, CABLE);
}

static int plug_in_late(void *card)
{
	sim_sleep(2500 * MS);
	card_plug(card, true);
	return 0;
}

SIM_CASES(nor_that_of_the_last_on_a_line_which_is_silent_or_slow_to_get_carrier, 4)
{
	struct sim_ring *ring = four_slaves(true);
	bool silent = sim_variant(2), runs = sim_variant(2);
	struct sim_node *spare;

	if (runs)
		ring_start(ring);
	spare = add_spare(ring, ring->at[3]);
	if (silent) {
		node_halt(ring->at[4]);
		if (!runs)
			CHECK_START_FAILS(ring, "second cable");
		CHECK_WAITS(ring, spare, CABLE);
		return;
	}
	card_plug(spare->cards[FAR], false);
	sim_spawn(NULL, plug_in_late, spare->cards[FAR]);
	ring_start(ring);
	CHECK_WAITS(ring, spare, NO_PLACE);
	CHECK(ring_is_operational(ring));
}

SIM_CASE(a_spare_with_one_port_ends_a_line_at_once)
{
	struct sim_ring *ring = ring_start(four_slaves(true));

	node_halt(ring->at[4]);
	boot_as_spare(ring->at[4]);
	AWAIT(id_of(ring->at[4]) == 4, 100 * MS);
}

SIM_CASES(two_spares_never_get_one_id, 4)
{
	struct sim_ring *ring = ring_start(four_slaves(sim_variant(2)));
	bool side_by_side = sim_variant(2);
	struct sim_node *spare = replace(ring, 2);
	struct sim_node *extra = add_spare(ring, side_by_side ? spare : ring->master);

	/* Not even with the same tag */
	extra->driver->slave->boot_id = spare->driver->slave->boot_id;
	if (side_by_side) {
		CHECK_WAITS(ring, spare, SEVERAL_SPARES);
		CHECK_WAITS(ring, extra, SEVERAL_SPARES);
	} else {
		CHECK_WAITS(ring, extra, NO_PLACE);
		CHECK(id_of(spare) == 2 && ring_is_operational(ring));
	}
}

SIM_CASES(without_expect_a_spare_waits_until_there_is_one, 2)
{
	struct sim_ring *ring = ring_new(3, .settings = "cycle 5ms");
	struct sim_node *spare;

	if (sim_variant(2))
		ring_start(ring);
	spare = replace(ring, 2);
	CHECK(node_attr(spare, RINGBUS_CMD_NODE_GET, RINGBUS_A_NODE_SPARE_WAIT));
	CHECK_EQUAL(node_shows(spare, SPARE_WAIT), RINGBUS_SPARE_WAIT_NO_MASTER);
	CHECK_WAITS(ring_start(ring), spare, NO_EXPECT);
	CHECK_REFUSED(ring->master, node_try(ring->master, "expect 2,1,3"), "slave 2 is expected");
	node_set(ring->master, "expect 1-3");
	check_replaced(ring, spare, 2);
}

SIM_CASE(a_master_that_finds_only_a_spare_says_what_it_lacks)
{
	struct sim_ring *ring = ring_new(1);

	replace(ring, 1);
	CHECK_START_FAILS(ring, "only a spare answers: set expect");
}

static u64 lost_by_others(struct sim_ring *ring, unsigned int id)
{
	u64 lost = 0;

	for_each_slave(slave, ring)
		lost += slave->id == id ? 0 : slave_shows(ring->master, slave->id, LOST);
	return lost;
}

static const char *const forms[] = {
	"groups auto", "groups off take tail", "groups 2 group-form shared", "sync on",
};

SIM_CASES(at_the_lossless_cycle_a_swap_costs_the_others_no_cycle, 12)
{
	struct sim_ring *ring = loaded_ring(6, .settings = "expect 1-6");
	unsigned int place = 1 + sim_variant(3) * 5 / 2;
	struct sim_node *spare;

	node_set(ring->master, "%s", VARIANT(forms));
	ring_run_at(ring, 100);
	node_do(ring->master, RINGBUS_CMD_STATS_RESET);
	spare = swap_board(ring, place);
	sim_sleep(200 * MS);
	boot_as_spare(spare);
	spare->id = place;
	check_replaced(ring, spare, place);
	AWAIT(ring_is_whole(ring), 2 * SECOND);
	CHECK_EQUAL(lost_by_others(ring, place), 0);
	CHECK_EQUAL(events(ring->master, BREAK, place - 1, (place + 1) % 7), 0);
}

SIM_CASES(nor_does_a_spare_that_waits_or_loses_a_cable, 8)
{
	struct sim_ring *ring = loaded_ring(6, .settings = "expect 1-6");
	struct sim_node *spare;

	node_set(ring->master, "%s", VARIANT(forms));
	ring_run_at(ring, 110);
	node_do(ring->master, RINGBUS_CMD_STATS_RESET);
	spare = add_spare(ring, ring->at[3 * sim_between(0, 2)]);
	sim_sleep(1500 * MS);
	CHECK(ring_is_whole(ring) && node_shows(ring->master, SPARES) == 1);
	card_plug(spare->cards[sim_variant(2)], false);
	sim_sleep(200 * MS);
	CHECK(!ring_is_whole(ring) && ring_is_loaded(ring));
	CHECK_EQUAL(ring_lost(ring), 0);
}

SIM_CASE(an_application_on_a_spare_goes_on_and_gets_no_old_command)
{
	struct sim_ring *ring = ring_start(four_slaves(false));
	struct sim_node *spare;
	struct ringbus *master = node_open(ring->master), *own;
	struct ringbus_sample sample;
	u8 byte = 1;

	CHECK(!ringbus_claim(master, 2) && !ringbus_publish(master, 2, &byte, 1));
	spare = replace(ring, 2);
	own = node_open(spare);
	CHECK(ringbus_id(own) == RINGBUS_ID_AUTO && !ringbus_claim(own, RINGBUS_SELF));
	for (unsigned int cycle = 0; !ringbus_publish(master, 2, &byte, 1); cycle++) {
		CHECK(!ringbus_publish(own, RINGBUS_SELF, "f", 1) && !node_read(spare, 0).valid);
		ring_run(ring, 1);
		CHECK(cycle < 100);
	}
	ring_run(ring, 5);
	CHECK(ringbus_id(own) == 2 && !node_read(spare, 0).valid);
	CHECK(node_reads(ring->master, 2, "f", 1) && !ringbus_publish(master, 2, &byte, 1));
	ring_run(ring, 2);
	CHECK(!ringbus_read(own, 2, &byte, 1, &sample) && sample.valid);
	ringbus_close(own);
	ringbus_close(master);
}

SIM_CASES(a_command_that_was_written_for_the_old_board_reaches_no_spare, 2)
{
	struct sim_ring *ring = ring_start(four_slaves(false));
	struct sim_node *spare;

	if (sim_variant(2))
		ring_stop(ring);
	CHECK_DONE(ring->master, node_write(ring->master, 2, "on", 2));
	spare = replace(ring, 2);
	check_replaced(ring_start(ring), spare, 2);
	ring_run(ring, 10);
	CHECK(!node_read(spare, 0).valid);
}

/* As an application that takes no notice of ESTALE */
static void command_for(struct sim_ring *ring, struct ringbus *bus, struct sim_node *not_this,
			unsigned int cycles)
{
	while (cycles--) {
		ringbus_publish(bus, 2, "on", 2);
		ring_run(ring, 1);
		CHECK(!node_read(not_this, 0).valid);
	}
}

SIM_CASES(an_old_board_that_comes_back_as_well_gets_no_command, 10)
{
	struct sim_ring *ring = ring_start(four_slaves(false));
	struct sim_node *old = ring->at[2], *spare = replace(ring, 2);
	struct sim_card *card = ring->at[sim_variant(5)]->cards[FAR], *next = card->peer;
	struct ringbus *bus = node_open(ring->master);

	check_replaced(ring, spare, 2);
	AWAIT(ring_is_whole(ring) && node_shows(old, STATE) == RINGBUS_STATE_SAFE, 2 * SECOND);
	CHECK(!ringbus_claim(bus, 2));
	card_plug(card, false);
	command_for(ring, bus, old, 20);
	card_connect(card, old->cards[NEAR], ring->shape.way);
	card_plug(card, true);
	command_for(ring, bus, old, 50 * sim_variant(2));
	card_connect(old->cards[FAR], next, ring->shape.way);
	card_plug(next, true);
	command_for(ring, bus, old, 300);
	CHECK(node_shows(ring->master, DUPLICATE_ID) == 2 && node_reads(spare, 0, "on", 2));
	ringbus_close(bus);
}

static unsigned int offers_to_spoil;

static void spoil_offer(u8 *frame, unsigned int len)
{
	if (frame[ETH_HLEN + 1] != RINGBUS_T_OFFER || !offers_to_spoil)
		return;
	offers_to_spoil--;
	frame[ETH_HLEN + FRAME_HEADER + 1] ^= 1;
}

SIM_CASES(lost_offers_are_made_good, 2)
{
	struct sim_ring *ring = four_slaves(true);
	struct sim_node *spare;

	if (sim_variant(2))
		ring_start(ring);
	spare = replace(ring, 2);
	offers_to_spoil = 2;
	ring_card(ring, 0, false)->way.alter = spoil_offer;
	check_replaced(ring_start(ring), spare, 2);
	CHECK_EQUAL(offers_to_spoil, 0);
}

/* One more spare is at no slave's place all along. */
SIM_CASES(whatever_happens_to_a_ring_no_spare_gets_another_place_s_id, 30)
{
	struct sim_ring *ring = ring_new(5, .settings = "cycle 5ms expect 1-5");
	struct sim_node *extra = add_spare(ring_start(ring), ring->at[sim_between(0, 5)]);

	for (unsigned int step = 0; step < 12; step++) {
		unsigned int place = sim_between(1, 5), what = sim_between(0, 4);
		struct sim_node *node = ring->at[place];
		struct sim_card *card = (what ? node : extra)->cards[sim_between(NEAR, FAR)];

		if (what <= 1)
			card_plug(card, card->unplugged);
		else if (what == 2)
			card->way.loss_ppm = card->way.loss_ppm ? 0 : sim_between(1, ALWAYS);
		else if (node->dev)
			node_halt(node);
		if (!node->dev && sim_between(0, 2))
			node_boot(node, sim_between(0, 2) ? RINGBUS_ID_AUTO : place, NULL);
		sim_sleep(sim_between(0, 300 * MS));
		CHECK_EQUAL(id_of(extra), RINGBUS_ID_AUTO);
		for (place = 1; place <= 5; place++)
			CHECK(!ring->at[place]->dev || id_of(ring->at[place]) == place ||
			      id_of(ring->at[place]) == RINGBUS_ID_AUTO);
	}
}

static struct frame offer(unsigned int wait, unsigned int id, u16 entry, u16 hop_limit)
{
	struct frame frame = FRAME(OFFER, .session = 1);

	frame_put_number(&frame, wait, 1);
	frame_put_number(&frame, id, 1);
	frame_put_number(&frame, entry, 2);
	frame_put_number(&frame, hop_limit, 2);
	frame_put(&frame, zeros, 32);
	return frame;
}

SIM_CASE(a_spare_takes_only_an_offer_that_is_its_own_and_only_one)
{
	struct sim_ring *ring = ring_new(2);
	struct sim_node *spare = replace(ring, 1);
	u16 entry = 0x8000 | (spare->driver->slave->boot_id & 0x3fff);
	struct frame good = offer(0, 9, entry, 512), bad[] = {
		offer(0, 0, entry, 512), offer(0, 9, entry ^ 1, 512), offer(0, 9, entry, 511),
		offer(0, 9, entry | 0x4000, 512), offer(200, 9, entry, 512),
		FRAME_BUT(good, it.flags = RINGBUS_F_TURNED), FRAME_BUT(good, it.len--),
	};

	for (unsigned int i = 0; i < ARRAY_SIZE(bad); i++) {
		frame_inject(spare->cards[NEAR], bad[i]);
		CHECK_EQUAL(id_of(spare), RINGBUS_ID_AUTO);
	}
	frame_inject(spare->cards[NEAR], good);
	frame_inject(spare->cards[NEAR], offer(0, 8, entry, 512));
	CHECK_EQUAL(id_of(spare), 9);
	node_set(spare, "id 9 command-max 8");
	CHECK(node_shows(spare, ID_AUTO));
	node_set(spare, "id auto");
	CHECK_EQUAL(id_of(spare), RINGBUS_ID_AUTO);
}
