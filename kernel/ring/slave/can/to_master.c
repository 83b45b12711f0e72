// SPDX-License-Identifier: GPL-2.0
/*
 * What a slave has to tell the master of its bus: the frames that it heard and
 * the fate of the master's own, in one sequence, so that the master sees them in
 * the order of the bus. The master takes all at once, so none holds up another.
 */
#include "core/can_packet.h"
#include "slave/can/to_master.h"

/* Each of the master's frames is sure of a place for its fate. */
#define FRAMES_MAX (RINGBUS_INTAKE_ITEMS - RINGBUS_LANES * RINGBUS_LANE_WINDOW - 2)

static struct ringbus_intake_item *item_at(struct ringbus_intake *intake, u32 number)
{
	return &intake->items[number % RINGBUS_INTAKE_ITEMS];
}

static struct ringbus_item *push(struct ringbus_intake *intake, u8 flags, u64 expires_ns)
{
	struct ringbus_intake_item *place = item_at(intake, intake->end++);
	struct ringbus_item *item = (void *)place->bytes;

	place->expires_ns = expires_ns;
	*item = (struct ringbus_item){ .flags = flags };
	return item;
}

static bool has_expired(const struct ringbus_intake_item *place, u64 now_ns)
{
	return place->expires_ns && now_ns >= place->expires_ns;
}

static bool has_room(const struct ringbus_intake *intake)
{
	return intake->end - intake->first < FRAMES_MAX;
}

static void own_up_to_overflows(struct ringbus_intake *intake)
{
	if (!intake->overflows || !has_room(intake))
		return;
	push(intake, RINGBUS_ITEM_OVERFLOW, 0)->id = cpu_to_be32(intake->overflows);
	intake->overflows = 0;
}

void ringbus_intake_frame(struct ringbus_export *export, const struct sk_buff *skb, u64 now_ns)
{
	struct ringbus_intake *intake = &export->intake;
	canid_t id = ringbus_can_id(skb);
	u64 expires_ns = 0;

	if (!ringbus_rules_pass(&export->rules, id))
		return;
	/* The master counts the gap in the numbers. */
	while (intake->first != intake->end && has_expired(item_at(intake, intake->first), now_ns))
		intake->first++;
	if (!has_room(intake)) {
		intake->overflows++;
		return;
	}
	own_up_to_overflows(intake);
	if (ringbus_rules_lane(&export->rules, id) == RINGBUS_LANE_CYCLIC)
		expires_ns = now_ns + (u64)export->rules.max_age_ms * NSEC_PER_MSEC;
	ringbus_item_pack(push(intake, 0, expires_ns), skb->data,
			  skb->protocol == htons(ETH_P_CANFD));
}

void ringbus_intake_skip(struct ringbus_export *export)
{
	if (has_room(&export->intake))
		push(&export->intake, RINGBUS_ITEM_SKIPPED, 0);
	else
		export->intake.overflows++;
}

/* Whether one more of the master's frames can be taken. */
bool ringbus_intake_can_confirm(const struct ringbus_export *export)
{
	unsigned int lane, held = skb_queue_len(&export->adapter.held);

	for (lane = 0; lane < RINGBUS_LANES; lane++)
		held += skb_queue_len(&export->outlets[lane].waiting) +
			skb_queue_len(&export->outlets[lane].handed);
	return held < RINGBUS_LANES * RINGBUS_LANE_WINDOW &&
	       export->intake.end - export->intake.first + held < RINGBUS_INTAKE_ITEMS - 1;
}

void ringbus_intake_confirm(struct ringbus_export *export, enum ringbus_item_kind kind,
			    enum ringbus_lane lane, u16 number)
{
	push(&export->intake, kind | ringbus_lane_flag(lane), 0)->value = cpu_to_be16(number);
}

void ringbus_intake_acknowledge(struct ringbus_intake *intake, u32 ack)
{
	if (ack - intake->first <= intake->end - intake->first)
		intake->first = ack;
	own_up_to_overflows(intake);
}

/* Write as many of the oldest items as fit. Returns their bytes. */
unsigned int ringbus_intake_write(struct ringbus_export *export, u8 *to, unsigned int room)
{
	static const struct ringbus_item stale = { .flags = RINGBUS_ITEM_STALE };
	struct ringbus_intake *intake = &export->intake;
	unsigned int len = 0;
	u32 number;

	for (number = intake->first; number != intake->end; number++) {
		const struct ringbus_intake_item *place = item_at(intake, number);
		const void *item = place->bytes;
		unsigned int size;

		if (has_expired(place, export->served_ns))
			item = &stale;
		size = ringbus_item_size(item);
		if (len + size > room)
			break;
		ringbus_copy(to + len, item, size);
		len += size;
	}
	return len;
}
