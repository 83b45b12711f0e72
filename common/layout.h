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
 * @reach_a: with @closed false, how many of those port A reaches; port B has the rest
 * @mtu: the smallest on the way
 * @closed: frames go round, and are not turned
 * @reverse: serve the last slave first
 * @grouped: frames carry group bitmaps
 * @shared: several groups share a frame
 * @members: in cable order from port A
 */
struct ringbus_roster {
	u16 count;
	u16 length;
	u16 reach_a;
	u16 mtu;
	bool closed;
	bool reverse;
	bool grouped;
	bool shared;
	struct ringbus_member members[RINGBUS_ID_MAX];
};

/**
 * struct ringbus_layout_frame - one frame that the master sends each cycle
 * @first: its first record, as an index of &ringbus_layout.served
 * @count: its records
 * @turn: the slave that turns it round, or 0
 * @side: the port that it leaves by
 * @command_room: bytes that all its commands may need
 * @feedback_room: bytes that all their feedback may need
 */
struct ringbus_layout_frame {
	u16 first;
	u16 count;
	u16 turn;
	u16 side;
	u32 command_room;
	u32 feedback_room;
};

/**
 * struct ringbus_layout - the frames of a cycle
 * @count: entries in @served
 * @map_bits: bits in each group bitmap; 0 for the plain chain
 * @frame_count: entries in @frames
 * @flags: RINGBUS_F_SERVE_BACK and RINGBUS_F_SHARED, for every frame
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

enum ringbus_side ringbus_member_side(const struct ringbus_roster *roster,
				      const struct ringbus_member *member);
unsigned int ringbus_member_depth(const struct ringbus_roster *roster,
				  const struct ringbus_member *member);
bool ringbus_same_group(const struct ringbus_roster *roster, const struct ringbus_member *a,
			const struct ringbus_member *b);
void ringbus_roster_split(struct ringbus_roster *roster, unsigned int groups, bool by_maxima);
void ringbus_roster_assume_full(struct ringbus_roster *roster);
void ringbus_layout_build(struct ringbus_layout *layout, const struct ringbus_roster *roster);
u8 *ringbus_layout_write_prefix(const struct ringbus_layout *layout,
				const struct ringbus_layout_frame *frame, struct ringbus_hdr *hdr);

#endif
