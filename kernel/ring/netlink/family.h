/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_NETLINK_H
#define RINGBUS_NETLINK_H

#include <net/genetlink.h>

#include "cabling.h"
#include "node.h"

/* netlink.c */
extern struct genl_family ringbus_family;

static inline u32 u32_or(const struct nlattr *attr, u32 old)
{
	return attr ? nla_get_u32(attr) : old;
}

static inline u64 u64_or(const struct nlattr *attr, u64 old)
{
	return attr ? nla_get_u64(attr) : old;
}

/* The node of a request, which holds a reference to its device. */
static inline struct ringbus_node *ringbus_info_node(const struct genl_info *info)
{
	return info->user_ptr[0];
}

struct ringbus_node *ringbus_node_get(struct net *net, const struct nlattr *ifindex,
				      struct netlink_ext_ack *extack);
int ringbus_lock_settings(struct ringbus_node *node, struct netlink_ext_ack *extack);
void ringbus_unlock_settings(struct ringbus_node *node);
int ringbus_need_master(const struct ringbus_node *node, struct netlink_ext_ack *extack);
int ringbus_reply(struct genl_info *info, size_t size,
		  int (*fill)(struct sk_buff *skb, struct ringbus_node *node,
			      struct genl_info *info));

/* settings.c */
extern const struct nla_policy ringbus_node_set_policy[RINGBUS_A_NODE_LISTS_TAG + 1];

int ringbus_node_set_doit(struct sk_buff *skb, struct genl_info *info);
int ringbus_put_settings(struct sk_buff *skb, const struct ringbus_node *node);

/* catalog.c */
int ringbus_lists_set_doit(struct sk_buff *skb, struct genl_info *info);

/* can/netlink.c */
extern const struct nla_policy ringbus_bus_set_policy[RINGBUS_A_BUS_DEFERRED + 1];
extern const struct nla_policy ringbus_bus_del_policy[RINGBUS_A_BUS_DEVICE + 1];

int ringbus_bus_set_doit(struct sk_buff *skb, struct genl_info *info);
int ringbus_bus_del_doit(struct sk_buff *skb, struct genl_info *info);

/* can/report.c */
int ringbus_bus_get_dumpit(struct sk_buff *skb, struct netlink_callback *cb);

/* record.c */
int ringbus_record_get_doit(struct sk_buff *skb, struct genl_info *info);
int ringbus_record_set_doit(struct sk_buff *skb, struct genl_info *info);

/* report.c */
int ringbus_dump(struct sk_buff *skb, struct netlink_callback *cb, bool of_master,
		 int (*fill)(struct sk_buff *skb, struct ringbus_node *node, unsigned int index));
int ringbus_node_get_doit(struct sk_buff *skb, struct genl_info *info);
int ringbus_node_get_dumpit(struct sk_buff *skb, struct netlink_callback *cb);
int ringbus_slave_get_dumpit(struct sk_buff *skb, struct netlink_callback *cb);
int ringbus_group_get_dumpit(struct sk_buff *skb, struct netlink_callback *cb);
int ringbus_put_cable(struct sk_buff *skb, int type, const struct ringbus_cable *cable);

/* stats.c */
int ringbus_stats_get_doit(struct sk_buff *skb, struct genl_info *info);
int ringbus_stats_reset_doit(struct sk_buff *skb, struct genl_info *info);
int ringbus_put_counters(struct sk_buff *skb, int type, const u64 *counters, const u64 *baseline);

/* event.c; call under the node's lock */
void ringbus_event_state(struct ringbus_node *node, unsigned int id, enum ringbus_state state);
void ringbus_event_slave(struct ringbus_node *node, enum ringbus_event event, unsigned int id);
void ringbus_event_topology(struct ringbus_node *node, enum ringbus_topology topology);
void ringbus_event_cable(struct ringbus_node *node, enum ringbus_event event,
			 const struct ringbus_cable *cable);
void ringbus_event_second_master(struct ringbus_node *node, const char *name);

#endif
