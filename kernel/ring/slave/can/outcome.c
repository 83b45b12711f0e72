// SPDX-License-Identifier: GPL-2.0
/*
 * What becomes of the master's frames on a slave. A frame waits, is handed to the
 * device's qdisc, is taken by the driver, and is done. The device gets a clone,
 * which shares the original's data; so an original with no clone left has been dropped.
 *
 * While the controller makes progress no frame is given up. Once it has stood
 * still for the maximum age, those that the driver does not have yet are.
 */
#include "canlib/backlog.h"
#include "canlib/origin.h"
#include "core/can_packet.h"
#include "slave/can/export.h"

static u64 max_age_ns(const struct ringbus_export *export)
{
	return (u64)export->rules.max_age_ms * NSEC_PER_MSEC;
}

static u32 length_ns(const struct ringbus_export *export, const struct sk_buff *skb)
{
	return cantime_ns(cantime_frame_bits(skb->data, skb->len == CANFD_MTU), export->rate);
}

static void confirm(struct ringbus_export *export, const struct sk_buff *skb,
		    enum ringbus_item_kind outcome)
{
	ringbus_to_master_confirm(export, outcome, ringbus_can_cb(skb)->class,
				  ringbus_can_cb(skb)->number);
}

static void give_up(struct ringbus_export *export, struct sk_buff_head *queue, struct sk_buff *skb,
		    enum ringbus_item_kind outcome)
{
	__skb_unlink(skb, queue);
	canorigin_recall(skb);
	confirm(export, skb, outcome);
	kfree_skb(skb);
}

/* The driver is being given @sent, in the device's transmit path. */
void ringbus_outcome_sent(struct ringbus_export *export, const struct sk_buff *sent, u64 now_ns)
{
	bool echoes = export->dev->flags & IFF_ECHO;
	struct ringbus_to_bus *queue;
	struct sk_buff *skb;

	/* A driver that takes a frame has room, which is all that can be known without an echo. */
	if (!echoes || skb_queue_empty(&export->adapter.frames))
		export->moved_ns = now_ns;
	if (!canorigin_is_gateway(sent))
		return;
	for (queue = export->to_bus; queue < export->to_bus + RINGBUS_CLASSES; queue++) {
		skb_queue_walk(&queue->handed, skb) {
			if (skb->head != sent->head)
				continue;
			if (skb == export->handing)
				export->handing = NULL;
			__skb_unlink(skb, &queue->handed);
			canadapter_take(&export->adapter, skb, (struct canadapter_frame){
				.length_ns = length_ns(export, skb),
				.rank = cantime_rank(ringbus_can_id(skb)),
				.sharers = 1,
				.awaited = echoes,
			}, now_ns);
			return;
		}
	}
}

/* The driver has finished with @skb. */
static void tell(struct ringbus_export *export, struct sk_buff *skb)
{
	bool echoes = export->dev->flags & IFF_ECHO;
	struct sk_buff *copy;

	if (ringbus_can_cb(skb)->told)
		return;
	ringbus_can_cb(skb)->told = true;
	confirm(export, skb,
		echoes && !canadapter_cb(skb)->echoed ? RINGBUS_ITEM_FAILED : RINGBUS_ITEM_SENT);
	/* The CAN core would have shown it to the slave's programs before it was sent. */
	copy = echoes ? NULL : skb_clone(skb, GFP_ATOMIC | __GFP_NOWARN);
	if (copy)
		netif_rx(copy);
}

/* Another node's frame may answer any of ours, and J1939 fails if it comes first. */
static void tell_all_finished(struct ringbus_export *export)
{
	struct sk_buff *skb;

	skb_queue_walk(&export->adapter.frames, skb) {
		if (canadapter_cb(skb)->awaited)
			break;
		tell(export, skb);
	}
}

/* The device has delivered @skb. */
void ringbus_outcome_heard(struct ringbus_export *export, const struct sk_buff *skb, u64 now_ns)
{
	bool local = canorigin_is_local(skb);

	if (!ringbus_outcome_is_open(export) || ringbus_can_id(skb) & CAN_ERR_FLAG)
		return;
	if (canorigin_is_gateway(skb))
		canadapter_echo(&export->adapter, skb, now_ns);
	else if (!skb_queue_empty(&export->adapter.frames))
		/* The slave's own frames share the adapter, whatever their identifier. */
		canadapter_heard(&export->adapter, local ? 0 : cantime_rank(ringbus_can_id(skb)),
				 length_ns(export, skb), now_ns);
	if (local && export->dev->flags & IFF_ECHO)
		export->moved_ns = now_ns;
	ringbus_outcome_settle(export, now_ns);
	if (!local)
		tell_all_finished(export);
}

static void settle_adapter(struct ringbus_export *export, u64 now_ns)
{
	struct sk_buff *skb;

	while (canadapter_next_left(&export->adapter, now_ns))
		continue;
	while ((skb = canadapter_next_done(&export->adapter, now_ns))) {
		export->moved_ns = max(export->moved_ns, export->adapter.moved_ns);
		tell(export, skb);
		consume_skb(skb);
	}
}

static void settle_queue(struct ringbus_export *export, struct ringbus_to_bus *queue)
{
	bool up = netif_running(export->dev) && netif_carrier_ok(export->dev);
	struct sk_buff *skb;

	/* A qdisc that drops what it has accepted does so for its age. */
	while ((skb = skb_peek(&queue->handed)) && !skb_cloned(skb) && skb != export->handing)
		give_up(export, &queue->handed, skb,
			up ? RINGBUS_ITEM_EXPIRED : RINGBUS_ITEM_FAILED);
	while (!up && (skb = skb_peek(&queue->waiting)))
		give_up(export, &queue->waiting, skb, RINGBUS_ITEM_FAILED);
}

static void drop_stale_from(struct ringbus_export *export, struct sk_buff_head *queue,
			    u64 patience_ns, u64 now_ns)
{
	struct sk_buff *skb, *next;

	skb_queue_walk_safe(queue, skb, next) {
		const struct ringbus_can_cb *cb = ringbus_can_cb(skb);

		if (skb != export->handing &&
		    (now_ns >= cb->expires_ns ||
		     canbacklog_is_stale(ringbus_can_id(skb), now_ns - cb->queued_ns, patience_ns,
					 max_age_ns(export))))
			give_up(export, queue, skb, RINGBUS_ITEM_EXPIRED);
	}
}

/* Only the shaper gives frames back. */
static void drop_stale(struct ringbus_export *export, u64 patience_ns, u64 now_ns)
{
	struct ringbus_to_bus *queue;

	for (queue = export->to_bus; queue < export->to_bus + RINGBUS_CLASSES; queue++) {
		if (ringbus_export_is_shaped(export))
			drop_stale_from(export, &queue->handed, patience_ns, now_ns);
		drop_stale_from(export, &queue->waiting, patience_ns, now_ns);
	}
}

/* @skb has come from the master, and is about to be queued. */
void ringbus_outcome_make_way(struct ringbus_export *export, const struct sk_buff *skb)
{
	if (export->standing)
		drop_stale(export, canbacklog_patience_ns(ringbus_can_id(skb), max_age_ns(export)),
			   ringbus_can_cb(skb)->queued_ns);
}

/* Whether any of the master's frames has yet to have its outcome */
bool ringbus_outcome_is_open(const struct ringbus_export *export)
{
	const struct ringbus_to_bus *queue;

	for (queue = export->to_bus; queue < export->to_bus + RINGBUS_CLASSES; queue++)
		if (!skb_queue_empty(&queue->waiting) || !skb_queue_empty(&queue->handed))
			return true;
	return !skb_queue_empty(&export->adapter.frames);
}

/* The shaper delays SDO frames by choice. */
static bool has_work(const struct ringbus_export *export)
{
	const struct ringbus_to_bus *cyclic = &export->to_bus[RINGBUS_CLASS_CYCLIC];

	if (netif_queue_stopped(export->dev) || !skb_queue_empty(&export->adapter.frames))
		return true;
	return !skb_queue_empty(&cyclic->waiting) || !skb_queue_empty(&cyclic->handed);
}

/* Tell the master of each frame whose outcome is known by @now_ns. Call under RCU. */
void ringbus_outcome_settle(struct ringbus_export *export, u64 now_ns)
{
	bool was_standing = export->standing;
	unsigned int class;

	lockdep_assert_held(&export->node->lock);

	settle_adapter(export, now_ns);
	for (class = 0; class < RINGBUS_CLASSES; class++)
		settle_queue(export, &export->to_bus[class]);
	if (!has_work(export))
		export->moved_ns = now_ns;

	export->standing = now_ns - export->moved_ns >= max_age_ns(export);
	if (export->standing || was_standing)
		drop_stale(export, was_standing ? max_age_ns(export) : 0, now_ns);
}
