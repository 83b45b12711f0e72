// SPDX-License-Identifier: GPL-2.0
/*
 * Lay the slaves' records out in frames that cannot outgrow the MTU at any
 * hop, whatever sizes the records take within their declared maxima.
 */
#include "layout.h"

/* Neighbours in the order of service whose feedback travels in one frame. */
struct run {
	unsigned int first;
	unsigned int count;
	u32 commands;
	u32 feedback;
};

/*
 * Groups that a user chose have the frames that the manual shows. Those of "auto" are
 * the planner's to make short, and only a shared frame cannot do without bitmaps.
 */
void ringbus_roster_set_form(struct ringbus_roster *roster, enum ringbus_grouping grouping,
			     bool shared)
{
	bool automatic = grouping == RINGBUS_GROUPING_AUTO;

	roster->both_ways = automatic;
	roster->tests_all = automatic;
	roster->shared = shared && grouping != RINGBUS_GROUPING_OFF;
	roster->shrinking = automatic;
	roster->grouped = automatic ? shared : grouping != RINGBUS_GROUPING_OFF;
	roster->spare_groups = 0;
}

/* Label the members so that they form @groups groups of about equal declared size. */
void ringbus_roster_split(struct ringbus_roster *roster, unsigned int groups)
{
	unsigned int i, count = roster->count;
	u32 left = 0;

	for (i = 0; i < count; i++)
		left += ringbus_member_room(&roster->members[i]);
	for (i = 0, groups = min(groups, count); groups; groups--) {
		u32 taken = 0;

		do {
			roster->members[i].label = groups;
			taken += ringbus_member_room(&roster->members[i++]);
		} while (count - i >= groups && taken * groups < left);
		left -= taken;
	}
}

/* Give each slave next to the break a group of its own, in case it is what has gone. */
void ringbus_roster_doubt_ends(struct ringbus_roster *roster)
{
	struct ringbus_member *member;

	for (member = roster->members; member < roster->members + roster->count; member++)
		if (member->position == roster->reach_a || member->position + 1 == roster->reach_a)
			member->label = 2 * RINGBUS_ID_MAX;
}

void ringbus_roster_assume_full(struct ringbus_roster *roster)
{
	unsigned int i;

	for (i = 0; i < roster->count; i++) {
		roster->members[i].command_len = roster->members[i].command_max;
		roster->members[i].feedback_len = roster->members[i].feedback_max;
	}
}

static void serve_range(struct ringbus_layout *layout, unsigned int from, unsigned int to,
			bool descending)
{
	unsigned int i;

	for (i = from; i < to; i++)
		layout->served[i] = descending ? to - 1 - (i - from) : i;
}

static void order_service(struct ringbus_layout *layout, const struct ringbus_roster *roster)
{
	bool back = ringbus_serves_back(roster);
	unsigned int on_a = 0;

	while (on_a < roster->count &&
	       ringbus_member_side(roster, &roster->members[on_a]) == RINGBUS_PORT_A)
		on_a++;
	serve_range(layout, 0, on_a, back);
	serve_range(layout, on_a, roster->count, !back);
}

static const struct ringbus_member *served(const struct ringbus_layout *layout,
					   const struct ringbus_roster *roster, unsigned int index)
{
	return &roster->members[layout->served[index]];
}

/* The longest run from @first on that stays in one group and within @room bytes. */
static struct run next_run(const struct ringbus_layout *layout,
			   const struct ringbus_roster *roster, unsigned int first, u32 room)
{
	struct run run = { .first = first };
	unsigned int i;
	u32 peak = 0;

	for (i = first; i < layout->count; i++) {
		const struct ringbus_member *member = served(layout, roster, i);
		u32 feedback = run.feedback + ringbus_record_size(member->feedback_max);
		u32 command = ringbus_record_size(member->command_max);

		/* In place, the new command lengthens the frame at every earlier hop. */
		peak = max((layout->flags & RINGBUS_F_SHARED ? run.commands : peak) + command,
			   feedback);
		if (run.count &&
		    (peak > room ||
		     !ringbus_same_group(roster, member, served(layout, roster, first))))
			break;
		run.commands += command;
		run.feedback = feedback;
		run.count++;
	}
	return run;
}

static void add_run(struct ringbus_layout *layout, const struct ringbus_roster *roster,
		    const struct run *run, u32 room)
{
	enum ringbus_side side = ringbus_member_side(roster, served(layout, roster, run->first));
	struct ringbus_layout_frame *frame = layout->frames + layout->frame_count;
	unsigned int last = run->first + run->count - 1;
	const struct ringbus_member *far;

	if (layout->flags & RINGBUS_F_SHARED && layout->frame_count && frame[-1].side == side &&
	    frame[-1].command_room + run->commands <= room) {
		frame--;
	} else {
		*frame = (struct ringbus_layout_frame){ .first = run->first, .side = side };
		layout->frame_count++;
	}
	frame->count += run->count;
	frame->command_room += run->commands;
	if (!(layout->flags & RINGBUS_F_SHARED))
		frame->feedback_room = run->feedback;
	far = served(layout, roster, layout->flags & RINGBUS_F_SERVE_BACK ? frame->first : last);
	frame->depth = ringbus_member_depth(roster, far, side);
	if (!ringbus_all_go_round(roster))
		frame->turn = far->id;
	ringbus_map_set(layout->starts, run->first);
	ringbus_map_set(layout->ends, last);
}

/* On a whole ring, some of port A's frames are not turned after all. */
static void send_round(struct ringbus_layout *layout, const struct ringbus_roster *roster)
{
	struct ringbus_layout_frame *frame = layout->frames, *end = frame + layout->frame_count;

	for (; frame < end && frame->side == RINGBUS_PORT_A; frame++) {
		bool farthest = frame + 1 == end || frame[1].side != RINGBUS_PORT_A;

		if (2 * frame->depth > roster->length || (farthest && roster->tests_all))
			frame->turn = 0;
	}
}

static unsigned int way(const struct ringbus_layout_frame *frame)
{
	return frame->turn ? frame->depth : RINGBUS_ID_MAX;
}

/* The frame with the longest way to go leaves first. This only has to merge two ports' lists. */
static void sort_far_first(struct ringbus_layout *layout)
{
	struct ringbus_layout_frame *frames = layout->frames, frame;
	unsigned int i, j, count = layout->frame_count;

	for (i = 0; i < count / 2 && !(layout->flags & RINGBUS_F_SERVE_BACK); i++) {
		frame = frames[i];
		frames[i] = frames[count - 1 - i];
		frames[count - 1 - i] = frame;
	}
	for (i = 1; i < count; i++) {
		frame = frames[i];
		for (j = i; j && way(&frames[j - 1]) < way(&frame); j--)
			frames[j] = frames[j - 1];
		frames[j] = frame;
	}
}

static u16 flags_of(const struct ringbus_roster *roster)
{
	u16 flags = roster->shared ? RINGBUS_F_SHARED : 0;

	if (ringbus_serves_back(roster))
		return flags | RINGBUS_F_SERVE_BACK;
	return flags && roster->shrinking ? flags | RINGBUS_F_SHRINK : flags;
}

/* The roster's MTU must be ringbus_mtu_for() its largest record, or more. */
void ringbus_layout_build(struct ringbus_layout *layout, const struct ringbus_roster *roster)
{
	unsigned int first;
	struct run run;
	u32 room;

	layout->count = roster->count;
	layout->map_bits = roster->grouped ? roster->count : 0;
	layout->frame_count = 0;
	layout->flags = flags_of(roster);
	memset(layout->starts, 0, sizeof(layout->starts));
	memset(layout->ends, 0, sizeof(layout->ends));
	order_service(layout, roster);

	room = roster->mtu - ringbus_prefix_len(layout->map_bits);
	for (first = 0; first < layout->count; first += run.count) {
		run = next_run(layout, roster, first, room);
		add_run(layout, roster, &run, room);
	}

	if (roster->closed && roster->both_ways)
		send_round(layout, roster);
	if (!ringbus_all_go_round(roster))
		sort_far_first(layout);
}

/* Fill in what the layout decides of a cycle frame. Returns where its records go. */
u8 *ringbus_layout_write_prefix(const struct ringbus_layout *layout,
				const struct ringbus_layout_frame *frame, struct ringbus_hdr *hdr)
{
	unsigned int map_len = ringbus_map_len(layout->map_bits);
	u8 *maps = ringbus_body(hdr);

	ringbus_set_flag(hdr, layout->flags);
	hdr->turn = frame->turn;
	hdr->position = frame->first;
	hdr->slaves = layout->map_bits;
	memcpy(maps, layout->starts, map_len);
	memcpy(maps + map_len, layout->ends, map_len);
	return maps + 2 * map_len;
}
