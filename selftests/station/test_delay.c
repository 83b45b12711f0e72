// SPDX-License-Identifier: GPL-2.0
/* The delay from a target to its position, and slow nodes that share a bus with fast ones. */
#include <limits.h>
#include <string.h>
#include <sys/param.h>

#include "rig.h"

#define US		1000ULL
#define DELAY(node)	app_read(MEMBER(node, STATION_INDEX, STATION_DELAY))
#define OUTPUTS(node)	MEMBER(node, 0x6200, 1)

/* The target is the number of the cycle that carries it. */
static struct {
	unsigned int drives;
	uint32_t first_cycle;
	int64_t least, most;
	/* Of the SYNCs, and the cycles that their drives were behind the ring's */
	uint64_t latest_ns;
	int64_t stale;
} ramp;

static void ramp_on(void)
{
	int64_t target = ring.sent_cycle + 1 - ramp.first_cycle;

	for (unsigned int id = 1; id <= ramp.drives; id++) {
		int64_t lag = target - app_read(OF(id, DRIVE_POSITION));

		app_write(OF(id, DRIVE_TARGET_POSITION), target);
		ramp.least = MIN(ramp.least, lag);
		ramp.most = MAX(ramp.most, lag);
	}
}

static void measure(unsigned int ms)
{
	ramp.least = INT64_MAX;
	ramp.most = 0;
	ramp.latest_ns = 0;
	ramp.stale = 0;
	rig_wait(ms);
}

static void begin_ramp(unsigned int drives, const char *settings)
{
	for (unsigned int id = 1; id <= drives; id++)
		rig_node(id, SERVO);
	rig_run_on_ring(text("mode=csp %s", settings));
	assert_said("Ctrl-C");
	for (unsigned int id = 1; id <= drives; id++)
		app_enable(OF(id, DRIVE_CONTROL));
	ramp.drives = drives;
	ramp.first_cycle = ring.sent_cycle;
	ring.application = ramp_on;
	rig_wait(100);
}

static void expect_delay(int64_t cycles)
{
	measure(400);
	assert_int_equal(ramp.least, cycles);
	assert_int_equal(ramp.most, cycles);
	for (unsigned int id = 1; id <= ramp.drives; id++)
		assert_int_equal(DELAY(id), cycles);
}

RIG_VARIANTS(three_drives_are_two_cycles_behind_at_4_ms, 2)
{
	ring.has_sync = variant;
	begin_ramp(3, "");
	expect_delay(2);
}

/* Nine drives take 88% of the bus. */
RIG_VARIANTS(a_full_bus_is_three_behind_at_every_cycle, 4)
{
	ring.has_sync = variant % 2;
	ring.cycle_ns = variant / 2 ? CO_MS : 4 * CO_MS;
	ring.jitter_ns = 20 * US;
	begin_ramp(variant / 2 ? 2 : 9, "");
	expect_delay(3);
}

RIG_VARIANTS(whatever_the_moment_the_delay_is_steady_and_as_told, 18)
{
	ring.has_sync = true;
	ring.offset_ns = (variant < 6 ? 600 + 400 * variant : 2400 + 90 * variant) * US;
	begin_ramp(3, "");
	assert_in_range(DELAY(1), 2, variant < 6 ? 2 : 3);
	expect_delay(DELAY(1));
}

UNIT_TEST(a_moment_that_leaves_the_rpdos_no_time_is_refused)
{
	ring.has_sync = true;
	ring.offset_ns = 300 * US;
	for (unsigned int id = 1; id <= 3; id++)
		rig_node(id, SERVO);
	rig_run_on_ring("mode=csp");
	assert_int_equal(rig.result, -1);
	assert_said("its RPDOs take 510us");
	assert_said("'sync TIME'");
}

/* The drives have heard all that went before this SYNC. */
static bool watch_syncs(struct can_frame *frame)
{
	int64_t target = ring.taken_cycle - ramp.first_cycle;

	if (frame->can_id != CO_ID_SYNC)
		return true;
	ramp.latest_ns = MAX(ramp.latest_ns, wire.now_ns - ring.moment_ns);
	for (unsigned int id = 1; id <= ramp.drives; id++)
		ramp.stale += target - (int64_t)le_get(wire.last[0x200 + id].data + 2, 4);
	return true;
}

/* Up to 1.3 ms, the RPDOs are out before the moment. SYNC itself takes 55 us. */
UNIT_TEST(a_command_that_was_asked_for_again_is_acted_on_at_its_own_sync)
{
	ring.has_sync = true;
	begin_ramp(3, "");
	wire.fault = watch_syncs;
	for (uint64_t late_us = 100; late_us < 1950; late_us += 100) {
		ring.retry_ns = late_us * US;
		measure(40);
		assert_int_equal(ramp.stale, 0);
		assert_true(ramp.least == 2 && ramp.most == 2);
		assert_in_range(ramp.latest_ns, 55 * US, (late_us <= 1300 ? 55 : 55 + 375) * US);
	}
}

UNIT_TEST(a_lost_cycle_leaves_no_sync_without_its_rpdos)
{
	unsigned int syncs, rpdos;

	ring.has_sync = true;
	begin_ramp(1, "");
	syncs = wire.counts[CO_ID_SYNC];
	rpdos = wire.counts[0x201];
	ring.losses = 2;
	rig_wait(40);
	assert_int_equal(wire.counts[0x201] - rpdos, wire.counts[CO_ID_SYNC] - syncs);
}

static bool lose_first_tpdo(struct can_frame *frame)
{
	return frame->can_id != 0x181 || ring.sent_cycle % 4;
}

static void ramp_second(void)
{
	int64_t target = ring.sent_cycle + 1 - ramp.first_cycle;

	assert_int_equal(target - app_read(OF(2, DRIVE_POSITION)), 2);
	ramp_on();
}

UNIT_TEST(a_missing_tpdo_keeps_no_other_node_s_feedback_back)
{
	ring.has_sync = true;
	begin_ramp(2, "");
	wire.fault = lose_first_tpdo;
	ring.application = ramp_second;
	rig_wait(400);
	assert_true(app_sees_running(1));
}

/* Frames that the plan knows nothing of win the bus after each SYNC. */
static bool crowd(struct can_frame *frame)
{
	for (int i = 0; i < 14 && frame->can_id == CO_ID_SYNC; i++)
		wire_send((struct can_frame){ .can_id = 0x101, .len = 8 });
	return true;
}

UNIT_TEST(tpdos_that_come_later_than_planned_change_the_delay_until_they_cease_to)
{
	ring.has_sync = true;
	begin_ramp(2, "");
	wire.fault = crowd;
	rig_wait(40);
	expect_delay(3);
	assert_said("the delay on can0 is 3 cycles now");
	wire.fault = NULL;
	rig_wait(10100);
	expect_delay(2);
}

RIG_VARIANTS(with_a_sync_of_several_cycles_the_delay_is_the_longest_that_occurs, 6)
{
	ring.has_sync = variant % 2;
	ring.cycle_ns = CO_MS;
	ring.jitter_ns = 20 * US;
	begin_ramp(3, text("sync=%ums", 2 + variant / 2));
	measure(400);
	assert_int_equal(ramp.most, DELAY(1));
	assert_int_equal(ramp.most - ramp.least, 1 + variant / 2);
}

static void produce_sync(void)
{
	static uint64_t due_ns;

	if (wire.now_ns < due_ns && due_ns < wire.now_ns + 5 * CO_MS)
		return;
	due_ns = wire.now_ns - (wire.now_ns - ring.offset_ns) % (4 * CO_MS) + 4 * CO_MS;
	wire_send((struct can_frame){ .can_id = CO_ID_SYNC });
	rig.observes_ns = due_ns;
}

RIG_VARIANTS(under_a_foreign_sync_it_is_three_at_most, 8)
{
	ring.offset_ns = (250 + 500 * variant) * US;
	rig.observer = produce_sync;
	begin_ramp(3, "follow-sync=yes");
	measure(400);
	assert_in_range(ramp.most, 2, 3);
	assert_int_equal(DELAY(1), 3);
}

/* Slow nodes */

static struct {
	unsigned int bits, least, most, syncs;
} load;

/* Heartbeats come when they like. */
static bool weigh(struct can_frame *frame)
{
	if (frame->can_id >= 0x180 && frame->can_id < 0x580)
		load.bits += 55 + 10 * frame->len;
	if (frame->can_id != CO_ID_SYNC)
		return true;
	if (load.syncs++) {
		load.least = MIN(load.least, load.bits);
		load.most = MAX(load.most, load.bits);
	}
	load.bits = 0;
	return true;
}

static void weigh_syncs(unsigned int ms)
{
	memset(&load, 0, sizeof(load));
	load.least = UINT_MAX;
	wire.fault = weigh;
	measure(ms);
}

static char *modules(unsigned int first, unsigned int last, unsigned int every)
{
	char *settings = text("%s", "");

	for (unsigned int id = first; id <= last; id++) {
		rig_node(id, io_module());
		settings = every ? text("%s every=%u=%u", settings, id, every) : settings;
	}
	return settings;
}

UNIT_TEST(a_bus_that_cannot_take_its_modules_at_each_sync_is_refused)
{
	char *settings = modules(4, 15, 1);

	for (unsigned int id = 1; id <= 3; id++)
		rig_node(id, SERVO);
	ring.cycle_ns = 2 * CO_MS;
	rig_run_on_ring(text("mode=csp %s", settings));
	assert_int_equal(rig.result, -1);
	assert_said("or --every for slow ones");
}

RIG_VARIANTS(slow_modules_take_turns_and_leave_the_drives_their_delay, 2)
{
	unsigned int before;

	ring.has_sync = variant;
	begin_ramp(3, modules(4, 15, 6));
	before = wire.counts[0x184];
	weigh_syncs(2400);
	assert_int_equal(wire.counts[0x184] - before, 100);
	/* Each SYNC has the drives, the TPDOs of two modules, and now and then a refresh. */
	assert_int_equal(load.least, 3 * 385 + 2 * 140);
	assert_in_range(load.most, load.least, load.least + 2 * 140);
	assert_true(ramp.least == 2 && ramp.most == 2);
	for (unsigned int id = 4; id <= 15; id++)
		assert_true(app_sees_running(id) && !app_sees_held(id) && DELAY(id) == 7);
	assert_false(said("does not run"));
}

UNIT_TEST(the_load_is_that_of_all_turns_and_the_check_that_of_the_fullest)
{
	ring.cycle_ns = CO_MS;
	rig_run_on_ring(modules(1, 12, 3));
	assert_said("does not fit can0");
	rig_run_on_ring(modules(1, 12, 8));
	assert_said("Ctrl-C");
	assert_int_equal(rig.load_bps, 55 * 1000 + 12 * 280 * 1000 / 8 + 13 * 65 * 10);
}

/* Some stacks send a first TPDO after half of its period. */
static bool count_from_the_middle(struct can_frame *frame)
{
	for (unsigned int id = 1; id <= 2 && frame->can_id == CO_ID_SYNC; id++) {
		static bool was_running[3];
		struct slave *s = wire.nodes[id].slave;

		for (size_t i = 0; i < s->pdo_count && !was_running[id]; i++)
			s->pdos[i].syncs = id;
		was_running[id] = s->state == NMT_OPERATIONAL;
	}
	return true;
}

UNIT_TEST(nodes_that_count_their_syncs_otherwise_are_brought_to_their_turns)
{
	wire.fault = count_from_the_middle;
	rig_run_on_ring(modules(1, 4, 4));
	ramp.drives = 0;
	weigh_syncs(400);
	assert_int_equal(load.least, 140);
	assert_false(said("chooses its own"));
}

UNIT_TEST(a_slow_drive_gets_its_own_period_and_its_delay_is_told)
{
	ring.has_sync = true;
	begin_ramp(1, "every=1=4");
	measure(400);
	assert_int_equal(read_in(1, DRIVE_PERIOD, 1), 16);
	assert_int_equal(read_in(1, CO_SYNC_PERIOD_US, 0), 4000);
	assert_true(ramp.least == 2 && ramp.most == 5 && DELAY(1) == 5);
}

UNIT_TEST(a_stop_does_not_wait_for_a_slow_node_s_turn)
{
	rig_run_on_ring(modules(1, 1, 200));
	app_write(OUTPUTS(1), 0x55);
	AWAIT(read_in(1, 0x6200, 1) == 0x55, 810);
	ring.stopped = true;
	AWAIT(!read_in(1, 0x6200, 1), 4 * (WATCHDOG_CYCLES + 2));
}

static bool lose_module(struct can_frame *frame)
{
	return frame->can_id != 0x181;
}

UNIT_TEST(a_slow_node_is_fresh_for_three_of_its_turns)
{
	rig_run_on_ring(modules(1, 1, 50));
	wire.fault = lose_module;
	assert_in_range(AWAIT(!app_sees_running(1), 700), 400, 612);
	assert_said("TPDO 1 has not come for 150 SYNCs");
}

RIG_VARIANTS(a_node_s_rpdo_timeout_allows_for_its_turns, 2)
{
	rig_node(1, WITH(SERVO, object("1400sub5", 6, variant ? "ro" : "rw", "20")));
	rig_run_on_ring("mode=csp every=1=10");
	if (variant)
		assert_said("after 20 ms, and does not take the 120 ms that every 1=10 needs");
	else
		assert_int_equal(read_in(1, 0x1400, 5), 120);
}

UNIT_TEST(faults_in_the_option_are_named)
{
	static const char *const cases[][2] = {
		{ "ring=s1 every=1", "'1' is not NODE=N" },
		{ "ring=s1 every=1=0", "N from 1 to 240" },
		{ "ring=s1 every=1=241", "N from 1 to 240" },
		{ "ring=s1 every=1=2 every=1=3", "names node 1 twice" },
		{ "ring=s1 every=2=2", "every names node 2, which has no file" },
		{ "every=1=2", "there are none: give sync" },
	};

	rig_node(1, SERVO);
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		rig_run(cases[i][0]);
		assert_said(cases[i][1]);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		RIG_TEST(three_drives_are_two_cycles_behind_at_4_ms),
		RIG_TEST(a_full_bus_is_three_behind_at_every_cycle),
		RIG_TEST(whatever_the_moment_the_delay_is_steady_and_as_told),
		RIG_TEST(a_moment_that_leaves_the_rpdos_no_time_is_refused),
		RIG_TEST(a_command_that_was_asked_for_again_is_acted_on_at_its_own_sync),
		RIG_TEST(a_lost_cycle_leaves_no_sync_without_its_rpdos),
		RIG_TEST(a_missing_tpdo_keeps_no_other_node_s_feedback_back),
		RIG_TEST(tpdos_that_come_later_than_planned_change_the_delay_until_they_cease_to),
		RIG_TEST(with_a_sync_of_several_cycles_the_delay_is_the_longest_that_occurs),
		RIG_TEST(under_a_foreign_sync_it_is_three_at_most),
		RIG_TEST(a_bus_that_cannot_take_its_modules_at_each_sync_is_refused),
		RIG_TEST(slow_modules_take_turns_and_leave_the_drives_their_delay),
		RIG_TEST(the_load_is_that_of_all_turns_and_the_check_that_of_the_fullest),
		RIG_TEST(nodes_that_count_their_syncs_otherwise_are_brought_to_their_turns),
		RIG_TEST(a_slow_drive_gets_its_own_period_and_its_delay_is_told),
		RIG_TEST(a_stop_does_not_wait_for_a_slow_node_s_turn),
		RIG_TEST(a_slow_node_is_fresh_for_three_of_its_turns),
		RIG_TEST(a_node_s_rpdo_timeout_allows_for_its_turns),
		RIG_TEST(faults_in_the_option_are_named),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
