// SPDX-License-Identifier: GPL-2.0
#include "core/check.h"

u32 ringbus_check_seed(const struct ringbus_hdr *hdr)
{
	const struct {
		u8 version;
		u8 type;
		__be16 flags;
		__be32 session;
		__be32 watchdog_us;
	} context = {
		hdr->version, hdr->type, hdr->flags & cpu_to_be16(RINGBUS_F_TIMED | RINGBUS_F_CALL),
		hdr->session, hdr->watchdog_us,
	};

	return crc32_le(~0, (const u8 *)&context, sizeof(context));
}

static u8 *start_of(const struct ringbus_record *record, bool tail)
{
	return (u8 *)record->data - (tail ? 0 : sizeof(struct ringbus_tag));
}

/* Of a @record that lies in the frame, which must be ours to write to. */
bool ringbus_record_is_intact(const struct ringbus_hdr *hdr, u32 seed,
			      const struct ringbus_record *record)
{
	bool tail = ringbus_flag(hdr, RINGBUS_F_TAKE_TAIL);

	return ringbus_is_sealed(start_of(record, tail), ringbus_record_size(record->len), tail,
				 seed, hdr->cycle);
}

void ringbus_records_seal(struct ringbus_hdr *hdr)
{
	struct ringbus_cursor cursor = ringbus_records(hdr);
	u32 seed = ringbus_check_seed(hdr);
	struct ringbus_record record;

	while (ringbus_next_record(&cursor, &record))
		ringbus_seal(start_of(&record, cursor.tail), ringbus_record_size(record.len),
			     cursor.tail, seed, hdr->cycle);
}

bool ringbus_records_are_intact(const struct ringbus_hdr *hdr)
{
	struct ringbus_cursor cursor = ringbus_records(hdr);
	u32 seed = ringbus_check_seed(hdr);
	struct ringbus_record record;

	while (ringbus_next_record(&cursor, &record))
		if (!ringbus_record_is_intact(hdr, seed, &record))
			return false;
	return cursor.start == cursor.end;
}

static __be32 check_of(const struct ringbus_hdr *hdr)
{
	struct ringbus_hdr lasting = *hdr;
	u32 crc;

	lasting.hop_limit = 0;
	lasting.link_seq = 0;
	lasting.check = 0;
	crc = crc32_le(~0, (const u8 *)&lasting, sizeof(lasting));
	return cpu_to_be32(~crc32_le(crc, ringbus_body(hdr), ringbus_body_len(hdr)));
}

void ringbus_frame_seal(struct ringbus_hdr *hdr)
{
	hdr->check = check_of(hdr);
}

bool ringbus_frame_is_intact(const struct ringbus_hdr *hdr)
{
	return hdr->check == check_of(hdr);
}
