// SPDX-License-Identifier: GPL-2.0
/* CAN frames as socket buffers. */
#include "common/can/item.h"
#include "core/can_packet.h"

/* Whether it is a classical or an FD frame. A packet socket can send any bytes at all. */
bool ringbus_can_is_frame(const struct sk_buff *skb)
{
	if (skb_is_nonlinear(skb))
		return false;
	if (skb->protocol == htons(ETH_P_CANFD))
		return can_is_canfd_skb(skb);
	return skb->protocol == htons(ETH_P_CAN) && can_is_can_skb(skb);
}

/* NULL if memory is short. */
struct sk_buff *ringbus_can_unpack(struct net_device *dev, const struct ringbus_item *item)
{
	struct canfd_frame *cfd;
	struct can_frame *cf;
	struct sk_buff *skb;

	skb = item->flags & RINGBUS_ITEM_FD ? alloc_canfd_skb(dev, &cfd) : alloc_can_skb(dev, &cf);
	if (skb)
		ringbus_item_unpack(skb->data, item);
	return skb;
}
