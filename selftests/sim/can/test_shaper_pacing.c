// SPDX-License-Identifier: GPL-2.0
/* When the shaper lets SDO frames go. Shares of the bus are in parts per million. */
#include "shaped.h"

static void paced(u32 kbit, enum adapter adapter, const char *words)
{
	shaped(kbit, adapter, words);
	listener = port_only(board.machine, 0x601, CAN_SFF_MASK);
}

/* What a flood of requests gets, once the savings are spent */
static u64 flood_share(u32 kbit)
{
	struct heard *frames;

	port_put(sender, "601*60");
	frames = port_get_all(listener, 60);
	return SECOND * 49 * UPLOAD_BITS / kbit * (ALWAYS / KBIT) / (frames[59].ns - frames[10].ns);
}

static u64 measured_in_flood(void)
{
	for (unsigned int n = 0; n < 125; n++)
		port_put(sender, "601-604");
	sim_sleep(150 * MS);
	return shaper_shows(board.dev, SDO_PPM);
}

SIM_CASE(a_lone_request_passes_at_once)
{
	paced(125, IDEAL, "ceiling 10");
	for (unsigned int n = 0; n < 3; n++) {
		port_put(sender, "601");
		port_get(listener);
		sim_sleep(50 * MS);
	}
	CHECK_RANGE(shaper_counts(board.dev, SDO, DELAY_MAX_NS), 0, 20 * US);
}

SIM_CASE(the_pace_follows_ceiling_plan_and_bit_rate)
{
	static const struct {
		const char *words;
		u32 percent;
	} steps[] = {
		{ "", 90 }, { "ceiling 50", 50 }, { "plan 75k", 20 }, { "plan 250k", 2 },
		{ "trickle 5", 5 }, { "plan 50k", 30 },
	};

	paced(250, IDEAL, "");
	for (unsigned int n = 0; n < ARRAY_SIZE(steps); n++) {
		u32 share = steps[n].percent * PERCENT;

		shape(board.dev, steps[n].words);
		CHECK_NEAR(flood_share(250), share, share / 25);
		CHECK_NEAR(shaper_shows(board.dev, GAP_NS),
			   bus_ns(board.bus, 2 * FRAME_BITS) * 100 / steps[n].percent, US);
	}
	controller_set(board.dev, 125 * KBIT, 0);
	controller_set(board.machine, 125 * KBIT, 0);
	CHECK_EQUAL(shaper_shows(board.dev, BITRATE), 125 * KBIT);
	CHECK_EQUAL(shaper_shows(board.dev, PLANNED_PPM), 40 * PERCENT);
	CHECK_NEAR(flood_share(125), 10 * PERCENT, 4000);
}

SIM_CASE(frames_without_echo_are_paced_and_measured)
{
	paced(250, IDEAL, "ceiling 30");
	sender->no_loopback = true;
	CHECK_NEAR(flood_share(250), 30 * PERCENT, PERCENT);
	CHECK_NEAR(measured_in_flood(), 30 * PERCENT, 2 * PERCENT);
}

SIM_CASE(sdo_gap_spaces_the_requests_to_one_node_only)
{
	struct can_port *all;
	struct heard *frames;

	paced(250, IDEAL, "sdo-gap 10ms");
	all = port_open(board.machine);
	port_put(sender, "601*4 602 603");
	port_expect(all, "601 602 603");
	frames = port_get_all(listener, 4);
	for (unsigned int n = 1; n < 4; n++)
		CHECK_RANGE(frames[n].ns - frames[n - 1].ns, 10 * MS, 11 * MS);
}

/* As vxcan: it takes no time, and the CAN core loops each frame back at once. */
SIM_CASE(a_device_without_timing_needs_a_rate_and_is_paced)
{
	board = board_new(CANTIME_MAX_BITRATE, 0, SILENT, 0);
	safe_candev_priv(board.dev)->bittiming.bitrate = U32_MAX;
	CHECK_HAS(try_shape(board.dev, ""), "no bit rate");
	shape(board.dev, "bitrate 125k ceiling 40");
	sender = port_open(board.dev);
	listener = port_open(board.machine);
	CHECK_NEAR(flood_share(125), 40 * PERCENT, 2 * PERCENT);
	CHECK_NEAR(measured_in_flood(), 40 * PERCENT, 2 * PERCENT);
}

SIM_CASE(load_from_both_directions_takes_from_the_room)
{
	u64 measured;

	paced(125, IDEAL, "");
	broadcast(board.dev, "201", 4 * MS);
	broadcast(bus_add_node(board.bus), "181", 4 * MS);
	sim_sleep(250 * MS);
	measured = shaper_shows(board.dev, MEASURED_PPM);
	CHECK_NEAR(measured, 49 * PERCENT, 3 * PERCENT);
	CHECK_NEAR(flood_share(125), 90 * PERCENT - measured, 3 * PERCENT);
}

SIM_CASE(another_client_leaves_a_trickle)
{
	struct heard *frames;

	paced(125, IDEAL, "ceiling 30");
	broadcast(bus_add_node(board.bus), "67f", 2 * MS);
	AWAIT(shaper_shows(board.dev, SDO_PPM) > 40 * PERCENT, SECOND);
	port_put(sender, "601*10");
	frames = port_get_all(listener, 10);
	CHECK_NEAR((frames[9].ns - frames[4].ns) / 5, bus_ns(board.bus, UPLOAD_BITS) * 50, 5 * MS);
}

static struct shaper_stats announced;
static unsigned int announcements;

static void hear_announcement(const struct nlmsghdr *message)
{
	const size_t header = sizeof(struct tcmsg);
	struct nlattr *stats = nla_find(nlmsg_attrdata(message, header),
					nlmsg_attrlen(message, header), TCA_STATS2);

	shaper_get_stats(nla_find_nested(stats, TCA_STATS_APP), &announced);
	announcements++;
}

SIM_CASE(an_overload_is_announced_and_so_is_its_end)
{
	struct can_port *load;

	sim_tc_listener = hear_announcement;
	paced(10, IDEAL, "ceiling 40");
	load = broadcast(board.machine, "181", 20 * MS);
	sim_sleep(SECOND);
	CHECK(announcements == 1 && announced.value[TCA_CANSHAPE_STATS_OVERLOADED]);
	CHECK_RANGE(announced.value[TCA_CANSHAPE_STATS_MEASURED_PPM], 40 * PERCENT, 70 * PERCENT);
	port_close(load);
	sim_sleep(SECOND);
	CHECK(announcements == 2 && !announced.value[TCA_CANSHAPE_STATS_OVERLOADED]);
	CHECK_EQUAL(announced.value[TCA_CANSHAPE_STATS_OVERLOADS], 1);
}

SIM_CASE(an_overload_ends_a_fiftieth_below_the_ceiling)
{
	static const struct {
		const char *words;
		bool overloaded;
	} steps[] = {
		{ "plan 500k", false }, { "plan 501k", true }, { "plan 491k", true },
		{ "plan 490k", false }, { "plan 499k", false },
	};

	paced(1000, IDEAL, "ceiling 50");
	for (unsigned int n = 0; n < ARRAY_SIZE(steps); n++) {
		shape(board.dev, steps[n].words);
		CHECK_EQUAL(shaper_shows(board.dev, OVERLOADED), steps[n].overloaded);
	}
}

SIM_CASES(sdo_stays_clear_of_pdos_that_come_before_sync, 3)
{
	struct can_port *syncs;
	s64 soonest_ns = INT64_MAX, latest_ns = 0;

	paced(125, VARIANT(((enum adapter[]){ DEEP, LATE, SILENT })), "");
	syncs = port_only(board.machine, 0x080, CAN_SFF_MASK);
	broadcast(board.dev, "201-204 080#", 20 * MS);
	sim_sleep(110 * MS);
	port_put(sender, "601*250");
	for (unsigned int cycle = 0; cycle < 25; cycle++) {
		s64 end_ns = port_get(syncs).ns - cycle * 20 * MS;

		soonest_ns = min(soonest_ns, end_ns);
		latest_ns = max(latest_ns, end_ns);
	}
	CHECK_RANGE(latest_ns - soonest_ns, 0, bus_ns(board.bus, FRAME_BITS) / 2);
	CHECK_RANGE(shaper_counts(board.dev, SDO, SENT), 200, 250);
}

SIM_CASE(the_period_is_learned_from_another_node_s_sync)
{
	paced(125, IDEAL, "");
	CHECK_EQUAL(shaper_shows(board.dev, SYNC_PERIOD_NS), 0);
	broadcast(board.machine, "080", 100 * MS);
	sim_sleep(210 * MS);
	CHECK_NEAR(shaper_shows(board.dev, SYNC_PERIOD_NS), 100 * MS, MS);
}
