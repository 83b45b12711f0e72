/* SPDX-License-Identifier: GPL-2.0 */
/* A CAN device's transmit queue and its root qdisc. */
#ifndef SIM_SHIM_QDISC_H
#define SIM_SHIM_QDISC_H

#include <linux/gen_stats.h>
#include <linux/rtnetlink.h>

#include "netdevice.h"

#define NET_XMIT_CN 2

struct Qdisc;

struct gnet_dump {
	struct sk_buff *skb;
};

struct Qdisc_ops {
	char id[IFNAMSIZ];
	size_t priv_size;
	int (*enqueue)(struct sk_buff *skb, struct Qdisc *sch, struct sk_buff **to_free);
	struct sk_buff *(*dequeue)(struct Qdisc *sch);
	void *peek;
	int (*init)(struct Qdisc *sch, struct nlattr *options, struct netlink_ext_ack *extack);
	void (*reset)(struct Qdisc *sch);
	void (*destroy)(struct Qdisc *sch);
	int (*change)(struct Qdisc *sch, struct nlattr *options, struct netlink_ext_ack *extack);
	int (*dump)(struct Qdisc *sch, struct sk_buff *skb);
	int (*dump_stats)(struct Qdisc *sch, struct gnet_dump *dump);
	void *owner;
};

/* @qdisc is the device's own while it is up and has carrier, and otherwise noop_qdisc. */
struct netdev_queue {
	struct net_device *dev;
	struct Qdisc *qdisc;
	bool stopped;
	struct sim_event run;
	struct sim_event link_watch;
};

/* @refused is a frame for which the driver was busy. */
struct Qdisc {
	const struct Qdisc_ops *ops;
	struct netdev_queue *dev_queue;
	u32 parent;
	u32 handle;
	refcount_t refcnt;
	spinlock_t lock;	/* for the queue, and @priv */
	struct sk_buff_head q;
	long backlog;
	bool running;
	struct sk_buff *refused;
	u8 priv[] __aligned(16);
};

struct qdisc_skb_cb {
	u64 header;
	u8 data[20];
};

struct qdisc_watchdog {
	struct hrtimer timer;
	struct Qdisc *qdisc;
};

extern struct Qdisc noop_qdisc;
/* Hears each message to RTNLGRP_TC. */
extern void (*sim_tc_listener)(const struct nlmsghdr *message);

#define qdisc_priv(sch)				((void *)(sch)->priv)
#define qdisc_dev(sch)				((sch)->dev_queue->dev)
#define qdisc_lock(sch)				(&(sch)->lock)
#define qdisc_qlen_sum(sch)			((sch)->q.qlen)
#define qdisc_skb_cb(skb)			((struct qdisc_skb_cb *)(skb)->cb)
#define qdisc_cb_private_validate(skb, size) \
	sim_assert((size) <= sizeof(qdisc_skb_cb(skb)->data))
#define qdisc_qstats_backlog_inc(sch, skb)	((sch)->backlog += (skb)->len)
#define qdisc_qstats_backlog_dec(sch, skb)	((sch)->backlog -= (skb)->len)
#define qdisc_qstats_drop(sch)			((void)0)
#define qdisc_qstats_overlimit(sch)		((void)0)
#define qdisc_bstats_update(sch, skb)		((void)0)
#define qdisc_drop(skb, sch, to_free)		(*(to_free) = (skb), NET_XMIT_DROP)
#define qdisc_peek_dequeued			NULL
#define qdisc_watchdog_cancel(watchdog)		hrtimer_cancel(&(watchdog)->timer)
#define qdisc_watchdog_schedule_ns(watchdog, at_ns) \
	hrtimer_start(&(watchdog)->timer, at_ns, HRTIMER_MODE_ABS)
#define netif_tx_queue_stopped(queue)		((queue)->stopped)
#define netif_queue_stopped(dev)		(netdev_get_tx_queue(dev, 0)->stopped)
#define netif_stop_queue(dev)			(netif_queue_stopped(dev) = true)

int register_qdisc(const struct Qdisc_ops *ops);
void unregister_qdisc(const struct Qdisc_ops *ops);
void qdisc_watchdog_init(struct qdisc_watchdog *watchdog, struct Qdisc *sch);
void __netif_schedule(struct Qdisc *sch);
void netif_wake_queue(struct net_device *dev);
void rtnl_notify(struct sk_buff *skb, struct net *net, u32 port, u32 group, void *request,
		 gfp_t flags);

/* For the CAN core */
void sim_queue_attach(struct net_device *dev);
void sim_queue_follow_link(struct net_device *dev);
void sim_queue_detach(struct net_device *dev);

/* As "tc qdisc replace", from any host. Without a @kind it is the default qdisc. */
int sim_qdisc_replace(struct net_device *dev, const char *kind, struct nlattr *options,
		      struct netlink_ext_ack *extack);

#endif
