/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_NETLINK_LISTS_H
#define RINGBUS_NETLINK_LISTS_H

#include <net/genetlink.h>

int ringbus_lists_set_doit(struct sk_buff *skb, struct genl_info *info);

#endif
