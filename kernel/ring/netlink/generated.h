/* SPDX-License-Identifier: ((GPL-2.0 WITH Linux-syscall-note) OR BSD-3-Clause) */
/* Do not edit directly, auto-generated from: */
/*	Documentation/netlink/specs/ringbus.yaml */
/* YNL-GEN kernel header */

#ifndef _LINUX_RINGBUS_GEN_H
#define _LINUX_RINGBUS_GEN_H

#include <net/netlink.h>
#include <net/genetlink.h>

#include <uapi/linux/ringbus_netlink.h>
#include <compat.h>

/* Common nested types */
extern const struct nla_policy ringbus_device_nl_policy[RINGBUS_A_DEVICE_OWN + 1];

/* Ops table for ringbus */
extern const struct genl_split_ops ringbus_nl_ops[17];

int ringbus_nl_pre_doit(const struct genl_split_ops *ops, struct sk_buff *skb,
			struct genl_info *info);
void
ringbus_nl_post_doit(const struct genl_split_ops *ops, struct sk_buff *skb,
		     struct genl_info *info);

int ringbus_nl_node_get_doit(struct sk_buff *skb, struct genl_info *info);
int ringbus_nl_node_get_dumpit(struct sk_buff *skb,
			       struct netlink_callback *cb);
int ringbus_nl_node_set_doit(struct sk_buff *skb, struct genl_info *info);
int ringbus_nl_scan_doit(struct sk_buff *skb, struct genl_info *info);
int ringbus_nl_start_doit(struct sk_buff *skb, struct genl_info *info);
int ringbus_nl_stop_doit(struct sk_buff *skb, struct genl_info *info);
int ringbus_nl_slave_get_dumpit(struct sk_buff *skb,
				struct netlink_callback *cb);
int ringbus_nl_group_get_dumpit(struct sk_buff *skb,
				struct netlink_callback *cb);
int ringbus_nl_record_get_doit(struct sk_buff *skb, struct genl_info *info);
int ringbus_nl_record_set_doit(struct sk_buff *skb, struct genl_info *info);
int ringbus_nl_stats_get_doit(struct sk_buff *skb, struct genl_info *info);
int ringbus_nl_stats_reset_doit(struct sk_buff *skb, struct genl_info *info);
int ringbus_nl_lists_set_doit(struct sk_buff *skb, struct genl_info *info);
int ringbus_nl_bus_get_dumpit(struct sk_buff *skb, struct netlink_callback *cb);
int ringbus_nl_bus_set_doit(struct sk_buff *skb, struct genl_info *info);
int ringbus_nl_bus_del_doit(struct sk_buff *skb, struct genl_info *info);
int ringbus_nl_contact_get_doit(struct sk_buff *skb, struct genl_info *info);

enum {
	RINGBUS_NLGRP_EVENTS,
};

#endif /* _LINUX_RINGBUS_GEN_H */
