// SPDX-License-Identifier: GPL-2.0
/* Bits that change where no Ethernet checksum sees it, and nodes of another wire version. */
#include "apps.h"
#include "faults.h"
#include "frames.h"
#include "shown.h"

static const char *const layouts[] = {
	"groups auto", "groups off", "groups 2 take tail", "groups 2 group-form shared",
	"group-form shared take tail", "direction reverse groups off",
};

/* Which frames a cable damages, and how many it has */
static struct {
	u32 ppm;
	int type;
	unsigned int most_bits;
	u64 count;
} harm;

static void flip_bits(u8 *frame, unsigned int len)
{
	if (!sim_chance(harm.ppm) || (harm.type != ANY && harm.type != frame[ETH_HLEN + 1]))
		return;
	for (unsigned int bits = sim_between(1, harm.most_bits); bits; bits--)
		frame[sim_between(ETH_HLEN, len - 1)] ^= BIT(sim_between(0, 7));
	harm.count++;
}

static void spoil(struct sim_card *card, u32 ppm, int type, unsigned int most_bits)
{
	harm.ppm = ppm;
	harm.type = type;
	harm.most_bits = most_bits;
	card->way.alter = flip_bits;
}

/* The applications check each record that they get, and the time that they act at. */
SIM_RANDOM_CASES(no_record_is_wrong_whatever_is_damaged, 24)
{
	const char *settings = sim_text("%s sync %s watchdog 1s", ANY_OF(layouts),
					sim_between(0, 1) ? "on" : "off");
	struct sim_ring *ring = ring_new(sim_between(2, 4), .line = sim_between(0, 1),
					 .settings = settings, .bytes = sim_between(20, 64),
					 .buffer = sim_between(0, SIM_BUFFERS - 1));
	struct apps *apps = apps_start(ring_start(ring), true);
	u32 ppm = sim_between(5, 30) * PERCENT;
	unsigned int most_bits = 1 << sim_between(0, 3);

	CHECK(apps_run(apps, 20));
	for (unsigned int end = 0; end < 2 * ring->cables; end++)
		spoil(ring_card(ring, end / 2, end % 2), ppm, ANY, most_bits);
	while (harm.count < 1000)
		ring_run(ring, 10);
	harm.ppm = 0;
	AWAIT(ring_is_operational(ring), 5 * SECOND);
	apps_run(apps, 100);
	CHECK_RANGE(apps_run(apps, 20), 19, 20);
}

SIM_CASES(a_link_that_damages_frames_is_named_and_routed_round, ARRAY_SIZE(layouts) * 5 * 2)
{
	struct sim_ring *ring = loaded_ring(4, .settings = sim_text("cycle 2ms %s",
								    VARIANT(layouts)));
	unsigned int cable = sim_variant(5);
	int type = sim_variant(2) ? ANY : RINGBUS_T_CYCLE;
	const char *counts;

	ring_settle(ring);
	spoil(ring_card(ring, cable, false), 2 * PERCENT, type, 1);
	spoil(ring_card(ring, cable, true), 2 * PERCENT, type, 1);
	AWAIT(ring_driver(ring)->survey.rounds_left, 5 * SECOND);
	CHECK_TEXT(shown_breaks(ring), ring_cable_name(ring, cable));
	counts = shown_counts(ring, RINGBUS_A_PORT_DAMAGED);
	for (unsigned int place = 0; place <= ring->slaves; place++)
		if (place != cable && place != (cable + 1) % 5)
			CHECK(!strstr(counts, sim_text("%u/", place)));
	CHECK(ring_is_loaded(ring));
}

static void flip_data_once(u8 *frame, unsigned int len)
{
	if (frame[ETH_HLEN + 1] == RINGBUS_T_CYCLE && !harm.count++)
		frame[len - 1] ^= 1;
}

SIM_CASES(a_damaged_record_is_counted_and_asked_for_again_in_its_cycle, 2)
{
	struct sim_ring *ring = loaded_ring(2, .settings = "cycle 2ms groups off");
	bool feedback = sim_variant(2);
	struct sim_node *finder = feedback ? ring->master : ring->at[2];

	ring_settle(ring);
	ring_card(ring, 2 * feedback, false)->way.alter = flip_data_once;
	ring_run(ring, 20);
	CHECK_EQUAL(node_drops(finder, DAMAGED), 1);
	CHECK_EQUAL(slave_shows(ring->master, 2, DAMAGED), 1);
	CHECK_EQUAL(ring_lost(ring), 0);
	/* One is no reason to slow every slave down. */
	CHECK(!ring_driver(ring)->survey.lossy.audits);
}

SIM_CASE(a_line_names_its_bad_link_and_audits_only_while_that_lasts)
{
	struct sim_ring *ring = loaded_ring(3, .line = true, .settings = "cycle 2ms");

	spoil(ring_card(ring, 1, false), 5 * PERCENT, RINGBUS_T_CYCLE, 1);
	sim_sleep(SECOND);
	CHECK(!strncmp(shown_counts(ring, RINGBUS_A_PORT_DAMAGED), "2/A:", 4));
	CHECK(!strchr(shown_counts(ring, RINGBUS_A_PORT_DAMAGED), ' '));
	harm.ppm = 0;
	AWAIT(!ring_driver(ring)->survey.lossy.audits, 1100 * MS);
	CHECK(ring_is_loaded(ring));
}

SIM_CASE(a_node_tells_of_another_version_until_it_hears_its_own)
{
	struct sim_ring *ring = ring_new(1, .line = true);
	struct sim_node *slave = ring->at[1];

	frame_inject(slave->cards[NEAR], FRAME_BUT(FRAME(REQUEST, .len = 36), it.version = 1));
	CHECK_EQUAL(node_shows(slave, OTHER_VERSION_A), 1);
	ring_start(ring);
	CHECK_EQUAL(node_shows(slave, OTHER_VERSION_A), 0);
}

SIM_CASES(a_port_with_carrier_and_no_answer_says_so, 2)
{
	struct sim_ring *ring = ring_new(2, .line = true);
	bool running = sim_variant(2);

	if (running)
		ring_start(ring);
	ring_cut(ring, 1, CUT_BOTH);
	node_ask(ring->master, RINGBUS_CMD_SCAN, NULL);
	sim_sleep(100 * MS);
	CHECK(node_shows(ring->at[1], SILENT_B));
	CHECK(!node_shows(ring->at[1], SILENT_A) && !node_shows(ring->master, SILENT_A));
	ring_heal(ring, 1);
	node_do(ring->master, RINGBUS_CMD_SCAN);
	CHECK(!node_shows(ring->at[1], SILENT_B));

	ring_stop(ring);
	ring_cut(ring, 0, CUT_BOTH);
	CHECK(node_ask(ring->master, RINGBUS_CMD_SCAN, NULL));
	CHECK_HAS(ring->master->reply.message, "wire version");
	CHECK(node_shows(ring->master, SILENT_A));
}
