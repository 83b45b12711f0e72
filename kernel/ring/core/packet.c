// SPDX-License-Identifier: GPL-2.0
/* Frames as socket buffers. */
#include <linux/etherdevice.h>

#include "core/packet.h"

/* A frame with an empty body. If memory is short, that is counted and NULL returned. */
struct sk_buff *ringbus_packet_new(struct ringbus_node *node, enum ringbus_frame_type type,
				   unsigned int headroom, unsigned int body_room)
{
	struct ringbus_hdr *hdr;
	struct sk_buff *skb;
	struct ethhdr *eth;

	lockdep_assert_held(&node->lock);

	/* Leave the driver room to pad a short frame. */
	headroom += NET_SKB_PAD;
	skb = alloc_skb(headroom + ETH_ZLEN + body_room, GFP_ATOMIC | __GFP_NOWARN);
	if (!skb) {
		node->stats.drops[RINGBUS_DROP_NO_MEMORY]++;
		return NULL;
	}
	skb_reserve(skb, headroom);
	skb->protocol = node->ethertype;

	eth = skb_put(skb, ETH_HLEN + sizeof(*hdr));
	ether_addr_copy(eth->h_dest, ringbus_multicast);
	ether_addr_copy(eth->h_source, node->dev->dev_addr);
	eth->h_proto = node->ethertype;

	hdr = ringbus_hdr(skb);
	*hdr = (struct ringbus_hdr){
		.version = RINGBUS_WIRE_VERSION,
		.type = type,
		.length = cpu_to_be16(sizeof(*hdr)),
		.hop_limit = cpu_to_be16(RINGBUS_HOP_LIMIT),
	};
	return skb;
}

static void mark_as_reply(struct ringbus_hdr *hdr, const struct ringbus_hdr *request)
{
	hdr->flags = cpu_to_be16(RINGBUS_F_TURNED);
	hdr->session = request->session;
	hdr->cycle = request->cycle;
	hdr->generation = request->generation;
}

struct sk_buff *ringbus_packet_reply(struct ringbus_node *node, const struct ringbus_hdr *request,
				     enum ringbus_frame_type type, unsigned int body_room)
{
	struct sk_buff *skb = ringbus_packet_new(node, type, 0, body_room);

	if (skb)
		mark_as_reply(ringbus_hdr(skb), request);
	return skb;
}

/* An empty list with room for every slave, in reply to @request unless that is NULL. */
struct sk_buff *ringbus_packet_new_list(struct ringbus_node *node, enum ringbus_frame_type type,
					const struct ringbus_hdr *request)
{
	struct ringbus_list *list;
	struct sk_buff *skb;

	skb = ringbus_packet_new(node, type, 0, struct_size(list, ids, RINGBUS_ID_MAX));
	if (!skb)
		return NULL;
	if (request)
		mark_as_reply(ringbus_hdr(skb), request);
	list = ringbus_packet_put(skb, sizeof(*list));
	strscpy(list->origin, node->dev->name, sizeof(list->origin));
	return skb;
}

/* Lengthen the body by @len zero bytes, and return them. */
void *ringbus_packet_put(struct sk_buff *skb, unsigned int len)
{
	be16_add_cpu(&ringbus_hdr(skb)->length, len);
	return skb_put_zero(skb, len);
}

/*
 * For the buffer of a card that leaves too little room at one end. It often
 * has plenty at the other, and sliding the frame there spares an allocation.
 */
int ringbus_packet_make_room(struct sk_buff *skb, unsigned int headroom, unsigned int tailroom)
{
	int lack_head = headroom - skb_headroom(skb), lack_tail = tailroom - skb_tailroom(skb);
	int shift = lack_head > 0 ? lack_head : -lack_tail;

	if (lack_head <= 0 && lack_tail <= 0)
		return 0;
	if (lack_head + lack_tail > 0 || skb_is_nonlinear(skb))
		return pskb_expand_head(skb, ALIGN(max(lack_head, 0), NET_SKB_PAD),
					max(lack_tail, 0), GFP_ATOMIC | __GFP_NOWARN);
	memmove(skb->data + shift, skb->data, skb->len);
	skb_reserve(skb, shift);
	return 0;
}

static void *append_fragment(struct sk_buff *skb, unsigned int len)
{
	void *data = netdev_alloc_frag(len);
	struct page *page;

	if (!data)
		return NULL;
	/* Over a virtual link it may still be charged to a socket, at its old size. */
	skb_orphan(skb);
	page = virt_to_head_page(data);
	skb_add_rx_frag(skb, skb_shinfo(skb)->nr_frags, page, data - page_address(page), len,
			SKB_DATA_ALIGN(len));
	return data;
}

/* As skb_put(), for a received frame that is in pages or lacks room. NULL if memory is short. */
void *ringbus_packet_append(struct sk_buff *skb, unsigned int len)
{
	if (skb_is_nonlinear(skb) && !skb_has_frag_list(skb) && !skb_zcopy(skb) &&
	    skb_shinfo(skb)->nr_frags < MAX_SKB_FRAGS)
		return append_fragment(skb, len);
	if (skb_linearize(skb) || ringbus_packet_make_room(skb, ETH_HLEN, len))
		return NULL;
	return __skb_put(skb, len);
}
