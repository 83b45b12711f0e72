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

/* The master's port by which the member's frame leaves. */
enum ringbus_side ringbus_member_side(const struct ringbus_roster *roster,
				      const struct ringbus_member *member)
{
	if (roster->closed)
		return roster->reverse ? RINGBUS_PORT_B : RINGBUS_PORT_A;
	return member->position < roster->reach_a ? RINGBUS_PORT_A : RINGBUS_PORT_B;
}

/* Hops from that port to the member. */
unsigned int ringbus_member_depth(const struct ringbus_roster *roster,
				  const struct ringbus_member *member)
{
	if (ringbus_member_side(roster, member) == RINGBUS_PORT_A)
		return member->position + 1;
	return roster->length - member->position;
}

/* A break divides a group. */
bool ringbus_same_group(const struct ringbus_roster *roster, const struct ringbus_member *a,
			const struct ringbus_member *b)
{
	return a->label == b->label &&
	       ringbus_member_side(roster, a) == ringbus_member_side(roster, b);
}

static u32 weight(const struct ringbus_member *member, bool by_maxima)
{
	if (by_maxima)
		return ringbus_record_size(max(member->command_max, member->feedback_max));
	return ringbus_record_size(max(member->command_len, member->feedback_len));
}

/* Label the members so that they form @groups groups of about equal bytes. */
void ringbus_roster_split(struct ringbus_roster *roster, unsigned int groups, bool by_maxima)
{
	unsigned int i, count = roster->count;
	u32 left = 0;

	for (i = 0; i < count; i++)
		left += weight(&roster->members[i], by_maxima);
	for (i = 0, groups = min(groups, count); groups; groups--) {
		u32 taken = 0;

		do {
			roster->members[i].label = groups;
			taken += weight(&roster->members[i++], by_maxima);
		} while (count - i >= groups && taken * groups < left);
		left -= taken;
	}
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
	unsigned int on_a = 0;

	while (on_a < roster->count &&
	       (roster->closed || roster->members[on_a].position < roster->reach_a))
		on_a++;
	serve_range(layout, 0, on_a, roster->reverse);
	serve_range(layout, on_a, roster->count, !roster->reverse);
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
	if (!roster->closed)
		frame->turn = served(layout, roster, roster->reverse ? frame->first : last)->id;
	ringbus_map_set(layout->starts, run->first);
	ringbus_map_set(layout->ends, last);
}

static void reverse_frames(struct ringbus_layout *layout)
{
	unsigned int i, count = layout->frame_count;

	for (i = 0; i < count / 2; i++) {
		struct ringbus_layout_frame frame = layout->frames[i];

		layout->frames[i] = layout->frames[count - 1 - i];
		layout->frames[count - 1 - i] = frame;
	}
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
	layout->flags = (roster->grouped && roster->shared ? RINGBUS_F_SHARED : 0) |
			(roster->reverse && !roster->closed ? RINGBUS_F_SERVE_BACK : 0);
	memset(layout->starts, 0, sizeof(layout->starts));
	memset(layout->ends, 0, sizeof(layout->ends));
	order_service(layout, roster);

	room = roster->mtu - ringbus_prefix_len(layout->map_bits);
	for (first = 0; first < layout->count; first += run.count) {
		run = next_run(layout, roster, first, room);
		add_run(layout, roster, &run, room);
	}

	/* On a line, the frame with the longest way to go leaves first. */
	if (!roster->closed && !roster->reverse)
		reverse_frames(layout);
}

/* Fill in what the layout decides of a cycle frame. Returns where its records go. */
u8 *ringbus_layout_write_prefix(const struct ringbus_layout *layout,
				const struct ringbus_layout_frame *frame, struct ringbus_hdr *hdr)
{
	unsigned int map_len = ringbus_map_len(layout->map_bits);
	u8 *maps = ringbus_body(hdr);

	ringbus_set_flag(hdr, layout->flags);
	hdr->turn = cpu_to_be16(frame->turn);
	hdr->position = cpu_to_be16(frame->first);
	hdr->slaves = cpu_to_be16(layout->map_bits);
	memcpy(maps, layout->starts, map_len);
	memcpy(maps + map_len, layout->ends, map_len);
	return maps + 2 * map_len;
}
