// SPDX-License-Identifier: GPL-2.0
/*
 * The master's frames, from the slave to its CAN device. The shaper paces them
 * and can give them back, so it gets all at once. Any other qdisc would replay
 * them after a standstill, so it gets one only when the driver is ready for it.
 */
#include <linux/can/core.h>
#include <net/sch_generic.h>

#include "canlib/origin.h"
#include "core/can_packet.h"
#include "slave/can/export.h"

/* Places that are taken in a plain qdisc while the slave's own frames keep it busy */
#define PLAIN_HANDED_MAX 4

static void queue(struct ringbus_export *export, const struct ringbus_item *item)
{
	enum ringbus_class class = ringbus_item_class(item);
	struct ringbus_to_bus *queue = &export->to_bus[class];
	u32 life_ms = class == RINGBUS_CLASS_SDO ? export->rules.max_age_ms :
						   be16_to_cpu(item->value);
	struct sk_buff *skb;

	if (class == RINGBUS_CLASS_CYCLIC && !life_ms) {
		ringbus_to_master_confirm(export, RINGBUS_ITEM_EXPIRED, class, queue->next++);
		return;
	}
	skb = ringbus_can_unpack(export->dev, item);
	if (!skb)
		return;
	canorigin_mark(skb, true);
	*ringbus_can_cb(skb) = (struct ringbus_can_cb){
		.queued_ns = export->served_ns,
		.expires_ns = export->served_ns + (u64)life_ms * NSEC_PER_MSEC,
		.number = queue->next++,
		.class = class,
	};
	ringbus_outcome_make_way(export, skb);
	__skb_queue_tail(&queue->waiting, skb);
}

void ringbus_to_bus_take(struct ringbus_export *export, const struct ringbus_can_order *order,
			 struct ringbus_cursor items)
{
	const struct ringbus_item *item;
	u16 numbers[RINGBUS_CLASSES];
	unsigned int class;

	for (class = 0; class < RINGBUS_CLASSES; class++) {
		numbers[class] = be16_to_cpu(order->first[class]);
		export->to_bus[class].blocked = false;
	}
	while ((item = ringbus_next_item(&items))) {
		class = ringbus_item_class(item);
		/* What is not taken now is not acknowledged, and comes again. */
		if (ringbus_item_kind(item) == RINGBUS_ITEM_FRAME &&
		    numbers[class]++ == export->to_bus[class].next &&
		    ringbus_to_master_can_confirm(export))
			queue(export, item);
	}
}

/* SDO frames go one at a time, so that a cyclic frame never finds more before it. */
static u64 last_sdo_gone_ns(const struct ringbus_export *export)
{
	const struct sk_buff *skb;

	if (!skb_queue_empty(&export->to_bus[RINGBUS_CLASS_SDO].handed))
		return U64_MAX;
	skb_queue_reverse_walk(&export->adapter.frames, skb)
		if (ringbus_can_cb(skb)->class == RINGBUS_CLASS_SDO)
			return canadapter_gone_ns(&export->adapter, skb);
	return 0;
}

static bool plain_qdisc_has_room(const struct ringbus_export *export)
{
	unsigned int class, ours = 0;

	for (class = 0; class < RINGBUS_CLASSES; class++)
		ours += skb_queue_len(&export->to_bus[class].handed);
	if (!ours && !netif_queue_stopped(export->dev))
		return true;
	return ours < PLAIN_HANDED_MAX &&
	       qdisc_qlen_sum(rcu_dereference(export->dev->qdisc)) > ours;
}

/* When a class's next frame may be handed, or should be looked at again if that is not @now_ns */
static u64 turn_ns(const struct ringbus_export *export, enum ringbus_class class, u64 now_ns)
{
	u32 frame_ns = cantime_nominal_ns(cantime_worst_bits(false, CAN_MAX_DLEN), export->rate);
	const struct ringbus_to_bus *queue = &export->to_bus[class];
	u64 at_ns;

	if (queue->blocked || skb_queue_empty(&queue->waiting))
		return U64_MAX;
	if (ringbus_export_is_shaped(export))
		return now_ns;
	at_ns = canadapter_ready_ns(&export->adapter, frame_ns, now_ns);
	if (class == RINGBUS_CLASS_SDO)
		at_ns = max(at_ns, last_sdo_gone_ns(export));
	if (at_ns > now_ns || plain_qdisc_has_room(export))
		return at_ns;
	/* That echo runs the pump. If it is lost, the master's next record does. */
	if (canadapter_will_tell(&export->adapter))
		return U64_MAX;
	return canadapter_poll_ns(&export->adapter, frame_ns, now_ns);
}

/* The node's lock is released meanwhile: the device's transmit path takes it. */
static void hand(struct ringbus_export *export, enum ringbus_class class)
	__must_hold(&export->node->lock)
{
	struct ringbus_to_bus *queue = &export->to_bus[class];
	struct sk_buff *skb = __skb_dequeue(&queue->waiting);
	struct sk_buff *clone = skb_clone(skb, GFP_ATOMIC | __GFP_NOWARN);
	int err = -ENOMEM;

	__skb_queue_tail(&queue->handed, skb);
	export->handing = skb;
	if (clone) {
		spin_unlock(&export->node->lock);
		err = can_send(clone, export->dev->flags & IFF_ECHO);
		spin_lock(&export->node->lock);
	}
	if (err && export->handing) {
		__skb_unlink(skb, &queue->handed);
		if (err == -ENOBUFS || err == -ENOMEM) {
			__skb_queue_head(&queue->waiting, skb);
			queue->blocked = true;
		} else {
			ringbus_to_master_confirm(export, RINGBUS_ITEM_FAILED, class,
						  ringbus_can_cb(skb)->number);
			kfree_skb(skb);
		}
	}
	export->handing = NULL;
}

/* The classes take turns, so that neither starves. */
static bool hand_one(struct ringbus_export *export)
	__must_hold(&export->node->lock)
{
	u64 now_ns = ktime_get_ns(), next_ns = U64_MAX;
	unsigned int i;

	for (i = 0; i < RINGBUS_CLASSES; i++) {
		enum ringbus_class class = (export->last_class + 1 + i) % RINGBUS_CLASSES;
		u64 at_ns = turn_ns(export, class, now_ns);

		if (at_ns <= now_ns) {
			export->last_class = class;
			hand(export, class);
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
		if (ringbus_to_bus_waits(export) && hand_one(export))
			return true;
	return false;
}

/* Call under RCU with softirqs off, after settling. One CPU at a time sends, to keep the order. */
void ringbus_to_bus_pump(struct ringbus_node *node)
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
	struct ringbus_export *export = container_of(timer, struct ringbus_export, timer);

	rcu_read_lock();
	spin_lock(&export->node->lock);
	if (export->open)
		ringbus_outcome_settle(export, ktime_get_ns());
	spin_unlock(&export->node->lock);
	ringbus_to_bus_pump(export->node);
	rcu_read_unlock();
	return HRTIMER_NORESTART;
}

void ringbus_to_bus_init(struct ringbus_export *export)
{
	unsigned int class;

	for (class = 0; class < RINGBUS_CLASSES; class++) {
		__skb_queue_head_init(&export->to_bus[class].waiting);
		__skb_queue_head_init(&export->to_bus[class].handed);
	}
	__skb_queue_head_init(&export->adapter.frames);
	hrtimer_setup(&export->timer, turn_due, CLOCK_MONOTONIC, HRTIMER_MODE_ABS_SOFT);
}
