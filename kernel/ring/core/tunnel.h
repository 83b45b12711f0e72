/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_TUNNEL_H
#define RINGBUS_TUNNEL_H

#include <linux/if_vlan.h>

#include "common/wire/frame.h"

/* A full frame with two VLAN tags. */
#define RINGBUS_ETHER_MAX	(VLAN_ETH_FRAME_LEN + VLAN_HLEN)
#define RINGBUS_TUNNEL_FRAMES	128

/**
 * struct ringbus_tunnel - one end of the Ethernet link between the master and a slave
 * @dev: the node's device, which keeps the counts
 * @queue: frames to send
 * @bytes: what is left of them, with a piece's header for each
 * @offset: how much of the first has gone
 * @serial: its number
 * @partial: the frame that is being put together, or NULL
 * @partial_serial: its number
 * @partial_total: its length once whole
 * @heard: a slot has been taken
 * @index: that slot's
 * @cycle: likewise
 *
 * The node's lock guards all of it.
 */
struct ringbus_tunnel {
	struct net_device *dev;
	struct sk_buff_head queue;
	unsigned int bytes;
	u16 offset;
	u16 serial;
	struct sk_buff *partial;
	u16 partial_serial;
	u16 partial_total;
	bool heard;
	u16 index;
	u32 cycle;
};

void ringbus_tunnel_init(struct ringbus_tunnel *tunnel, struct net_device *dev);
void ringbus_tunnel_flush(struct ringbus_tunnel *tunnel);
void ringbus_tunnel_queue(struct ringbus_tunnel *tunnel, struct sk_buff *skb);
unsigned int ringbus_tunnel_backlog(struct ringbus_tunnel *tunnel);
struct ringbus_ether_slot *ringbus_tunnel_fill(struct ringbus_tunnel *tunnel,
					       struct sk_buff *skb, unsigned int index,
					       unsigned int room);
enum ringbus_verdict ringbus_tunnel_take(struct ringbus_tunnel *tunnel,
					 const struct ringbus_hdr *hdr,
					 struct sk_buff_head *whole);
void ringbus_ether_deliver(struct net_device *dev, struct sk_buff *skb);
void ringbus_ether_drop(struct net_device *dev, struct sk_buff *skb);

#endif
