/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_NETLINK_STATS_H
#define RINGBUS_NETLINK_STATS_H

#include <net/genetlink.h>

int ringbus_put_counters(struct sk_buff *skb, int type, const u64 *counters, const u64 *baseline);

#endif
