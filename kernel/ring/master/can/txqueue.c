// SPDX-License-Identifier: GPL-2.0
/*
 * The master's frames for a remote bus, from their sender until the slave tells
 * their outcome. Cyclic and SDO frames have a class each, so neither waits for the
 * other. They wait here and not in a qdisc, where their age would be unknown.
 *
 * A cyclic frame's age counts from the last time that the bus was seen to move,
 * if that is after it was written. So it never expires for the frames before it.
 */
#include "common/can/canopen_ids.h"
#include "common/can/timing.h"
#include "core/can_packet.h"
#include "master/can/import.h"

#define FRAMES_MAX		16384
/* As many SDO frames as a scan or a block has are queued at no cost to their socket. */
#define FREE_SDO_FRAMES		RINGBUS_CLASS_WINDOW
/* A sender must be able to keep the bus busy until the slave has confirmed a frame. */
#define BACKLOG_MIN_CYCLES	20
/* A frame that meets no other is confirmed within this long, also by a slow adapter. */
#define CONFIRM_CYCLES		3
#define CONFIRM_NS		(2 * NSEC_PER_MSEC)

static unsigned int queued(const struct ringbus_txqueue *queue)
{
	return skb_queue_len(&queue->waiting) + skb_queue_len(&queue->flying);
}

/* Near enough for pushing back, and far cheaper than counting stuff bits. */
static u32 rough_length_ns(const struct ringbus_import *import, const struct sk_buff *skb)
{
	const struct canfd_frame *cf = (const void *)skb->data;
	u32 bit_ns = NSEC_PER_SEC / max_t(u32, import->bitrates[0] ?: RINGBUS_ASSUMED_BITRATE,
					  CANTIME_MIN_BITRATE);
	u32 data_ns = bit_ns;

	if (skb->len == CANFD_MTU && cf->flags & CANFD_BRS && import->bitrates[1])
		data_ns = min_t(u32, NSEC_PER_SEC / import->bitrates[1], bit_ns);
	return (cantime_worst_bits(cf->can_id & CAN_EFF_FLAG, 0) - 6) * bit_ns +
	       17 * cf->len * data_ns / 2;
}

static u64 max_age_ns(const struct ringbus_import *import)
{
	return (u64)import->rules.max_age_ms * NSEC_PER_MSEC;
}

static u64 expiry_ns(const struct ringbus_import *import, const struct sk_buff *skb)
{
	return max(ringbus_can_cb(skb)->queued_ns, import->moved_ns) + max_age_ns(import);
}

static bool join_backlog(struct ringbus_import *import, struct sk_buff *skb)
{
	u64 least_ns = BACKLOG_MIN_CYCLES * import->node->master->settings.cycle_ns;
	struct ringbus_can_cb *cb = ringbus_can_cb(skb);

	cb->length_ns = rough_length_ns(import, skb);
	if (!canbacklog_admit(&import->backlog, skb, ringbus_can_id(skb), cb->length_ns,
			      max(max_age_ns(import), least_ns), cb->queued_ns))
		return false;
	canbacklog_add(&import->backlog, ringbus_can_id(skb), cb->length_ns);
	return true;
}

static void leave_backlog(struct ringbus_import *import, struct sk_buff *skb)
{
	canbacklog_remove(&import->backlog, ringbus_can_id(skb), ringbus_can_cb(skb)->length_ns);
	ringbus_can_cb(skb)->length_ns = 0;
}

/* Returns false, and leaves the frame to the caller, if its class is full. */
bool ringbus_txqueue_queue(struct ringbus_import *import, struct sk_buff *skb)
{
	enum ringbus_class class = ringbus_rules_class(&import->rules, ringbus_can_id(skb));
	struct ringbus_txqueue *queue = &import->queues[class];

	*ringbus_can_cb(skb) = (struct ringbus_can_cb){ .queued_ns = ktime_get_ns() };
	if (queued(queue) >= FRAMES_MAX ||
	    (class == RINGBUS_CLASS_CYCLIC && !join_backlog(import, skb)))
		return false;
	/* Queued SDO frames must not use up the buffer of a socket that also sends PDOs. */
	if (class == RINGBUS_CLASS_SDO && skb->destructor == sock_wfree &&
	    queued(queue) < FREE_SDO_FRAMES)
		skb_orphan_partial(skb);
	__skb_queue_tail(&queue->waiting, skb);
	return true;
}

/* @skb has come from the bus. */
void ringbus_txqueue_heard(struct ringbus_import *import, const struct sk_buff *skb)
{
	canbacklog_heard(&import->backlog, ringbus_can_id(skb), rough_length_ns(import, skb),
			 import->node->master->cycle.started_ns);
}

static void discard(struct ringbus_import *import, struct sk_buff_head *list, struct sk_buff *skb,
		    enum ringbus_bus_counter why)
{
	__skb_unlink(skb, list);
	leave_backlog(import, skb);
	import->counters[why]++;
	import->can.dev->stats.tx_dropped++;
	kfree_skb(skb);
}

static void discard_all(struct ringbus_import *import, struct sk_buff_head *list)
{
	while (!skb_queue_empty(list))
		discard(import, list, skb_peek(list), RINGBUS_TX_FAILED);
}

/* The device is going down. What the slave may have already keeps its number. */
void ringbus_txqueue_abandon(struct ringbus_import *import)
{
	struct ringbus_txqueue *queue;

	for (queue = import->queues; queue < import->queues + RINGBUS_CLASSES; queue++)
		discard_all(import, &queue->waiting);
}

/* The connection has ended. */
void ringbus_txqueue_flush(struct ringbus_import *import)
{
	struct ringbus_txqueue *queue;

	ringbus_txqueue_abandon(import);
	for (queue = import->queues; queue < import->queues + RINGBUS_CLASSES; queue++) {
		discard_all(import, &queue->flying);
		queue->next = 0;
		queue->ack = 0;
	}
}

/* What is left of a record. */
struct space {
	u8 *to;
	unsigned int room;
	u64 now_ns;
};

static bool put(const struct ringbus_import *import, struct space *space, enum ringbus_class class,
		const struct sk_buff *skb)
{
	u64 expires_ns = expiry_ns(import, skb);
	u8 bytes[RINGBUS_ITEM_MAX];
	struct ringbus_item *item = (void *)bytes;
	unsigned int size;

	ringbus_item_pack(item, skb->data, skb->len == CANFD_MTU);
	size = ringbus_item_size(item);
	if (size > space->room)
		return false;
	item->flags |= ringbus_class_flag(class);
	if (class == RINGBUS_CLASS_CYCLIC && expires_ns > space->now_ns)
		item->value = cpu_to_be16(min_t(u64, div_u64(expires_ns - space->now_ns,
							     NSEC_PER_MSEC), U16_MAX));
	ringbus_copy(space->to, bytes, size);
	space->to += size;
	space->room -= size;
	return true;
}

/* A frame that is stuck in the adapter must not block its sender, or anybody else. */
static void expire_cyclic(struct ringbus_import *import, u64 now_ns)
{
	struct ringbus_txqueue *queue = &import->queues[RINGBUS_CLASS_CYCLIC];
	struct sk_buff *skb;

	while ((skb = skb_peek(&queue->waiting)) && now_ns >= expiry_ns(import, skb))
		discard(import, &queue->waiting, skb, RINGBUS_TX_EXPIRED);
	skb_queue_walk(&queue->flying, skb) {
		if (now_ns < expiry_ns(import, skb))
			break;
		leave_backlog(import, skb);
		if (skb->destructor == sock_wfree)
			skb_orphan_partial(skb);
		import->backlog.departed_ns = 0;
	}
}

static void write_class(struct ringbus_import *import, enum ringbus_class class,
			struct space *space)
{
	struct ringbus_txqueue *queue = &import->queues[class];
	u16 unacknowledged = queue->next - queue->ack;
	struct sk_buff *skb;

	if (unacknowledged)
		skb_queue_walk(&queue->flying, skb)
			if ((u16)(ringbus_can_cb(skb)->number - queue->ack) < unacknowledged &&
			    !put(import, space, class, skb))
				return;
	while ((skb = skb_peek(&queue->waiting)) &&
	       skb_queue_len(&queue->flying) < RINGBUS_CLASS_WINDOW &&
	       put(import, space, class, skb)) {
		__skb_unlink(skb, &queue->waiting);
		ringbus_can_cb(skb)->number = queue->next++;
		__skb_queue_tail(&queue->flying, skb);
	}
}

/* Write what the slave lacks, cyclic frames first. Returns the bytes. */
unsigned int ringbus_txqueue_write(struct ringbus_import *import, struct ringbus_can_order *order,
				   u8 *to, unsigned int room)
{
	struct space space = { to, room, import->node->master->cycle.started_ns };
	unsigned int class;

	expire_cyclic(import, space.now_ns);
	for (class = 0; class < RINGBUS_CLASSES; class++) {
		order->first[class] = cpu_to_be16(import->queues[class].ack);
		write_class(import, class, &space);
	}
	return room - space.room;
}

void ringbus_txqueue_acknowledge(struct ringbus_import *import,
				 const struct ringbus_can_report *report)
{
	unsigned int class;

	for (class = 0; class < RINGBUS_CLASSES; class++) {
		struct ringbus_txqueue *queue = &import->queues[class];
		u16 ack = be16_to_cpu(report->ack[class]);

		if ((u16)(ack - queue->ack) <= (u16)(queue->next - queue->ack))
			queue->ack = ack;
	}
}

/* As from any controller, local sockets get a frame once it has been on the bus. */
static void echo(struct ringbus_import *import, struct sk_buff *skb)
{
	import->can.dev->stats.tx_packets++;
	import->can.dev->stats.tx_bytes += can_skb_get_data_len(skb);
	if (skb->pkt_type != PACKET_LOOPBACK) {
		consume_skb(skb);
		return;
	}
	canbacklog_discharge(skb);
	skb = can_create_echo_skb(skb);
	if (!skb)
		return;
	skb->pkt_type = PACKET_BROADCAST;
	skb_clear_tstamp(skb);
	ringbus_import_deliver(import, skb);
}

static void count_sent(struct ringbus_import *import, struct sk_buff *skb)
{
	const struct ringbus_master *master = import->node->master;
	const struct ringbus_can_cb *cb = ringbus_can_cb(skb);

	import->moved_ns = master->cycle.started_ns;
	if (cb->length_ns)
		canbacklog_departed(&import->backlog, cb->length_ns, cb->queued_ns + CONFIRM_NS +
				    CONFIRM_CYCLES * master->settings.cycle_ns, import->moved_ns);
	leave_backlog(import, skb);
}

/* The bus stands still. The SDO frames that the slave has had no room for are as old as its own. */
static void expire_sdo(struct ringbus_import *import)
{
	struct sk_buff_head *waiting = &import->queues[RINGBUS_CLASS_SDO].waiting;
	u64 now_ns = import->node->master->cycle.started_ns;
	u64 patience_ns = canbacklog_patience_ns(CANOPEN_SDO_REQUEST, max_age_ns(import));
	struct sk_buff *skb;

	while ((skb = skb_peek(waiting)) &&
	       ringbus_can_cb(skb)->queued_ns + patience_ns <= now_ns)
		discard(import, waiting, skb, RINGBUS_TX_EXPIRED);
}

/* The slave has told the outcome of a frame, which it can only know of one that it took. */
void ringbus_txqueue_settle(struct ringbus_import *import, const struct ringbus_item *item)
{
	struct ringbus_txqueue *queue = &import->queues[ringbus_item_class(item)];
	enum ringbus_item_kind outcome = ringbus_item_kind(item);
	u16 number = be16_to_cpu(item->value);
	struct sk_buff *skb;

	if ((u16)(number - queue->ack) < (u16)(queue->next - queue->ack))
		return;
	skb_queue_walk(&queue->flying, skb) {
		if (ringbus_can_cb(skb)->number != number)
			continue;
		if (outcome == RINGBUS_ITEM_SENT) {
			__skb_unlink(skb, &queue->flying);
			count_sent(import, skb);
			echo(import, skb);
		} else {
			discard(import, &queue->flying, skb,
				outcome == RINGBUS_ITEM_EXPIRED ? RINGBUS_TX_EXPIRED :
							       RINGBUS_TX_FAILED);
		}
		if (outcome == RINGBUS_ITEM_EXPIRED &&
		    ringbus_item_class(item) == RINGBUS_CLASS_SDO)
			expire_sdo(import);
		return;
	}
}
