/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_CAN_PACKET_H
#define RINGBUS_CAN_PACKET_H

#include <linux/can/dev.h>

#include "canlib/adapter.h"
#include "common/can/wire.h"

/**
 * struct ringbus_can_cb - what the driver knows of a frame that it has; lives in skb->cb
 * @adapter: on a slave, once the device's driver has it
 * @queued_ns: when this node got it
 * @expires_ns: on a slave, when it is too old for a bus that stands still
 * @length_ns: on a master, about how long it will take; 0 once it is out of the backlog
 * @number: its place in its class
 * @class: on a slave, an enum ringbus_class
 * @told: on a slave, the master has its outcome
 */
struct ringbus_can_cb {
	union {
		struct canadapter_frame adapter;
		struct {
			u64 queued_ns;
			u64 expires_ns;
			u32 length_ns;
		};
	};
	u16 number;
	u8 class;
	bool told;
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
