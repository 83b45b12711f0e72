// SPDX-License-Identifier: GPL-2.0
/*
 * Cutting Ethernet frames into pieces, and putting them together. As on any
 * Ethernet a frame may be lost, but it never comes twice or out of order:
 * a slot counts only if it is later than the last.
 */
#include <linux/etherdevice.h>

#include "core/packet.h"
#include "core/tunnel.h"

/* A frame that waits holds on to its socket, and with that to a namespace. */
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

void ringbus_station_init(struct ringbus_station *station, struct net_device *dev)
{
	station->dev = dev;
	__skb_queue_head_init(&station->queue);
}

static struct sk_buff *pop(struct ringbus_station *station)
{
	struct sk_buff *skb = __skb_dequeue(&station->queue);

	station->bytes -= sizeof(struct ringbus_piece) + skb->len - station->offset;
	station->offset = 0;
	station->serial++;
	return skb;
}

static void abandon_partial(struct ringbus_station *station)
{
	if (!station->partial)
		return;
	station->dev->stats.rx_errors++;
	station->dev->stats.rx_missed_errors++;
	kfree_skb(station->partial);
	station->partial = NULL;
}

void ringbus_station_flush(struct ringbus_station *station)
{
	while (station->bytes)
		ringbus_ether_drop(station->dev, pop(station));
	abandon_partial(station);
}

/* The bytes that wait, once the frames that have waited too long are dropped. */
unsigned int ringbus_station_backlog(struct ringbus_station *station)
{
	while (station->bytes &&
	       time_after(jiffies, *queued_at(skb_peek(&station->queue)) + WAIT_MAX_JIFFIES))
		ringbus_ether_drop(station->dev, pop(station));
	return station->bytes;
}

void ringbus_station_queue(struct ringbus_station *station, struct sk_buff *skb)
{
	if (ringbus_station_backlog(station) &&
	    skb_queue_len(&station->queue) >= RINGBUS_STATION_FRAMES) {
		ringbus_ether_drop(station->dev, skb);
		return;
	}
	*queued_at(skb) = jiffies;
	__skb_queue_tail(&station->queue, skb);
	station->bytes += sizeof(struct ringbus_piece) + skb->len;
}

/* Write a slot's body, with up to @room bytes of pieces, into an empty frame. */
struct ringbus_ether_slot *ringbus_station_fill(struct ringbus_station *station,
						struct sk_buff *skb, unsigned int index,
						unsigned int room)
{
	struct ringbus_ether_slot *slot = ringbus_packet_put(skb, sizeof(*slot));
	struct ringbus_piece *piece;

	slot->index = cpu_to_be16(index);
	while (station->bytes && room > sizeof(*piece)) {
		struct sk_buff *frame = skb_peek(&station->queue);
		unsigned int len = min_t(unsigned int, frame->len - station->offset,
					 room - sizeof(*piece));

		piece = ringbus_packet_put(skb, sizeof(*piece) + len);
		piece->serial = cpu_to_be16(station->serial);
		piece->total = cpu_to_be16(frame->len);
		piece->offset = cpu_to_be16(station->offset);
		piece->len = cpu_to_be16(len);
		skb_copy_bits(frame, station->offset, piece->data, len);
		room -= sizeof(*piece) + len;
		station->offset += len;
		station->bytes -= len;
		if (station->offset == frame->len) {
			station->dev->stats.tx_packets++;
			station->dev->stats.tx_bytes += frame->len;
			consume_skb(pop(station));
		}
	}
	return slot;
}

static void take_piece(struct ringbus_station *station, const struct ringbus_piece *piece,
		       struct sk_buff_head *whole)
{
	u16 serial = be16_to_cpu(piece->serial), total = be16_to_cpu(piece->total);
	u16 offset = be16_to_cpu(piece->offset);

	if (station->partial && (serial != station->partial_serial ||
				 total != station->partial_total ||
				 offset != station->partial->len))
		abandon_partial(station);
	if (!station->partial && !offset) {
		station->partial = __netdev_alloc_skb_ip_align(station->dev, total,
							       GFP_ATOMIC | __GFP_NOWARN);
		station->partial_serial = serial;
		station->partial_total = total;
		station->dev->stats.rx_dropped += !station->partial;
	}
	if (!station->partial)
		return;
	skb_put_data(station->partial, piece->data, be16_to_cpu(piece->len));
	if (station->partial->len == total) {
		__skb_queue_tail(whole, station->partial);
		station->partial = NULL;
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
enum ringbus_verdict ringbus_station_take(struct ringbus_station *station,
					  const struct ringbus_hdr *hdr,
					  struct sk_buff_head *whole)
{
	const u8 *end = (const u8 *)hdr + ringbus_frame_len(hdr);
	const struct ringbus_ether_slot *slot = ringbus_body(hdr);
	u32 behind = station->cycle - be32_to_cpu(hdr->cycle);
	const u8 *at = (const u8 *)(slot + 1);
	u16 index = be16_to_cpu(slot->index);

	if (station->heard && !behind && index == station->index)
		return RINGBUS_DROP_DUPLICATE;
	if (station->heard && (behind ? behind < PAST_CYCLES : index < station->index))
		return RINGBUS_DROP_STALE;
	station->heard = true;
	station->cycle = be32_to_cpu(hdr->cycle);
	station->index = index;

	while (at < end) {
		const struct ringbus_piece *piece = (const void *)at;

		if (!piece_ok(piece, end - at))
			return RINGBUS_DROP_MALFORMED;
		take_piece(station, piece, whole);
		at = piece->data + be16_to_cpu(piece->len);
	}
	return RINGBUS_ACCEPT;
}
