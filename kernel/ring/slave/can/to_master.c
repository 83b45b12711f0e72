// SPDX-License-Identifier: GPL-2.0
/*
 * What a slave has to tell the master of its bus: the frames that it heard and
 * the outcome of the master's own, in one sequence, so that the master sees them in
 * the order of the bus. The master takes all at once, so none delays another.
 */
#include "core/can_packet.h"
#include "slave/can/export.h"

/* Each of the master's frames is sure of a place for its outcome. */
#define FRAMES_MAX (RINGBUS_TO_MASTER_ITEMS - RINGBUS_CLASSES * RINGBUS_CLASS_WINDOW - 2)

static struct ringbus_to_master_item *item_at(struct ringbus_to_master *queue, u32 number)
{
	return &queue->items[number % RINGBUS_TO_MASTER_ITEMS];
}

static struct ringbus_item *push(struct ringbus_to_master *queue, u8 flags, u64 expires_ns)
{
	struct ringbus_to_master_item *place = item_at(queue, queue->end++);
	struct ringbus_item *item = (void *)place->bytes;

	place->expires_ns = expires_ns;
	*item = (struct ringbus_item){ .flags = flags };
	return item;
}

static bool has_expired(const struct ringbus_to_master_item *place, u64 now_ns)
{
	return place->expires_ns && now_ns >= place->expires_ns;
}

static bool has_room(const struct ringbus_to_master *queue)
{
	return queue->end - queue->first < FRAMES_MAX;
}

static void own_up_to_overflows(struct ringbus_to_master *queue)
{
	if (!queue->overflows || !has_room(queue))
		return;
	push(queue, RINGBUS_ITEM_OVERFLOW, 0)->id = cpu_to_be32(queue->overflows);
	queue->overflows = 0;
}

void ringbus_to_master_frame(struct ringbus_export *export, const struct sk_buff *skb, u64 now_ns)
{
	struct ringbus_to_master *queue = &export->to_master;
	canid_t id = ringbus_can_id(skb);
	u64 expires_ns = 0;

	if (!ringbus_rules_pass(&export->rules, id))
		return;
	/* The master counts the gap in the numbers. */
	while (queue->first != queue->end && has_expired(item_at(queue, queue->first), now_ns))
		queue->first++;
	if (!has_room(queue)) {
		queue->overflows++;
		return;
	}
	own_up_to_overflows(queue);
	if (ringbus_rules_class(&export->rules, id) == RINGBUS_CLASS_CYCLIC)
		expires_ns = now_ns + (u64)export->rules.max_age_ms * NSEC_PER_MSEC;
	ringbus_item_pack(push(queue, 0, expires_ns), skb->data,
			  skb->protocol == htons(ETH_P_CANFD));
}

void ringbus_to_master_skip(struct ringbus_export *export)
{
	if (has_room(&export->to_master))
		push(&export->to_master, RINGBUS_ITEM_SKIPPED, 0);
	else
		export->to_master.overflows++;
}

/* Whether one more of the master's frames can be taken. */
bool ringbus_to_master_can_confirm(const struct ringbus_export *export)
{
	unsigned int class, queued = skb_queue_len(&export->adapter.frames);

	for (class = 0; class < RINGBUS_CLASSES; class++)
		queued += skb_queue_len(&export->to_bus[class].waiting) +
			skb_queue_len(&export->to_bus[class].handed);
	return queued < RINGBUS_CLASSES * RINGBUS_CLASS_WINDOW &&
	       export->to_master.end - export->to_master.first + queued <
	       RINGBUS_TO_MASTER_ITEMS - 1;
}

void ringbus_to_master_confirm(struct ringbus_export *export, enum ringbus_item_kind kind,
			       enum ringbus_class class, u16 number)
{
	push(&export->to_master, kind | ringbus_class_flag(class), 0)->value = cpu_to_be16(number);
}

void ringbus_to_master_acknowledge(struct ringbus_to_master *queue, u32 ack)
{
	if (ack - queue->first <= queue->end - queue->first)
		queue->first = ack;
	own_up_to_overflows(queue);
}

/* Write as many of the oldest items as fit. Returns their bytes. */
unsigned int ringbus_to_master_write(struct ringbus_export *export, u8 *to, unsigned int room)
{
	static const struct ringbus_item stale = { .flags = RINGBUS_ITEM_STALE };
	struct ringbus_to_master *queue = &export->to_master;
	unsigned int len = 0;
	u32 number;

	for (number = queue->first; number != queue->end; number++) {
		const struct ringbus_to_master_item *place = item_at(queue, number);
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
