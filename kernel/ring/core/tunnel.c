// SPDX-License-Identifier: GPL-2.0
/*
 * Cutting Ethernet frames into pieces, and putting them together. As on any
 * Ethernet a frame may be lost, but it never comes twice or out of order:
 * a slot counts only if it is later than the last.
 */
#include <linux/etherdevice.h>

#include "core/packet.h"
#include "core/tunnel.h"

/* A frame that waits pins its socket, and with that a namespace. */
#define WAIT_MAX_JIFFIES	(3 * HZ)
/* After a long silence a new cycle number can look old, so only these count as past. */
#define PAST_CYCLES		65536

static unsigned long *queued_at(struct sk_buff *skb)
{
	return (unsigned long *)skb->cb;
}

void ringbus_ether_drop(struct net_device *dev, struct sk_buff *skb)
{
	dev->stats.tx_dropped++;
	kfree_skb(skb);
}

void ringbus_ether_deliver(struct net_device *dev, struct sk_buff *skb)
{
	dev->stats.rx_packets++;
	dev->stats.rx_bytes += skb->len;
	skb->protocol = eth_type_trans(skb, dev);
	netif_rx(skb);
}

void ringbus_tunnel_init(struct ringbus_tunnel *tunnel, struct net_device *dev)
{
	tunnel->dev = dev;
	__skb_queue_head_init(&tunnel->queue);
}

static struct sk_buff *pop(struct ringbus_tunnel *tunnel)
{
	struct sk_buff *skb = __skb_dequeue(&tunnel->queue);

	tunnel->bytes -= sizeof(struct ringbus_piece) + skb->len - tunnel->offset;
	tunnel->offset = 0;
	tunnel->serial++;
	return skb;
}

static void abandon_partial(struct ringbus_tunnel *tunnel)
{
	if (!tunnel->partial)
		return;
	tunnel->dev->stats.rx_errors++;
	tunnel->dev->stats.rx_missed_errors++;
	kfree_skb(tunnel->partial);
	tunnel->partial = NULL;
}

void ringbus_tunnel_flush(struct ringbus_tunnel *tunnel)
{
	while (tunnel->bytes)
		ringbus_ether_drop(tunnel->dev, pop(tunnel));
	abandon_partial(tunnel);
}

/* The bytes that wait, once the frames that have waited too long are dropped. */
unsigned int ringbus_tunnel_backlog(struct ringbus_tunnel *tunnel)
{
	while (tunnel->bytes &&
	       time_after(jiffies, *queued_at(skb_peek(&tunnel->queue)) + WAIT_MAX_JIFFIES))
		ringbus_ether_drop(tunnel->dev, pop(tunnel));
	return tunnel->bytes;
}

void ringbus_tunnel_queue(struct ringbus_tunnel *tunnel, struct sk_buff *skb)
{
	if (ringbus_tunnel_backlog(tunnel) &&
	    skb_queue_len(&tunnel->queue) >= RINGBUS_TUNNEL_FRAMES) {
		ringbus_ether_drop(tunnel->dev, skb);
		return;
	}
	*queued_at(skb) = jiffies;
	__skb_queue_tail(&tunnel->queue, skb);
	tunnel->bytes += sizeof(struct ringbus_piece) + skb->len;
}

/* Write a slot's body, with up to @room bytes of pieces, into an empty frame. */
struct ringbus_ether_slot *ringbus_tunnel_fill(struct ringbus_tunnel *tunnel,
					       struct sk_buff *skb, unsigned int index,
					       unsigned int room)
{
	struct ringbus_ether_slot *slot = ringbus_packet_put(skb, sizeof(*slot));
	struct ringbus_piece *piece;

	slot->index = cpu_to_be16(index);
	while (tunnel->bytes && room > sizeof(*piece)) {
		struct sk_buff *frame = skb_peek(&tunnel->queue);
		unsigned int len = min_t(unsigned int, frame->len - tunnel->offset,
					 room - sizeof(*piece));

		piece = ringbus_packet_put(skb, sizeof(*piece) + len);
		piece->serial = cpu_to_be16(tunnel->serial);
		piece->total = cpu_to_be16(frame->len);
		piece->offset = cpu_to_be16(tunnel->offset);
		piece->len = cpu_to_be16(len);
		skb_copy_bits(frame, tunnel->offset, piece->data, len);
		room -= sizeof(*piece) + len;
		tunnel->offset += len;
		tunnel->bytes -= len;
		if (tunnel->offset == frame->len) {
			tunnel->dev->stats.tx_packets++;
			tunnel->dev->stats.tx_bytes += frame->len;
			consume_skb(pop(tunnel));
		}
	}
	return slot;
}

static void take_piece(struct ringbus_tunnel *tunnel, const struct ringbus_piece *piece,
		       struct sk_buff_head *whole)
{
	u16 serial = be16_to_cpu(piece->serial), total = be16_to_cpu(piece->total);
	u16 offset = be16_to_cpu(piece->offset);

	if (tunnel->partial && (serial != tunnel->partial_serial ||
				total != tunnel->partial_total ||
				offset != tunnel->partial->len))
		abandon_partial(tunnel);
	if (!tunnel->partial && !offset) {
		tunnel->partial = __netdev_alloc_skb_ip_align(tunnel->dev, total,
							      GFP_ATOMIC | __GFP_NOWARN);
		tunnel->partial_serial = serial;
		tunnel->partial_total = total;
		tunnel->dev->stats.rx_dropped += !tunnel->partial;
	}
	if (!tunnel->partial)
		return;
	skb_put_data(tunnel->partial, piece->data, be16_to_cpu(piece->len));
	if (tunnel->partial->len == total) {
		__skb_queue_tail(whole, tunnel->partial);
		tunnel->partial = NULL;
	}
}

static bool piece_ok(const struct ringbus_piece *piece, size_t left)
{
	unsigned int total;

	if (left < sizeof(*piece) || be16_to_cpu(piece->len) > left - sizeof(*piece))
		return false;
	total = be16_to_cpu(piece->total);
	return total >= ETH_HLEN && total <= RINGBUS_ETHER_MAX &&
	       be16_to_cpu(piece->offset) + be16_to_cpu(piece->len) <= total;
}

/* Read a slot, and add the frames that it completes to @whole, whatever the verdict. */
enum ringbus_verdict ringbus_tunnel_take(struct ringbus_tunnel *tunnel,
					 const struct ringbus_hdr *hdr,
					 struct sk_buff_head *whole)
{
	const u8 *end = (const u8 *)hdr + ringbus_frame_len(hdr);
	const struct ringbus_ether_slot *slot = ringbus_body(hdr);
	u32 behind = tunnel->cycle - be32_to_cpu(hdr->cycle);
	const u8 *at = (const u8 *)(slot + 1);
	u16 index = be16_to_cpu(slot->index);

	if (tunnel->heard && !behind && index == tunnel->index)
		return RINGBUS_DROP_DUPLICATE;
	if (tunnel->heard && (behind ? behind < PAST_CYCLES : index < tunnel->index))
		return RINGBUS_DROP_STALE;
	tunnel->heard = true;
	tunnel->cycle = be32_to_cpu(hdr->cycle);
	tunnel->index = index;

	while (at < end) {
		const struct ringbus_piece *piece = (const void *)at;

		if (!piece_ok(piece, end - at))
			return RINGBUS_DROP_MALFORMED;
		take_piece(tunnel, piece, whole);
		at = piece->data + be16_to_cpu(piece->len);
	}
	return RINGBUS_ACCEPT;
}
