// SPDX-License-Identifier: GPL-2.0
/*
 * The rx_handler, with short cuts for what a slave gets nearly every time.
 *
 * From one cycle to the next, the frame that serves a slave has the same header
 * but for its length and numbers. As with TCP's header prediction, one that
 * matches the last needs no checking again, and leaves with a copy of the header
 * that the last left with. A short cut changes nothing until it is sure; every
 * other case, and every error, is left to ringbus_receive().
 */
#include <linux/if_vlan.h>

#include "core/link.h"
#include "core/trace.h"
#include "fastpath.h"
#include "receive.h"
#include "slave/slave.h"

#define AT(field)	offsetof(struct ringbus_hdr, field)
#define HEADERS_LEN	(ETH_HLEN + sizeof(struct ringbus_hdr))

static __always_inline bool is_ours(const struct ringbus_node *node, const struct sk_buff *skb)
{
	return skb->protocol == READ_ONCE(node->ethertype) && !skb_vlan_tag_present(skb) &&
	       !skb_is_gso(skb) && skb_headroom(skb) >= ETH_HLEN;
}

static __always_inline bool is_editable(const struct sk_buff *skb)
{
	return !skb_shared(skb) && !skb_cloned(skb) && !skb_is_nonlinear(skb);
}

static __always_inline bool agree(const void *a, const void *b, size_t from, size_t to)
{
	return !__builtin_memcmp(a + from, b + from, to - from);
}

static __always_inline bool is_predicted(const struct ringbus_slave *slave,
					 const struct ringbus_port *in,
					 const struct ringbus_hdr *hdr)
{
	const struct ringbus_hdr *last = &slave->forecast.arrived;

	return slave->forecast.in == in && agree(hdr, last, AT(generation), sizeof(*hdr)) &&
	       agree(hdr, last, AT(version), AT(length)) &&
	       agree(hdr, last, AT(flags), AT(link_seq)) && agree(hdr, last, AT(turn), AT(cycle)) &&
	       be32_to_cpu(hdr->cycle) == slave->cycle + 1;
}

static __always_inline void write_headers(u8 *to, const struct ringbus_forecast *forecast)
{
	__builtin_memcpy(to, forecast->left, HEADERS_LEN);
	ringbus_copy(to + HEADERS_LEN, forecast->left + HEADERS_LEN,
		     forecast->prefix - sizeof(struct ringbus_hdr));
}

static __always_inline bool serve_predicted(struct ringbus_node *node, struct ringbus_port *in,
					    struct sk_buff *skb)
{
	struct ringbus_slave *slave = node->slave;
	struct ringbus_record command, feedback;
	struct ringbus_cursor cursor;
	struct ringbus_hdr *hdr;
	unsigned int len;
	u64 now_ns;

	if (unlikely(!is_predicted(slave, in, (void *)skb->data)))
		return false;
	now_ns = ktime_get_ns();
	if (unlikely(ringbus_slave_starved(slave, now_ns) || skb->len < slave->forecast.prefix))
		return false;
	cursor = (struct ringbus_cursor){
		.start = skb->data + slave->forecast.prefix,
		.end = skb->data + skb->len,
	};
	if (unlikely(!ringbus_next_record(&cursor, &command) ||
		     !ringbus_is_command_for(&command, node->id) ||
		     command.len > slave->command_max))
		return false;
	len = skb->len - command.len;
	if (unlikely(len + slave->feedback_max > READ_ONCE(in->other->dev->mtu) ||
		     skb->end - skb->tail < ringbus_record_size(slave->feedback_max)))
		return false;

	ringbus_slave_feed(slave, node, &command, slave->cycle + 1, now_ns);
	hdr = (void *)(cursor.start - slave->forecast.prefix);
	write_headers((u8 *)hdr - ETH_HLEN, &slave->forecast);
	feedback = ringbus_slave_feedback(slave, node);
	ringbus_write_record((u8 *)cursor.end, false, &feedback);
	len += feedback.len;

	hdr->length = cpu_to_be16(len);
	hdr->cycle = cpu_to_be32(slave->cycle);
	skb->data = (u8 *)hdr;
	skb->len = len;
	skb_set_tail_pointer(skb, len);
	return true;
}

/* A frame of another group, or one on its way back. */
static noinline bool pass_untouched(const struct ringbus_node *node, struct sk_buff *skb)
{
	struct ringbus_hdr *hdr = (void *)skb->data;
	struct ringbus_record first;
	struct ringbus_cursor cursor;

	if (!node->active || hdr->type != RINGBUS_T_CYCLE || be16_to_cpu(hdr->turn) == node->id ||
	    ringbus_flag(hdr, RINGBUS_F_SERVE_BACK | RINGBUS_F_SHARED) ||
	    ringbus_frame_check(hdr, skb->len))
		return false;
	if (!ringbus_flag(hdr, RINGBUS_F_TURNED | RINGBUS_F_RESPONSE_END)) {
		cursor = ringbus_records(hdr);
		if (!ringbus_next_record(&cursor, &first) || first.id == node->id)
			return false;
	}
	be16_add_cpu(&hdr->hop_limit, -1);
	return true;
}

rx_handler_result_t ringbus_handle_frame(struct sk_buff **pskb)
{
	struct sk_buff *skb = *pskb;
	struct ringbus_port *in = rcu_dereference(skb->dev->rx_handler_data);
	const struct ringbus_hdr *hdr = (void *)skb->data;
	struct ringbus_node *node = in->node;
	struct ringbus_image *wake = NULL;

	if (unlikely(!is_ours(node, skb)))
		return ringbus_receive_other(in, skb);
	if (unlikely(!is_editable(skb) || skb->len < sizeof(*hdr) ||
		     ringbus_frame_len(hdr) != skb->len))
		return ringbus_receive(in, skb);

	spin_lock(&node->lock);
	if (unlikely(!node->slave || !ringbus_link_in_order(in, hdr) ||
		     !ringbus_port_has_link(in->other)))
		goto unusual;
	if (serve_predicted(node, in, skb))
		wake = ringbus_image_tick(node->image);
	else if (!pass_untouched(node, skb))
		goto unusual;

	ringbus_link_count_next(in);
	ringbus_packet_recycle(skb);
	ringbus_packet_stamp(skb, in->other);
	trace_ringbus_forward(in->other, ringbus_hdr(skb));
	if (likely(ringbus_port_claim(in->other))) {
		spin_unlock(&node->lock);
		dev_queue_xmit(skb);
		ringbus_port_release(in->other);
	} else {
		ringbus_port_leave(in->other, skb);
		spin_unlock(&node->lock);
	}
	if (wake)
		ringbus_image_wake(wake);
	return RX_HANDLER_CONSUMED;

unusual:
	spin_unlock(&node->lock);
	return ringbus_receive(in, skb);
}
