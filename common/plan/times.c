// SPDX-License-Identifier: GPL-2.0
/*
 * The cycle times that a ring can keep when something fails.
 *
 * A single fault leaves every other slave one way that works. So a cycle that asks each
 * slave alone from both ports gets through, wherever the fault is and whether or not it
 * is known. That takes about as long as a line of the full length, which the ring needs
 * anyway once the fault has been found. Where one CPU runs all nodes, those frames would
 * fill it, so there they only ever follow the usual ones.
 */
#include "times.h"
#include "tries.h"

#define MARGIN_PERCENT	10
/* A hop is measured to within this share. */
#define HOP_ERROR_SHARE	32
/* On a longer ring, the frame that a break may add is well within the margin. */
#define SHORT_RING	32
#define BREAKS_TRIED	4
/* On each link while a fault is sought: a probe, a hello and its answer, each way. */
#define PROBE_HOPS	6
/* Making a frame, and serving one that the slave did not foresee. */
#define FRAME_HOPS	2

static u64 in_whole_us(u64 ns)
{
	return (div64_u64(ns, 1000) + 1) * 1000;
}

/* With 10% to spare, or with @others_ns for other frames if that is more. */
static u64 with_margin(u64 ns, u64 others_ns)
{
	return in_whole_us(ns + max(div64_u64(ns * MARGIN_PERCENT, 100), others_ns));
}

static u64 probes_ns(const struct ringbus_plan *plan)
{
	struct ringbus_costs costs = ringbus_plain_costs(plan->costs);

	return PROBE_HOPS * ringbus_spacing_ns(&costs, 0);
}

/* On a shared CPU, each hop of any frame delays all the others. */
static u64 with_probes(const struct ringbus_plan *plan, u64 ns)
{
	u64 hops = plan->costs.shared_cpu ? PROBE_HOPS * plan->roster.length : 0;

	return with_margin(ns + hops * ringbus_plain_costs(plan->costs).frame_ns, probes_ns(plan));
}

/* Down the whole cable, where it grows by each slave's ID, and back. */
static u64 probe_trip_ns(const struct ringbus_plan *plan)
{
	const unsigned int empty = sizeof(struct ringbus_hdr) + sizeof(struct ringbus_list);
	u64 hops = plan->roster.length;

	return hops * (ringbus_wire_ns(&plan->costs, empty + hops * sizeof(__be16) / 2) +
		       ringbus_wire_ns(&plan->costs, empty + hops * sizeof(__be16)) +
		       2 * plan->costs.hop_ns);
}

/* After a fault, each cycle's frames are followed by probes, and by mail that fetches counters. */
static void send_errands(struct ringbus_plan *plan, bool whole, bool probes)
{
	const struct ringbus_roster *roster = &plan->roster;
	unsigned int on_a = whole ? DIV_ROUND_UP(roster->length, 2) : roster->reach_a;
	unsigned int arms[RINGBUS_PORTS] = { on_a, roster->length - on_a }, side;

	for (side = 0; side < RINGBUS_PORTS; side++)
		if (probes && (whole || arms[side]))
			ringbus_traffic_probe(&plan->traffic, side, whole ? 0 : arms[side]);
	/* The shorter of two lines may be the slower. */
	for (side = 0; side < (whole ? 1 : RINGBUS_PORTS); side++)
		if (arms[side])
			ringbus_traffic_mail(&plan->traffic, side, arms[side], !probes);
}

static void send_singly(struct ringbus_plan *plan, bool whole)
{
	unsigned int way;

	for (way = whole ? RINGBUS_TRY_FAR : RINGBUS_TRY_NEAR; way < RINGBUS_TRY_WAYS; way++) {
		ringbus_try_singly(&plan->layout, &plan->roster, whole, way);
		ringbus_traffic_send(&plan->traffic, &plan->layout);
	}
}

static u64 run_cycle(struct ringbus_plan *plan, bool whole, bool singly, bool probes)
{
	if (singly)
		send_singly(plan, whole);
	else
		ringbus_traffic_send(&plan->traffic, &plan->layout);
	send_errands(plan, whole, probes);
	return ringbus_traffic_run(&plan->traffic);
}

/*
 * The longer of two such cycles, as the second's frames catch up with the first's errands.
 * At another phase they meet others, or begin late on a busy CPU. On a short trip, that
 * takes more than a tenth. So can mail that no probe holds back, since it gets farther.
 */
static u64 troubled_ns(struct ringbus_plan *plan, bool whole, bool singly)
{
	const struct ringbus_costs *costs = &plan->costs;
	u64 mailed_ns, first_ns, second_ns, probed_ns, cpu_ns = 0;

	ringbus_traffic_begin(&plan->traffic, &plan->roster, plan->costs);
	mailed_ns = run_cycle(plan, whole, singly, false);
	ringbus_traffic_begin(&plan->traffic, &plan->roster, plan->costs);
	first_ns = run_cycle(plan, whole, singly, true);
	second_ns = run_cycle(plan, whole, singly, true);
	if (singly && costs->shared_cpu)
		cpu_ns = (u64)FRAME_HOPS * (1 + whole) * plan->roster.count * costs->frame_ns;
	probed_ns = with_margin(max(first_ns, second_ns) + cpu_ns,
				PROBE_HOPS * ringbus_wire_ns(costs, 0) + 2 * costs->frame_ns);
	return max(probed_ns, in_whole_us(mailed_ns + mailed_ns / HOP_ERROR_SHARE + cpu_ns));
}

/*
 * Asked both ways, a far slave may answer just as the other port's probe comes by. If the answer
 * is second, it crawls all the way home, which no margin added afterwards would cover. So here the
 * margin is spread over the hops.
 */
static u64 lagging_ns(struct ringbus_plan *plan)
{
	struct ringbus_costs costs = plan->costs;

	costs.hop_ns += div64_u64(PROBE_HOPS * ringbus_wire_ns(&costs, 0), 2 * plan->roster.length);
	ringbus_traffic_begin(&plan->traffic, &plan->roster, costs);
	return in_whole_us(run_cycle(plan, true, true, true));
}

/* The cycle that the usual frames need just after a fault, with the ring as it is. */
u64 ringbus_plan_troubled(struct ringbus_plan *plan)
{
	ringbus_layout_build(&plan->layout, &plan->roster);
	return troubled_ns(plan, plan->roster.closed, false);
}

static unsigned int frames_from(struct ringbus_plan *plan, enum ringbus_side side, unsigned int arm)
{
	unsigned int i, count = 0;

	plan->roster.reach_a = side == RINGBUS_PORT_A ? arm : plan->roster.length - arm;
	ringbus_layout_build(&plan->layout, &plan->roster);
	for (i = 0; i < plan->layout.frame_count; i++)
		count += plan->layout.frames[i].side == side;
	return count;
}

/*
 * What a break leaves of a group may fit the shared frame before, which is then fuller than any
 * of the whole line's. Move it to the farthest place where that happens, if there is one.
 */
static bool break_at_full_frame(struct ringbus_plan *plan, enum ringbus_side side)
{
	unsigned int arm = plan->roster.length, frames = frames_from(plan, side, arm);

	while (frames > 1 && frames_from(plan, side, --arm) == frames)
		continue;
	return frames > 1;
}

/*
 * The worst break is mostly next to the master, where it leaves one line of
 * full length. But one that divides a group adds a frame, so try others too.
 */
static u64 worst_ns(struct ringbus_plan *plan, u64 (*rtt_of)(struct ringbus_plan *plan))
{
	struct ringbus_roster *roster = &plan->roster;
	unsigned int i, reach_a = roster->reach_a;
	unsigned int steps = roster->length <= SHORT_RING ? roster->length : BREAKS_TRIED;
	u64 most_ns = rtt_of(plan), rtt_ns;
	bool reverse = roster->reverse;

	if (!roster->closed)
		return most_ns;
	ringbus_roster_split(roster, roster->spare_groups);
	roster->closed = false;
	roster->reverse = false;
	for (i = 0; i <= steps; i++) {
		roster->reach_a = i ? i * roster->length / steps : 0;
		rtt_ns = rtt_of(plan);
		most_ns = max(most_ns, rtt_ns);
	}
	for (i = 0; i < RINGBUS_PORTS && roster->shared && steps < roster->length; i++) {
		rtt_ns = break_at_full_frame(plan, i) ? rtt_of(plan) : 0;
		most_ns = max(most_ns, rtt_ns);
	}
	roster->closed = true;
	roster->reverse = reverse;
	roster->reach_a = reach_a;
	return most_ns;
}

/* See &ringbus_times.broken_ns. This leaves the roster in its spare groups, if it has any. */
u64 ringbus_plan_broken(struct ringbus_plan *plan)
{
	u64 rtt_ns = worst_ns(plan, ringbus_plan_rtt);
	/* A probe follows one cycle's frames. The next's may catch up, and are home after it. */
	u64 behind_ns = (ringbus_plan_busy(plan) + probe_trip_ns(plan)) / 2;

	return with_margin(max(rtt_ns, behind_ns), plan->costs.shared_cpu ? 0 : probes_ns(plan));
}

static void time_tries(struct ringbus_times *times, struct ringbus_plan *plan)
{
	struct ringbus_roster *roster = &plan->roster;
	struct ringbus_member *member;

	for (member = roster->members; member < roster->members + roster->count; member++) {
		/* A cut sends it home with the command still in it. */
		member->feedback_len = max(member->feedback_len, member->command_len);
		times->busy_ns += ringbus_spacing_ns(&plan->costs, ringbus_prefix_len(0) +
								   ringbus_member_room(member));
	}
	/* In this order, since the last run tells when the commands are taken. */
	times->both_ns = lagging_ns(plan);
	times->both_ns = max(times->both_ns, troubled_ns(plan, true, true));
	times->told_ns = times->both_ns - (plan->traffic.home_ns - plan->traffic.told_ns);

	if (roster->closed) {
		/* No answer can pass what a cut turns round: a usual frame, or a probe. */
		u64 turned_ns = max(2 * times->first_ns, with_margin(probe_trip_ns(plan), 0));

		times->again_ns = max(times->both_ns, turned_ns - times->first_ns + times->busy_ns);
	} else {
		times->again_ns = troubled_ns(plan, false, true);
	}
	/* A timer's interrupt, and the switch to the cycle thread. */
	times->again_ns += plan->costs.hop_ns;
}

/**
 * ringbus_plan_times() - predict a ring's cycle times
 * @plan: with at least one member, labelled as it runs and with full records. It is left in
 *	its spare groups, if it has any, and only its maxima stay as they were.
 *
 * Return: the times, for the process data alone.
 */
struct ringbus_times ringbus_plan_times(struct ringbus_plan *plan)
{
	struct ringbus_times times = { .parallel = !plan->costs.shared_cpu };
	struct ringbus_costs fitted = plan->costs;

	times.first_ns = with_probes(plan, ringbus_plan_rtt(plan));
	times.broken_ns = ringbus_plan_broken(plan);
	times.safe_ns = times.broken_ns;
	/* A line has no second way for what probes and mail delay, and no train times its CPUs. */
	plan->costs = times.parallel ? fitted : ringbus_plain_costs(fitted);
	if (!plan->roster.closed)
		times.safe_ns = max(times.safe_ns, ringbus_plan_troubled(plan));
	plan->costs = ringbus_plain_costs(fitted);
	if (plan->roster.closed && times.parallel)
		times.lossless_ns = worst_ns(plan, ringbus_plan_troubled);
	time_tries(&times, plan);
	if (times.lossless_ns) {
		times.lossless_ns = max(times.lossless_ns, times.both_ns);
		times.lossless_ns = max(times.lossless_ns, times.broken_ns);
		times.safe_ns = times.lossless_ns;
	} else if (plan->roster.closed) {
		/* The tuner may yet choose other groups, but none that are slower than a line. */
		times.lossless_ns = max(times.first_ns, times.broken_ns) + times.again_ns;
		times.told_ns = times.lossless_ns;
	}
	plan->costs = fitted;
	return times;
}

/* Give the usual frames a quarter more, unless they would then be slower than with any break. */
bool ringbus_times_wait_longer(struct ringbus_times *times)
{
	if (times->first_ns >= times->broken_ns)
		return false;
	times->first_ns = min(times->first_ns + times->first_ns / 4, times->broken_ns);
	/* A cut may turn them round just before they are home. */
	times->again_ns = max(times->again_ns, times->first_ns + times->busy_ns);
	return true;
}

/* With their frames behind the usual ones, the CAN buses make &ringbus_times.broken_ns this. */
void ringbus_times_add_buses(struct ringbus_times *times, u64 broken_ns)
{
	u64 added_ns = broken_ns - min(broken_ns, times->broken_ns);
	bool one_time = times->safe_ns == times->lossless_ns;

	if (!added_ns)
		return;
	times->broken_ns = broken_ns;
	times->first_ns += added_ns;
	times->both_ns = max(times->both_ns + added_ns, times->busy_ns + broken_ns);
	if (times->lossless_ns)
		times->lossless_ns = max(times->lossless_ns + added_ns, times->both_ns);
	times->safe_ns = one_time ? times->lossless_ns : times->safe_ns + added_ns;
}
