// SPDX-License-Identifier: GPL-2.0
/* The parts of the frame codec that are off a slave's fast path. */
#include "frame.h"

static enum ringbus_verdict check_list(const struct ringbus_hdr *hdr)
{
	const struct ringbus_list *list = ringbus_body(hdr);
	unsigned int len = ringbus_body_len(hdr);

	if (len < sizeof(*list) || len % sizeof(__be16))
		return RINGBUS_DROP_MALFORMED;
	if (ringbus_list_len(hdr) > RINGBUS_ID_MAX)
		return RINGBUS_DROP_LOOPING;
	return RINGBUS_ACCEPT;
}

/* An unknown type is passed on, so any body will do. */
enum ringbus_verdict ringbus_frame_check_body(const struct ringbus_hdr *hdr)
{
	unsigned int needed = 0;

	switch (hdr->type) {
	case RINGBUS_T_RESPONSE:
	case RINGBUS_T_PROBE:
		return check_list(hdr);
	case RINGBUS_T_REQUEST:
		needed = sizeof(struct ringbus_request);
		break;
	case RINGBUS_T_MAIL:
		needed = sizeof(struct ringbus_mail);
		break;
	case RINGBUS_T_ETHER:
		needed = sizeof(struct ringbus_ether_slot);
		break;
	case RINGBUS_T_BEACON:
		needed = sizeof(struct ringbus_beacon);
		break;
	case RINGBUS_T_OFFER:
		needed = sizeof(struct ringbus_offer);
		break;
	case RINGBUS_T_CAN:
		if (hdr->slaves || ringbus_flag(hdr, RINGBUS_F_TAKE_TAIL))
			return RINGBUS_DROP_MALFORMED;
		break;
	}
	return ringbus_body_len(hdr) < needed ? RINGBUS_DROP_MALFORMED : RINGBUS_ACCEPT;
}

static __always_inline bool records_ok(struct ringbus_cursor cursor, bool tail)
{
	struct ringbus_record record;

	cursor.tail = tail;
	while (ringbus_next_record(&cursor, &record))
		if (!record.id || record.id > RINGBUS_ID_MAX)
			return false;
	return cursor.start == cursor.end;
}

/* Whether a cycle frame's records fill it exactly, and each names a possible slave. */
bool ringbus_frame_records_ok(const struct ringbus_hdr *hdr)
{
	struct ringbus_cursor cursor = ringbus_records(hdr);

	return cursor.tail ? records_ok(cursor, true) : records_ok(cursor, false);
}

/* Returns how many records come before the slave's command, or -1 if there is none. */
int ringbus_frame_find_command(const struct ringbus_hdr *hdr, unsigned int id,
			       struct ringbus_record *record)
{
	struct ringbus_cursor cursor = ringbus_records(hdr);
	int index;

	for (index = 0; ringbus_next_record(&cursor, record); index++)
		if (ringbus_is_command_for(record, id))
			return index;
	return -1;
}

/* Take the first record, of @taken bytes, out of a shared frame. Returns where @hdr is now. */
struct ringbus_hdr *ringbus_frame_remove(struct ringbus_hdr *hdr, unsigned int taken)
{
	unsigned int prefix = ringbus_prefix_len(hdr->slaves);
	u8 *from = (u8 *)hdr - ETH_HLEN;

	hdr->length = cpu_to_be16(ringbus_frame_len(hdr) - taken);
	hdr->position++;
	if (ringbus_flag(hdr, RINGBUS_F_TAKE_TAIL))
		return hdr;
	memmove(from + taken, from, ETH_HLEN + prefix);
	return (struct ringbus_hdr *)((u8 *)hdr + taken);
}
