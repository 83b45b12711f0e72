// SPDX-License-Identifier: GPL-2.0
/* The simulator itself: its clocks, CPUs and cables do what a case asks of them. */
#include <sys/wait.h>
#include <unistd.h>

#include "sim/ring.h"

#define FRAMES 1000

static struct arrivals {
	unsigned int count;
	unsigned int changed;
	unsigned int overtaken;
	u32 highest;
	u64 first_ns;
	u64 last_ns;
} got;

static void note_arrival(struct sim_card *card, const u8 *frame, unsigned int len)
{
	u32 numbers[2];

	memcpy(numbers, frame + ETH_HLEN, sizeof(numbers));
	got.changed += numbers[0] != numbers[1];
	got.overtaken += numbers[0] < got.highest;
	got.highest = max(got.highest, numbers[0]);
	got.first_ns = got.count++ ? got.first_ns : sim_now;
	got.last_ns = sim_now;
}

/* Send the shortest frames at once, from time 0. */
static void flood(struct sim_way way, struct sim_costs costs, unsigned int frames)
{
	struct sim_host *from = sim_host_new("from", sim_cpu_new(costs), 0);
	struct sim_card *a = card_new(from, "a");
	struct sim_card *b = card_new(sim_host_new("to", sim_cpu_new(costs), 0), "b");

	card_connect(a, b, way);
	b->watch = note_arrival;
	for (u32 number = 0; number < frames; number++) {
		struct sk_buff *skb = __netdev_alloc_skb_ip_align(a->dev, ETH_ZLEN, GFP_KERNEL);

		skb_put_zero(skb, ETH_HLEN);
		skb_put_data(skb, &number, sizeof(number));
		skb_put_data(skb, &number, sizeof(number));
		sim_on(from, dev_queue_xmit(skb));
	}
	sim_sleep(SECOND);
}

SIM_CASE(a_cable_has_a_rate_and_a_delay)
{
	flood((struct sim_way){ 100 * MBIT, 5 * US }, (struct sim_costs){}, FRAMES);
	CHECK_EQUAL(got.count, FRAMES);
	CHECK_EQUAL(got.first_ns, 6720 + 5 * US);
	CHECK_EQUAL(got.last_ns, FRAMES * 6720 + 5 * US);
}

SIM_CASE(a_cpu_takes_frames_in_turn)
{
	flood((struct sim_way){}, (struct sim_costs){ .receive_ns = 30, .send_ns = 7 }, FRAMES);
	CHECK_EQUAL(got.first_ns, 7 + 30);
	CHECK_EQUAL(got.last_ns, 7 + FRAMES * 30);
}

SIM_CASE(jitter_and_a_stall_keep_the_order)
{
	flood((struct sim_way){ 100 * MBIT, .jitter_ns = MS, .stall_until_ns = 50 * MS },
	      (struct sim_costs){}, FRAMES);
	CHECK_RANGE(got.first_ns, 50 * MS, 51 * MS + 6720);
	CHECK_RANGE(got.last_ns - FRAMES * 6720, 50 * MS + MS / 2, 51 * MS);
	CHECK_EQUAL(got.overtaken, 0);
}

SIM_CASES(a_cable_loses_repeats_changes_and_reorders, 4)
{
	unsigned int fault = sim_variant(4);

	flood((struct sim_way){
		.loss_ppm = fault == 0 ? 20 * PERCENT : 0,
		.duplicate_ppm = fault == 1 ? 20 * PERCENT : 0,
		.corrupt_ppm = fault == 2 ? 55 * PERCENT : 0,
		.late_ppm = fault == 3 ? 20 * PERCENT : 0,
		.late_ns = US,
	}, (struct sim_costs){}, FRAMES / 2);
	CHECK_RANGE(fault == 2 ? got.changed : fault == 3 ? got.overtaken :
		    (unsigned int)abs((int)got.count - FRAMES / 2), 70, 130);
}

static u64 fired_ns;

static enum hrtimer_restart fire(struct hrtimer *timer)
{
	fired_ns = sim_now;
	return HRTIMER_NORESTART;
}

SIM_CASE(timers_follow_drift_and_slew_and_the_raw_clock_only_drift)
{
	struct sim_host *host = sim_host_new("host", sim_cpu_new((struct sim_costs){}), 100000);
	u64 raw_ns = sim_on(host, ktime_get_raw_ns());
	struct hrtimer timer;

	hrtimer_init(&timer, CLOCK_MONOTONIC, HRTIMER_MODE_REL);
	timer.function = fire;
	sim_enter(host);
	hrtimer_start(&timer, 2 * SECOND + 100 * MS + 200 * US, HRTIMER_MODE_REL);
	sim_sleep(SECOND);
	sim_host_slew(host, 100000000);
	sim_sleep(2 * SECOND);
	CHECK_EQUAL(fired_ns, 2 * SECOND);
	CHECK_EQUAL(ktime_get_raw_ns() - raw_ns, 3 * SECOND + 300 * US);
}

static u64 digest;

static void digest_frame(struct sim_card *card, const u8 *frame, unsigned int len)
{
	digest = digest * 31 + jhash(frame, len, sim_now);
}

SIM_CASE(a_seed_gives_the_same_run_and_another_seed_another)
{
	u64 digests[3];
	int ends[2];

	CHECK(!pipe2(ends, O_NONBLOCK));
	for (unsigned int run = 0; run < ARRAY_SIZE(digests); run++) {
		struct sim_ring *ring;

		if (fork()) {
			CHECK(wait(NULL) > 0);
			CHECK_EQUAL(read(ends[0], &digests[run], sizeof(digest)), sizeof(digest));
			continue;
		}
		sim_seed_random(run / 2);
		ring = ring_new(3, .drift_ppm = 100, .way = { 100 * MBIT, US, .jitter_ns = US });
		ring->master->cards[FAR]->watch = digest_frame;
		ring->master->cards[NEAR]->watch = digest_frame;
		ring_run(ring_start(ring), 50);
		_exit(write(ends[1], &digest, sizeof(digest)) < 0);
	}
	CHECK(digests[0] == digests[1] && digests[1] != digests[2]);
}

SIM_CASES(a_ring_carries_records_in_every_kind_of_buffer_and_over_the_wrap, SIM_BUFFERS)
{
	struct sim_ring *ring = ring_new(4, .buffer = sim_variant(SIM_BUFFERS), .wraps = true);
	struct ringbus *app = node_open(ring->at[3]);
	u32 first = ring_driver(ring)->cycle.number;

	ring_start(ring);
	CHECK_DONE(ring->master, node_write(ring->master, 3, "go", 2));
	CHECK(!ringbus_claim(app, RINGBUS_SELF));
	for (unsigned int cycle = 0; cycle < 250; cycle++) {
		CHECK(ringbus_wait(app, 2) > 0);
		CHECK(!ringbus_publish(app, RINGBUS_SELF, "gone", 4));
	}
	CHECK(node_reads(ring->at[3], 0, "go", 2) && node_reads(ring->master, 3, "gone", 4));
	CHECK(ring_driver(ring)->cycle.number < first && !ring_lost(ring));
}
