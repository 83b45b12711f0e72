/* SPDX-License-Identifier: GPL-2.0 */
/* Capturing and making frames. It follows protocol.rst, and uses none of the driver's codec. */
#ifndef SIM_FRAMES_H
#define SIM_FRAMES_H

#include "values.h"

#define FRAME_BODY_MAX	1600
#define FRAME_HEADER	26
#define FRAME_TAG	8

/*
 * @length_error is added to the header's length, and @size_error to the bytes that are sent.
 * It is given the right checks when it is packed, unless it is to go @as_is.
 */
struct frame {
	u8 to[ETH_ALEN];
	u32 version, type, flags, hop_limit, link_seq, turn, session, cycle;
	u32 generation, position, slaves, watchdog_us;
	bool as_is;
	int length_error;
	int size_error;
	unsigned int len;
	u8 body[FRAME_BODY_MAX];
};

#define FRAME(kind, ...) \
	((struct frame){ .version = 2, .type = RINGBUS_T_##kind, .hop_limit = 512, __VA_ARGS__ })
/* A copy of a frame, with a statement on its "it". */
#define FRAME_BUT(model, change) ({ struct frame it = (model); change; it; })

void frame_put(struct frame *frame, const void *data, unsigned int len);
void frame_put_number(struct frame *frame, u32 value, unsigned int bytes);
u32 frame_number(const struct frame *frame, unsigned int at, unsigned int bytes);
/* After the last record, in the frame's own form. With no @data it is zeros. */
void frame_add_record(struct frame *frame, unsigned int id, u16 flags, const void *data,
		      unsigned int len);
void frame_seal(struct frame *frame);
bool frame_is_sealed(const struct frame *frame);
/* Returns the bytes that it takes in @to, from the Ethernet header on. */
unsigned int frame_pack(const struct frame *frame, u8 *to);
/* It comes in at @card, and what follows from that gets a millisecond. */
void frame_inject(struct sim_card *card, struct frame frame);

/* The records from the first on, as "c3 f1". Each must have its check, and its value_for(). */
const char *frame_records(const struct sim_ring *ring, const struct frame *frame);
/* The IDs of a response or a probe: "3 2 1" */
const char *frame_ids(const struct frame *frame);

/* The ring's frames that have come in at a card; set @count to 0 to forget them. */
struct tap {
	int type;
	unsigned int count;
	struct frame *frames;
};

/* Of one type or %ANY. It takes the place of any earlier tap there. */
struct tap *tap_new(struct sim_card *card, int type);

static inline struct frame tap_last(const struct tap *tap)
{
	CHECK(tap->count);
	return tap->frames[tap->count - 1];
}

/* What a cable carries away from the master's port A, or with @back towards it. */
#define ring_tap(ring, cable, back, kind) \
	tap_new(ring_card(ring, cable, !(back)), RINGBUS_T_##kind)

#endif
