// SPDX-License-Identifier: GPL-2.0
/* A frame's way through a qdisc to its driver, and the qdiscs that a device has by default. */
#include "kernel.h"

/* The kernel notices a change of carrier in a work item. */
#define LINK_WATCH_NS (200 * US)

void (*sim_tc_listener)(const struct nlmsghdr *message);

static const struct Qdisc_ops *registered;

static int noop_enqueue(struct sk_buff *skb, struct Qdisc *sch, struct sk_buff **to_free)
{
	*to_free = skb;
	return NET_XMIT_CN;
}

static int fifo_enqueue(struct sk_buff *skb, struct Qdisc *sch, struct sk_buff **to_free)
{
	if (sch->q.qlen >= sim_candev(qdisc_dev(sch))->queue_len)
		return qdisc_drop(skb, sch, to_free);
	__skb_queue_tail(&sch->q, skb);
	return NET_XMIT_SUCCESS;
}

static struct sk_buff *fifo_dequeue(struct Qdisc *sch)
{
	return __skb_dequeue(&sch->q);
}

static void fifo_reset(struct Qdisc *sch)
{
	__skb_queue_purge(&sch->q);
}

static const struct Qdisc_ops noop_ops = { "noop", .enqueue = noop_enqueue };
static const struct Qdisc_ops noqueue_ops = { "noqueue", .reset = fifo_reset };
static const struct Qdisc_ops fifo_ops = {
	"pfifo_fast", .enqueue = fifo_enqueue, .dequeue = fifo_dequeue, .reset = fifo_reset,
};

struct Qdisc noop_qdisc = { &noop_ops };

int register_qdisc(const struct Qdisc_ops *ops)
{
	registered = ops;
	return 0;
}

void unregister_qdisc(const struct Qdisc_ops *ops)
{
	registered = NULL;
}

static int transmit(struct sk_buff *skb)
{
	sim_spend(sim_host->cpu->costs.send_ns);
	sim_taps_hear_outgoing(skb);
	return skb->dev->netdev_ops->ndo_start_xmit(skb, skb->dev);
}

/* The driver is called without the qdisc's lock, and may come back here. */
static void run(struct Qdisc *sch)
{
	struct sk_buff *skb;

	if (xchg(&sch->running, true))
		return;
	while (!sch->dev_queue->stopped &&
	       (skb = xchg(&sch->refused, NULL) ?: sch->ops->dequeue(sch))) {
		spin_unlock(&sch->lock);
		sch->refused = transmit(skb) == NETDEV_TX_BUSY ? skb : NULL;
		spin_lock(&sch->lock);
	}
	sch->running = false;
}

static int queue_xmit(struct sk_buff *skb)
{
	struct net_device *dev = skb->dev;
	struct Qdisc *sch = netdev_get_tx_queue(dev, 0)->qdisc;
	struct sk_buff *to_free = NULL;
	int result;

	if (dev->netdev_ops->ndo_select_queue)
		dev->netdev_ops->ndo_select_queue(dev, skb, NULL);
	if (!sch->ops->enqueue)
		return transmit(skb);
	spin_lock(&sch->lock);
	result = sch->ops->enqueue(skb, sch, &to_free);
	if (sch->ops->dequeue)
		run(sch);
	spin_unlock(&sch->lock);
	kfree_skb(to_free);
	return result;
}

static void run_scheduled(struct sim_event *event)
{
	struct Qdisc *sch = container_of(event, struct netdev_queue, run)->qdisc;

	if (!sch->ops->dequeue)
		return;
	local_bh_disable();
	spin_lock(&sch->lock);
	run(sch);
	spin_unlock(&sch->lock);
	local_bh_enable();
}

void __netif_schedule(struct Qdisc *sch)
{
	if (!sim_is_posted(&sch->dev_queue->run))
		sim_post(&sch->dev_queue->run, dev_net(qdisc_dev(sch))->host, sim_now);
}

void netif_wake_queue(struct net_device *dev)
{
	if (xchg(&netif_queue_stopped(dev), false))
		__netif_schedule(dev->qdisc);
}

static enum hrtimer_restart watchdog_due(struct hrtimer *timer)
{
	sim_spend(sim_host->cpu->costs.wake_ns);
	__netif_schedule(container_of(timer, struct qdisc_watchdog, timer)->qdisc);
	return HRTIMER_NORESTART;
}

void qdisc_watchdog_init(struct qdisc_watchdog *watchdog, struct Qdisc *sch)
{
	hrtimer_init(&watchdog->timer, CLOCK_MONOTONIC, HRTIMER_MODE_ABS);
	watchdog->timer.function = watchdog_due;
	watchdog->qdisc = sch;
}

void rtnl_notify(struct sk_buff *skb, struct net *net, u32 port, u32 group, void *request,
		 gfp_t flags)
{
	if (sim_tc_listener && group == RTNLGRP_TC)
		sim_tc_listener(nlmsg_hdr(skb));
	kfree_skb(skb);
}

static void deactivate(struct net_device *dev)
{
	struct Qdisc *sch = xchg(&netdev_get_tx_queue(dev, 0)->qdisc, &noop_qdisc);

	if (sch == &noop_qdisc)
		return;
	spin_lock_bh(&sch->lock);
	sch->ops->reset(sch);
	kfree_skb(xchg(&sch->refused, NULL));
	sch->q.qlen = 0;
	spin_unlock_bh(&sch->lock);
}

void sim_queue_follow_link(struct net_device *dev)
{
	if (netif_running(dev) && netif_carrier_ok(dev))
		netdev_get_tx_queue(dev, 0)->qdisc = dev->qdisc;
	else
		deactivate(dev);
}

static void watch_link(struct sim_event *event)
{
	sim_queue_follow_link(container_of(event, struct netdev_queue, link_watch)->dev);
}

static void carrier_changed(struct net_device *dev)
{
	sim_post(&netdev_get_tx_queue(dev, 0)->link_watch, dev_net(dev)->host,
		 sim_now + LINK_WATCH_NS);
}

static void destroy(struct Qdisc *sch)
{
	if (sch && sch->ops->destroy)
		sch->ops->destroy(sch);
	kfree(sch);
}

static int graft(struct net_device *dev, const struct Qdisc_ops *ops, struct nlattr *options,
		 struct netlink_ext_ack *extack)
{
	struct Qdisc *sch = kzalloc(sizeof(*sch) + ops->priv_size, GFP_KERNEL);
	int err;

	if (!sch)
		return -ENOMEM;
	sch->ops = ops;
	sch->dev_queue = netdev_get_tx_queue(dev, 0);
	sch->parent = TC_H_ROOT;
	__skb_queue_head_init(&sch->q);
	err = ops->init ? ops->init(sch, options, extack) : 0;
	if (!err) {
		deactivate(dev);
		swap(dev->qdisc, sch);
		sim_queue_follow_link(dev);
	}
	destroy(sch);
	return err;
}

int sim_qdisc_replace(struct net_device *dev, const char *kind, struct nlattr *options,
		      struct netlink_ext_ack *extack)
{
	const struct Qdisc_ops *plain = dev->priv_flags & IFF_NO_QUEUE ? &noqueue_ops : &fifo_ops;

	sim_assert(!kind || !strcmp(kind, registered->id));
	if (kind && dev->qdisc->ops == registered)
		return sim_on(dev_net(dev)->host, registered->change(dev->qdisc, options, extack));
	return sim_on(dev_net(dev)->host, graft(dev, kind ? registered : plain, options, extack));
}

void sim_queue_attach(struct net_device *dev)
{
	*netdev_get_tx_queue(dev, 0) = (struct netdev_queue){
		dev, &noop_qdisc, .run.run = run_scheduled, .link_watch.run = watch_link,
	};
	dev->queue_xmit = queue_xmit;
	dev->carrier_changed = carrier_changed;
	sim_assert(!sim_qdisc_replace(dev, NULL, NULL, NULL));
}

void sim_queue_detach(struct net_device *dev)
{
	dev->carrier_changed = NULL;
	destroy(xchg(&dev->qdisc, &noop_qdisc));
	sim_cancel(&netdev_get_tx_queue(dev, 0)->run);
	sim_cancel(&netdev_get_tx_queue(dev, 0)->link_watch);
}
