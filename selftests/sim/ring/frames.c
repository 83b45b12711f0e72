// SPDX-License-Identifier: GPL-2.0
/* The wire format once more, in the plainest way. */
#include "frames.h"

#define ETHERTYPE	0x88b5
#define LENGTH_AT	2

/* The header, but for its length. */
static const struct field {
	unsigned int at, bytes, member;
} fields[] = {
#define FIELD(name, at, bytes) { at, bytes, offsetof(struct frame, name) }
	FIELD(version, 0, 1), FIELD(type, 1, 1), FIELD(flags, 4, 2), FIELD(hop_limit, 6, 2),
	FIELD(link_seq, 8, 2), FIELD(turn, 10, 1), FIELD(generation, 11, 1), FIELD(position, 12, 1),
	FIELD(slaves, 13, 1), FIELD(session, 14, 4), FIELD(watchdog_us, 18, 4), FIELD(cycle, 22, 4),
};

static u32 read_number(const u8 *from, unsigned int bytes)
{
	u32 value = 0;

	while (bytes--)
		value = value << 8 | *from++;
	return value;
}

static void write_number(u8 *to, u32 value, unsigned int bytes)
{
	for (; bytes--; value >>= 8)
		to[bytes] = value;
}

void frame_put(struct frame *frame, const void *data, unsigned int len)
{
	CHECK(frame->len + len <= FRAME_BODY_MAX);
	memset(frame->body + frame->len, 0, len);
	if (data)
		memcpy(frame->body + frame->len, data, len);
	frame->len += len;
}

void frame_put_number(struct frame *frame, u32 value, unsigned int bytes)
{
	frame_put(frame, NULL, bytes);
	write_number(frame->body + frame->len - bytes, value, bytes);
}

u32 frame_number(const struct frame *frame, unsigned int at, unsigned int bytes)
{
	CHECK(at + bytes <= frame->len);
	return read_number(frame->body + at, bytes);
}

static unsigned int bitmaps_len(const struct frame *frame)
{
	return (frame->slaves + 7) / 8 * 2;
}

void frame_add_record(struct frame *frame, unsigned int id, u16 flags, const void *data,
		      unsigned int len)
{
	u32 tag = id << 16 | flags | len;
	struct frame before = *frame;

	if (frame->flags & RINGBUS_F_TAKE_TAIL) {
		frame->len = bitmaps_len(frame);
		frame_put(frame, data, len);
		frame_put_number(frame, 0, 4);
		frame_put_number(frame, tag, 4);
		frame_put(frame, before.body + bitmaps_len(frame), before.len - bitmaps_len(frame));
	} else {
		frame_put_number(frame, 0, 4);
		frame_put_number(frame, tag, 4);
		frame_put(frame, data, len);
	}
}

static u32 crc32(u32 crc, const void *data, size_t len)
{
	return ~crc32_le(~crc, data, len);
}

static void write_header(const struct frame *frame, u8 *to)
{
	for (const struct field *field = fields; field < fields + ARRAY_SIZE(fields); field++)
		write_number(to + field->at, *(const u32 *)((const u8 *)frame + field->member),
			     field->bytes);
	write_number(to + LENGTH_AT, FRAME_HEADER + frame->len + frame->length_error, 2);
}

static void seal_records(struct frame *frame)
{
	bool tail = frame->flags & RINGBUS_F_TAKE_TAIL;
	unsigned int start = bitmaps_len(frame), end = frame->len;
	u8 context[12] = { frame->version, frame->type };

	write_number(context + 2, frame->flags & (RINGBUS_F_TIMED | RINGBUS_F_CALL), 2);
	write_number(context + 4, frame->session, 4);
	write_number(context + 8, frame->watchdog_us, 4);
	while (start + FRAME_TAG <= end) {
		u8 *tag = frame->body + (tail ? end - FRAME_TAG : start);
		unsigned int size = FRAME_TAG + (read_number(tag + 6, 2) & 0x7ff);

		if (start + size > end)
			return;
		write_number(tag, frame->cycle, 4);
		write_number(tag, crc32(crc32(0, context, sizeof(context)),
					frame->body + (tail ? end - size : start), size), 4);
		if (tail)
			end -= size;
		else
			start += size;
	}
}

/* A frame without records has its check where a cycle frame has the watchdog time. */
void frame_seal(struct frame *frame)
{
	u8 header[FRAME_HEADER];

	if (frame->type == RINGBUS_T_CYCLE || frame->type == RINGBUS_T_CAN) {
		seal_records(frame);
		return;
	}
	frame->watchdog_us = 0;
	write_header(frame, header);
	memset(header + 6, 0, 4);
	frame->watchdog_us = crc32(crc32(0, header, sizeof(header)), frame->body, frame->len);
}

bool frame_is_sealed(const struct frame *frame)
{
	struct frame sealed = *frame;

	frame_seal(&sealed);
	return sealed.watchdog_us == frame->watchdog_us &&
	       !memcmp(sealed.body, frame->body, frame->len);
}

unsigned int frame_pack(const struct frame *frame, u8 *to)
{
	unsigned int size = ETH_HLEN + FRAME_HEADER + frame->len + frame->size_error;
	struct frame sealed = *frame;

	if (!frame->as_is)
		frame_seal(&sealed);
	memset(to, 0, size);
	memcpy(to, "\3ring", ETH_ALEN);
	write_number(to + ETH_HLEN - 2, ETHERTYPE, 2);
	write_header(&sealed, to + ETH_HLEN);
	memcpy(to + ETH_HLEN + FRAME_HEADER, sealed.body, frame->len);
	return size;
}

void frame_inject(struct sim_card *card, struct frame frame)
{
	u8 bytes[2 * FRAME_BODY_MAX];

	card_receive(card, bytes, frame_pack(&frame, bytes));
	sim_sleep(MS);
}

const char *frame_records(const struct sim_ring *ring, const struct frame *frame)
{
	bool tail = frame->flags & RINGBUS_F_TAKE_TAIL;
	unsigned int start = bitmaps_len(frame), end = frame->len;
	const char *list = "";

	CHECK(frame_is_sealed(frame));
	while (start < end) {
		u32 tag = frame_number(frame, tail ? end - 4 : start + 4, 4), len = tag & 0x7ff;
		struct value value = value_for(ring, tag >> 16, tag & 0x8000);
		unsigned int size = FRAME_TAG + len;

		CHECK(tag & 0x4000 && len == value.len && start + size <= end);
		CHECK(!memcmp(frame->body + (tail ? end - size : start + FRAME_TAG), value.data,
			      len));
		list = sim_text("%s%s%c%u", list, *list ? " " : "", tag & 0x8000 ? 'f' : 'c',
				tag >> 16);
		if (tail)
			end -= size;
		else
			start += size;
	}
	return list;
}

const char *frame_ids(const struct frame *frame)
{
	const char *list = "";

	CHECK(frame_is_sealed(frame));
	for (unsigned int at = 16; at < frame->len; at += 2)
		list = sim_text("%s%s%u", list, *list ? " " : "", frame_number(frame, at, 2));
	return list;
}

static void capture(struct sim_card *card, const u8 *bytes, unsigned int size)
{
	const u8 *header = bytes + ETH_HLEN;
	struct tap *tap = card->watch_data;
	struct frame *frame;
	unsigned int len;

	if (size < ETH_HLEN + FRAME_HEADER || (tap->type != ANY && tap->type != header[1]))
		return;
	if (!(tap->count % 64))
		tap->frames = reallocarray(tap->frames, tap->count + 64, sizeof(*frame));
	CHECK(tap->frames);
	frame = memset(&tap->frames[tap->count++], 0, sizeof(*frame));

	memcpy(frame->to, bytes, ETH_ALEN);
	for (const struct field *field = fields; field < fields + ARRAY_SIZE(fields); field++)
		*(u32 *)((u8 *)frame + field->member) = read_number(header + field->at,
								    field->bytes);
	len = clamp_t(u32, read_number(header + LENGTH_AT, 2), FRAME_HEADER, size - ETH_HLEN);
	frame_put(frame, header + FRAME_HEADER, len - FRAME_HEADER);
	frame->length_error = read_number(header + LENGTH_AT, 2) - len;
	frame->size_error = size - ETH_HLEN - len;
}

struct tap *tap_new(struct sim_card *card, int type)
{
	struct tap *tap = sim_alloc(sizeof(*tap));

	tap->type = type;
	card->watch = capture;
	card->watch_data = tap;
	return tap;
}
