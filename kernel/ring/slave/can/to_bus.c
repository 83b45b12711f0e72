// SPDX-License-Identifier: GPL-2.0
/*
 * The master's frames, from the slave to its CAN device. The shaper paces them
 * and can give them back, so it gets all at once. Any other qdisc would replay
 * them after a standstill, so it gets one only when the driver is ready for it.
 */
#include <linux/can/core.h>
#include <net/sch_generic.h>

#include "can_origin.h"
#include "core/can_packet.h"
#include "slave/can/fate.h"
#include "slave/can/to_bus.h"
#include "slave/can/to_master.h"

/* Places that are taken in a plain qdisc while the slave's own frames keep it busy */
#define PLAIN_HANDED_MAX 4

static void queue(struct ringbus_export *export, const struct ringbus_item *item)
{
	enum ringbus_lane lane = ringbus_item_lane(item);
	struct ringbus_outlet *outlet = &export->outlets[lane];
	u32 life_ms = lane == RINGBUS_LANE_SDO ? export->rules.max_age_ms : be16_to_cpu(item->value);
	struct sk_buff *skb;

	if (lane == RINGBUS_LANE_CYCLIC && !life_ms) {
		ringbus_intake_confirm(export, RINGBUS_ITEM_EXPIRED, lane, outlet->next++);
		return;
	}
	skb = ringbus_can_unpack(export->dev, item);
	if (!skb)
		return;
	canorigin_mark(skb, true);
	*ringbus_can_cb(skb) = (struct ringbus_can_cb){
		.queued_ns = export->served_ns,
		.expires_ns = export->served_ns + (u64)life_ms * NSEC_PER_MSEC,
		.number = outlet->next++,
		.lane = lane,
	};
	ringbus_fate_make_way(export, skb);
	__skb_queue_tail(&outlet->waiting, skb);
}

void ringbus_outlet_take(struct ringbus_export *export, const struct ringbus_can_order *order,
			 struct ringbus_cursor items)
{
	const struct ringbus_item *item;
	u16 numbers[RINGBUS_LANES];
	unsigned int lane;

	for (lane = 0; lane < RINGBUS_LANES; lane++) {
		numbers[lane] = be16_to_cpu(order->first[lane]);
		export->outlets[lane].blocked = false;
	}
	while ((item = ringbus_next_item(&items))) {
		lane = ringbus_item_lane(item);
		/* What is not taken now is not acknowledged, and comes again. */
		if (ringbus_item_kind(item) == RINGBUS_ITEM_FRAME &&
		    numbers[lane]++ == export->outlets[lane].next &&
		    ringbus_intake_can_confirm(export))
			queue(export, item);
	}
}

/* SDO frames go one at a time, so that a cyclic frame never finds more before it. */
static u64 last_sdo_gone_ns(const struct ringbus_export *export)
{
	const struct sk_buff *skb;

	if (!skb_queue_empty(&export->outlets[RINGBUS_LANE_SDO].handed))
		return U64_MAX;
	skb_queue_reverse_walk(&export->adapter.held, skb)
		if (ringbus_can_cb(skb)->lane == RINGBUS_LANE_SDO)
			return canadapter_gone_ns(&export->adapter, skb);
	return 0;
}

static bool plain_qdisc_has_room(const struct ringbus_export *export)
{
	unsigned int lane, ours = 0;

	for (lane = 0; lane < RINGBUS_LANES; lane++)
		ours += skb_queue_len(&export->outlets[lane].handed);
	if (!ours && !netif_queue_stopped(export->dev))
		return true;
	return ours < PLAIN_HANDED_MAX && qdisc_qlen_sum(rcu_dereference(export->dev->qdisc)) > ours;
}

/* When a lane's next frame may be handed, or should be looked at again if that is not @now_ns */
static u64 turn_ns(const struct ringbus_export *export, enum ringbus_lane lane, u64 now_ns)
{
	u32 frame_ns = cantime_nominal_ns(cantime_worst_bits(false, CAN_MAX_DLEN), export->rate);
	const struct ringbus_outlet *outlet = &export->outlets[lane];
	u64 at_ns;

	if (outlet->blocked || skb_queue_empty(&outlet->waiting))
		return U64_MAX;
	if (ringbus_export_is_shaped(export))
		return now_ns;
	at_ns = canadapter_ready_ns(&export->adapter, frame_ns, now_ns);
	if (lane == RINGBUS_LANE_SDO)
		at_ns = max(at_ns, last_sdo_gone_ns(export));
	if (at_ns <= now_ns && !plain_qdisc_has_room(export))
		return canadapter_poll_ns(&export->adapter, frame_ns, now_ns);
	return at_ns;
}

/* The node's lock is released meanwhile: the device's transmit path takes it. */
static void hand(struct ringbus_export *export, enum ringbus_lane lane)
	__must_hold(&export->node->lock)
{
	struct ringbus_outlet *outlet = &export->outlets[lane];
	struct sk_buff *skb = __skb_dequeue(&outlet->waiting);
	struct sk_buff *clone = skb_clone(skb, GFP_ATOMIC | __GFP_NOWARN);
	int err = -ENOMEM;

	__skb_queue_tail(&outlet->handed, skb);
	export->handing = skb;
	if (clone) {
		spin_unlock(&export->node->lock);
		err = can_send(clone, export->dev->flags & IFF_ECHO);
		spin_lock(&export->node->lock);
	}
	if (err && export->handing) {
		__skb_unlink(skb, &outlet->handed);
		if (err == -ENOBUFS || err == -ENOMEM) {
			__skb_queue_head(&outlet->waiting, skb);
			outlet->blocked = true;
		} else {
			ringbus_intake_confirm(export, RINGBUS_ITEM_FAILED, lane,
					       ringbus_can_cb(skb)->number);
			kfree_skb(skb);
		}
	}
	export->handing = NULL;
}

/* The lanes take turns, so that neither starves. */
static bool hand_one(struct ringbus_export *export)
	__must_hold(&export->node->lock)
{
	u64 now_ns = ktime_get_ns(), next_ns = U64_MAX;
	unsigned int i;

	ringbus_fate_settle(export, now_ns);
	for (i = 0; i < RINGBUS_LANES; i++) {
		enum ringbus_lane lane = (export->last_lane + 1 + i) % RINGBUS_LANES;
		u64 at_ns = turn_ns(export, lane, now_ns);

		if (at_ns <= now_ns) {
			export->last_lane = lane;
			hand(export, lane);
			return true;
		}
		next_ns = min(next_ns, at_ns);
	}
	if (next_ns != U64_MAX)
		hrtimer_start(&export->timer, next_ns, HRTIMER_MODE_ABS_SOFT);
	return false;
}

static bool hand_next(struct ringbus_node *node)
	__must_hold(&node->lock)
{
	struct ringbus_export *export;

	list_for_each_entry(export, &node->exports, link)
		if (ringbus_fate_is_open(export) && hand_one(export))
			return true;
	return false;
}

/* Call under RCU with softirqs off. One CPU at a time sends, which keeps the order. */
void ringbus_outlet_pump(struct ringbus_node *node)
{
	spin_lock(&node->lock);
	if (!node->pumping) {
		node->pumping = true;
		while (hand_next(node))
			continue;
		node->pumping = false;
	}
	spin_unlock(&node->lock);
}

static enum hrtimer_restart turn_due(struct hrtimer *timer)
{
	rcu_read_lock();
	ringbus_outlet_pump(container_of(timer, struct ringbus_export, timer)->node);
	rcu_read_unlock();
	return HRTIMER_NORESTART;
}

void ringbus_outlet_init(struct ringbus_export *export)
{
	unsigned int lane;

	for (lane = 0; lane < RINGBUS_LANES; lane++) {
		__skb_queue_head_init(&export->outlets[lane].waiting);
		__skb_queue_head_init(&export->outlets[lane].handed);
	}
	__skb_queue_head_init(&export->adapter.held);
	hrtimer_setup(&export->timer, turn_due, CLOCK_MONOTONIC, HRTIMER_MODE_ABS_SOFT);
}
