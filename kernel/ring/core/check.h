/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Checks from end to end. Each hop edits a frame in its memory, and the card then makes a new
 * checksum, so only a check by the author guards what it wrote.
 *
 * A record's is the CRC of the header's fields that decide how it is used, and then of the
 * record with the cycle number in its check's place. All but that number stay the same from one
 * cycle to the next, so they make a seed that the fast path keeps. A frame without records has
 * one check in its header.
 */
#ifndef RINGBUS_CORE_CHECK_H
#define RINGBUS_CORE_CHECK_H

#include <linux/crc32.h>

#include "common/wire/frame.h"

u32 ringbus_check_seed(const struct ringbus_hdr *hdr);
bool ringbus_record_is_intact(const struct ringbus_hdr *hdr, u32 seed,
			      const struct ringbus_record *record);
void ringbus_records_seal(struct ringbus_hdr *hdr);
bool ringbus_records_are_intact(const struct ringbus_hdr *hdr);

void ringbus_frame_seal(struct ringbus_hdr *hdr);
bool ringbus_frame_is_intact(const struct ringbus_hdr *hdr);

static __always_inline struct ringbus_tag *ringbus_tag_of(u8 *record, unsigned int size, bool tail)
{
	return (void *)(tail ? record + size - sizeof(struct ringbus_tag) : record);
}

/* Give its check to the @record of @size bytes, tag and all. */
static __always_inline void ringbus_seal(u8 *record, unsigned int size, bool tail, u32 seed,
					 __be32 cycle)
{
	struct ringbus_tag *tag = ringbus_tag_of(record, size, tail);

	tag->check = cycle;
	tag->check = cpu_to_be32(~crc32_le(seed, record, size));
}

/* Whether it has that check. It is written to meanwhile, and left as it was. */
static __always_inline bool ringbus_is_sealed(u8 *record, unsigned int size, bool tail, u32 seed,
					      __be32 cycle)
{
	struct ringbus_tag *tag = ringbus_tag_of(record, size, tail);
	__be32 check = tag->check;

	ringbus_seal(record, size, tail, seed, cycle);
	if (likely(tag->check == check))
		return true;
	tag->check = check;
	return false;
}

#endif
