/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_NETLINK_REPORT_H
#define RINGBUS_NETLINK_REPORT_H

#include <net/genetlink.h>

#include "core/node.h"

int ringbus_dump(struct sk_buff *skb, struct netlink_callback *cb, bool of_master,
		 int (*fill)(struct sk_buff *skb, struct ringbus_node *node, unsigned int index));
int ringbus_node_get_doit(struct sk_buff *skb, struct genl_info *info);
int ringbus_node_get_dumpit(struct sk_buff *skb, struct netlink_callback *cb);
int ringbus_slave_get_dumpit(struct sk_buff *skb, struct netlink_callback *cb);
int ringbus_group_get_dumpit(struct sk_buff *skb, struct netlink_callback *cb);

#endif
