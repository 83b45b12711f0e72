// SPDX-License-Identifier: GPL-2.0
/* Applications that end, hang, scribble, commit and lead; and the watchdog. */
#include "sim/shim/syscalls.h"
#include "values.h"

#define publish(app, id, text)	ringbus_publish(app, id, text, strlen(text))

static struct ringbus *claim(struct sim_node *node, unsigned int first, unsigned int last)
{
	struct ringbus *app = node_open(node);

	for (unsigned int id = first; id <= last; id++)
		CHECK_EQUAL(ringbus_claim(app, id), 0);
	return app;
}

SIM_CASE(the_librarys_calls_check_their_arguments)
{
	struct sim_ring *ring = ring_new(2, (const u8[]){ 7, 2 });
	struct ringbus *master = node_open(ring->master), *slave = node_open(ring->at[1]);
	struct ringbus_sample sample;
	char data[8];

	CHECK(!ringbus_id(master) && ringbus_id(slave) == 7 && !ringbus_wait(master, 0));
	CHECK_EQUAL(ringbus_state(slave, RINGBUS_SELF), RINGBUS_STATE_SAFE);
	ring_start(ring);
	CHECK_EQUAL(ringbus_state(master, RINGBUS_SELF), RINGBUS_STATE_RUNNING);
	CHECK_EQUAL(ringbus_state(master, 7), RINGBUS_STATE_OPERATIONAL);
	CHECK_EQUAL(publish(master, 7, "go"), -EPERM);
	CHECK(!ringbus_claim(master, 7) && ringbus_claim(master, 0) == -EINVAL);
	CHECK(ringbus_claim(master, 256) == -EINVAL && ringbus_claim(slave, 2) == -EINVAL);
	CHECK_EQUAL(ringbus_claim(node_open(ring->master), 7), -EBUSY);
	CHECK_REFUSED(ring->master, node_write(ring->master, 7, "", 0), "is publishing");
	CHECK_EQUAL(ringbus_publish(master, 7, zeros, 65), -EMSGSIZE);

	CHECK(!publish(master, 7, "hello"));
	ring_run(ring, 1);
	CHECK(!ringbus_read(slave, 0, data, 8, &sample) && sample.valid && sample.len == 5);
	CHECK(!memcmp(data, "hello\0\0", 8));
	CHECK(ringbus_read(slave, 0, data, 4, &sample) == -EMSGSIZE && !sample.valid && !*data);
	CHECK(!ringbus_publish(master, 7, NULL, 0));
	ring_run(ring, 1);
	CHECK(!has_command(ring->at[1]));
}

static int mapping_error(struct ringbus *app, int protection, size_t size, off_t offset)
{
	return sim_mmap(NULL, size, protection, MAP_SHARED, ringbus_fd(app), offset) == MAP_FAILED ?
	       errno : 0;
}

SIM_CASE(the_inbox_and_the_time_cannot_be_written_nor_anothers_outbox_mapped)
{
	struct sim_ring *ring = loaded_ring(1);
	struct ringbus *owner = claim(ring->master, 1, 1), *other = node_open(ring->master);

	CHECK_EQUAL(mapping_error(owner, PROT_WRITE, 1, 0), EPERM);
	CHECK_EQUAL(mapping_error(owner, PROT_WRITE, 1, RINGBUS_TIME_OFFSET), EPERM);
	CHECK_EQUAL(mapping_error(owner, PROT_READ, 1 << 20, 0), EINVAL);
	CHECK_EQUAL(mapping_error(owner, PROT_WRITE, 1, RINGBUS_OUTBOX_OFFSET(256)), EINVAL);
	CHECK_EQUAL(mapping_error(owner, PROT_WRITE, 1, RINGBUS_OUTBOX_OFFSET(1)), 0);
	CHECK_EQUAL(mapping_error(other, PROT_WRITE, 1, RINGBUS_OUTBOX_OFFSET(1)), EACCES);
}

SIM_CASES(each_cycle_is_signalled_once, 2)
{
	struct sim_ring *ring = loaded_ring(1, .wraps = true);
	unsigned int place = sim_variant(2);
	struct ringbus *app = node_open(ring->at[place]);
	struct ringbus_sample sample;
	u8 data[64];

	for (unsigned int cycle = 0; cycle < 300; cycle++) {
		CHECK(ringbus_wait(app, 2) == 1 && !ringbus_wait(app, 0));
		CHECK(!ringbus_read(app, 1, data, sizeof(data), &sample) && sample.valid);
		CHECK_EQUAL(sample.cycle, ring_driver(ring)->cycle.number);
	}
	sim_sleep(5 * MS);
	CHECK_EQUAL(ringbus_wait(app, 0), 5);
}

SIM_CASE(a_slave_goes_safe_at_the_watchdog_time_and_stays_without_a_command)
{
	struct sim_ring *ring = loaded_ring(2);
	struct node_record record;

	ring_stop(ring);
	CHECK(!node_read(ring->master, 1).valid);
	CHECK_RANGE(AWAIT(node_shows(ring->at[1], STATE) == RINGBUS_STATE_SAFE, 200 * MS),
		    99 * MS, 100 * MS);
	record = node_read(ring->at[1], 0);
	CHECK(!record.valid && record.len == 4 && !memcmp(record.data, zeros, 4));
	CHECK_EQUAL(node_events(ring->at[1], RINGBUS_EVENT_STATE, 1, RINGBUS_STATE_SAFE), 1);

	sim_sleep(MS);
	CHECK_DONE(ring->master, node_write(ring->master, 2, "new", 3));
	ring_run(ring_start(ring), 3);
	CHECK(ring_is_operational(ring) && !has_command(ring->at[1]));
	CHECK(commands(ring->at[2], "new"));
}

SIM_CASE(a_short_stop_keeps_the_command)
{
	struct sim_ring *ring = loaded_ring(1);

	ring_stop(ring);
	sim_sleep(50 * MS);
	ring_run(ring_start(ring), 3);
	CHECK(ring_is_loaded(ring));
}

SIM_CASE(a_shorter_watchdog_counts_from_the_cycle_that_brings_it)
{
	struct sim_ring *ring = loaded_ring(1, .settings = "watchdog 60s");

	node_set(ring->master, "watchdog 10ms");
	ring_run(ring, 1);
	ring_stop(ring);
	CHECK_RANGE(AWAIT(!has_command(ring->at[1]), 20 * MS), 9 * MS, 10 * MS);
}

/* The applications of the master and of slave 2, which publish each cycle unless told not to. */
static struct sim_ring *ring;
static struct ringbus *master, *slave;
static unsigned int stale;

enum { MASTER = 1, SLAVE, BOTH };

static void run(unsigned int cycles, unsigned int who)
{
	while (cycles--) {
		ring_run(ring, 1);
		stale += who & MASTER && publish(master, 2, "go") == -ESTALE;
		CHECK(!(who & SLAVE) || !publish(slave, 0, "at"));
	}
}

static void start_both(void)
{
	ring = loaded_ring(3);
	master = claim(ring->master, 2, 2);
	slave = claim(ring->at[2], 0, 0);
	run(20, BOTH);
	CHECK(commands(ring->at[2], "go") && node_reads(ring->master, 2, "at", 2) && !stale);
	ring->master->event_count = 0;
}

#define events(type, value)	node_events(ring->master, RINGBUS_EVENT_##type, 2, value)
#define GONE			RINGBUS_APPLICATION_GONE

SIM_CASE(a_slaves_application_that_is_restarted_at_once_finds_no_command)
{
	start_both();
	ringbus_close(slave);
	slave = claim(ring->at[2], 0, 0);
	for (unsigned int cycle = 0; cycle < 30; cycle++) {
		CHECK(!has_command(ring->at[2]));
		run(1, SLAVE);
	}
	run(10, BOTH);
	CHECK(commands(ring->at[2], "go") && stale == 1);
	CHECK(events(APPLICATION, GONE) == 1 && events(APPLICATION, ANY) == 2);
	CHECK_EQUAL(slave_shows(ring->master, 2, RESTARTS), 1);
	CHECK(slave_is_loaded(ring, ring->at[1]) && slave_is_loaded(ring, ring->at[3]));
	CHECK(!ring_lost(ring) && !events(STATE, ANY));
}

SIM_CASE(nor_does_one_that_is_restarted_between_its_slaves_discovery_and_admission)
{
	ring = ring_new(3);
	node_do(ring->master, RINGBUS_CMD_SCAN);
	master = claim(ring->master, 2, 2);
	slave = claim(ring->at[2], 0, 0);
	CHECK(!publish(master, 2, "go") && !publish(slave, 0, "at"));
	ringbus_close(slave);
	slave = claim(ring->at[2], 0, 0);
	ring_start(ring);
	run(10, SLAVE);
	CHECK(!has_command(ring->at[2]));
	run(5, BOTH);
	CHECK(commands(ring->at[2], "go") && stale == 1);
}

SIM_CASES(a_slaves_application_that_ends_or_hangs_turns_invalid_and_shows_as_gone, 2)
{
	bool ends = sim_variant(2);

	start_both();
	if (ends)
		ringbus_close(slave);
	run(ends ? 0 : 99, MASTER);
	CHECK(node_read(ring->master, 2).valid);
	run(2, MASTER);
	CHECK(!node_read(ring->master, 2).valid);
	run(250, MASTER);
	CHECK(stale == 1 && slave_shows(ring->master, 2, APPLICATION) == GONE);
	CHECK_EQUAL(node_shows(ring->at[2], APPLICATION), GONE);

	slave = ends ? claim(ring->at[2], 0, 0) : slave;
	run(10, BOTH);
	CHECK(node_reads(ring->master, 2, "at", 2));
	CHECK_EQUAL(slave_shows(ring->master, 2, APPLICATION), RINGBUS_APPLICATION_RUNNING);
	CHECK_EQUAL(slave_shows(ring->master, 1, APPLICATION), RINGBUS_APPLICATION_NONE);
}

SIM_CASE(a_masters_application_that_lapses_gets_estale_once_and_may_take_its_time)
{
	start_both();
	run(99, SLAVE);
	CHECK(has_command(ring->at[2]));
	run(2, SLAVE);
	CHECK(!has_command(ring->at[2]));
	run(400, SLAVE);
	CHECK(ringbus_restarted(master, 2) && publish(master, 2, "go") == -ESTALE);
	run(150, SLAVE);
	CHECK(!has_command(ring->at[2]) && !ringbus_restarted(master, 2));
	run(2, BOTH);
	CHECK(commands(ring->at[2], "go") && !stale && events(LAPSED, ANY) == 1);
	ringbus_close(master);
	run(1, SLAVE);
	CHECK(!has_command(ring->at[2]) && events(LAPSED, ANY) == 2);
}

SIM_CASE(a_stopped_ring_is_not_the_applications_fault)
{
	start_both();
	ring_stop(ring);
	sim_sleep(SECOND);
	ring_start(ring);
	run(10, BOTH);
	CHECK(commands(ring->at[2], "go") && stale == 1);
	CHECK(!events(APPLICATION, ANY) && !events(LAPSED, ANY));
}

SIM_CASE(a_record_that_has_grown_old_while_stopped_is_not_revived_by_a_longer_watchdog)
{
	start_both();
	ring_stop(ring);
	sim_sleep(SECOND);
	ring_run(ring_start(ring), 2);
	CHECK(!node_read(ring->master, 2).valid);
	node_set(ring->master, "watchdog 60s");
	ring_run(ring, 3);
	CHECK(!node_read(ring->master, 2).valid);
}

static void age_cycle_frames(u8 *frame, unsigned int len)
{
	struct ringbus_hdr *hdr = (void *)(frame + ETH_HLEN);

	if (hdr->type == RINGBUS_T_CYCLE)
		hdr->cycle ^= cpu_to_be32(BIT(30));
}

/* Probes and mail get through, so the slave stays in reach and its commands keep coming. */
SIM_CASE(a_slave_that_was_missing_counts_as_restarted_though_it_never_went_safe)
{
	struct sim_way *home;

	ring = loaded_ring(1, .line = true);
	home = &ring_card(ring, 0, true)->way;
	master = claim(ring->master, 1, 1);
	home->alter = age_cycle_frames;
	while (ring_state(ring, 1) != RINGBUS_STATE_MISSING) {
		CHECK(!publish(master, 1, "go") && ring_lost(ring) < 110);
		sim_sleep(10 * US);
	}
	home->alter = NULL;
	CHECK(commands(ring->at[1], "go"));
	ring_run(ring, 10);
	CHECK(ring_is_operational(ring) && !has_command(ring->at[1]));
	CHECK(!node_events(ring->at[1], RINGBUS_EVENT_STATE, 1, RINGBUS_STATE_SAFE));
	CHECK_EQUAL(slave_shows(ring->master, 1, RESTARTS), 1);
	CHECK_EQUAL(publish(master, 1, "go"), -ESTALE);
	CHECK(!publish(master, 1, "on"));
	ring_run(ring, 2);
	CHECK(commands(ring->at[1], "on"));
}

SIM_CASES(the_masters_application_is_told_once_that_a_slave_has_restarted, 2)
{
	start_both();
	if (sim_variant(2)) {
		node_set(ring->at[2], "command-max 200");
	} else {
		sim_link_set_up(ring->at[2]->dev, false);
		sim_link_set_up(ring->at[2]->dev, true);
	}
	run(20, SLAVE);
	CHECK(ring_is_operational(ring) && !has_command(ring->at[2]));
	run(1, BOTH);
	run(3, SLAVE);
	CHECK(stale == 1 && !has_command(ring->at[2]));
	run(2, BOTH);
	CHECK(stale == 1 && commands(ring->at[2], "go"));
}

SIM_CASE(an_application_keeps_its_nodes_role_and_outlives_the_node)
{
	struct ringbus_sample sample;
	u8 data[8];

	start_both();
	sim_link_set_up(ring->at[2]->dev, false);
	CHECK_REFUSED(ring->at[2], node_try(ring->at[2], "id 9"), "application has the node open");
	node_halt(ring->at[2]);
	CHECK(ringbus_wait(slave, -1) == -ENODEV && publish(slave, 0, "x") == -ENODEV);
	CHECK(!ringbus_read(slave, 0, data, sizeof(data), &sample) && !sample.valid);
}

static u32 command_since(void)
{
	struct ringbus_sample sample;
	u8 data[8];
	u32 since;

	ring_run(ring, 3);
	CHECK(!ringbus_read_since(slave, 0, data, sizeof(data), &sample, &since) && sample.valid);
	return sample.cycle - since;
}

SIM_CASE(a_slave_tells_a_new_command_from_a_repeated_one)
{
	ring = loaded_ring(1);
	slave = node_open(ring->at[1]);
	for (unsigned int round = 0; round < 12; round++) {
		master = round == 2 ? claim(ring->master, 1, 1) : master;
		CHECK(!(master ? publish(master, 1, "same") :
				 node_write(ring->master, 1, "same", 4)));
		CHECK_EQUAL(command_since(), 2);
		CHECK_EQUAL(command_since(), 5);
	}
}

static void scribble(void *page, size_t size)
{
	bool ones = sim_between(0, 1);

	for (u8 *byte = page; size--; byte++)
		*byte = ones ? 0xff : get_random_u32();
}

SIM_CASE(scribbling_over_an_outbox_harms_nobody_else)
{
	struct ringbus_commit_outbox *commands, *feedback;

	start_both();
	commands = ring_driver(ring)->peers.by_id[2].command.outbox;
	feedback = ring->at[2]->driver->image->sources[0]->outbox;
	for (unsigned int round = 0; round < 60; round++) {
		scribble(commands, sizeof(*commands));
		scribble(feedback, sizeof(*feedback));
		/* Every field is right but the length, and that too at first. */
		memset(feedback->records, 0, sizeof(feedback->records));
		for (unsigned int i = 0; i < 4; i++)
			feedback->single.records[i / 2][i % 2] = (struct ringbus_image_record){
				1000 + round, ring->at[2]->driver->image->inbox->epoch,
				round ? 65 + (round - 1) * 1000 : 64, RINGBUS_IMAGE_VALID,
			};
		ring_run(ring, 2);
		CHECK(!has_command(ring->at[2]) && node_read(ring->master, 2).valid == !round);
	}
	CHECK(slave_is_loaded(ring, ring->at[1]) && slave_is_loaded(ring, ring->at[3]));
	CHECK_EQUAL(ring_lost(ring), 0);
}

/* The slaves' commands a cycle from now; "-" is none. */
static const char *next_commands(void)
{
	const char *list = "";

	ring_run(ring, 1);
	for_each_slave(each, ring) {
		struct node_record record = node_read(each, 0);

		list = sim_text("%s%s%s", list, *list ? " " : "",
				record.valid ? (char *)record.data : "-");
	}
	return list;
}

SIM_CASE(nothing_leaves_before_the_commit_and_all_after_it)
{
	ring = loaded_ring(3);
	master = claim(ring->master, 1, 3);
	CHECK(!publish(master, 3, "alone") && !ringbus_begin(master));
	CHECK(!publish(master, 1, "a1") && !publish(master, 2, "a2"));
	CHECK_TEXT(next_commands(), "- - alone");
	CHECK(ringbus_begin(master) == -EALREADY && !ringbus_commit(master));
	CHECK_EQUAL(ringbus_commit(master), -EINVAL);
	CHECK_TEXT(next_commands(), "a1 a2 alone");
	for (unsigned int round = 0; round < 6; round++) {
		CHECK(!ringbus_begin(master) && !publish(master, 2, "never"));
		ringbus_cancel(master);
		CHECK(!ringbus_begin(master) && !publish(master, 1, sim_text("b%u", round)));
		CHECK(!ringbus_commit(master));
		CHECK_TEXT(next_commands(), sim_text("b%u a2 alone", round));
	}
	CHECK(!publish(master, 1, "newer") && !ringbus_begin(master) && !publish(master, 3, "c3"));
	CHECK(!ringbus_commit(master));
	CHECK_TEXT(next_commands(), "newer a2 c3");

	/* One that stalls within a commit lapses, and holds nothing up. */
	CHECK(!ringbus_begin(master) && !publish(master, 1, "half"));
	ring_run(ring, 101);
	CHECK(!ringbus_commit(master));
	CHECK_TEXT(next_commands(), "- - -");
	CHECK_EQUAL(ring_lost(ring), 0);
}

SIM_CASE(a_slave_commits_too)
{
	ring = loaded_ring(1);
	slave = claim(ring->at[1], 0, 0);
	CHECK(!ringbus_begin(slave) && !publish(slave, 0, "up"));
	ring_run(ring, 3);
	CHECK(!node_read(ring->master, 1).valid && !ringbus_commit(slave));
	ring_run(ring, 1);
	CHECK(node_reads(ring->master, 1, "up", 2));
}

static void commit_number(u32 number)
{
	CHECK(!ringbus_begin(master));
	for_each_slave(each, ring)
		CHECK(!ringbus_publish(master, each->id, &number, sizeof(number)));
	CHECK(!sim_on(ring->master->host, ringbus_commit(master)));
}

SIM_CASE(a_further_try_has_the_commit_of_the_first)
{
	ring = loaded_ring(3, .settings = "cycle 10ms groups 3");
	master = claim(ring->master, 1, 3);
	ring_run(ring, 20);
	commit_number('a');
	ring_cut(ring, 1, CUT_BOTH);
	AWAIT(node_read(ring->at[1], 0).valid, 10 * MS);
	CHECK(!has_command(ring->at[3]));
	commit_number('b');
	sim_sleep(8 * MS);
	CHECK_EQUAL(*node_read(ring->at[3], 0).data, 'a');
}

SIM_CASE(all_feedback_that_is_read_at_once_is_of_one_cycle)
{
	struct ringbus_reading readings[4];
	unsigned int ahead = 0;
	u8 data[4][16];

	ring = loaded_ring(4, .line = true, .settings = "groups 4");
	master = node_open(ring->master);
	for (unsigned int look = 0; look < 1000; look++) {
		sim_sleep(7 * US);
		for (unsigned int i = 0; i < 4; i++)
			readings[i] = (struct ringbus_reading){ 1 + i, data[i], sizeof(*data) };
		CHECK(!ringbus_read_all(master, readings, 4));
		for (unsigned int i = 0; i < 4; i++)
			CHECK(readings[i].sample.valid &&
			      readings[i].sample.cycle == readings->sample.cycle);
		ahead += node_read(ring->master, 1).cycle != node_read(ring->master, 4).cycle;
	}
	CHECK(ahead);
}

/* Commit by a timer that is 0.1% off. Counts the cycles that repeat or skip a number. */
static unsigned int uneven_cycles(u64 period_ns, unsigned int commits)
{
	static u32 number;
	u32 cycle = ring_driver(ring)->cycle.number;
	unsigned int uneven = 0;

	for (unsigned int i = 0; i < commits; i++) {
		commit_number(++number);
		sim_sleep(period_ns);
		uneven += ring_driver(ring)->cycle.number != ++cycle;
		cycle = ring_driver(ring)->cycle.number;
	}
	return uneven;
}

SIM_CASES(a_timer_that_leads_has_no_set_point_repeated_or_skipped, 10)
{
	u64 period_ns = sim_seed % 2 ? 1001 * US : 999 * US;
	struct ringbus_timing timing;

	ring = loaded_ring(1);
	master = claim(ring->master, 1, 1);
	sim_sleep(sim_seed * 100 * US);
	CHECK(sim_seed || uneven_cycles(period_ns, 1100));
	CHECK(!ringbus_lead(master, 100 * US));
	uneven_cycles(period_ns, 100);
	CHECK(!ringbus_read_timing(master, &timing) && timing.flags & RINGBUS_TIME_LED);
	CHECK(!uneven_cycles(period_ns, 1100) && !ring_lost(ring));
}

SIM_CASE(only_one_leads_and_its_scribbling_moves_no_cycle_by_over_a_64th)
{
	struct ringbus *second;

	ring = loaded_ring(2);
	master = claim(ring->master, 1, 1);
	second = node_open(ring->master);
	CHECK_EQUAL(ringbus_lead(master, 501 * US), -ERANGE);
	CHECK_EQUAL(ringbus_lead(node_open(ring->at[1]), US), -EINVAL);
	CHECK(!ringbus_lead(master, 100 * US) && ringbus_lead(second, US) == -EBUSY);
	CHECK_EQUAL(ringbus_lead(second, 0), -EBUSY);
	for (unsigned int cycle = 0; cycle < 100; cycle++) {
		u64 began_ns = ring_driver(ring)->cycle.started_ns;

		scribble(ring->master->driver->image->leader->commits,
			 sizeof(struct ringbus_commits));
		ring_run(ring, 1);
		CHECK_RANGE(ring_driver(ring)->cycle.started_ns - began_ns,
			    MS - MS / 64, MS + MS / 64);
	}
	CHECK(slave_is_loaded(ring, ring->at[2]));
	ringbus_close(master);
	CHECK(!ringbus_lead(second, US));
}
