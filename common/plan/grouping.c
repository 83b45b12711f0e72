// SPDX-License-Identifier: GPL-2.0
/*
 * Choosing groups. A frame's trip is about its hops times its length, so far
 * groups must be short and near ones may be long. Given a deadline, each arm is
 * divided from its far end, every group as large as the deadline allows. That
 * takes the fewest frames and hops which can meet it. A range of deadlines
 * yields the candidates, and the cost model picks among them.
 */
#include "grouping.h"

/* Each deadline is shorter than the last by at least this share, or more on a long ring. */
#define DEADLINE_STEP_SHARE	64
#define LONG_RING		48U
/* Places at which the two ports may meet. On a short ring, some lie beyond the likely ones. */
#define CENTRES			5U
#define LONG_RING_CENTRES	3U
#define CENTRE_MARGIN		2U
/* Among so few, a bad count says nothing of the next: it depends on where large records fall. */
#define FEW_GROUPS		16

/**
 * struct divider - one grouping in the making
 * @roster: whose labels it writes
 * @byte_ps: a byte's time on the wire
 * @empty_ps: that of a frame without records
 * @hop_ps: a hop of such a frame
 * @room: for a frame's records
 * @deadline_ps: by when every group is to be home
 * @groups: formed so far
 * @latest_ps: when the last of those that could be smaller is home; 0 if none could
 */
struct divider {
	struct ringbus_roster *roster;
	u64 byte_ps;
	u64 empty_ps;
	u64 hop_ps;
	u32 room;
	u64 deadline_ps;
	unsigned int groups;
	u64 latest_ps;
};

/* A group that is growing. @ps is when it would be home; the rest are bytes of records. */
struct group {
	u64 ps;
	unsigned int hops;
	u32 room;
	u32 commands;
	u32 feedback;
};

/* The members that one port serves: @count of them, @step apart from the farthest. */
struct arm {
	enum ringbus_side side;
	struct ringbus_member *far;
	int step;
	unsigned int count;
};

/* Add @member, which is @depth hops out, unless that spoils a group that has others. */
static bool join(struct divider *divider, struct group *group, struct ringbus_member *member,
		 unsigned int depth)
{
	u32 command = ringbus_record_size(member->command_len);
	u32 feedback = ringbus_record_size(member->feedback_len);
	u32 room = group->room + ringbus_member_room(member), carried;
	u64 ps;

	if (divider->roster->shared)
		carried = feedback * depth;
	else if (ringbus_serves_back(divider->roster))
		carried = command * (group->hops - depth) + feedback * depth;
	else
		carried = command * depth + feedback * (group->hops - depth);
	ps = group->ps + carried * divider->byte_ps;
	if (group->room && (ps > divider->deadline_ps || room > divider->room))
		return false;
	if (group->room)
		divider->latest_ps = max(divider->latest_ps, ps);
	group->ps = ps;
	group->room = room;
	group->commands += command;
	group->feedback += feedback;
	member->label = divider->groups;
	return true;
}

static struct group begin_group(struct divider *divider, unsigned int hops, u64 waits_ps)
{
	divider->groups++;
	return (struct group){ .ps = waits_ps + hops * divider->hop_ps, .hops = hops };
}

/* How long the commands of a shared frame take to get @depth hops along @arm. */
static u64 shared_ps(const struct divider *divider, const struct arm *arm, unsigned int depth)
{
	const struct ringbus_roster *roster = divider->roster;
	const struct ringbus_member *member = arm->far;
	u32 carried = 0;
	unsigned int i;

	for (i = 0; i < arm->count; i++, member += arm->step) {
		unsigned int own = ringbus_member_depth(roster, member, arm->side);

		carried += ringbus_record_size(member->command_len) *
			   (roster->shrinking ? min(own, depth) : depth);
	}
	return min(carried, divider->room * depth) * divider->byte_ps;
}

/* Farther groups leave before a group and come in behind it, which is what it @waits_ps for. */
static void divide_arm(struct divider *divider, const struct arm *arm, u64 waits_ps)
{
	const struct ringbus_roster *roster = divider->roster;
	struct ringbus_member *member = arm->far;
	unsigned int left = arm->count;

	while (left) {
		unsigned int depth = ringbus_member_depth(roster, member, arm->side);
		struct group group = begin_group(divider, 2 * depth, waits_ps);

		if (roster->shared)
			group.ps += shared_ps(divider, arm, depth);
		while (left && join(divider, &group, member,
				    ringbus_member_depth(roster, member, arm->side)))
			member += --left ? arm->step : 0;
		waits_ps += divider->empty_ps + group.feedback * divider->byte_ps;
		if (!roster->shared)
			waits_ps += divider->empty_ps + group.commands * divider->byte_ps;
	}
}

/* Port A has the members before @low, and port B those from @high on. */
static void divide_arms(struct divider *divider, unsigned int low, unsigned int high,
			const struct group *middle)
{
	struct ringbus_roster *roster = divider->roster;
	struct arm a = { RINGBUS_PORT_A, &roster->members[low ? low - 1 : 0], -1, low };
	struct arm b = { RINGBUS_PORT_B, roster->members + high, 1, roster->count - high };
	u64 empty_ps = middle->room ? divider->empty_ps : 0;

	if (a.count)
		divide_arm(divider, &a, empty_ps + middle->commands * divider->byte_ps);
	if (b.count)
		divide_arm(divider, &b, empty_ps + middle->feedback * divider->byte_ps);
}

/* On a whole ring, one group grows both ways from member @centre, and its frame goes round. */
static void divide_ring(struct divider *divider, unsigned int centre)
{
	struct ringbus_roster *roster = divider->roster;
	unsigned int low = centre + 1, high = centre + 1;
	struct group middle = {};

	if (!roster->shared)
		middle = begin_group(divider, roster->length + 1, 0);
	while (!roster->shared && (low || high < roster->count)) {
		bool down = low && (high == roster->count || centre + 1 - low < high - centre);
		struct ringbus_member *member = &roster->members[down ? low - 1 : high];

		if (!join(divider, &middle, member, member->position + 1))
			break;
		low -= down;
		high += !down;
	}
	roster->reach_a = high < roster->count ? roster->members[high].position : roster->length;
	divide_arms(divider, low, high, &middle);
}

static void divide(struct divider *divider, unsigned int centre)
{
	const struct ringbus_roster *roster = divider->roster;
	unsigned int on_a = 0;

	divider->groups = 0;
	divider->latest_ps = 0;
	if (roster->closed) {
		divide_ring(divider, centre);
		return;
	}
	while (on_a < roster->count && roster->members[on_a].position < roster->reach_a)
		on_a++;
	divide_arms(divider, on_a, on_a, &(struct group){});
}

/* The groups that the members' labels make. */
void ringbus_groups_take(struct ringbus_groups *groups, const struct ringbus_roster *roster)
{
	const struct ringbus_member *member;

	memset(groups, 0, sizeof(*groups));
	groups->length = roster->length;
	groups->reach_a = roster->reach_a;
	groups->closed = roster->closed;
	for (member = roster->members; member < roster->members + roster->count; member++) {
		if (member > roster->members && ringbus_same_group(roster, member - 1, member))
			continue;
		ringbus_map_set(groups->starts, member->position);
		groups->count++;
	}
}

/* Label the members, if @groups was made for their cabling. Some may have come or gone. */
bool ringbus_groups_apply(const struct ringbus_groups *groups, struct ringbus_roster *roster)
{
	unsigned int i, position = 0, label = 0;

	if (groups->length != roster->length || groups->closed != roster->closed ||
	    (!roster->closed && groups->reach_a != roster->reach_a))
		return false;
	roster->reach_a = groups->reach_a;
	for (i = 0; i < roster->count; i++) {
		while (position <= roster->members[i].position)
			label += ringbus_map_test(groups->starts, position++);
		roster->members[i].label = label;
	}
	return true;
}

/* A further frame costs every node CPU time, so it has to earn 1%, or less in a long cycle. */
static u64 score(const struct ringbus_plan *plan, u64 rtt_ns, unsigned int groups)
{
	return rtt_ns * (max(100U, 3U * plan->roster.count) + groups);
}

/* With so many frames of their own, a few more change the score little and steadily. */
static bool is_smooth(const struct divider *divider)
{
	return divider->groups > LONG_RING && !divider->roster->shared;
}

/* The best grouping so far, and the last that was judged. */
struct search {
	struct ringbus_plan *plan;
	const struct ringbus_groups *tried;
	unsigned int trials;
	struct ringbus_groups *best;
	struct ringbus_groups last;
	u64 best_ns;
	u64 last_ns;
};

static void judge(struct search *search)
{
	struct ringbus_groups groups;
	unsigned int i;

	ringbus_groups_take(&groups, &search->plan->roster);
	if (ringbus_same_groups(&groups, &search->last))
		return;
	search->last = groups;
	search->last_ns = ringbus_plan_rtt(search->plan);
	for (i = 0; i < search->trials; i++)
		if (ringbus_same_groups(&groups, &search->tried[i]))
			return;
	if (search->best->count &&
	    score(search->plan, search->last_ns, groups.count) >=
	    score(search->plan, search->best_ns, search->best->count))
		return;
	*search->best = groups;
	search->best_ns = search->last_ns;
}

/* Shorten the deadline, until more groups have long ceased to help. */
static void sweep(struct search *search, struct divider *divider, unsigned int centre)
{
	unsigned int step = DIV_ROUND_UP(divider->roster->count, LONG_RING);
	u64 least = U64_MAX, last;

	divider->deadline_ps = U64_MAX;
	do {
		divide(divider, centre);
		judge(search);
		last = score(search->plan, search->last_ns, search->last.count);
		least = min(least, last);
		divider->deadline_ps = divider->latest_ps -
				       step * (divider->latest_ps / DEADLINE_STEP_SHARE + 1);
	} while (divider->latest_ps &&
		 last <= least + (is_smooth(divider) ? least / 32 : least / 4));
}

/* The last member in the first half of the cable; or, @by_size, of the bytes. */
static unsigned int middle_member(const struct ringbus_roster *roster, bool by_size)
{
	const struct ringbus_member *members = roster->members;
	u32 all = 0, before = 0;
	unsigned int i;

	for (i = 0; i < roster->count; i++)
		all += ringbus_record_size(members[i].command_len + members[i].feedback_len);
	for (i = 0; i + 1 < roster->count; i++) {
		before += ringbus_record_size(members[i].command_len + members[i].feedback_len);
		if (by_size ? 2 * before >= all : 2 * members[i + 1].position >= roster->length)
			break;
	}
	return i;
}

/**
 * ringbus_plan_groups() - find the groups with the shortest round trip
 * @plan: the ring, with at least one member; its labels and @reach_a are overwritten
 * @tried: groupings to leave out
 * @trials: how many
 * @best: set to the result; it has no groups if none is left
 *
 * Return: the prediction for it.
 */
u64 ringbus_plan_groups(struct ringbus_plan *plan, const struct ringbus_groups *tried,
			unsigned int trials, struct ringbus_groups *best)
{
	struct ringbus_roster *roster = &plan->roster;
	struct search search = { .plan = plan, .tried = tried, .trials = trials, .best = best };
	unsigned int prefix = ringbus_prefix_len(roster->grouped ? roster->count : 0);
	struct divider divider = {
		.roster = roster,
		.byte_ps = ringbus_byte_ps(&plan->costs),
		.empty_ps = ringbus_wire_ns(&plan->costs, prefix) * 1000,
		.room = roster->mtu - prefix,
	};
	unsigned int by_cable = middle_member(roster, false), by_size = middle_member(roster, true);
	unsigned int centre = min(by_cable, by_size), last = max(by_cable, by_size), stride;
	bool is_long = roster->count > LONG_RING;
	unsigned int margin = is_long ? 0 : CENTRE_MARGIN;

	divider.hop_ps = divider.empty_ps + plan->costs.hop_ns * 1000ULL;
	best->count = 0;
	if (roster->closed)
		roster->reach_a = roster->length;
	ringbus_roster_split(roster, 1);
	judge(&search);

	centre -= min(centre, margin);
	last = roster->closed ? min(last + margin, roster->count - 1U) : centre;
	stride = (last - centre) / (is_long ? LONG_RING_CENTRES : CENTRES) + 1;
	for (; centre <= last; centre += stride)
		sweep(&search, &divider, centre);
	return search.best_ns;
}

/* Where both ports share the work, a break can leave either with all of it. */
static u64 worst_line_ns(struct ringbus_plan *plan)
{
	struct ringbus_roster *roster = &plan->roster;
	unsigned int reach_a = roster->reach_a;
	bool reverse = roster->reverse;
	u64 from_a_ns, from_b_ns;

	if (!roster->closed || !roster->both_ways)
		return ringbus_plan_rtt(plan);
	roster->closed = false;
	roster->reverse = false;
	roster->reach_a = roster->length;
	from_a_ns = ringbus_plan_rtt(plan);
	roster->reach_a = 0;
	from_b_ns = ringbus_plan_rtt(plan);
	roster->closed = true;
	roster->reverse = reverse;
	roster->reach_a = reach_a;
	return max(from_a_ns, from_b_ns);
}

/* Among equal records the longest group sets the pace, so only counts that shorten it matter. */
static unsigned int next_count(const struct ringbus_roster *roster, unsigned int count)
{
	unsigned int i, next = count + 1 + count / 8;
	bool equal = roster->count > LONG_RING;

	if (count == roster->count)
		return next;
	for (i = 1; equal && i < roster->count; i++)
		equal = ringbus_member_room(&roster->members[i]) ==
			ringbus_member_room(roster->members);
	next = min_t(unsigned int, next, roster->count);
	return equal ? DIV_ROUND_UP(roster->count, roster->count / next) : next;
}

/* The best count for ringbus_roster_split(), or 0 without members. This overwrites the labels. */
unsigned int ringbus_plan_even_groups(struct ringbus_plan *plan)
{
	unsigned int count, best = 0;
	u64 best_ns = 0, rtt_ns;

	for (count = 1; count <= plan->roster.count; count = next_count(&plan->roster, count)) {
		ringbus_roster_split(&plan->roster, count);
		rtt_ns = worst_line_ns(plan);
		if (!best || score(plan, rtt_ns, count) < score(plan, best_ns, best)) {
			best = count;
			best_ns = rtt_ns;
		} else if (count > FEW_GROUPS &&
			   score(plan, rtt_ns, count) > score(plan, best_ns, best) * 3 / 2) {
			break;
		}
	}
	return best;
}
