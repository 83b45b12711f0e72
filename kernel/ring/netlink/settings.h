/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_NETLINK_SETTINGS_H
#define RINGBUS_NETLINK_SETTINGS_H

#include <net/genetlink.h>

#include "core/node.h"

extern const struct nla_policy ringbus_node_set_policy[RINGBUS_A_NODE_MAX + 1];

int ringbus_node_set_doit(struct sk_buff *skb, struct genl_info *info);
int ringbus_put_settings(struct sk_buff *skb, const struct ringbus_node *node);

#endif
