/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Every difference between the supported kernels. The rest of the source is
 * written for the newest. RINGBUS_HAVE_* come from probes in the top Kbuild,
 * for what changed within a stable series.
 */
#ifndef RINGBUS_COMPAT_H
#define RINGBUS_COMPAT_H

#include <linux/hrtimer.h>
#include <linux/mm.h>
#include <linux/netdevice.h>
#include <linux/netlink.h>
#include <linux/version.h>
#include <net/genetlink.h>
#include <net/pkt_sched.h>

#ifndef MODULE_ALIAS_NET_SCH
#define MODULE_ALIAS_NET_SCH(id) MODULE_ALIAS("sch_" id)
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

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 2, 0)
#define genl_split_ops genl_ops
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 3, 0)
static inline void vm_flags_clear(struct vm_area_struct *vma, vm_flags_t flags)
{
	vma->vm_flags &= ~flags;
}
#endif

static inline struct nlattr **compat_dump_attrs(struct netlink_callback *cb)
{
#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 6, 0)
	return genl_dumpit_info(cb)->attrs;
#else
	return genl_info_dump(cb)->attrs;
#endif
}

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 13, 0)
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
#if defined(RINGBUS_HAVE_NETNS_IMMUTABLE)
	dev->netns_immutable = true;
#elif defined(NETIF_F_NETNS_LOCAL)
	dev->features |= NETIF_F_NETNS_LOCAL;
#else
	dev->netns_local = true;
#endif
}

/* Define rtnl_link_ops.newlink as NAME, by way of HANDLER(dev, data). */
#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 15, 0)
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
