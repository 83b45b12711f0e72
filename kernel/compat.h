/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Every difference between the supported kernels. The rest of the source is
 * written for the newest. RINGBUS_HAVE_* come from probes in the top Kbuild.
 */
#ifndef RINGBUS_COMPAT_H
#define RINGBUS_COMPAT_H

#include <linux/can/can-ml.h>
#include <linux/can/dev.h>
#include <linux/hrtimer.h>
#include <linux/kthread.h>
#include <linux/mm.h>
#include <linux/netdevice.h>
#include <linux/netlink.h>
#include <net/genetlink.h>
#include <net/pkt_sched.h>

#ifndef MODULE_ALIAS_NET_SCH
#define MODULE_ALIAS_NET_SCH(id) MODULE_ALIAS("sch_" id)
#endif

#ifndef kthread_run_worker
#define kthread_run_worker kthread_create_worker
#endif

#ifndef NL_SET_ERR_MSG_FMT
/*
 * An extack only points at its message, and the reply is built after the
 * handler has returned. Buffers are used in turn; their last byte stays zero.
 */
static inline __printf(2, 3) void compat_extack_printf(struct netlink_ext_ack *extack,
						       const char *format, ...)
{
	static char buffers[16][81];
	static atomic_t next;
	va_list args;
	char *buffer;

	if (!extack)
		return;
	buffer = buffers[(unsigned int)atomic_inc_return(&next) % ARRAY_SIZE(buffers)];
	va_start(args, format);
	vsnprintf(buffer, sizeof(buffers[0]) - 1, format, args);
	va_end(args);
	extack->_msg = buffer;
}

#define NL_SET_ERR_MSG_FMT compat_extack_printf
#endif

/* Give FAMILY the operations in ARRAY. */
#ifdef RINGBUS_HAVE_genl_split_ops
#define compat_genl_set_split_ops(family, array) do {	\
	(family)->split_ops = array;			\
	(family)->n_split_ops = ARRAY_SIZE(array);	\
} while (0)
#else
struct genl_split_ops {
	int (*pre_doit)(const struct genl_split_ops *ops, struct sk_buff *skb,
			struct genl_info *info);
	int (*doit)(struct sk_buff *skb, struct genl_info *info);
	void (*post_doit)(const struct genl_split_ops *ops, struct sk_buff *skb,
			  struct genl_info *info);
	int (*dumpit)(struct sk_buff *skb, struct netlink_callback *cb);
	const struct nla_policy *policy;
	unsigned int maxattr;
	u8 cmd;
	u8 flags;
};

static const struct genl_split_ops *compat_split_ops;

static inline int compat_pre_doit(const struct genl_ops *ops, struct sk_buff *skb,
				  struct genl_info *info)
{
	const struct genl_split_ops *split = &compat_split_ops[ops->internal_flags];

	return split->pre_doit ? split->pre_doit(split, skb, info) : 0;
}

static inline void compat_post_doit(const struct genl_ops *ops, struct sk_buff *skb,
				    struct genl_info *info)
{
	const struct genl_split_ops *split = &compat_split_ops[ops->internal_flags];

	if (split->post_doit)
		split->post_doit(split, skb, info);
}

/* A command's dump follows its do, whose policy and permissions it gets here. */
static inline void compat_join_ops(struct genl_family *family, struct genl_ops *joined,
				   const struct genl_split_ops *split, unsigned int n)
{
	unsigned int i, count = 0;

	for (i = 0; i < n; i++) {
		if (!i || split[i].cmd != split[i - 1].cmd)
			joined[count++] = (struct genl_ops){
				.cmd = split[i].cmd,
				.doit = split[i].doit,
				.policy = split[i].policy,
				.maxattr = split[i].maxattr,
				.flags = split[i].flags,
				.internal_flags = i,
			};
		joined[count - 1].dumpit = split[i].dumpit;
	}
	compat_split_ops = split;
	family->pre_doit = compat_pre_doit;
	family->post_doit = compat_post_doit;
	family->ops = joined;
	family->n_ops = count;
}

#define compat_genl_set_split_ops(family, array) do {				\
	static struct genl_ops joined[ARRAY_SIZE(array)] __ro_after_init;	\
	compat_join_ops(family, joined, array, ARRAY_SIZE(joined));		\
} while (0)
#endif

#ifndef RINGBUS_HAVE_vm_flags_clear
static inline void vm_flags_set(struct vm_area_struct *vma, vm_flags_t flags)
{
	vma->vm_flags |= flags;
}

static inline void vm_flags_clear(struct vm_area_struct *vma, vm_flags_t flags)
{
	vma->vm_flags &= ~flags;
}
#endif

static inline struct nlattr **compat_dump_attrs(struct netlink_callback *cb)
{
#ifndef RINGBUS_HAVE_genl_info_dump
	return genl_dumpit_info(cb)->attrs;
#else
	return genl_info_dump(cb)->attrs;
#endif
}

#ifndef RINGBUS_HAVE_hrtimer_setup
static inline void hrtimer_setup(struct hrtimer *timer,
				 enum hrtimer_restart (*function)(struct hrtimer *),
				 clockid_t clock, enum hrtimer_mode mode)
{
	hrtimer_init(timer, clock, mode);
	timer->function = function;
}
#endif

/* Keep a device in its network namespace. */
static inline void compat_pin_netns(struct net_device *dev)
{
#if defined(RINGBUS_HAVE_netns_immutable)
	dev->netns_immutable = true;
#elif defined(NETIF_F_NETNS_LOCAL)
	dev->features |= NETIF_F_NETNS_LOCAL;
#else
	dev->netns_local = true;
#endif
}

/* What has the data phase's members of a struct can_priv. */
#ifdef RINGBUS_HAVE_data_bittiming_params
#define compat_can_fd(can) (&(can)->fd)
#else
#define compat_can_fd(can) (can)
#endif

/* Where it is gone, the CAN core sets a device's least and greatest MTU. */
#ifndef RINGBUS_HAVE_can_change_mtu
#define can_change_mtu NULL
#endif

/* Tell sockets whether they may send CAN FD frames. */
static inline void compat_can_offer_fd(struct net_device *dev, bool fd)
{
	WRITE_ONCE(dev->mtu, fd ? CANFD_MTU : CAN_MTU);
#ifdef RINGBUS_HAVE_can_set_cap
	can_set_cap(dev, CAN_CAP_CC | (fd ? CAN_CAP_FD : 0));
#endif
}

/* Whether cangw has counted a hop of this frame. */
static inline bool compat_can_is_routed(const struct sk_buff *skb)
{
#ifdef RINGBUS_HAVE_can_skb_ext_find
	const struct can_skb_ext *ext = skb_ext_find(skb, SKB_EXT_CAN);

	return ext && ext->can_gw_hops;
#else
	return skb->ip_summed == CHECKSUM_UNNECESSARY && skb->csum_start;
#endif
}

/* Define rtnl_link_ops.newlink as NAME, by way of HANDLER(dev, data). */
#ifndef RINGBUS_HAVE_rtnl_newlink_params
#define COMPAT_NEWLINK(name, handler)							\
	static int name(struct net *net, struct net_device *dev, struct nlattr **tb,	\
			struct nlattr **data, struct netlink_ext_ack *extack)		\
	{ return handler(dev, data); }
#else
#define COMPAT_NEWLINK(name, handler)							\
	static int name(struct net_device *dev, struct rtnl_newlink_params *params,	\
			struct netlink_ext_ack *extack)					\
	{ return handler(dev, params->data); }
#endif

#endif
