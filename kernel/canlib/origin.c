// SPDX-License-Identifier: GPL-2.0
/*
 * Where a CAN frame comes from. The CAN core loops frames back to a device's
 * listeners, and only those of a socket say so. A frame without one is marked in
 * the part that all its clones share, in a field that only sockets use.
 */
#include "canlib/origin.h"
#include "compat.h"

/* With the index of the device that it is sent on; alone, the frame is recalled. */
#define CANORIGIN_GATEWAY	BIT(31)

static u32 canorigin_of(const struct sk_buff *skb)
{
	return READ_ONCE(skb_shinfo(skb)->tskey);
}

/* For a frame that is about to be sent */
void canorigin_mark(struct sk_buff *skb, bool gateway)
{
	if (!skb->sk && !compat_can_is_routed(skb) && !canorigin_of(skb))
		WRITE_ONCE(skb_shinfo(skb)->tskey,
			   skb->dev->ifindex | (gateway ? CANORIGIN_GATEWAY : 0));
}

bool canorigin_is_gateway(const struct sk_buff *skb)
{
	return !skb->sk && !compat_can_is_routed(skb) &&
	       canorigin_of(skb) == (skb->dev->ifindex | CANORIGIN_GATEWAY);
}

/* Whether a frame that a device delivers was sent on that device. */
bool canorigin_is_local(const struct sk_buff *skb)
{
	return skb->sk || compat_can_is_routed(skb) ||
	       (canorigin_of(skb) & ~CANORIGIN_GATEWAY) == skb->dev->ifindex;
}

/* The gateway takes back a frame whose clone waits in the shaper. */
void canorigin_recall(struct sk_buff *skb)
{
	WRITE_ONCE(skb_shinfo(skb)->tskey, CANORIGIN_GATEWAY);
}

bool canorigin_is_recalled(const struct sk_buff *skb)
{
	return !skb->sk && canorigin_of(skb) == CANORIGIN_GATEWAY;
}
