/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_NETLINK_FAMILY_H
#define RINGBUS_NETLINK_FAMILY_H

#include <net/genetlink.h>

#include "core/node.h"
#include "netlink/generated.h"
#include "slave/description.h"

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

int ringbus_family_register(void);
struct ringbus_node *ringbus_node_get(struct net *net, const struct nlattr *ifindex,
				      struct netlink_ext_ack *extack);
int ringbus_lock_settings(struct ringbus_node *node, struct netlink_ext_ack *extack);
void ringbus_unlock_settings(struct ringbus_node *node);
int ringbus_need_master(const struct ringbus_node *node, struct netlink_ext_ack *extack);
int ringbus_check_count(const struct nlattr *attr, size_t size, unsigned int max, const char *what,
			struct netlink_ext_ack *extack);
int ringbus_reply(struct genl_info *info, size_t size,
		  int (*fill)(struct sk_buff *skb, struct ringbus_node *node,
			      struct genl_info *info));

int ringbus_parse_lists(struct ringbus_lists *lists, const struct nlattr *nest,
			struct netlink_ext_ack *extack);
struct ringbus_description *ringbus_description_new(const struct nlattr *nest,
						    struct netlink_ext_ack *extack);
int ringbus_put_product(struct sk_buff *skb, int type, const struct ringbus_product *product);

int ringbus_dump(struct sk_buff *skb, struct netlink_callback *cb, bool of_master,
		 int (*fill)(struct sk_buff *skb, struct ringbus_node *node, unsigned int index));

int ringbus_put_settings(struct sk_buff *skb, const struct ringbus_node *node);

int ringbus_put_counters(struct sk_buff *skb, int type, const u64 *counters, const u64 *baseline);

#endif
