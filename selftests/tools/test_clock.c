// SPDX-License-Identifier: GPL-2.0
/* The clock's filter and servo, on a model of a ring with jitter, drift and outliers. */
#include <string.h>

#include "common/clock/clock.h"
#include "lib/unit.h"

#define SLAVES		32
#define NODES		(1 + SLAVES)
#define MS		1000000ULL
#define TICK_NS		(MS / 10)
#define SAMPLES_MAX	100000

/* Link n leads from port B of node n to port A of the next. */
static struct node {
	struct ringbus_clock clock;
	struct ringbus_timeline crystal;
	u64 due_ns;
	u64 last_ns;
	bool side;
	/* Beacons on their way to each port; one that is overtaken is lost. */
	struct { struct ringbus_beacon beacon; u64 at_ns; } post[RINGBUS_PORTS];
	u64 delay_ns;
	bool silent[RINGBUS_PORTS];
	s64 tai_error_ns;
} nodes[NODES];

static unsigned int jitter_ns, queued_percent, lost_percent;
static u32 errors_ns[SAMPLES_MAX];
static size_t samples;
static u64 now_ns;

static u64 local_ns(const struct node *node, u64 true_ns)
{
	return ringbus_timeline_at(&node->crystal, true_ns);
}

static u64 ring_ns(const struct node *node)
{
	return ringbus_timeline_at(&node->clock.time, local_ns(node, now_ns));
}

static void boot(struct node *node)
{
	memset(node, 0, sizeof(*node));
	node->clock.id = 1 + roll(1000000000);
	node->crystal.to_ns = (u64)roll(1000000000) << 28;
	node->crystal.rate = ((s32)roll(200) - 100) * RINGBUS_RATE_PPM;
	node->delay_ns = 10000;
	if (node == nodes)
		node->clock = (struct ringbus_clock){
			.id = 1, .leads = true, .timebase = 1 + roll(1000000), .cycle_ns = MS
		};
}

static void build(unsigned int jitter, unsigned int queued, unsigned int lost)
{
	jitter_ns = jitter;
	queued_percent = queued;
	lost_percent = lost;
	for (size_t i = 0; i < NODES; i++)
		boot(&nodes[i]);
}

static void send_beacon(struct node *from)
{
	size_t at = from - nodes, to = (from->side ? at + 1 : at + NODES - 1) % NODES;
	const struct node *link = &nodes[from->side ? at : to];

	if (link->silent[from->side] || roll(99) < lost_percent)
		return;
	ringbus_clock_tell(&from->clock, from->side, local_ns(from, now_ns),
			   &nodes[to].post[!from->side].beacon);
	nodes[to].post[!from->side].at_ns = now_ns + link->delay_ns + roll(jitter_ns) +
					    (roll(99) < queued_percent ? roll(MS) : 0);
}

static void tick(struct node *node)
{
	u64 own_ns = local_ns(node, now_ns);

	for (int side = 0; side < RINGBUS_PORTS; side++) {
		if (!node->post[side].at_ns || node->post[side].at_ns > now_ns)
			continue;
		ringbus_clock_hear(&node->clock, side, local_ns(node, node->post[side].at_ns),
				   &node->post[side].beacon);
		node->post[side].at_ns = 0;
	}
	if (now_ns < node->due_ns)
		return;
	node->due_ns = now_ns + MS + roll(2 * MS);
	node->side = !node->side;
	if (node != nodes)
		ringbus_clock_steer(&node->clock, own_ns, ring_ns(nodes) + node->tai_error_ns,
				    node->clock.known);
	if (node == nodes || ringbus_clock_is_led(&node->clock, own_ns))
		send_beacon(node);
}

/* Whatever happens, a clock that is in use runs within 0.1% of the true rate. */
static void check(struct node *node)
{
	s64 error_ns = ring_ns(node) - ring_ns(nodes);

	if (node->last_ns && node->clock.known)
		assert_in_range(ring_ns(node) - node->last_ns, TICK_NS - 100, TICK_NS + 100);
	node->last_ns = node->clock.known ? ring_ns(node) : 0;
	if (now_ns % (10 * MS) == 0 && samples < SAMPLES_MAX)
		errors_ns[samples++] = node->clock.locked ? min(llabs(error_ns), 1000000000LL) :
							    UINT32_MAX;
}

static int by_size(const void *a, const void *b)
{
	return (*(const u32 *)a > *(const u32 *)b) - (*(const u32 *)a < *(const u32 *)b);
}

/* Returns the 99th percentile of all slaves' errors. Not to be locked counts as the worst. */
static u32 run(unsigned int ms)
{
	samples = 0;
	for (u64 end_ns = now_ns + ms * MS; now_ns < end_ns; now_ns += TICK_NS) {
		for (size_t i = 0; i < NODES; i++)
			tick(&nodes[i]);
		for (size_t i = 1; i < NODES; i++)
			check(&nodes[i]);
	}
	qsort(errors_ns, samples, sizeof(*errors_ns), by_size);
	return errors_ns[samples * 99 / 100];
}

static size_t count_locked(void)
{
	size_t count = 0;

	for (size_t i = 1; i < NODES; i++)
		count += nodes[i].clock.locked;
	return count;
}

static void cut(size_t link, bool silent)
{
	nodes[link].silent[RINGBUS_PORT_A] = silent;
	nodes[link].silent[RINGBUS_PORT_B] = silent;
}

UNIT_TEST(clean_links_give_a_lock_within_a_second_and_no_error)
{
	build(0, 0, 0);
	run(500);
	assert_int_equal(count_locked(), 0);
	run(500);
	assert_in_range(run(3000), 0, 300);
}

UNIT_TEST(jitter_queues_and_loss_are_filtered_out)
{
	for (int seed = 0; seed < 3; seed++) {
		build(20000, 0, 0);
		run(2000);
		assert_in_range(run(5000), 0, 2000);
		build(1000, 70, 10);
		run(2000);
		assert_in_range(run(5000), 0, 2000);
	}
}

UNIT_TEST(the_time_holds_through_any_cut_and_healing)
{
	build(2000, 30, 0);
	run(2000);
	for (size_t link = 0; link < NODES; link += 8) {
		nodes[link].silent[RINGBUS_PORT_B] = true;
		nodes[link].silent[RINGBUS_PORT_A] = link % 16;
		assert_in_range(run(2500), 0, 2000);
		/* The next cut comes before this link has been measured again. */
		cut(link, false);
		assert_in_range(run(100), 0, 2000);
	}
}

UNIT_TEST(wandering_crystals_and_changing_delays_are_followed)
{
	build(2000, 30, 0);
	run(2000);
	for (int step = 0; step < 40; step++) {
		for (size_t i = 0; i < NODES; i++) {
			nodes[i].crystal = ringbus_timeline_from(&nodes[i].crystal, now_ns);
			/* A ppm in ten seconds */
			nodes[i].crystal.rate += (i % 2 ? 1 : -1) * RINGBUS_RATE_PPM / 50;
		}
		if (step % 15 == 5)
			nodes[step / 2].delay_ns = step == 20 ? 2000 : 200000;
		assert_in_range(run(200), 0, 3000);
	}
}

UNIT_TEST(slaves_that_are_cut_off_lose_lock_and_get_it_back_without_a_step)
{
	build(2000, 0, 0);
	run(1500);
	cut(10, true);
	cut(14, true);
	run(900);
	assert_int_equal(count_locked(), SLAVES);
	run(400);
	assert_int_equal(count_locked(), SLAVES - 4);
	assert_false(ringbus_clock_is_led(&nodes[12].clock, local_ns(&nodes[12], now_ns)));
	nodes[12].crystal = ringbus_timeline_from(&nodes[12].crystal, now_ns);
	nodes[12].crystal.rate += 100 * RINGBUS_RATE_PPM;
	run(3000);
	cut(10, false);
	run(900);
	assert_false(nodes[12].clock.locked);
	run(2000);
	assert_in_range(run(1000), 0, 2000);
}

UNIT_TEST(a_rebooted_neighbour_or_master_is_measured_anew)
{
	build(2000, 0, 0);
	run(1500);
	boot(&nodes[5]);
	run(300);
	assert_int_equal(count_locked(), SLAVES - 1);
	run(1000);
	assert_in_range(run(500), 0, 2000);
	boot(nodes);
	run(1200);
	assert_in_range(run(500), 0, 2000);
}

UNIT_TEST(a_wrong_tai_clock_is_not_trusted)
{
	build(2000, 0, 0);
	nodes->clock.tai = true;
	nodes[3].tai_error_ns = 37000 * MS;
	nodes[4].tai_error_ns = -50000;
	run(1500);
	assert_int_equal(count_locked(), SLAVES - 1);
	assert_false(nodes[3].clock.known);
	assert_in_range(nodes[4].clock.error_ns, 48000, 54000);
}

/* The sanitizers watch the arithmetic. */
UNIT_TEST(no_beacon_upsets_a_clock_for_good)
{
	build(0, 0, 0);
	for (int i = 0; i < 50000; i++) {
		struct ringbus_beacon beacon;

		ringbus_clock_tell(&nodes->clock, RINGBUS_PORT_B, now_ns, &beacon);
		beacon.echo_id = cpu_to_be32(nodes[1].clock.id);
		beacon.echo_sent_ns = cpu_to_be64(local_ns(&nodes[1], now_ns) - MS);
		beacon.echo_heard_ns = cpu_to_be64(now_ns - MS + 5000);
		if (roll(1) || i % 4096 < 2048)
			((u8 *)&beacon)[i % 4096 < 2048 ? 36 + roll(17) : roll(53)] = roll(255);
		ringbus_clock_hear(&nodes[1].clock, roll(1), local_ns(&nodes[1], now_ns), &beacon);
		ringbus_clock_steer(&nodes[1].clock, local_ns(&nodes[1], now_ns), 0, false);
		now_ns += MS;
	}
	now_ns += 1000 * MS;
	ringbus_clock_steer(&nodes[1].clock, local_ns(&nodes[1], now_ns + 6000 * MS), 0, false);
	now_ns += 6000 * MS;
	run(2000);
	assert_in_range(run(500), 0, 2000);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(clean_links_give_a_lock_within_a_second_and_no_error),
		cmocka_unit_test(jitter_queues_and_loss_are_filtered_out),
		cmocka_unit_test(the_time_holds_through_any_cut_and_healing),
		cmocka_unit_test(wandering_crystals_and_changing_delays_are_followed),
		cmocka_unit_test(slaves_that_are_cut_off_lose_lock_and_get_it_back_without_a_step),
		cmocka_unit_test(a_rebooted_neighbour_or_master_is_measured_anew),
		cmocka_unit_test(a_wrong_tai_clock_is_not_trusted),
		cmocka_unit_test(no_beacon_upsets_a_clock_for_good),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
