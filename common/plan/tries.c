// SPDX-License-Identifier: GPL-2.0
/*
 * The further tries of a cycle whose feedback is overdue: their frames and times.
 *
 * Each slave that is missing is first asked alone, by the nearer port and the nearest
 * first. If one is overdue again, the fault lies between it and that port. Then it
 * and all beyond it are asked from the other port, and it keeps a frame to itself in
 * case it has gone. That follows from what was lost and never from what came through,
 * so it holds for a link that only sometimes fails. The later the fault is found,
 * the shorter is the other way: both steps take about one trip down a line and back.
 *
 * Asking each slave from both ports at once saves a step, but takes many more hops.
 * It needs slaves that answer the two frames in whichever order they come.
 */
#include "grouping.h"
#include "tries.h"

#define FAULTS_TRIED	8U
/* In hops: a timer's interrupt, and the switch to the cycle thread. */
#define WAKE_HOPS	1
/* Making a frame, and serving one that the slave did not foresee. */
#define FRAME_HOPS	2

static unsigned int probe_hops(const struct ringbus_roster *roster)
{
	return RINGBUS_PROBE_HOPS * (roster->length + 1);
}

static unsigned int middle(const struct ringbus_roster *roster)
{
	return roster->closed ? DIV_ROUND_UP(roster->length, 2) : roster->reach_a;
}

static enum ringbus_side near_side(const struct ringbus_roster *roster,
				   const struct ringbus_member *member)
{
	return member->position < middle(roster) ? RINGBUS_PORT_A : RINGBUS_PORT_B;
}

static unsigned int near_depth(const struct ringbus_roster *roster,
			       const struct ringbus_member *member)
{
	return ringbus_member_depth(roster, member, near_side(roster, member));
}

static void lay_out_singly(struct ringbus_layout *layout, const struct ringbus_roster *roster)
{
	const struct ringbus_member *a = roster->members, *b = a + roster->count - 1, *next;
	unsigned int i;

	layout->count = roster->count;
	layout->frame_count = roster->count;
	layout->map_bits = 0;
	layout->flags = 0;
	for (i = 0; i < roster->count; i++) {
		next = near_depth(roster, a) <= near_depth(roster, b) ? a++ : b--;
		layout->served[i] = next - roster->members;
		layout->frames[i] = (struct ringbus_layout_frame){
			.first = i,
			.count = 1,
			.turn = next->id,
			.side = near_side(roster, next),
			.depth = near_depth(roster, next),
			.command_room = ringbus_record_size(next->command_max),
			.feedback_room = ringbus_record_size(next->feedback_max),
		};
	}
}

static u64 single_wire_ns(const struct ringbus_plan *plan)
{
	unsigned int i, room = 0;

	for (i = 0; i < plan->roster.count; i++)
		room = max(room, ringbus_member_room(&plan->roster.members[i]));
	return ringbus_wire_ns(&plan->costs, ringbus_prefix_len(0) + room);
}

/* Give each member a frame, in the order in which they are due. This does not sleep. */
void ringbus_try_singly(struct ringbus_try *try)
{
	const struct ringbus_costs *costs = &try->plan.costs;
	struct ringbus_layout *layout = &try->plan.layout;
	unsigned int i, hops = WAKE_HOPS, ahead[RINGBUS_PORTS] = {};
	u64 wire_ns = single_wire_ns(&try->plan), sent_ns, due_ns = 0;

	lay_out_singly(layout, &try->plan.roster);
	sent_ns = (u64)WAKE_HOPS * costs->hop_ns + (u64)layout->count * costs->frame_ns;

	for (i = 0; i < layout->count; i++) {
		const struct ringbus_layout_frame *frame = &layout->frames[i];
		unsigned int way = 2 * frame->depth;
		u64 home_ns = sent_ns + ahead[frame->side]++ * wire_ns +
			      way * (wire_ns + costs->hop_ns);

		/* By then the nearer frames are home, and the farther have made as many hops. */
		home_ns = ringbus_share_cpu(costs, home_ns, way,
					    hops + (layout->count - i) * (way + FRAME_HOPS));
		hops += way + FRAME_HOPS;
		due_ns = max(due_ns, ringbus_with_margin(home_ns));
		try->due_ns[frame->turn] = min_t(u64, due_ns, NSEC_PER_SEC);
	}
}

/* Let the frames of ringbus_try_singly() leave by the other port. */
void ringbus_try_far_side(struct ringbus_try *try)
{
	struct ringbus_layout *layout = &try->plan.layout;
	unsigned int i;

	for (i = 0; i < layout->frame_count; i++) {
		layout->frames[i].side = !layout->frames[i].side;
		layout->frames[i].depth = try->plan.roster.length + 1 - layout->frames[i].depth;
	}
}

/* When the frames of ringbus_try_singly() are home, if they go both ways. */
static u64 both_ways_ns(const struct ringbus_try *try)
{
	unsigned int count = try->plan.roster.count, round = try->plan.roster.length + 1;
	const struct ringbus_costs *costs = &try->plan.costs;
	unsigned int way = 2 * (round - try->plan.layout.frames->depth);
	u64 wire_ns = single_wire_ns(&try->plan), hop_ns = wire_ns + costs->hop_ns;
	u64 far_ns = way * hop_ns, near_ns = count * wire_ns + round * hop_ns;

	/* The master makes them all first, and each slave passes them all. */
	far_ns = max(far_ns, near_ns) + (u64)WAKE_HOPS * costs->hop_ns +
		 2ULL * count * costs->frame_ns;
	return ringbus_with_margin(ringbus_share_cpu(costs, far_ns, way,
						     WAKE_HOPS + 2 * count * (round + FRAME_HOPS)));
}

/* Plain frames, in the share of @groups for the whole cable that falls to these members. */
void ringbus_try_as_lines(struct ringbus_roster *roster, unsigned int groups)
{
	roster->closed = false;
	roster->reverse = false;
	roster->grouped = false;
	roster->shared = false;
	if (roster->count)
		ringbus_roster_split(roster, DIV_ROUND_UP(groups * roster->count, roster->length));
	ringbus_roster_doubt_ends(roster);
}

/* The slave at @position has not answered by the port @failed. */
void ringbus_try_other_way(struct ringbus_roster *roster, unsigned int position,
			   enum ringbus_side failed, unsigned int groups)
{
	roster->reach_a = failed == RINGBUS_PORT_A ? position : position + 1;
	ringbus_try_as_lines(roster, groups);
}

/* How many even groups suit the cable as a line, whatever groups the user chose. */
unsigned int ringbus_try_groups(const struct ringbus_plan *plan, struct ringbus_try *scratch)
{
	if (plan->roster.spare_groups)
		return plan->roster.spare_groups;
	scratch->plan = *plan;
	ringbus_try_as_lines(&scratch->plan.roster, 1);
	if (plan->roster.closed)
		scratch->plan.roster.reach_a = plan->roster.length;
	return ringbus_plan_even_groups(&scratch->plan);
}

/* Mark the members whose frames cross a link in the half of the cable behind @side. */
static void mark_exposed(u8 *exposed, const struct ringbus_plan *plan, enum ringbus_side side)
{
	const struct ringbus_layout *layout = &plan->layout;
	const struct ringbus_layout_frame *frame;
	unsigned int i;

	for (frame = layout->frames; frame < layout->frames + layout->frame_count; frame++)
		if (!frame->turn || frame->side == side || 2 * frame->depth >= plan->roster.length)
			for (i = frame->first; i < frame->first + frame->count; i++)
				ringbus_map_set(exposed, layout->served[i]);
}

/* Copy those that are at least @depth from a port. Returns the nearest behind @side, or NULL. */
static const struct ringbus_member *take_exposed(struct ringbus_roster *to,
						 const struct ringbus_roster *from,
						 const u8 *exposed, enum ringbus_side side,
						 unsigned int depth)
{
	const struct ringbus_member *member, *nearest = NULL;
	unsigned int i;

	memcpy(to, from, offsetof(struct ringbus_roster, members));
	to->count = 0;
	for (i = 0; i < from->count; i++) {
		member = &from->members[i];
		if (!ringbus_map_test(exposed, i) || near_depth(from, member) < depth)
			continue;
		to->members[to->count++] = *member;
		if (near_side(from, member) == side && (!nearest || side == RINGBUS_PORT_B))
			nearest = member;
	}
	return nearest;
}

/* Returns the time that asking both ways at once would take. */
static u64 time_side(struct ringbus_try_times *times, const struct ringbus_plan *plan,
		     enum ringbus_side side, unsigned int groups, struct ringbus_try *try)
{
	unsigned int i, half = middle(&plan->roster), steps = min(half, FAULTS_TRIED);
	struct ringbus_roster *roster = &try->plan.roster;
	const struct ringbus_member *failed;
	u8 exposed[RINGBUS_MAP_BYTES] = {};
	u64 ns, both_ns;

	mark_exposed(exposed, plan, side);
	take_exposed(roster, &plan->roster, exposed, side, 0);
	if (!roster->count)
		return 0;
	ringbus_try_singly(try);
	both_ns = both_ways_ns(try);
	for (i = 0; i < roster->count; i++)
		times->singly_ns = max_t(u64, times->singly_ns, try->due_ns[roster->members[i].id]);

	for (i = 0; plan->roster.closed && i <= steps; i++) {
		failed = take_exposed(roster, &plan->roster, exposed, side, i * half / steps);
		if (!failed)
			break;
		ringbus_try_other_way(roster, failed->position, side, groups);
		ns = ringbus_plan_rtt_beside(&try->plan, FRAME_HOPS * roster->count +
							 probe_hops(roster));
		/* The thread wakes for each of the two, and times the first from when it has. */
		ns = try->due_ns[failed->id] + (u64)WAKE_HOPS * plan->costs.hop_ns +
		     ringbus_with_margin(ns + (u64)WAKE_HOPS * plan->costs.hop_ns);
		times->further_ns = max(times->further_ns, ns);
	}
	return both_ns;
}

/**
 * ringbus_plan_tries() - predict a cycle with the worst single fault
 * @plan: a ring with at least one member, labelled as it runs and with full records
 * @groups: from ringbus_try_groups()
 * @scratch: space to work in
 *
 * Return: the times. Unless the ring is whole, there is no other way to try.
 */
struct ringbus_try_times ringbus_plan_tries(struct ringbus_plan *plan, unsigned int groups,
					    struct ringbus_try *scratch)
{
	struct ringbus_try_times times = {};
	u64 a_ns, b_ns, probes_ns;

	scratch->plan.costs = ringbus_try_costs(plan->costs);
	probes_ns = (u64)probe_hops(&plan->roster) * scratch->plan.costs.frame_ns;
	times.first_ns = ringbus_plan_rtt_beside(plan, div64_u64(probes_ns,
								 plan->costs.frame_ns ?: 1));
	times.first_ns = ringbus_with_room_for_probes(&plan->costs, times.first_ns);
	a_ns = time_side(&times, plan, RINGBUS_PORT_A, groups, scratch);
	b_ns = time_side(&times, plan, RINGBUS_PORT_B, groups, scratch);
	times.further_ns = max(times.further_ns, times.singly_ns);
	times.both_ways = plan->roster.closed && max(a_ns, b_ns) < times.further_ns;
	if (times.both_ways)
		times.further_ns = max(a_ns, b_ns);
	/* A frame that a cut turns round takes as long again, and no answer can pass it. */
	if (plan->roster.closed)
		times.further_ns = max(times.further_ns, times.first_ns);
	return times;
}
