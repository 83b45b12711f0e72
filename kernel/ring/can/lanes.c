// SPDX-License-Identifier: GPL-2.0
/*
 * The master's frames for a remote bus, from their sender until the slave tells
 * their fate. Cyclic and SDO frames have a lane each, so neither waits for the
 * other. They wait here and not in a qdisc, where their age would be unknown.
 */
#include <net/sock.h>

#include "can_timing.h"
#include "import.h"

#define FRAMES_MAX		16384
/* As many SDO frames as a scan or a block has are held at no cost to their socket. */
#define FREE_SDO_FRAMES		RINGBUS_LANE_WINDOW
/* A sender must be able to keep the bus busy until the slave has confirmed a frame. */
#define BACKLOG_MIN_CYCLES	8

static unsigned int queued(const struct ringbus_queue *queue)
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
	return cantime_worst_bits(cf->can_id & CAN_EFF_FLAG, 0) * bit_ns + 9 * cf->len * data_ns;
}

/* The bus time that one sender's cyclic frames may wait for, and still not grow too old. */
static u64 backlog_limit_ns(const struct ringbus_import *import)
{
	return max((u64)import->rules.max_age_ms * NSEC_PER_MSEC / 2,
		   BACKLOG_MIN_CYCLES * import->node->master->settings.cycle_ns);
}

/*
 * A send buffer holds hundreds of frames, more than a slow bus sends within their
 * maximum age. So a frame is charged by its share of that time, and a blocking
 * writer blocks before any would be discarded.
 */
static void surcharge(struct sk_buff *skb, u64 limit_ns)
{
	struct ringbus_can_cb *cb = ringbus_can_cb(skb);
	u64 share;

	if (skb->destructor != sock_wfree)
		return;
	share = div64_u64((u64)min(READ_ONCE(skb->sk->sk_sndbuf), SZ_16M) *
			  min_t(u64, cb->length_ns, limit_ns), limit_ns);
	if (share <= skb->truesize)
		return;
	cb->surcharge = share - skb->truesize;
	skb->truesize += cb->surcharge;
	refcount_add(cb->surcharge, &skb->sk->sk_wmem_alloc);
}

/* Returns false, and leaves the frame to the caller, if its lane is full. */
bool ringbus_lanes_queue(struct ringbus_import *import, struct sk_buff *skb)
{
	enum ringbus_lane lane = ringbus_rules_lane(&import->rules, ringbus_can_id(skb));
	struct ringbus_queue *queue = &import->queues[lane];
	u64 limit_ns = backlog_limit_ns(import);

	if (queued(queue) >= FRAMES_MAX ||
	    (lane == RINGBUS_LANE_CYCLIC && queue->length_ns >= limit_ns + limit_ns / 2))
		return false;
	*ringbus_can_cb(skb) = (struct ringbus_can_cb){
		.expires_ns = ktime_get_ns() + (u64)import->rules.max_age_ms * NSEC_PER_MSEC,
		.length_ns = rough_length_ns(import, skb),
	};

	/* Held SDO frames must not use up the buffer of a socket that also sends PDOs. */
	if (lane == RINGBUS_LANE_CYCLIC)
		surcharge(skb, limit_ns);
	else if (skb->destructor == sock_wfree && queued(queue) < FREE_SDO_FRAMES)
		skb_orphan_partial(skb);
	queue->length_ns += ringbus_can_cb(skb)->length_ns;
	__skb_queue_tail(&queue->waiting, skb);
	return true;
}

static void unqueue(struct ringbus_queue *queue, struct sk_buff_head *list, struct sk_buff *skb)
{
	__skb_unlink(skb, list);
	queue->length_ns -= ringbus_can_cb(skb)->length_ns;
}

static void discard(struct ringbus_import *import, struct ringbus_queue *queue,
		    struct sk_buff_head *list, struct sk_buff *skb, enum ringbus_bus_counter why)
{
	unqueue(queue, list, skb);
	import->counters[why]++;
	import->can.dev->stats.tx_dropped++;
	kfree_skb(skb);
}

static void discard_all(struct ringbus_import *import, struct ringbus_queue *queue,
			struct sk_buff_head *list)
{
	while (!skb_queue_empty(list))
		discard(import, queue, list, skb_peek(list), RINGBUS_TX_FAILED);
}

/* The device is going down. What the slave may have already keeps its number. */
void ringbus_lanes_abandon(struct ringbus_import *import)
{
	struct ringbus_queue *queue;

	for (queue = import->queues; queue < import->queues + RINGBUS_LANES; queue++)
		discard_all(import, queue, &queue->waiting);
}

/* The connection has ended. */
void ringbus_lanes_flush(struct ringbus_import *import)
{
	struct ringbus_queue *queue;

	ringbus_lanes_abandon(import);
	for (queue = import->queues; queue < import->queues + RINGBUS_LANES; queue++) {
		discard_all(import, queue, &queue->flying);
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

static bool put(struct space *space, enum ringbus_lane lane, const struct sk_buff *skb)
{
	u64 expires_ns = ringbus_can_cb(skb)->expires_ns;
	u8 bytes[RINGBUS_ITEM_MAX];
	struct ringbus_item *item = (void *)bytes;
	unsigned int size;

	ringbus_item_pack(item, skb->data, skb->len == CANFD_MTU);
	size = ringbus_item_size(item);
	if (size > space->room)
		return false;
	item->flags |= ringbus_lane_flag(lane);
	if (lane == RINGBUS_LANE_CYCLIC && expires_ns > space->now_ns)
		item->value = cpu_to_be16(div_u64(expires_ns - space->now_ns, NSEC_PER_MSEC));
	ringbus_copy(space->to, bytes, size);
	space->to += size;
	space->room -= size;
	return true;
}

static void write_lane(struct ringbus_import *import, enum ringbus_lane lane, struct space *space)
{
	struct ringbus_queue *queue = &import->queues[lane];
	u16 unacknowledged = queue->next - queue->ack;
	struct sk_buff *skb;

	while (lane == RINGBUS_LANE_CYCLIC && (skb = skb_peek(&queue->waiting)) &&
	       space->now_ns >= ringbus_can_cb(skb)->expires_ns)
		discard(import, queue, &queue->waiting, skb, RINGBUS_TX_EXPIRED);

	if (unacknowledged)
		skb_queue_walk(&queue->flying, skb)
			if ((u16)(ringbus_can_cb(skb)->number - queue->ack) < unacknowledged &&
			    !put(space, lane, skb))
				return;
	while ((skb = skb_peek(&queue->waiting)) &&
	       skb_queue_len(&queue->flying) < RINGBUS_LANE_WINDOW && put(space, lane, skb)) {
		__skb_unlink(skb, &queue->waiting);
		ringbus_can_cb(skb)->number = queue->next++;
		__skb_queue_tail(&queue->flying, skb);
	}
}

/* Write what the slave lacks, cyclic frames first. Returns the bytes. */
unsigned int ringbus_lanes_write(struct ringbus_import *import, struct ringbus_can_order *order,
				 u8 *to, unsigned int room)
{
	struct space space = { to, room, import->node->master->started_ns };
	unsigned int lane;

	for (lane = 0; lane < RINGBUS_LANES; lane++) {
		order->first[lane] = cpu_to_be16(import->queues[lane].ack);
		write_lane(import, lane, &space);
	}
	return room - space.room;
}

void ringbus_lanes_acknowledge(struct ringbus_import *import,
			       const struct ringbus_can_report *report)
{
	unsigned int lane;

	for (lane = 0; lane < RINGBUS_LANES; lane++) {
		struct ringbus_queue *queue = &import->queues[lane];
		u16 ack = be16_to_cpu(report->ack[lane]);

		if ((u16)(ack - queue->ack) <= (u16)(queue->next - queue->ack))
			queue->ack = ack;
	}
}

/* As from any controller, local sockets get a frame once it has been on the bus. */
static void echo(struct ringbus_import *import, struct sk_buff *skb)
{
	u32 surcharge = ringbus_can_cb(skb)->surcharge;

	import->can.dev->stats.tx_packets++;
	import->can.dev->stats.tx_bytes += can_skb_get_data_len(skb);
	if (skb->pkt_type != PACKET_LOOPBACK) {
		consume_skb(skb);
		return;
	}
	skb = can_create_echo_skb(skb);
	if (!skb)
		return;
	skb->truesize -= surcharge;
	skb->pkt_type = PACKET_BROADCAST;
	skb_clear_tstamp(skb);
	ringbus_import_deliver(import, skb);
}

/* The slave has told the fate of a frame, which it can only know of one that it took. */
void ringbus_lanes_settle(struct ringbus_import *import, const struct ringbus_item *item)
{
	struct ringbus_queue *queue = &import->queues[ringbus_item_lane(item)];
	enum ringbus_item_kind fate = ringbus_item_kind(item);
	u16 number = be16_to_cpu(item->value);
	struct sk_buff *skb;

	if ((u16)(number - queue->ack) < (u16)(queue->next - queue->ack))
		return;
	skb_queue_walk(&queue->flying, skb) {
		if (ringbus_can_cb(skb)->number != number)
			continue;
		if (fate == RINGBUS_ITEM_SENT) {
			unqueue(queue, &queue->flying, skb);
			echo(import, skb);
		} else {
			discard(import, queue, &queue->flying, skb,
				fate == RINGBUS_ITEM_EXPIRED ? RINGBUS_TX_EXPIRED :
							       RINGBUS_TX_FAILED);
		}
		return;
	}
}
