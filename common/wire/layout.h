/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_LAYOUT_H
#define RINGBUS_LAYOUT_H

#include "frame.h"

/**
 * struct ringbus_member - a slave that takes part in the cycle
 * @id: its ID
 * @position: how many slaves lie between it and the master's port A
 * @label: neighbours with the same label form a group
 * @command_max: the most that its command may hold
 * @feedback_max: likewise for its feedback
 * @command_len: what its command usually holds
 * @feedback_len: likewise for its feedback
 */
struct ringbus_member {
	u16 id;
	u16 position;
	u16 label;
	u16 command_max;
	u16 feedback_max;
	u16 command_len;
	u16 feedback_len;
};

/**
 * struct ringbus_roster - all that a layout is made from
 * @count: entries in @members
 * @length: slaves on the cable, members or not
 * @reach_a: how many of those port A serves, unless all frames go round; port B has the rest
 * @mtu: the smallest on the way
 * @spare_groups: if not 0, a break replaces the labels by this many even groups
 * @closed: the ring is whole; frames go round, and are not turned
 * @both_ways: except that near frames are, and both ports send. @reverse then has no effect.
 * @tests_all: with @both_ways, port A's farthest frame goes round, so that no link is left out
 * @reverse: serve the last slave first
 * @grouped: frames carry group bitmaps
 * @shared: several groups share a frame
 * @shrinking: which loses each command on the way
 * @members: in cable order from port A
 */
struct ringbus_roster {
	u16 count;
	u16 length;
	u16 reach_a;
	u16 mtu;
	u16 spare_groups;
	bool closed;
	bool both_ways;
	bool tests_all;
	bool reverse;
	bool grouped;
	bool shared;
	bool shrinking;
	struct ringbus_member members[RINGBUS_ID_MAX];
};

/**
 * struct ringbus_layout_frame - one frame that the master sends each cycle
 * @first: its first record, as an index of &ringbus_layout.served
 * @count: its records
 * @turn: the slave that turns it round, or 0
 * @side: the port that it leaves by
 * @depth: hops from there to its farthest slave
 * @command_room: bytes that all its commands may need
 * @feedback_room: bytes that all their feedback may need
 */
struct ringbus_layout_frame {
	u16 first;
	u16 count;
	u16 turn;
	u8 side;
	u8 depth;
	u32 command_room;
	u32 feedback_room;
};

/**
 * struct ringbus_layout - the frames of a cycle
 * @count: entries in @served
 * @map_bits: bits in each group bitmap; 0 for the plain chain
 * @frame_count: entries in @frames
 * @flags: RINGBUS_F_*, for every frame
 * @starts: the first slave of each group, by index of @served
 * @ends: the last. A group too large for one frame is marked as several.
 * @served: indices of &ringbus_roster.members, in the order of service
 * @frames: in the order of sending
 */
struct ringbus_layout {
	u16 count;
	u16 map_bits;
	u16 frame_count;
	u16 flags;
	u8 starts[RINGBUS_MAP_BYTES];
	u8 ends[RINGBUS_MAP_BYTES];
	u8 served[RINGBUS_ID_MAX];
	struct ringbus_layout_frame frames[RINGBUS_ID_MAX];
};

/* The MTU at which a record of @len bytes fits a frame of any layout. */
static inline unsigned int ringbus_mtu_for(unsigned int len)
{
	return ringbus_prefix_len(RINGBUS_ID_MAX) + ringbus_record_size(len);
}

static inline bool ringbus_all_go_round(const struct ringbus_roster *roster)
{
	return roster->closed && !roster->both_ways;
}

static inline bool ringbus_serves_back(const struct ringbus_roster *roster)
{
	return roster->reverse && !roster->closed;
}

/* The master's port by which the member's frame leaves. */
static inline enum ringbus_side ringbus_member_side(const struct ringbus_roster *roster,
						    const struct ringbus_member *member)
{
	if (ringbus_all_go_round(roster))
		return roster->reverse ? RINGBUS_PORT_B : RINGBUS_PORT_A;
	return member->position < roster->reach_a ? RINGBUS_PORT_A : RINGBUS_PORT_B;
}

/* Hops from that port to the member. */
static inline unsigned int ringbus_member_depth(const struct ringbus_roster *roster,
						const struct ringbus_member *member,
						enum ringbus_side side)
{
	return side == RINGBUS_PORT_A ? member->position + 1 : roster->length - member->position;
}

/* A break divides a group. */
static inline bool ringbus_same_group(const struct ringbus_roster *roster,
				      const struct ringbus_member *a,
				      const struct ringbus_member *b)
{
	return a->label == b->label &&
	       ringbus_member_side(roster, a) == ringbus_member_side(roster, b);
}

/* The most room that the member's record can take in a frame. */
static inline u32 ringbus_member_room(const struct ringbus_member *member)
{
	return ringbus_record_size(max(member->command_max, member->feedback_max));
}

void ringbus_roster_set_form(struct ringbus_roster *roster, enum ringbus_grouping grouping,
			     bool shared);
void ringbus_roster_split(struct ringbus_roster *roster, unsigned int groups);
void ringbus_roster_doubt_ends(struct ringbus_roster *roster);
void ringbus_roster_assume_full(struct ringbus_roster *roster);
void ringbus_layout_build(struct ringbus_layout *layout, const struct ringbus_roster *roster);
u8 *ringbus_layout_write_prefix(const struct ringbus_layout *layout,
				const struct ringbus_layout_frame *frame, struct ringbus_hdr *hdr);

#endif
