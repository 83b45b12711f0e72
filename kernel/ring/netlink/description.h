/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_DESCRIBE_H
#define RINGBUS_DESCRIBE_H

#include <net/netlink.h>

#include "pdo.h"

/**
 * struct ringbus_description - the device that a slave stands for
 * @tag: the name that its sender gave it
 * @lists: what its records hold now
 * @offered: where lists from the master are checked
 * @abilities: what they are checked against; it points into @attrs
 * @attrs: a copy of the netlink attributes that it was made from
 */
struct ringbus_description {
	u64 tag;
	struct ringbus_lists lists;
	struct ringbus_lists offered;
	struct ringbus_abilities abilities;
	struct nlattr attrs[];
};

extern const struct nla_policy ringbus_device_policy[RINGBUS_A_DEVICE_MAX + 1];

int ringbus_parse_lists(struct ringbus_lists *lists, const struct nlattr *nest,
			struct netlink_ext_ack *extack);
struct ringbus_description *ringbus_description_new(const struct nlattr *nest,
						    struct netlink_ext_ack *extack);
int ringbus_put_product(struct sk_buff *skb, int type, const struct ringbus_product *product);

#endif
