// SPDX-License-Identifier: GPL-2.0
/* The bytes on every link, in each form of the cycle. */
#include "faults.h"
#include "frames.h"
#include "shown.h"

#define SLAVES_MAX	12
#define START		RINGBUS_F_RESPONSE_START
#define END		RINGBUS_F_RESPONSE_END

/* One cycle's frames on each cable: those that go away from port A, and those that go back. */
static struct tap *out[SLAVES_MAX + 1], *back[SLAVES_MAX + 1];

static struct sim_ring *capture(struct sim_ring *ring)
{
	ring_settle(ring);
	for (unsigned int cable = 0; cable < ring->cables; cable++) {
		out[cable] = ring_tap(ring, cable, false, CYCLE);
		back[cable] = ring_tap(ring, cable, true, CYCLE);
	}
	ring_run(ring, 1);
	return ring;
}

/* Each cable's frames, as "c1 c2, c3 | c2 f1, c3 | -" */
static const char *on_cables(const struct sim_ring *ring, struct tap **taps)
{
	const char *text = "";

	for (unsigned int cable = 0; cable < ring->cables; cable++) {
		text = sim_text("%s%s%s", text, cable ? " | " : "", taps[cable]->count ? "" : "-");
		for (unsigned int i = 0; i < taps[cable]->count; i++)
			text = sim_text("%s%s%s", text, i ? ", " : "",
					frame_records(ring, &taps[cable]->frames[i]));
	}
	return text;
}

SIM_CASE(the_first_and_the_last_frame_to_the_byte)
{
	const struct frame *first, *last;

	capture(loaded_ring(2, .settings = "groups off watchdog 50s"));
	first = out[0]->frames;
	last = out[2]->frames;
	CHECK(first->len == 25 && !memcmp(first->body + 4, "\0\1\x48\4\x10\x11\x12\x13", 8) &&
	      !memcmp(first->body + 16, "\0\2\x48\5\x20\x21\x22\x23\x24", 9));
	CHECK(last->len == 31 &&
	      !memcmp(last->body + 4, "\0\1\xc0\x08\x98\x99\x9a\x9b\x9c\x9d\x9e\x9f", 12) &&
	      !memcmp(last->body + 20, "\0\2\xc0\7\xa8\xa9\xaa\xab\xac\xad\xae", 11));
	CHECK(frame_is_sealed(first) && frame_is_sealed(last));
	CHECK(first->version == 2 && !first->flags && !first->turn && !first->slaves);
	CHECK(first->hop_limit == 512 && last->hop_limit == 510 && last->watchdog_us == 50000000);
	CHECK(!first->size_error && !last->size_error);
}

SIM_CASES(each_slave_takes_from_one_end_and_adds_at_the_other, 8)
{
	static const char *const cables[][2] = {
		{ "c1 c2 c3 | c2 c3 f1 | c3 f1 f2 | f1 f2 f3", "- | - | - | -" },
		{ "- | - | - | -", "f3 f2 f1 | c1 f3 f2 | c2 c1 f3 | c3 c2 c1" },
		{ "c1 c2 c3 | c2 c3 f1 | c3 f1 f2", "f1 f2 f3 | f1 f2 f3 | f1 f2 f3" },
		{ "c3 c2 c1 | c3 c2 c1 | c3 c2 c1", "f3 f2 f1 | c1 f3 f2 | c2 c1 f3" },
	};
	bool reverse = sim_variant(2), line = sim_variant(2), tail = sim_variant(2);
	u32 flags = tail * RINGBUS_F_TAKE_TAIL | (line && reverse) * RINGBUS_F_SERVE_BACK;
	const char *settings = sim_text("groups off direction %s take %s",
					reverse ? "reverse" : "forward", tail ? "tail" : "head");
	struct sim_ring *ring = capture(loaded_ring(3, .line = line, .settings = settings));

	CHECK_TEXT(on_cables(ring, out), cables[2 * line + reverse][0]);
	CHECK_TEXT(on_cables(ring, back), cables[2 * line + reverse][1]);
	for (unsigned int cable = 0; cable < ring->cables; cable++) {
		CHECK(!out[cable]->count || out[cable]->frames->flags == flags);
		CHECK(!back[cable]->count ||
		      back[cable]->frames->flags == (flags | line * RINGBUS_F_TURNED));
	}
}

/* Feedback grows first and commands shrink last, so the peak is in the middle. */
SIM_CASE(frames_are_split_to_fit_the_smallest_mtu_at_every_hop)
{
	static const u16 sizes[][2] = { { 10, 400 }, { 400, 10 }, { 400, 10 }, { 10, 400 },
					{ 300, 300 } };
	struct sim_ring *ring = ring_new(5, .settings = "cycle 5ms groups off");
	unsigned int longest = 0;

	CHECK(!sim_link_set_mtu(ring->at[2]->cards[FAR]->dev, 1000, NULL));
	for_each_slave(slave, ring) {
		const u16 *size = sizes[slave->id - 1];

		node_set(slave, "command-max %u feedback-max %u", size[0], size[1]);
		CHECK_DONE(slave, node_write(slave, 0, zeros, size[1]));
		CHECK_DONE(ring->master, node_write(ring->master, slave->id, zeros, size[0]));
	}
	capture(ring_start(ring));
	for (unsigned int cable = 0; cable < ring->cables; cable++) {
		CHECK_EQUAL(out[cable]->count, 2);
		longest = max(longest, max(out[cable]->frames[0].len, out[cable]->frames[1].len));
	}
	CHECK_EQUAL(longest, 2 * (FRAME_TAG + 400));
}

SIM_CASE(each_group_has_a_frame_and_marks_its_response)
{
	static const u32 flags[][2] = { { 0, 0 }, { START, 0 }, { START | END, 0 },
					{ START | END, START | END } };
	struct sim_ring *ring = capture(loaded_ring(3, .settings = "groups 1-2,3"));

	CHECK_TEXT(on_cables(ring, out), "c1 c2, c3 | c2 f1, c3 | f1 f2, c3 | f1 f2, f3");
	for (unsigned int cable = 0; cable < ring->cables; cable++) {
		for (unsigned int group = 0; group < 2; group++) {
			const struct frame *frame = &out[cable]->frames[group];

			CHECK(frame->slaves == 3 && frame_number(frame, 0, 2) == 0x0506);
			CHECK_EQUAL(frame->flags, flags[cable][group]);
		}
	}
}

SIM_CASE(a_shared_frame_is_relayed_whole_and_responses_run_back)
{
	const u32 response = RINGBUS_F_TURNED | RINGBUS_F_SHARED | START;
	struct sim_ring *ring = loaded_ring(3, .settings = "groups 1-2,3 group-form shared");

	CHECK_TEXT(on_cables(capture(ring), out), "c1 c2 c3 | c1 c2 c3 | c1 c2 c3 | c1 c2 c3");
	CHECK_TEXT(on_cables(ring, back), "f2 f1, f3 | f2, f3 | f3 | -");
	CHECK(out[3]->frames->flags == RINGBUS_F_SHARED &&
	      frame_number(out[3]->frames, 0, 2) == 0x0506);
	CHECK(back[1]->frames->flags == response && back[0]->frames->flags == (response | END));
	CHECK(back[2]->frames->flags == (response | END) && back[2]->frames->position == 2);
}

static unsigned int records_in(const struct frame *frame)
{
	return frame->len / (FRAME_TAG + 100);
}

SIM_CASES(automatic_groups_use_both_ports_and_only_the_farthest_goes_round, 2)
{
	const char *settings = sim_variant(2) ? "cycle 3ms direction reverse" : "cycle 3ms";
	unsigned int served = 0, longest = 0;

	capture(loaded_ring(12, .bytes = 100, .settings = settings));
	for (struct tap **port = (struct tap *[]){ out[0], back[12], NULL }; *port; port++) {
		unsigned int last_depth = 13;

		CHECK_RANGE((*port)->count, 2, 6);
		for (unsigned int i = 0; i < (*port)->count; i++) {
			const struct frame *frame = &(*port)->frames[i];
			unsigned int id = frame_number(frame, frame->len - 4 - 100, 2);
			unsigned int depth = *port == out[0] ? id : 13 - id;

			if (frame->flags & RINGBUS_F_TURNED)
				continue;
			CHECK_EQUAL(frame->turn, frame == out[0]->frames ? 0 : id);
			CHECK(!frame->flags && !frame->slaves && depth < last_depth);
			last_depth = depth;
			served += records_in(frame);
			longest = max(longest, records_in(frame));
		}
	}
	CHECK(served == 12 && records_in(out[0]->frames) < longest);
	CHECK(out[12]->count && !tap_last(out[12]).turn);
}

SIM_CASE(an_automatic_shared_frame_leaves_each_port_and_shrinks)
{
	struct sim_ring *ring = loaded_ring(8, .bytes = 100,
					    .settings = "cycle 3ms group-form shared");
	unsigned int on_a;

	capture(ring);
	CHECK(out[0]->count == 1 && back[8]->count == 1);
	on_a = records_in(out[0]->frames);
	CHECK(on_a && on_a + records_in(back[8]->frames) == 8);
	for (unsigned int cable = 0; cable <= on_a; cable++) {
		const struct frame *frame = out[cable]->frames;

		while (frame->flags & RINGBUS_F_TURNED)
			frame++;
		CHECK(frame->flags & RINGBUS_F_SHRINK && frame->position == cable);
		CHECK_EQUAL(records_in(frame), on_a - cable);
		CHECK(cable == on_a || frame_number(frame, 2 + 4, 2) == cable + 1);
	}
}

SIM_CASES(every_frame_goes_to_the_group_address_with_its_checks, 3)
{
	static const char *const layouts[] = {
		"groups off", "groups 2 take tail", "groups 2 group-form shared",
	};
	struct sim_ring *ring = loaded_ring(4, .settings = VARIANT(layouts));
	struct tap *taps[] = {
		tap_new(ring->master->cards[NEAR], ANY), tap_new(ring->master->cards[FAR], ANY),
	};
	unsigned int seen = 0;

	node_do(ring->master, RINGBUS_CMD_SCAN);
	for (unsigned int side = 0; side < 2; side++) {
		for (unsigned int i = 0; i < taps[side]->count; i++) {
			const struct frame *frame = &taps[side]->frames[i];

			seen |= BIT(frame->type);
			CHECK(!memcmp(frame->to, "\3ring", ETH_ALEN) && frame_is_sealed(frame));
		}
	}
	CHECK(seen & BIT(RINGBUS_T_CYCLE) && seen & BIT(RINGBUS_T_PROBE));
	node_halt(ring->master);
	CHECK(!ring->master->cards[FAR]->dev->groups_joined);
}

SIM_CASE(a_slave_with_another_ethertype_is_not_on_the_ring_and_says_so)
{
	struct sim_ring *ring = ring_new(2, .settings = "ethertype 0x88b6");

	node_set(ring->at[1], "ethertype 0x88b6");
	node_do(ring->master, RINGBUS_CMD_SCAN);
	CHECK_TEXT(shown_slaves(ring), "1:safe");
	CHECK_EQUAL(node_shows(ring->at[2], FOREIGN_ETHERTYPE), 0x88b6);
	node_set(ring->at[2], "ethertype 0x88b6");
	ring_load(ring_start(ring));
	CHECK_EQUAL(node_shows(ring->at[2], FOREIGN_ETHERTYPE), 0);
}
