/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_NETLINK_RECORD_H
#define RINGBUS_NETLINK_RECORD_H

#include <net/genetlink.h>

int ringbus_record_get_doit(struct sk_buff *skb, struct genl_info *info);
int ringbus_record_set_doit(struct sk_buff *skb, struct genl_info *info);

#endif
