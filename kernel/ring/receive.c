// SPDX-License-Identifier: GPL-2.0
/*
 * The way in for every frame that the fast path leaves. A handler that returns
 * RINGBUS_ACCEPT has sent or freed the buffer; any other verdict drops it here.
 */
#include "core/link.h"
#include "device.h"
#include "master/master.h"
#include "slave/can/export.h"
#include "slave/relay.h"
#include "slave/slave.h"

/* A packet tap shares the buffer, and many cards deliver it in pages. */
static struct sk_buff *make_private(struct sk_buff *skb)
{
	struct sk_buff *copy;

	if (!skb_shared(skb) && !skb_linearize_cow(skb))
		return skb;
	copy = skb_copy(skb, GFP_ATOMIC | __GFP_NOWARN);
	consume_skb(skb);
	return copy;
}

/* Only what every node checks tells which link has done the damage. */
static enum ringbus_verdict inspect(struct ringbus_port *port, struct ringbus_hdr *hdr)
{
	if (!ringbus_has_records(hdr)) {
		if (ringbus_frame_is_intact(hdr))
			return RINGBUS_ACCEPT;
		if (hdr->type != RINGBUS_T_ETHER)
			ringbus_link_count_damage(port);
		return RINGBUS_DROP_DAMAGED;
	}
	/* The other records are still of use, and the next link is not to be blamed. */
	if (unlikely(ringbus_flag(hdr, RINGBUS_F_AUDIT)) && hdr->type == RINGBUS_T_CYCLE &&
	    !ringbus_records_are_intact(hdr)) {
		ringbus_link_count_damage(port);
		hdr->flags &= ~cpu_to_be16(RINGBUS_F_AUDIT);
	}
	return RINGBUS_ACCEPT;
}

static enum ringbus_verdict dispatch(struct ringbus_port *port, struct sk_buff *skb, bool tapped,
				     struct ringbus_deferred *later)
{
	struct ringbus_hdr *hdr = (void *)skb->data;
	struct ringbus_node *node = port->node;
	enum ringbus_verdict verdict;

	if (unlikely(!node->active || !port->dev))
		return RINGBUS_DROP_NO_LINK;
	verdict = ringbus_frame_check(hdr, skb->len);
	if (unlikely(verdict == RINGBUS_DROP_VERSION)) {
		port->other_version = hdr->version;
		port->other_version_at = port->counters[RINGBUS_C_FRAMES];
	}
	if (unlikely(verdict))
		return verdict;

	if (ringbus_link_in_order(port, hdr))
		ringbus_link_count_next(port);
	else
		ringbus_link_count_gap(port, be16_to_cpu(hdr->link_seq));
	verdict = inspect(port, hdr);
	if (unlikely(verdict))
		return verdict;
	__skb_trim(skb, ringbus_frame_len(hdr));
	ringbus_packet_recycle(skb);

	if (unlikely(hdr->type == RINGBUS_T_HELLO))
		return ringbus_link_hello(port, skb, later);
	if (unlikely(hdr->type == RINGBUS_T_BEACON))
		return ringbus_timekeeper_receive(port, skb);
	if (node->master)
		return ringbus_master_receive(port, skb, later);
	if (likely(hdr->type == RINGBUS_T_CYCLE))
		return ringbus_slave_receive(port, skb, tapped, later);
	return ringbus_relay_receive(port, skb, later);
}

static void drop(struct ringbus_port *port, struct sk_buff *skb, enum ringbus_verdict verdict)
{
	port->node->stats.drops[verdict]++;
	if (verdict <= RINGBUS_DROP_MALFORMED) {
		port->counters[RINGBUS_C_MALFORMED]++;
		port->news = true;
	} else if (verdict == RINGBUS_DROP_DAMAGED) {
		port->node->damaged++;
		port->news = true;
	}
	kfree_skb(skb);
}

rx_handler_result_t ringbus_receive(struct ringbus_port *port, struct sk_buff *skb)
{
	bool tapped = skb_shared(skb) || skb_cloned(skb);
	struct ringbus_node *node = port->node;
	enum ringbus_verdict verdict;
	struct ringbus_deferred later;

	if (tapped || skb_is_nonlinear(skb))
		skb = make_private(skb);

	ringbus_deferred_init(&later);
	spin_lock(&node->lock);
	verdict = likely(skb) ? dispatch(port, skb, tapped, &later) : RINGBUS_DROP_NO_MEMORY;
	if (unlikely(verdict))
		drop(port, skb, verdict);
	spin_unlock(&node->lock);
	ringbus_deferred_run(&later);
	if (unlikely(later.pump))
		ringbus_to_bus_pump(node);
	return RX_HANDLER_CONSUMED;
}

/* A frame that is not this ring's. If it looks like another's, the doctor wants to know. */
rx_handler_result_t ringbus_receive_other(struct ringbus_port *port, const struct sk_buff *skb)
{
	struct ringbus_hdr buffer;
	const struct ringbus_hdr *hdr = skb_header_pointer(skb, 0, sizeof(buffer), &buffer);

	if (!hdr || hdr->version != RINGBUS_WIRE_VERSION || !hdr->type ||
	    hdr->type > RINGBUS_T_OFFER || ringbus_frame_len(hdr) < sizeof(*hdr) ||
	    ringbus_frame_len(hdr) > skb->len || be16_to_cpu(hdr->hop_limit) > RINGBUS_HOP_LIMIT)
		return RX_HANDLER_PASS;
	spin_lock(&port->node->lock);
	port->foreign = skb->protocol;
	port->foreign_at = port->counters[RINGBUS_C_FRAMES];
	spin_unlock(&port->node->lock);
	return RX_HANDLER_PASS;
}
