/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The frame codec: pure functions over a buffer that starts with an Ethernet
 * header. All but ringbus_frame_check() expect a frame that has passed it.
 */
#ifndef RINGBUS_FRAME_H
#define RINGBUS_FRAME_H

#include "wire.h"

/* Why a frame was dropped. The values are the netlink attributes that count them. */
enum ringbus_verdict {
	RINGBUS_ACCEPT,
	RINGBUS_DROP_TRUNCATED = RINGBUS_A_DROP_TRUNCATED,
	RINGBUS_DROP_OVERLONG = RINGBUS_A_DROP_OVERLONG,
	RINGBUS_DROP_VERSION = RINGBUS_A_DROP_VERSION,
	RINGBUS_DROP_MALFORMED = RINGBUS_A_DROP_MALFORMED,
	RINGBUS_DROP_STALE = RINGBUS_A_DROP_STALE,
	RINGBUS_DROP_LATE = RINGBUS_A_DROP_LATE,
	RINGBUS_DROP_DUPLICATE = RINGBUS_A_DROP_DUPLICATE,
	RINGBUS_DROP_LOOPING = RINGBUS_A_DROP_LOOPING,
	RINGBUS_DROP_FOREIGN = RINGBUS_A_DROP_FOREIGN,
	RINGBUS_DROP_NO_LINK = RINGBUS_A_DROP_NO_LINK,
	RINGBUS_DROP_NO_MEMORY = RINGBUS_A_DROP_NO_MEMORY,
	RINGBUS_DROP_DAMAGED = RINGBUS_A_DROP_DAMAGED,
};

struct ringbus_record {
	const u8 *data;
	size_t len;
	unsigned int id;
	unsigned int flags;
};

/* The records not yet read, from the end that slaves take from. */
struct ringbus_cursor {
	const u8 *start;
	const u8 *end;
	bool tail;
};

enum ringbus_verdict ringbus_frame_check_body(const struct ringbus_hdr *hdr);
struct ringbus_hdr *ringbus_frame_remove(struct ringbus_hdr *hdr, unsigned int taken);
bool ringbus_frame_records_ok(const struct ringbus_hdr *hdr);
int ringbus_frame_find_command(const struct ringbus_hdr *hdr, unsigned int id,
			       struct ringbus_record *record);

static inline bool ringbus_flag(const struct ringbus_hdr *hdr, u16 flags)
{
	return hdr->flags & cpu_to_be16(flags);
}

static inline void ringbus_set_flag(struct ringbus_hdr *hdr, u16 flags)
{
	hdr->flags |= cpu_to_be16(flags);
}

static inline unsigned int ringbus_frame_len(const struct ringbus_hdr *hdr)
{
	return be16_to_cpu(hdr->length);
}

static inline void *ringbus_body(const struct ringbus_hdr *hdr)
{
	return (void *)(hdr + 1);
}

static inline unsigned int ringbus_body_len(const struct ringbus_hdr *hdr)
{
	return ringbus_frame_len(hdr) - sizeof(*hdr);
}

static inline unsigned int ringbus_map_len(unsigned int slaves)
{
	return DIV_ROUND_UP(slaves, 8);
}

/* Bytes of a cycle frame before its records. */
static inline unsigned int ringbus_prefix_len(unsigned int slaves)
{
	return sizeof(struct ringbus_hdr) + 2 * ringbus_map_len(slaves);
}

static inline unsigned int ringbus_record_size(unsigned int len)
{
	return sizeof(struct ringbus_tag) + len;
}

static inline unsigned int ringbus_list_len(const struct ringbus_hdr *hdr)
{
	return (ringbus_body_len(hdr) - sizeof(struct ringbus_list)) / sizeof(__be16);
}

static inline bool ringbus_starts_group(const struct ringbus_hdr *hdr, unsigned int position)
{
	return position < hdr->slaves && ringbus_map_test(ringbus_body(hdr), position);
}

static inline bool ringbus_ends_group(const struct ringbus_hdr *hdr, unsigned int position)
{
	unsigned int slaves = hdr->slaves;
	const u8 *starts = ringbus_body(hdr);

	return position < slaves && ringbus_map_test(starts + ringbus_map_len(slaves), position);
}

/* Whether the frame is all there, with no more after it than a card adds. */
static inline bool ringbus_frame_fills(const struct ringbus_hdr *hdr, unsigned int received)
{
	/* Some cards leave a checksum on, or pad as if for a VLAN tag. */
	const unsigned int slack = ETH_FCS_LEN + 4, padded = ETH_ZLEN - ETH_HLEN;
	unsigned int len = ringbus_frame_len(hdr);

	return len >= sizeof(*hdr) && len <= received && received <= max(len, padded) + slack;
}

/**
 * ringbus_frame_check() - decide whether a received frame is safe to read
 * @hdr: what follows the Ethernet header
 * @received: how many bytes do
 *
 * Records are not looked at: a slave reads one, and must not pay for the rest.
 *
 * Return: RINGBUS_ACCEPT, or the reason to drop the frame.
 */
static inline enum ringbus_verdict ringbus_frame_check(const struct ringbus_hdr *hdr,
						       unsigned int received)
{
	unsigned int len;

	if (received < sizeof(*hdr))
		return RINGBUS_DROP_TRUNCATED;
	if (hdr->version != RINGBUS_WIRE_VERSION)
		return RINGBUS_DROP_VERSION;
	len = ringbus_frame_len(hdr);
	if (len > received)
		return RINGBUS_DROP_TRUNCATED;
	if (len < sizeof(*hdr))
		return RINGBUS_DROP_MALFORMED;
	if (!ringbus_frame_fills(hdr, received) || len > RINGBUS_MTU_MAX)
		return RINGBUS_DROP_OVERLONG;
	if (!hdr->hop_limit)
		return RINGBUS_DROP_LOOPING;
	if (be16_to_cpu(hdr->hop_limit) > RINGBUS_HOP_LIMIT)
		return RINGBUS_DROP_MALFORMED;
	if (hdr->type != RINGBUS_T_CYCLE)
		return ringbus_frame_check_body(hdr);
	return len < ringbus_prefix_len(hdr->slaves) ? RINGBUS_DROP_MALFORMED : RINGBUS_ACCEPT;
}

static inline bool ringbus_has_records(const struct ringbus_hdr *hdr)
{
	return hdr->type == RINGBUS_T_CYCLE || hdr->type == RINGBUS_T_CAN;
}

static inline struct ringbus_cursor ringbus_records(const struct ringbus_hdr *hdr)
{
	return (struct ringbus_cursor){
		.start = (const u8 *)hdr + ringbus_prefix_len(hdr->slaves),
		.end = (const u8 *)hdr + ringbus_frame_len(hdr),
		.tail = ringbus_flag(hdr, RINGBUS_F_TAKE_TAIL),
	};
}

/* All of a record but where its data is. */
static __always_inline void ringbus_read_tag(const struct ringbus_tag *tag,
					     struct ringbus_record *record)
{
	unsigned int flags_len = be16_to_cpu(tag->flags_len);

	record->id = be16_to_cpu(tag->id);
	record->flags = flags_len & ~RINGBUS_R_LEN;
	record->len = flags_len & RINGBUS_R_LEN;
}

/* False when no whole record is left; if @cursor is not then empty, the frame is malformed. */
static __always_inline bool ringbus_next_record(struct ringbus_cursor *cursor,
						struct ringbus_record *record)
{
	size_t left = cursor->end - cursor->start;
	const struct ringbus_tag *tag;
	size_t size;

	if (left < sizeof(*tag))
		return false;
	tag = (const void *)(cursor->tail ? cursor->end - sizeof(*tag) : cursor->start);
	ringbus_read_tag(tag, record);
	size = sizeof(*tag) + record->len;
	if (size > left)
		return false;
	if (cursor->tail) {
		cursor->end -= size;
		record->data = cursor->end;
	} else {
		record->data = cursor->start + sizeof(*tag);
		cursor->start += size;
	}
	return true;
}

static inline bool ringbus_is_command_for(const struct ringbus_record *record, unsigned int id)
{
	return record->id == id && !(record->flags & RINGBUS_R_FEEDBACK);
}

/* Most records are a word or two, for which calling memcpy() costs more than the copy. */
static __always_inline void ringbus_copy(u8 *to, const u8 *from, size_t len)
{
	if (len - 8 <= 8) {
		__builtin_memcpy(to, from, 8);
		__builtin_memcpy(to + len - 8, from + len - 8, 8);
	} else if (len) {
		/* Given bounds, the compiler emits a string instruction that is slow to start. */
		OPTIMIZER_HIDE_VAR(to);
		OPTIMIZER_HIDE_VAR(len);
		memcpy(to, from, len);
	}
}

/* All but its check. Returns the byte after the record. */
static __always_inline u8 *ringbus_write_record(u8 *to, bool tail,
						const struct ringbus_record *record)
{
	struct ringbus_tag *tag = (void *)(tail ? to + record->len : to);

	tag->id = cpu_to_be16(record->id);
	tag->flags_len = cpu_to_be16(record->flags | record->len);
	ringbus_copy(tail ? to : to + sizeof(*tag), record->data, record->len);
	return to + ringbus_record_size(record->len);
}

/* As ringbus_write_record(), with a moment before the data. */
static __always_inline u8 *ringbus_write_timed(u8 *to, bool tail,
					       const struct ringbus_record *record, __be32 moment)
{
	size_t len = RINGBUS_MOMENT_LEN + record->len;
	struct ringbus_tag *tag = (void *)(tail ? to + len : to);
	u8 *data = tail ? to : to + sizeof(*tag);

	tag->id = cpu_to_be16(record->id);
	tag->flags_len = cpu_to_be16(record->flags | len);
	memcpy(data, &moment, sizeof(moment));
	ringbus_copy(data + sizeof(moment), record->data, record->len);
	return to + ringbus_record_size(len);
}

/* Take the moment from a command that is long enough to have one. */
static inline u32 ringbus_take_moment(struct ringbus_record *command)
{
	__be32 moment;

	memcpy(&moment, command->data, sizeof(moment));
	command->data += sizeof(moment);
	command->len -= sizeof(moment);
	return be32_to_cpu(moment);
}

/* Count a record as taken, and flag the start or end of a group's response. */
static inline void ringbus_frame_advance(struct ringbus_hdr *hdr)
{
	unsigned int position = hdr->position++;
	bool starts = ringbus_starts_group(hdr, position), ends = ringbus_ends_group(hdr, position);

	if (starts)
		ringbus_set_flag(hdr, RINGBUS_F_RESPONSE_START);
	if (ends)
		ringbus_set_flag(hdr, RINGBUS_F_RESPONSE_END);
}

/**
 * ringbus_frame_exchange() - take a record from one end and add one at the other
 * @hdr: a cycle frame, with room for @feedback after it, or before its Ethernet
 *	header under RINGBUS_F_TAKE_TAIL
 * @taken: the size of the record to remove, or 0
 * @feedback: the record to add, which is left without its check
 *
 * The headers move and the other records stay, so the cost does not depend on
 * how many there are.
 *
 * Return: where @hdr is now.
 */
static inline struct ringbus_hdr *ringbus_frame_exchange(struct ringbus_hdr *hdr,
							 unsigned int taken,
							 const struct ringbus_record *feedback)
{
	bool tail = ringbus_flag(hdr, RINGBUS_F_TAKE_TAIL);
	unsigned int prefix = ringbus_prefix_len(hdr->slaves);
	unsigned int added = ringbus_record_size(feedback->len);
	unsigned int len = ringbus_frame_len(hdr);
	u8 *from = (u8 *)hdr, *to = tail ? from - added : from + taken;

	hdr->length = cpu_to_be16(len - taken + added);
	memmove(to - ETH_HLEN, from - ETH_HLEN, ETH_HLEN + prefix);
	ringbus_write_record(tail ? to + prefix : from + len, tail, feedback);
	return (struct ringbus_hdr *)to;
}

#endif
