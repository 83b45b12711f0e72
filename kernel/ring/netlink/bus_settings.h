/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_NETLINK_BUS_SETTINGS_H
#define RINGBUS_NETLINK_BUS_SETTINGS_H

#include <net/genetlink.h>

extern const struct nla_policy ringbus_bus_set_policy[RINGBUS_A_BUS_DEFERRED + 1];
extern const struct nla_policy ringbus_bus_del_policy[RINGBUS_A_BUS_DEVICE + 1];

int ringbus_bus_set_doit(struct sk_buff *skb, struct genl_info *info);
int ringbus_bus_del_doit(struct sk_buff *skb, struct genl_info *info);

#endif
