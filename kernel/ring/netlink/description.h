/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_NETLINK_DESCRIPTION_H
#define RINGBUS_NETLINK_DESCRIPTION_H

#include <net/netlink.h>

#include "slave/description.h"

int ringbus_parse_lists(struct ringbus_lists *lists, const struct nlattr *nest,
			struct netlink_ext_ack *extack);
struct ringbus_description *ringbus_description_new(const struct nlattr *nest,
						    struct netlink_ext_ack *extack);
int ringbus_put_product(struct sk_buff *skb, int type, const struct ringbus_product *product);

#endif
