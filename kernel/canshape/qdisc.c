// SPDX-License-Identifier: GPL-2.0
/* canshape: a qdisc for CANopen under which SDO traffic yields to control traffic.
 *
 * Frames are classed by identifier. Cyclic ones leave in order (cyclic.c), as fast
 * as the bus takes them (canlib/adapter.c). SDO frames wait (flows.c, sdo.c) until
 *
 *  - no cyclic frame is queued, and the adapter is empty;
 *  - the room has paid for them, which is the ceiling less the larger of the
 *    planned load and the load that is measured on the bus (tap.c, load.c);
 *  - they and their reply fit in an idle stretch of the SYNC cycle (sync.c).
 *
 * A trickle passes even when those conditions are never met. A sender is slowed
 * or refused before its frames grow old (canlib/backlog.c). A frame that was
 * accepted is sent, unless the controller stands still (standstill.c), its client
 * gives up (abort.c) or the link goes down.
 */
#include <linux/can/dev.h>
#include <linux/if_arp.h>
#include <linux/module.h>

#include "canshape.h"
#include "common/version.h"
#include "compat.h"

static const struct canshape_config default_config = {
	.ceiling_ppm = 900000,
	.trickle_ppm = 20000,
	.sync_id = CANOPEN_SYNC,
	/* Above what a socket's send buffer holds, so that a blocking writer blocks */
	.limit = 2048,
	/* A whole block for every node */
	.sdo_limit = 16384,
	.heartbeat_wait_us = 25 * USEC_PER_MSEC,
	.max_age_us = TC_CANSHAPE_AGE_AUTO,
};

static enum tc_canshape_class classify(const struct canshape_config *config, canid_t id)
{
	unsigned int i;

	if (id == CANOPEN_NMT || id == config->sync_id)
		return TC_CANSHAPE_BARRIER;
	if (id >= CANOPEN_HEARTBEAT && id <= CANOPEN_HEARTBEAT_LAST)
		return TC_CANSHAPE_HEARTBEAT;
	if (id >= CANOPEN_SDO_REPLY && id <= CANOPEN_SDO_LAST)
		return TC_CANSHAPE_SDO;
	for (i = 0; i < config->range_count; i++)
		if (id >= config->ranges[i].first && id <= config->ranges[i].last)
			return TC_CANSHAPE_SDO;
	return TC_CANSHAPE_PDO;
}

/* Fill in all of @frame but its time. Packet sockets can send any bytes at all. */
void canshape_describe(const struct canshape *q, const struct sk_buff *skb,
		       struct canshape_frame *frame)
{
	const struct canfd_frame *cf = (const struct canfd_frame *)skb->data;
	bool fd = skb->protocol == htons(ETH_P_CANFD);
	canid_t id;

	if (skb_is_nonlinear(skb) ||
	    !(fd ? can_is_canfd_skb(skb) :
		   skb->protocol == htons(ETH_P_CAN) && can_is_can_skb(skb))) {
		frame->class = TC_CANSHAPE_OTHER;
		frame->id = CAN_EFF_FLAG | CAN_RTR_FLAG | CAN_EFF_MASK;
		frame->length_ns = 0;
		return;
	}
	id = cf->can_id;
	id &= id & CAN_EFF_FLAG ? CAN_EFF_FLAG | CAN_EFF_MASK : CAN_SFF_MASK;
	frame->class = classify(&q->config, id);
	frame->id = id | (cf->can_id & CAN_RTR_FLAG);
	frame->length_ns = cantime_ns(cantime_frame_bits(cf, fd), q->rate);
}

/* 0 if there is none. A serial adapter that was set up by other means has U32_MAX. */
u32 canshape_controller_bitrate(const struct canshape *q, bool data)
{
	const struct can_priv *can = q->controller;
	u32 bitrate;

	if (!can)
		return 0;
	bitrate = data ? READ_ONCE(compat_can_fd(can)->data_bittiming.bitrate) :
			 READ_ONCE(can->bittiming.bitrate);
	return bitrate >= CANTIME_MIN_BITRATE && bitrate != U32_MAX ? bitrate : 0;
}

static void set_max_age(struct canshape *q)
{
	if (q->config.max_age_us == TC_CANSHAPE_AGE_AUTO)
		q->max_age_ns = (u64)canbacklog_default_age_ms(q->bitrate) * NSEC_PER_MSEC;
	else
		q->max_age_ns = (u64)q->config.max_age_us * NSEC_PER_USEC;
}

/* The CAN core announces no change of bit rate, but looking costs next to nothing. */
static void follow_bitrate(struct canshape *q)
{
	u32 bitrate = canshape_controller_bitrate(q, false) ?: q->config.bitrate ?: q->bitrate;
	u32 data_bitrate = canshape_controller_bitrate(q, true) ?: q->config.data_bitrate;

	if (bitrate == q->bitrate && data_bitrate == q->data_bitrate)
		return;
	q->bitrate = bitrate;
	q->data_bitrate = data_bitrate;
	q->rate = cantime_rate(bitrate, data_bitrate);
	q->full_frame_ns = cantime_nominal_ns(cantime_worst_bits(false, CAN_MAX_DLEN), q->rate);
	set_max_age(q);
	canshape_load_replan(q);
}

/* Bring all that depends on the time up to @now. */
void canshape_advance(struct canshape *q, u64 now)
{
	lockdep_assert_held(qdisc_lock(q->sch));

	follow_bitrate(q);
	canshape_tap_settle(q, now);
	canshape_standstill_check(q, now);
	canshape_load_update(q, now, false);
	canshape_sdo_earn(q, now);
}

static void queue(struct canshape *q, struct sk_buff *skb)
{
	u8 class = canshape_cb(skb)->class;

	if (class == TC_CANSHAPE_SDO)
		canshape_sdo_enqueue(q, skb);
	else
		canshape_cyclic_enqueue(q, skb);
	q->classes[class].queued++;
}

static bool admit(struct canshape *q, struct sk_buff *skb)
{
	const struct canshape_frame *frame = canshape_cb(skb);
	struct canshape_class *class = &q->classes[frame->class];
	u64 max_wait_ns = (u64)q->config.max_wait_us * NSEC_PER_USEC;
	bool sdo = frame->class == TC_CANSHAPE_SDO;

	if (class->queued >= (sdo ? q->config.sdo_limit : q->config.limit)) {
		class->refused_full++;
		return false;
	}
	if (sdo && max_wait_ns &&
	    canshape_sdo_forecast_ns(q, frame, frame->queued_ns) > max_wait_ns) {
		class->refused_wait++;
		return false;
	}
	if (!sdo && q->max_age_ns &&
	    !canbacklog_admit(&q->backlog, skb, frame->id, frame->length_ns, q->max_age_ns,
			      frame->queued_ns)) {
		class->refused_age++;
		return false;
	}
	return true;
}

static int canshape_enqueue(struct sk_buff *skb, struct Qdisc *sch, struct sk_buff **to_free)
{
	struct canshape_frame *frame = canshape_cb(skb);
	struct canshape *q = qdisc_priv(sch);

	frame->queued_ns = ktime_get_ns();
	canshape_advance(q, frame->queued_ns);
	canshape_describe(q, skb, frame);
	canshape_standstill_make_way(q, frame);
	canshape_abort_make_way(q, skb);
	if (!admit(q, skb))
		return qdisc_drop(skb, sch, to_free);

	canorigin_mark(skb, false);
	queue(q, skb);
	qdisc_qstats_backlog_inc(sch, skb);
	sch->q.qlen++;
	canshape_standstill_watch(q, frame->queued_ns);
	return NET_XMIT_SUCCESS;
}

/* @skb has been taken from its queue. */
static struct canshape_class *count_out(struct canshape *q, struct sk_buff *skb)
{
	struct canshape_class *class = &q->classes[canshape_cb(skb)->class];

	class->queued--;
	qdisc_qstats_backlog_dec(q->sch, skb);
	q->sch->q.qlen--;
	return class;
}

void canshape_expire(struct canshape *q, struct sk_buff *skb)
{
	count_out(q, skb)->expired++;
	qdisc_qstats_drop(q->sch);
	kfree_skb_reason(skb, SKB_DROP_REASON_QDISC_DROP);
}

static void count_sent(struct canshape *q, struct sk_buff *skb, u64 now)
{
	u64 delay_ns = now - canshape_cb(skb)->queued_ns;
	struct canshape_class *class = count_out(q, skb);

	class->sent++;
	class->delay_sum_ns += delay_ns;
	class->delay_max_ns = max(class->delay_max_ns, delay_ns);
	qdisc_bstats_update(q->sch, skb);
}

/* Before a recalled frame can cost a turn or any room */
static void drop_recalled(struct canshape *q, u64 now)
{
	struct canshape_flow *flow;
	struct sk_buff *skb;
	u64 retry_ns;

	while ((skb = skb_peek(&q->cyclic)) && canorigin_is_recalled(skb)) {
		canshape_cyclic_unlink(q, skb);
		canshape_expire(q, skb);
	}
	while ((flow = canshape_flows_next(q, now, &retry_ns)) &&
	       canorigin_is_recalled(skb_peek(&flow->frames)))
		canshape_expire(q, canshape_flow_pop(flow));
}

/* Return the frame that may go now. If one must wait, set @retry_ns instead. */
static struct sk_buff *choose(struct canshape *q, u64 now, u64 *retry_ns)
{
	u64 ready_ns = canadapter_ready_ns(&q->adapter, q->full_frame_ns, now);

	if (ready_ns > now) {
		*retry_ns = ready_ns;
		return NULL;
	}
	drop_recalled(q, now);
	/* SDO is asked first only for the sake of its trickle. */
	return canshape_sdo_dequeue(q, now, retry_ns) ?: canshape_cyclic_dequeue(q, now);
}

static struct sk_buff *canshape_dequeue(struct Qdisc *sch)
{
	struct canshape *q = qdisc_priv(sch);
	u64 now, retry_ns = U64_MAX;
	struct sk_buff *skb;

	if (!sch->q.qlen)
		return NULL;
	now = ktime_get_ns();
	canshape_advance(q, now);

	skb = choose(q, now, &retry_ns);
	if (skb) {
		count_sent(q, skb, now);
		canbacklog_discharge(skb);
		canshape_tap_sent(q, skb, now);
	} else if (retry_ns != U64_MAX) {
		qdisc_qstats_overlimit(sch);
		qdisc_watchdog_schedule_ns(&q->watchdog, retry_ns);
	}
	return skb;
}

static void drain(struct canshape *q, struct sk_buff_head *to)
{
	struct sk_buff *skb;
	unsigned int i;

	__skb_queue_head_init(to);
	while ((skb = skb_peek(&q->cyclic))) {
		canshape_cyclic_unlink(q, skb);
		__skb_queue_tail(to, skb);
	}
	canshape_flows_drain(q, to);
	for (i = 0; i < ARRAY_SIZE(q->classes); i++)
		q->classes[i].queued = 0;
}

/* Queued frames move to their new class, lest later ones of the same ID overtake them. */
static void reclassify(struct canshape *q)
{
	struct sk_buff_head queued;
	struct sk_buff *skb;

	drain(q, &queued);
	while ((skb = __skb_dequeue(&queued))) {
		struct canshape_frame *frame = canshape_cb(skb);

		if (frame->class != TC_CANSHAPE_OTHER)
			frame->class = classify(&q->config, frame->id & ~CAN_RTR_FLAG);
		queue(q, skb);
	}
}

void canshape_configure(struct canshape *q, const struct canshape_config *config)
{
	bool new_classes;
	u64 now;

	spin_lock_bh(qdisc_lock(q->sch));
	new_classes = config->sync_id != q->config.sync_id ||
		      memcmp(config->ranges, q->config.ranges, sizeof(config->ranges));
	q->config = *config;
	if (new_classes)
		reclassify(q);
	follow_bitrate(q);
	set_max_age(q);
	canshape_load_replan(q);
	now = ktime_get_ns();
	canshape_advance(q, now);
	canshape_standstill_watch(q, now);
	if (q->sch->q.qlen)
		__netif_schedule(q->sch);
	spin_unlock_bh(qdisc_lock(q->sch));
}

/* The core holds the lock, except when it destroys a root that it has already emptied. */
static void canshape_reset(struct Qdisc *sch)
{
	struct canshape *q = qdisc_priv(sch);
	struct sk_buff_head queued;
	struct sk_buff *skb;

	if (!sch->q.qlen)
		return;
	drain(q, &queued);
	while ((skb = __skb_dequeue(&queued))) {
		q->classes[canshape_cb(skb)->class].flushed++;
		qdisc_qstats_drop(sch);
		kfree_skb_reason(skb, SKB_DROP_REASON_DEV_READY);
	}
}

static int canshape_init(struct Qdisc *sch, struct nlattr *opt, struct netlink_ext_ack *extack)
{
	struct canshape *q = qdisc_priv(sch);
	struct net_device *dev = qdisc_dev(sch);
	int err;

	q->sch = sch;
	q->config = default_config;
	q->load.opened_ns = ktime_get_ns();
	q->adapter.moved_ns = q->load.opened_ns;
	__skb_queue_head_init(&q->cyclic);
	__skb_queue_head_init(&q->adapter.frames);
	canshape_sdo_init(q);
	canshape_standstill_init(q);
	qdisc_watchdog_init(&q->watchdog, sch);
	INIT_DELAYED_WORK(&q->event_work, canshape_event_work);

	if (dev->type != ARPHRD_CAN) {
		NL_SET_ERR_MSG_MOD(extack, "The device is not a CAN device");
		return -EOPNOTSUPP;
	}
	if (sch->parent != TC_H_ROOT) {
		NL_SET_ERR_MSG_MOD(extack, "Only the root qdisc sees every frame: use 'root'");
		return -EOPNOTSUPP;
	}
	q->controller = safe_candev_priv(dev);

	err = canshape_flows_init(&q->flows) ?: canshape_change(sch, opt, extack);
	if (err)
		return err;
	canshape_tap_open(q);
	return 0;
}

static void canshape_destroy(struct Qdisc *sch)
{
	struct canshape *q = qdisc_priv(sch);

	canshape_tap_close(q);
	hrtimer_cancel(&q->age_timer);
	cancel_delayed_work_sync(&q->event_work);
	qdisc_watchdog_cancel(&q->watchdog);
	__skb_queue_purge(&q->adapter.frames);
	kvfree(q->flows.all);
}

static struct Qdisc_ops canshape_qdisc_ops __read_mostly = {
	.id = TC_CANSHAPE_KIND,
	.priv_size = sizeof(struct canshape),
	.enqueue = canshape_enqueue,
	.dequeue = canshape_dequeue,
	.peek = qdisc_peek_dequeued,
	.init = canshape_init,
	.reset = canshape_reset,
	.destroy = canshape_destroy,
	.change = canshape_change,
	.dump = canshape_dump,
	.dump_stats = canshape_dump_stats,
	.owner = THIS_MODULE,
};
MODULE_ALIAS_NET_SCH(TC_CANSHAPE_KIND);

static int __init canshape_module_init(void)
{
	return register_qdisc(&canshape_qdisc_ops);
}

static void __exit canshape_module_exit(void)
{
	unregister_qdisc(&canshape_qdisc_ops);
}

module_init(canshape_module_init);
module_exit(canshape_module_exit);
MODULE_DESCRIPTION("CANopen traffic shaper");
MODULE_LICENSE("GPL");
MODULE_VERSION(RINGBUS_VERSION);
