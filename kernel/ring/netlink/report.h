/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_NETLINK_REPORT_H
#define RINGBUS_NETLINK_REPORT_H

#include <net/genetlink.h>

#include "core/node.h"

int ringbus_dump(struct sk_buff *skb, struct netlink_callback *cb, bool of_master,
		 int (*fill)(struct sk_buff *skb, struct ringbus_node *node, unsigned int index));

#endif
