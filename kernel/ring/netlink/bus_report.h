/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_NETLINK_BUS_REPORT_H
#define RINGBUS_NETLINK_BUS_REPORT_H

#include <net/genetlink.h>

int ringbus_bus_get_dumpit(struct sk_buff *skb, struct netlink_callback *cb);

#endif
