/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_CAN_PACKET_H
#define RINGBUS_CAN_PACKET_H

#include <linux/can/dev.h>

#include "item.h"

/**
 * struct ringbus_can_cb - what the driver knows of a frame that it holds; lives in skb->cb
 * @expires_ns: when it is too old, if it is cyclic
 * @length_ns: on a master, about how long it will hold the bus
 * @surcharge: on a master, what was added to its truesize
 * @number: its place in its lane
 */
struct ringbus_can_cb {
	u64 expires_ns;
	u32 length_ns;
	u32 surcharge;
	u16 number;
};

static inline struct ringbus_can_cb *ringbus_can_cb(const struct sk_buff *skb)
{
	BUILD_BUG_ON(sizeof(struct ringbus_can_cb) > sizeof(skb->cb));
	return (struct ringbus_can_cb *)skb->cb;
}

static inline canid_t ringbus_can_id(const struct sk_buff *skb)
{
	return ((const struct can_frame *)skb->data)->can_id;
}

bool ringbus_can_is_frame(const struct sk_buff *skb);
struct sk_buff *ringbus_can_unpack(struct net_device *dev, const struct ringbus_item *item);

#endif
