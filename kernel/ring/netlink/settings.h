/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_NETLINK_SETTINGS_H
#define RINGBUS_NETLINK_SETTINGS_H

#include <net/genetlink.h>

#include "core/node.h"

int ringbus_put_settings(struct sk_buff *skb, const struct ringbus_node *node);

#endif
