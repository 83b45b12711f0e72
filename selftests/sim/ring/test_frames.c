// SPDX-License-Identifier: GPL-2.0
/* Frames that a case makes: in every kind of buffer, and those that must not be believed. */
#include "faults.h"
#include "frames.h"
#include "shown.h"
#include "slave/slave.h"

#define VALID		RINGBUS_R_VALID
#define FEEDBACK	(RINGBUS_R_FEEDBACK | RINGBUS_R_VALID)
#define slow(node, why)	node_counts_in(node, SLOW, RINGBUS_A_SLOW_##why)

/* Slave 1 of a ring whose master has just gone, the card that led there, and what leaves it. */
static struct sim_node *slave;
static struct sim_card *in;
static struct tap *onward, *home;
static struct frame last;

static struct sim_ring *take_over(struct sim_ring *ring)
{
	struct tap *tap;

	ring_settle(ring);
	tap = ring_tap(ring, 0, false, CYCLE);
	ring_run(ring, 1);
	last = tap_last(tap);
	node_halt(ring->master);
	sim_sleep(MS);
	slave = ring->at[1];
	in = slave->cards[NEAR];
	onward = tap_new(ring_card(ring, 1, true), ANY);
	home = tap_new(ring_card(ring, 0, false), ANY);
	node_do(slave, RINGBUS_CMD_STATS_RESET);
	return ring;
}

#define orphans(...) take_over(loaded_ring(__VA_ARGS__))
#define PATIENT "groups off watchdog 60s"

/* The one that the slave expects, with this command. */
static struct frame next_cycle(const void *command, unsigned int len)
{
	struct frame frame = last;

	frame.cycle = slave->driver->slave->cycle + 1;
	frame.link_seq = (u16)(slave->driver->ports[NEAR].rx_seq + 1);
	frame.len = 0;
	frame_add_record(&frame, 1, VALID, command, len);
	return frame;
}

static void check_dropped(struct sim_card *card, struct frame frame, int reason)
{
	struct ringbus_node *driver = netdev_priv(card->dev->upper);
	struct ringbus_stats wanted = driver->stats;

	wanted.drops[reason]++;
	frame_inject(card, frame);
	for (int why = 0; why <= RINGBUS_A_DROP_MAX; why++)
		if (driver->stats.drops[why] != wanted.drops[why])
			sim_fail("count %d is wrong after a frame for %d", why, reason);
}

#define CHECK_DROPS(card, frame, change, why) \
	check_dropped(card, FRAME_BUT(frame, change), RINGBUS_A_DROP_##why)
#define EVIL next_cycle("evil", 4)

SIM_CASES(a_slave_counts_each_reason_and_keeps_its_command, 2)
{
	struct sim_ring *ring = orphans(2, .settings = PATIENT);
	struct value command = value_for(ring, 1, false);

	in->buffer = sim_variant(2) ? SIM_IN_PAGES : SIM_SENDERS_BUFFER;
	if (in->buffer == SIM_SENDERS_BUFFER)
		CHECK_DROPS(in, EVIL, it.size_error = -13, TRUNCATED);
	CHECK_DROPS(in, next_cycle(NULL, 60), it.size_error = -1, TRUNCATED);
	CHECK_DROPS(in, EVIL, it.size_error = 100, OVERLONG);
	CHECK_DROPS(in, EVIL, it.version = 0, VERSION);
	CHECK_DROPS(in, EVIL, it.version = 255, VERSION);
	CHECK_DROPS(in, EVIL, it.cycle -= 2, STALE);
	CHECK_DROPS(in, EVIL, it.cycle -= 1, DUPLICATE);
	CHECK_DROPS(in, EVIL, it.hop_limit = 0, LOOPING);
	CHECK_DROPS(in, EVIL, it.hop_limit = 513, MALFORMED);
	CHECK_DROPS(in, EVIL, it.session ^= 1, FOREIGN);
	CHECK_DROPS(in, EVIL, it.length_error = -13, MALFORMED);
	CHECK_DROPS(in, EVIL, it.slaves = 255, MALFORMED);
	CHECK_DROPS(in, EVIL, it.len--, MALFORMED);
	CHECK_DROPS(in, EVIL, it.watchdog_us = 0, MALFORMED);
	CHECK_DROPS(in, EVIL, it.watchdog_us = 60000001, MALFORMED);
	check_dropped(in, next_cycle(NULL, 65), RINGBUS_A_DROP_MALFORMED);
	CHECK_DROPS(in, FRAME(REQUEST), it.len = 31, MALFORMED);
	CHECK_DROPS(in, FRAME(PROBE), it.len = 17, MALFORMED);
	CHECK_DROPS(in, FRAME(MAIL), it.len = 1, MALFORMED);
	CHECK_DROPS(in, FRAME(ETHER), it.len = 7, MALFORMED);
	CHECK_DROPS(in, FRAME(BEACON), it.len = 53, MALFORMED);
	CHECK(node_reads(slave, 0, command.data, command.len) && !onward->count);

	/* The frame that most were made from is good. */
	frame_inject(in, EVIL);
	CHECK(commands(slave, "evil") && onward->count == 1);
	CHECK_DROPS(in, next_cycle("", 0), frame_add_record(&it, 9, VALID, NULL, 1500 - 42),
		    OVERLONG);
}

SIM_CASE(the_master_counts_each_reason_and_keeps_its_feedback)
{
	struct sim_ring *ring = loaded_ring(2, .settings = "cycle 1s watchdog 60s groups off");
	struct tap *tap = ring_tap(ring, 2, false, CYCLE);
	struct sim_card *card = ring->master->cards[NEAR];
	struct frame evil;

	ring_run(ring, 1);
	evil = FRAME_BUT(tap_last(tap), it.len = 0);
	frame_add_record(&evil, 1, FEEDBACK, "evil", 4);
	check_dropped(card, evil, RINGBUS_A_DROP_DUPLICATE);
	CHECK_DROPS(card, evil, it.cycle--, LATE);
	CHECK_DROPS(card, evil, it.cycle++, STALE);
	CHECK_DROPS(card, evil, it.cycle -= 60, STALE);
	CHECK_DROPS(card, evil, it.session ^= 1, FOREIGN);
	CHECK_DROPS(card, evil, it.len++, MALFORMED);
	CHECK_DROPS(card, evil, frame_add_record(&it, 256, FEEDBACK, NULL, 0), MALFORMED);
	CHECK_DROPS(card, evil, it.version = 9, VERSION);
	CHECK_DROPS(card, evil, it.size_error = -2, TRUNCATED);
	evil.flags = RINGBUS_F_TURNED;
	evil.turn = 0;
	CHECK_DROPS(card, evil, it.type = RINGBUS_T_MAIL, MALFORMED);
	CHECK_DROPS(card, evil, it.type = RINGBUS_T_ETHER, MALFORMED);
	CHECK(ring_is_loaded(ring));
}

SIM_CASE(feedback_over_the_slaves_maximum_is_dropped)
{
	struct sim_ring *ring = loaded_ring(1, .line = true, .settings = "cycle 1s " PATIENT);
	struct tap *tap = ring_tap(ring, 0, false, CYCLE);
	struct frame answer;

	ring_cut(ring, 0, CUT_BACKWARD);
	ring_run(ring, 1);
	answer = FRAME_BUT(*tap->frames, (it.len = 0, it.flags = RINGBUS_F_TURNED));
	CHECK_DROPS(ring->master->cards[FAR], answer, frame_add_record(&it, 1, FEEDBACK, NULL, 65),
		    MALFORMED);
	CHECK(node_read(ring->master, 1).cycle != answer.cycle);
	frame_add_record(&answer, 1, FEEDBACK, NULL, 64);
	frame_inject(ring->master->cards[FAR], answer);
	CHECK(node_reads(ring->master, 1, zeros, 64));
}

SIM_CASE(frames_in_a_ring_without_a_master_die)
{
	struct sim_ring *ring = orphans(2);
	struct frame frames[] = {
		FRAME(CYCLE), FRAME_BUT(FRAME(CYCLE), it.type = 99),
		FRAME(RESPONSE, .flags = RINGBUS_F_TURNED, .len = 16),
		FRAME(REQUEST, .session = 1, .len = 32),
	};

	card_connect(ring->at[2]->cards[FAR], in, ring->shape.way);
	frame_add_record(frames, 9, VALID, "x", 1);
	for (unsigned int i = 0; i < ARRAY_SIZE(frames); i++)
		frame_inject(in, frames[i]);
	sim_sleep(100 * MS);
	CHECK_EQUAL(node_drops(ring->at[1], LOOPING) + node_drops(ring->at[2], LOOPING), 4);
}

SIM_CASE(repeated_frames_do_not_feed_the_watchdog_and_new_ones_revive_no_safe_slave)
{
	u64 began_ns;

	orphans(1, .settings = "groups off");
	for (began_ns = sim_now; has_command(slave) && sim_now - began_ns < SECOND;)
		frame_inject(in, FRAME_BUT(last, it.generation += sim_between(0, 3)));
	CHECK_RANGE(sim_now - began_ns, 97 * MS, 100 * MS);
	frame_inject(in, EVIL);
	CHECK(node_shows(slave, STATE) == RINGBUS_STATE_SAFE && !has_command(slave));
	CHECK_EQUAL(frame_number(&onward->frames[onward->count - 1], 4, 4),
		    1 << 16 | RINGBUS_R_FEEDBACK | RINGBUS_R_JOIN);
}

/* A soft timer can run long after it is due, as under PREEMPT_RT. */
SIM_CASES(a_command_after_the_watchdog_time_is_refused_although_the_timer_is_late, 4)
{
	bool foreseen = sim_variant(2), in_time = sim_variant(2);

	orphans(1, .settings = "groups off");
	frame_inject(in, next_cycle("go", 2));
	hrtimer_cancel(&slave->driver->slave->watchdog.timer);
	sim_sleep(in_time ? 98 * MS : 100 * MS);
	frame_inject(in, FRAME_BUT(EVIL, it.generation += !foreseen));
	CHECK_EQUAL(commands(slave, "evil"), in_time);
	CHECK_EQUAL(node_shows(slave, STATE),
		    in_time ? RINGBUS_STATE_OPERATIONAL : RINGBUS_STATE_SAFE);
	CHECK(!in_time || slow(slave, UNFORESEEN) == !foreseen);
}

static struct frame mail(struct frame request)
{
	request.turn = 1;
	home->count = 0;
	frame_inject(in, request);
	CHECK(home->count == 1 && home->frames->turn == 1 && *home->frames->body == *request.body);
	return *home->frames;
}

static unsigned int admit(u32 session, u32 boot_id, u32 nonce, u32 cycle)
{
	struct frame request = FRAME(MAIL, .session = session, .len = 2, .body = { 2 });

	frame_put_number(&request, boot_id, 4);
	frame_put_number(&request, nonce, 4);
	frame_put_number(&request, cycle, 4);
	frame_put_number(&request, 100000, 4);
	return mail(request).body[1];
}

SIM_CASE(an_admission_needs_the_present_boot_and_nonce_and_makes_no_old_cycle_new)
{
	struct frame identity;
	u32 boot_id, nonce;

	orphans(1, .settings = PATIENT);
	identity = mail(FRAME(MAIL, .len = 2, .body = { 1 }));
	boot_id = frame_number(&identity, 2, 4);
	nonce = frame_number(&identity, 6, 4);
	CHECK_EQUAL(admit(7, boot_id, nonce ^ 1, 0), RINGBUS_MAIL_REFUSED);
	CHECK_EQUAL(admit(7, boot_id ^ 1, nonce, 0), RINGBUS_MAIL_REFUSED);
	CHECK_EQUAL(mail(FRAME(MAIL, .len = 17, .body = { 2 })).body[1], RINGBUS_MAIL_REFUSED);
	CHECK_EQUAL(admit(last.session, boot_id, nonce, last.cycle - 10), RINGBUS_MAIL_OK);
	CHECK_DROPS(in, last, it.cycle -= 5, STALE);
	CHECK(has_command(slave));
	CHECK_EQUAL(admit(7, boot_id, nonce, 0), RINGBUS_MAIL_OK);
	CHECK(!has_command(slave));
}

/* Nothing that the master has seen of the slave has changed, until it admits that. */
SIM_CASE(a_slave_that_has_served_another_master_counts_as_restarted)
{
	struct sim_ring *ring = ring_new(1);

	node_do(ring->master, RINGBUS_CMD_SCAN);
	slave = ring->at[1];
	in = slave->cards[NEAR];
	home = ring_tap(ring, 0, true, MAIL);
	CHECK_EQUAL(admit(7, slave->driver->slave->boot_id, slave->driver->slave->nonce, 0),
		    RINGBUS_MAIL_OK);
	CHECK_EQUAL(slave_shows(ring_start(ring)->master, 1, RESTARTS), 1);
}

SIM_CASE(commands_are_withheld_until_the_cycle_that_the_acknowledgement_names)
{
	struct frame counters = FRAME(MAIL, .len = 2 + 8, .body = { 3 }), news;
	struct ringbus *app;

	orphans(1, .settings = PATIENT);
	app = node_open(slave);
	CHECK(!ringbus_claim(app, RINGBUS_SELF));
	ringbus_close(app);
	counters.session = last.session;
	news = mail(counters);
	counters.len = 2;
	frame_put_number(&counters, frame_number(&news, 2 + 116, 4), 4);
	frame_put_number(&counters, last.cycle + 2, 4);
	for (unsigned int ahead = 1; ahead <= 3; ahead++) {
		mail(counters);
		frame_inject(in, next_cycle("go", 2));
		CHECK_EQUAL(has_command(slave), ahead == 3);
	}
}

SIM_CASE(the_reply_to_an_earlier_mail_of_the_same_kind_is_dropped)
{
	struct sim_ring *ring = ring_new(1, .line = true, .settings = "cycle 10ms");
	struct tap *replies = ring_tap(ring, 0, true, MAIL);

	ring_run(ring_start(ring), 5);
	CHECK_EQUAL(*replies->frames->body, RINGBUS_MAIL_IDENTIFY);
	node_set(ring->at[1], "command-max 8");
	ring_run(ring, 1);
	ring_cut(ring, 0, CUT_FORWARD);
	ring_run(ring, 1);
	check_dropped(ring->master->cards[FAR], *replies->frames, RINGBUS_A_DROP_STALE);
}

SIM_CASE(a_frame_that_the_slave_expects_is_turned_at_a_cut_all_the_same)
{
	struct sim_ring *ring = orphans(2, .settings = PATIENT);

	frame_inject(in, next_cycle("go", 2));
	ring_cut(ring, 1, CUT_CARRIER);
	frame_inject(in, next_cycle("go", 2));
	CHECK(home->count == 1 && home->frames->turn == 1);
	CHECK_EQUAL(home->frames->flags, RINGBUS_F_TURNED | RINGBUS_F_BROKEN);
}

SIM_CASES(a_slave_adds_its_feedback_only_to_the_response_of_its_own_frame_and_once, 5)
{
	struct sim_ring *ring = orphans(2, .settings = "watchdog 60s groups 1 group-form shared");
	struct frame response = FRAME(CYCLE, .session = last.session, .cycle = last.cycle + 1,
				      .generation = last.generation, .flags = RINGBUS_F_TURNED |
				      RINGBUS_F_SHARED | RINGBUS_F_RESPONSE_START);
	u32 *fields[] = { &response.session, &response.cycle, &response.generation,
			  &response.position, &response.link_seq };
	unsigned int changed = sim_variant(ARRAY_SIZE(fields));

	ring_cut(ring, 1, CUT_FORWARD);
	frame_inject(in, FRAME_BUT(last, it.cycle++));
	++*fields[changed];
	frame_inject(slave->cards[FAR], response);
	frame_inject(slave->cards[FAR], response);
	CHECK(home->count == 2 && !home->frames[1].len);
	CHECK_TEXT(frame_records(ring, home->frames),
		   fields[changed] == &response.link_seq ? "f1" : "");
}

SIM_CASE(a_command_that_still_waits_for_its_moment_is_shown_when_the_next_comes)
{
	orphans(1, .settings = "sync on " PATIENT);
	for (const char *text = "ab"; *text; text++) {
		struct ringbus *app = node_open(slave);
		struct frame timed = {};

		frame_put_number(&timed, sim_on(slave->host, ringbus_time(app)) + SECOND, 4);
		frame_put(&timed, text, 1);
		frame_inject(in, next_cycle(timed.body, timed.len));
	}
	CHECK(commands(slave, "a") && node_read(slave, 0).late);
	sim_sleep(SECOND);
	CHECK(commands(slave, "b") && !node_read(slave, 0).late);
}

SIM_CASE(unknown_frames_pass_and_unknown_mail_is_answered)
{
	struct frame news = FRAME(CYCLE, .flags = 0x1e00, .len = 4, .body = "news"), reply;

	orphans(2, .settings = PATIENT);
	frame_inject(in, FRAME_BUT(news, it.type = 77));
	CHECK(onward->count == 1 && onward->frames->type == 77 && onward->frames->flags == 0x1e00);
	CHECK_TEXT((char *)onward->frames->body, "news");
	reply = mail(FRAME(MAIL, .len = 10, .body = "\x63\0question"));
	CHECK(reply.len == 2 && reply.body[1] == RINGBUS_MAIL_UNKNOWN);
}

SIM_CASES(a_slave_that_claims_too_large_a_record_is_unsupported, 2)
{
	struct sim_ring *ring = ring_new(1, .line = true);

	slave = ring->at[1];
	slave->driver->slave->command_max = RINGBUS_RECORD_MAX + sim_variant(2);
	node_do(ring->master, RINGBUS_CMD_SCAN);
	CHECK_TEXT(shown_slaves(ring), sim_seed ? "1:unsupported" : "1:safe");
}

/* Feed the slave, and compare what leaves it with the protocol's result. */
static void check_served(const struct sim_ring *ring, unsigned int own_len, unsigned int other_len)
{
	struct value feedback = value_for(ring, 1, true), bytes = value_for(ring, other_len, false);
	struct frame frame = next_cycle(bytes.data, own_len), wanted = frame;
	struct tap *tap = last.turn ? home : onward;
	const struct frame *left;

	wanted.len = 0;
	if (other_len) {
		frame_add_record(&frame, 2, VALID, feedback.data, other_len);
		frame_add_record(&wanted, 2, VALID, feedback.data, other_len);
	}
	frame_add_record(&wanted, 1, FEEDBACK, feedback.data, feedback.len);
	frame_seal(&wanted);
	tap->count = 0;
	frame_inject(in, frame);
	left = tap->frames;
	CHECK(tap->count == 1 && node_reads(slave, 0, bytes.data, own_len));
	CHECK(left->len == wanted.len && !memcmp(left->body, wanted.body, wanted.len));
	CHECK(left->cycle == frame.cycle && left->hop_limit == 511 && left->position == 1);
	CHECK(!left->size_error && !left->length_error);
	CHECK_EQUAL(left->flags, frame.flags | !!last.turn * RINGBUS_F_TURNED);
}

SIM_CASES(the_fast_path_serves_every_kind_of_buffer_as_the_general_one_does, SIM_BUFFERS * 8)
{
	static const u16 sizes[][2] = {
		{ 0, 0 }, { 1, 0 }, { 8, 0 }, { 13, 1 }, { 0, 600 }, { 16, 600 }, { 300, 600 },
	};
	struct sim_ring *ring = orphans(1, .bytes = 300, .settings = PATIENT);

	in->buffer = sim_variant(SIM_BUFFERS);
	last.flags = sim_variant(2) * RINGBUS_F_TAKE_TAIL;
	last.turn = sim_variant(2);
	in->tapped = sim_variant(2);
	last.generation++;
	for (unsigned int i = 0; i < ARRAY_SIZE(sizes); i++)
		check_served(ring, sizes[i][0], sizes[i][1]);
	CHECK_EQUAL(slow(slave, TAPPED), in->tapped * ARRAY_SIZE(sizes));
	CHECK_EQUAL(slow(slave, UNFORESEEN), !in->tapped);
}

SIM_CASES(other_slaves_frames_pass_untouched_on_the_fast_path, SIM_BUFFERS * 2)
{
	struct sim_ring *ring = orphans(1, .bytes = 300, .settings = PATIENT);
	struct value bytes = value_for(ring, 2, false);

	in->buffer = sim_variant(SIM_BUFFERS);
	last.flags = sim_variant(2) * RINGBUS_F_TAKE_TAIL;
	for (unsigned int len = 1; len <= 300; len += 299) {
		struct frame frame = next_cycle(NULL, 0), left;

		frame.cycle--;
		frame.len = 0;
		frame_add_record(&frame, 2, VALID, bytes.data, len);
		frame_seal(&frame);
		frame_inject(in, frame);
		left = tap_last(onward);
		CHECK(left.len == frame.len && !memcmp(left.body, frame.body, frame.len));
		CHECK(left.hop_limit == 511 && !left.position && !left.size_error);
	}
	CHECK_EQUAL(slow(slave, UNFORESEEN), 0);
}

SIM_CASES(a_steady_ring_never_misses_the_fast_path, 4 * 2 * 2)
{
	static const char *const layouts[] = {
		"groups auto", "take tail", "groups 3 direction reverse", "groups off",
	};
	const char *settings = sim_text("cycle 5ms %s", VARIANT(layouts));
	struct sim_ring *ring = ring_new(6, .line = sim_variant(2), .bytes = 100,
					 .settings = settings, .buffer = SIM_TIGHT_BUFFER);

	node_set(ring->master, "sync %s", sim_variant(2) ? "on" : "off");
	ring_settle(ring_load(ring_start(ring)));
	ring_run(ring, 50);
	for_each_slave(each, ring)
		node_do(each, RINGBUS_CMD_STATS_RESET);
	ring_run(ring, 60);
	for_each_slave(each, ring)
		CHECK(!slow(each, UNFORESEEN) && node_counts(each, CYCLES) == 60);
	CHECK(ring_is_loaded(ring));
}

SIM_CASE(a_slave_shows_why_it_misses_the_fast_path_for_as_long_as_it_does)
{
	struct sim_ring *ring = loaded_ring(2, .settings = "groups off");

	slave = ring->at[1];
	for (unsigned int why = 0; why < 3; why++) {
		slave->cards[NEAR]->tapped = why == 0;
		node_set(ring->master, "groups 1 group-form %s", why == 1 ? "shared" : "separate");
		ring_run(ring, 5);
		CHECK_EQUAL(node_shows(slave, SLOW_TAPPED), why == 0);
		CHECK_EQUAL(node_shows(slave, SLOW_SHARED), why == 1);
	}
	CHECK(slow(slave, TAPPED) >= 5 && slow(slave, SHARED) >= 5);
}

SIM_CASE(a_command_without_room_for_its_moment_is_dropped)
{
	orphans(1, .settings = "sync on " PATIENT);
	check_dropped(in, next_cycle(NULL, 0), RINGBUS_A_DROP_MALFORMED);
	check_dropped(in, next_cycle(NULL, 3), RINGBUS_A_DROP_MALFORMED);
	check_dropped(in, next_cycle(NULL, 4 + 65), RINGBUS_A_DROP_MALFORMED);
}
