// SPDX-License-Identifier: GPL-2.0
/* The manual's figures for a shaper on a whole machine. Delays are in hundredths of a frame. */
#include "machine.h"

#define CYCLES		40
#define CYCLE_NS	(10 * MS)
#define ONE_FRAME	100

static struct net_device *dev;

/* The client's work delays no cyclic frame by more than one frame's time. */
static struct run *check_targets(enum adapter adapter, unsigned int fifo, struct machine_spec spec)
{
	struct run *calm, *run;

	dev = machine_new(250 * KBIT, adapter, fifo);
	calm = machine_do(NONE, .cycles = 10, .load_percent = spec.load_percent);
	shape(dev, "");
	/* Slow servers have to be heard once. */
	spec.cycles = 2;
	if (spec.reply_delay_ns)
		machine_with(spec);
	spec.cycles = CYCLES;
	run = machine_with(spec);
	CHECK_RANGE(cyclic_delay(run, calm), 0, ONE_FRAME);
	return run;
}

#define within_targets(adapter, fifo, ...) \
	check_targets(adapter, fifo, (struct machine_spec){ __VA_ARGS__ })

SIM_CASES(a_read_during_a_scan_takes_three_cycles_at_most, ADAPTERS)
{
	struct run *run = within_targets(sim_variant(ADAPTERS), 0, READ, .load_percent = 60);

	CHECK_RANGE(run->record.read_ns, 1, 3 * CYCLE_NS);
}

SIM_CASES(a_scan_or_block_takes_1_4_times_a_plain_queue_s_time_at_most, 2 * ADAPTERS)
{
	struct machine_spec spec = { sim_variant(2) ? BLOCK : SCAN, PEER, .cycles = 35,
				     .load_percent = 60 };
	enum adapter adapter = sim_variant(ADAPTERS);
	s64 plain_ns, tenths = adapter == SPI && spec.workload == SCAN ? 15 : 14;

	dev = machine_new(250 * KBIT, adapter, 0);
	plain_ns = machine_with(spec)->record.round_ns;
	shape(dev, "");
	CHECK_RANGE(machine_with(spec)->record.round_ns, 1, plain_ns * tenths / 10);
}

/* The first echo comes when the idle part of the cycle is nearly over. */
SIM_CASE(so_does_the_first_block_through_an_adapter_that_echoes_late_at_1_mbit)
{
	struct machine_spec spec = { BLOCK, PEER, .cycle_ns = 4 * MS, .cycles = 35,
				     .load_percent = 60 };
	s64 plain_ns;

	dev = machine_new(1000 * KBIT, LATE, 0);
	plain_ns = machine_with(spec)->record.round_ns;
	shape(dev, "");
	CHECK_RANGE(machine_with(spec)->record.round_ns, 1, plain_ns * 14 / 10);
}

/* Each SYNC is heard behind the echo of a segment, up to a millisecond after its time. */
SIM_CASE(a_long_download_through_it_keeps_track_of_another_node_s_sync)
{
	struct machine_spec spec = { NONE, PEER, .cycle_ns = 4 * MS, .cycles = 150,
				     .load_percent = 60 };
	struct run *calm, *run;

	dev = machine_new(1000 * KBIT, LATE, 0);
	calm = machine_with(spec);
	shape(dev, "");
	spec.workload = BLOCK;
	run = machine_with(spec);
	CHECK_RANGE(cyclic_delay(run, calm), 0, ONE_FRAME / 2);
	CHECK_NEAR(share_of_room(run, 0, spec.cycles), 100, 5);
}

static void check_event_delay(enum machine machine, s64 most, unsigned int fifo, s64 reply_ns)
{
	struct run *calm, *run;

	dev = machine_new(250 * KBIT, IDEAL, fifo);
	calm = machine_do(NONE, machine, .cycles = 60, .load_percent = 40);
	shape(dev, "");
	run = machine_do(POLL, machine, .cycles = 60, .load_percent = 40,
			 .reply_delay_ns = reply_ns);
	/* The first event comes before the nodes have answered for the first time. */
	CHECK_RANGE(event_delay(run, calm, 0), 0, max_t(s64, most, 3 * ONE_FRAME));
	CHECK_RANGE(event_delay(run, calm, 1), 0, most);
}

SIM_CASES(an_event_driven_pdo_waits_for_one_frame, 3)
{
	check_event_delay(EVENTS, 110, 3, VARIANT(((s64[]){ 100, 300, 800 })) * US);
}

/* A reply can take the bus before the CPU has refilled the buffer. */
SIM_CASES(an_event_driven_pdo_on_a_controller_with_one_buffer, 3)
{
	enum machine machine = EVENTS + sim_variant(3);

	check_event_delay(machine, (machine == RANDOM ? 12 : 2) * ONE_FRAME, 1, 0);
}

SIM_CASE(a_block_download_fills_the_room_and_delays_nothing)
{
	struct run *run = within_targets(IDEAL, 3, BLOCK, .load_percent = 60);

	CHECK_NEAR(share_of_room(run, 0, CYCLES), 100, 15);
}

SIM_CASE(slow_replies_are_kept_clear_of_sync)
{
	struct run *run = within_targets(IDEAL, 3, POLL, .load_percent = 30,
					 .reply_delay_ns = 1500 * US);

	CHECK_NEAR(share_of_room(run, 0, CYCLES), 80, 20);
	CHECK_NEAR(shaper_shows(dev, REPLY_DELAY_NS), 1500 * US, 300 * US);
}

SIM_CASE(a_scan_of_a_nearly_full_bus_delays_nothing)
{
	struct run *run = within_targets(IDEAL, 1, SCAN, .load_percent = 85);

	CHECK_NEAR(share_of_room(run, 0, CYCLES), 100, 20);
}

/* Before the step, and in the 200 ms that begin 200 ms after it */
SIM_CASE(the_pace_follows_a_step_in_load)
{
	shape(machine_new(125 * KBIT, IDEAL, 0), "");
	for (long load = 30; load <= 80; load += 50) {
		struct run *run = machine_do(POLL, .cycle_ns = 20 * MS, .cycles = CYCLES,
					     .load_percent = load, .step_percent = 110 - load);

		CHECK_NEAR(share_of_room(run, 0, CYCLES / 2), 100, 20);
		CHECK_NEAR(share_of_room(run, CYCLES / 2 + 10, CYCLES), 100, 20);
	}
}
