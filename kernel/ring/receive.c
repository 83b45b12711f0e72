// SPDX-License-Identifier: GPL-2.0
/*
 * The way in for every frame. A handler that returns RINGBUS_ACCEPT has sent or
 * freed the buffer; for any other verdict it is counted and dropped here.
 */
#include <linux/if_vlan.h>

#include "master.h"
#include "slave.h"

/* A packet tap shares the buffer, and many cards deliver it in pages. */
static noinline struct sk_buff *make_private(struct sk_buff *skb)
{
	struct sk_buff *copy;

	if (!skb_shared(skb) && !skb_linearize_cow(skb))
		return skb;
	copy = skb_copy(skb, GFP_ATOMIC | __GFP_NOWARN);
	consume_skb(skb);
	return copy;
}

static enum ringbus_verdict dispatch(struct ringbus_port *port, struct sk_buff *skb,
				     struct ringbus_burst *burst)
{
	const struct ringbus_hdr *hdr = (const void *)skb->data;
	struct ringbus_node *node = port->node;
	enum ringbus_verdict verdict;
	u16 seq;

	if (unlikely(!node->active || !port->dev))
		return RINGBUS_DROP_NO_LINK;
	verdict = ringbus_frame_check(hdr, skb->len);
	if (unlikely(verdict))
		return verdict;

	port->counters[RINGBUS_C_FRAMES]++;
	seq = be16_to_cpu(hdr->link_seq);
	if (likely(seq == (u16)(port->rx_seq + 1) && port->rx_window)) {
		port->rx_seq = seq;
		port->rx_window = port->rx_window << 1 | 1;
	} else {
		ringbus_link_count_gap(port, seq);
	}

	__skb_trim(skb, ringbus_frame_len(hdr));
	__skb_push(skb, ETH_HLEN);
	skb->ip_summed = CHECKSUM_NONE;
	skb_clear_tstamp(skb);

	if (unlikely(hdr->type == RINGBUS_T_HELLO))
		return ringbus_link_hello(port, skb, burst);
	if (node->master)
		return ringbus_master_receive(port, skb, burst);
	if (likely(hdr->type == RINGBUS_T_CYCLE))
		return ringbus_slave_receive(port, skb, burst);
	return ringbus_relay_receive(port, skb, burst);
}

static noinline void drop(struct ringbus_port *port, struct sk_buff *skb,
			  enum ringbus_verdict verdict)
{
	port->node->stats.drops[verdict]++;
	if (verdict <= RINGBUS_DROP_MALFORMED) {
		port->counters[RINGBUS_C_MALFORMED]++;
		port->news = true;
	}
	kfree_skb(skb);
}

rx_handler_result_t ringbus_handle_frame(struct sk_buff **pskb)
{
	struct sk_buff *skb = *pskb;
	struct ringbus_port *port = rcu_dereference(skb->dev->rx_handler_data);
	struct ringbus_node *node = port->node;
	enum ringbus_verdict verdict;
	struct ringbus_burst burst;

	if (unlikely(skb->protocol != READ_ONCE(node->ethertype) || skb_vlan_tag_present(skb) ||
		     skb->pkt_type == PACKET_LOOPBACK || skb_is_gso(skb) ||
		     skb_mac_offset(skb) != -ETH_HLEN))
		return RX_HANDLER_PASS;
	if (unlikely(skb_shared(skb) || skb_cloned(skb) || skb_is_nonlinear(skb)))
		skb = make_private(skb);

	ringbus_burst_init(&burst);
	spin_lock(&node->lock);
	verdict = likely(skb) ? dispatch(port, skb, &burst) : RINGBUS_DROP_NO_MEMORY;
	if (unlikely(verdict))
		drop(port, skb, verdict);
	spin_unlock(&node->lock);
	ringbus_burst_run(&burst);
	return RX_HANDLER_CONSUMED;
}
