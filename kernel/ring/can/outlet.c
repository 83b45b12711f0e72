// SPDX-License-Identifier: GPL-2.0
/*
 * The master's frames, from the slave to its bus. They are given to the device
 * a few at a time, since what the device has can no longer be discarded for its
 * age, nor be overtaken by a cyclic frame.
 *
 * The device gets a clone. Its echo shares the original's data, which tells it
 * from all other frames; and an original with no clone left has been dropped.
 */
#include <linux/can/core.h>
#include <linux/canshape.h>
#include <net/sch_generic.h>

#include "can_timing.h"
#include "canopen_ids.h"
#include "export.h"

/* Enough to keep a controller busy from one echo to the next. */
#define CYCLIC_HANDED_MAX 4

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
		struct ringbus_outlet *outlet = &export->outlets[ringbus_item_lane(item)];
		struct sk_buff *skb;

		/* What is not taken now is not acknowledged, and comes again. */
		if (ringbus_item_kind(item) != RINGBUS_ITEM_FRAME ||
		    numbers[ringbus_item_lane(item)]++ != outlet->next ||
		    !ringbus_intake_can_confirm(export))
			continue;
		skb = ringbus_can_unpack(export->dev, item);
		if (!skb)
			continue;
		can_skb_prv(skb)->ifindex = export->node->dev->ifindex;
		ringbus_can_cb(skb)->number = outlet->next++;
		ringbus_can_cb(skb)->expires_ns = export->served_ns +
						  (u64)be16_to_cpu(item->value) * NSEC_PER_MSEC;
		__skb_queue_tail(&outlet->waiting, skb);
	}
}

static void settle(struct ringbus_export *export, enum ringbus_lane lane,
		   struct sk_buff_head *queue, struct sk_buff *skb, enum ringbus_item_kind fate)
{
	__skb_unlink(skb, queue);
	ringbus_intake_confirm(export, fate, lane, ringbus_can_cb(skb)->number);
	consume_skb(skb);
}

/* Returns whether a frame that the device has delivered is one of the master's. */
bool ringbus_outlet_echo(struct ringbus_export *export, const struct sk_buff *echo)
{
	struct sk_buff *skb;
	unsigned int lane;

	if (skb_headroom(echo) < sizeof(struct can_skb_priv) ||
	    can_skb_prv((struct sk_buff *)echo)->ifindex != export->node->dev->ifindex)
		return false;
	for (lane = 0; lane < RINGBUS_LANES; lane++) {
		struct ringbus_outlet *outlet = &export->outlets[lane];

		outlet->blocked = false;
		skb_queue_walk(&outlet->handed, skb) {
			if (skb->head == echo->head) {
				settle(export, lane, &outlet->handed, skb, RINGBUS_ITEM_SENT);
				return true;
			}
		}
	}
	return false;
}

/* Tell the master of the frames that will never reach the bus. */
static void write_off(struct ringbus_export *export, enum ringbus_lane lane)
{
	struct ringbus_outlet *outlet = &export->outlets[lane];
	struct sk_buff *skb;

	while ((skb = skb_peek(&outlet->handed)) && !skb_cloned(skb))
		settle(export, lane, &outlet->handed, skb, RINGBUS_ITEM_FAILED);
	while ((skb = skb_peek(&outlet->waiting))) {
		if (!netif_running(export->dev) || !netif_carrier_ok(export->dev))
			settle(export, lane, &outlet->waiting, skb, RINGBUS_ITEM_FAILED);
		else if (lane == RINGBUS_LANE_CYCLIC &&
			 ktime_get_ns() >= ringbus_can_cb(skb)->expires_ns)
			settle(export, lane, &outlet->waiting, skb, RINGBUS_ITEM_EXPIRED);
		else
			break;
	}
}

static bool is_shaped(const struct net_device *dev)
{
	return !strcmp(rcu_dereference(dev->qdisc)->ops->id, TC_CANSHAPE_KIND);
}

static u32 rank(const struct sk_buff *skb)
{
	return cantime_rank(ringbus_can_id(skb) & ~CAN_RTR_FLAG);
}

/* The shaper sorts cyclic frames, and lets a heartbeat that has waited go first. */
static bool could_overtake(const struct sk_buff *skb, const struct sk_buff *ahead)
{
	canid_t id = ringbus_can_id(skb);

	id &= id & CAN_EFF_FLAG ? CAN_EFF_FLAG : CAN_SFF_MASK;
	return rank(skb) < rank(ahead) || (id >= CANOPEN_HEARTBEAT && id <= CANOPEN_HEARTBEAT_LAST);
}

static bool may_hand(const struct ringbus_export *export, enum ringbus_lane lane)
{
	const struct ringbus_outlet *outlet = &export->outlets[lane];

	if (outlet->blocked || skb_queue_empty(&outlet->waiting))
		return false;
	if (skb_queue_empty(&outlet->handed))
		return true;
	/* The shaper keeps SDO out of the way, and needs every channel's to be fair. */
	if (lane == RINGBUS_LANE_SDO)
		return is_shaped(export->dev);
	return skb_queue_len(&outlet->handed) < CYCLIC_HANDED_MAX &&
	       (!could_overtake(skb_peek(&outlet->waiting), skb_peek_tail(&outlet->handed)) ||
		!is_shaped(export->dev));
}

/* The node's lock is released meanwhile: a CAN device's own transmit path may take it. */
static void hand(struct ringbus_export *export, enum ringbus_lane lane)
	__must_hold(&export->node->lock)
{
	struct ringbus_outlet *outlet = &export->outlets[lane];
	struct sk_buff *skb = __skb_dequeue(&outlet->waiting);
	struct sk_buff *clone = skb_clone(skb, GFP_ATOMIC | __GFP_NOWARN);
	unsigned int closings = export->closings;
	int err = -ENOMEM;

	__skb_queue_tail(&outlet->handed, skb);
	if (clone) {
		spin_unlock(&export->node->lock);
		err = can_send(clone, 1);
		spin_lock(&export->node->lock);
	}
	if ((err != -ENOBUFS && err != -ENOMEM) || closings != export->closings ||
	    skb != skb_peek_tail(&outlet->handed))
		return;
	__skb_unlink(skb, &outlet->handed);
	__skb_queue_head(&outlet->waiting, skb);
	outlet->blocked = true;
}

static bool hand_next(struct ringbus_node *node)
	__must_hold(&node->lock)
{
	struct ringbus_export *export;
	unsigned int lane;

	for (lane = 0; lane < RINGBUS_LANES; lane++) {
		list_for_each_entry(export, &node->exports, link) {
			write_off(export, lane);
			if (may_hand(export, lane)) {
				hand(export, lane);
				return true;
			}
		}
	}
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
