// SPDX-License-Identifier: GPL-2.0
/* The frames that take the place of the usual ones, or follow them, when something fails. */
#include "grouping.h"
#include "tries.h"

static struct ringbus_layout_frame single(const struct ringbus_roster *roster, unsigned int index,
					  enum ringbus_side side)
{
	const struct ringbus_member *member = &roster->members[index];

	return (struct ringbus_layout_frame){
		.first = index,
		.count = 1,
		.turn = member->id,
		.side = side,
		.depth = ringbus_member_depth(roster, member, side),
		.command_room = ringbus_record_size(member->command_max),
		.feedback_room = ringbus_record_size(member->feedback_max),
	};
}

/**
 * ringbus_try_singly() - give each member a frame of its own, the longest trip first
 * @layout: is set to those
 * @roster: the members
 * @whole: both ports can reach them, so the ways meet in the middle and not at the break
 * @way: by the nearer port, or by the other
 *
 * This does not sleep.
 */
void ringbus_try_singly(struct ringbus_layout *layout, const struct ringbus_roster *roster,
			bool whole, enum ringbus_try_way way)
{
	unsigned int i, middle = whole ? DIV_ROUND_UP(roster->length, 2) : roster->reach_a;
	unsigned int low = 0, high = roster->count;
	bool far = way == RINGBUS_TRY_FAR;

	layout->count = roster->count;
	layout->frame_count = roster->count;
	layout->map_bits = 0;
	layout->flags = 0;
	/* From the two ends inwards */
	for (i = 0; i < roster->count; i++) {
		unsigned int from_a = roster->members[low].position;
		unsigned int from_b = roster->length - 1 - roster->members[high - 1].position;
		bool near_a = from_a < middle &&
			      (from_a <= from_b || roster->members[high - 1].position < middle);

		layout->served[i] = i;
		layout->frames[far ? i : roster->count - 1 - i] =
			single(roster, near_a ? low++ : --high,
			       near_a != far ? RINGBUS_PORT_A : RINGBUS_PORT_B);
	}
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

/* How many even groups suit the cable as a line. This overwrites the roster's form and labels. */
unsigned int ringbus_try_groups(struct ringbus_plan *plan)
{
	bool closed = plan->roster.closed;

	ringbus_try_as_lines(&plan->roster, 1);
	if (closed)
		plan->roster.reach_a = plan->roster.length;
	return ringbus_plan_even_groups(plan);
}
