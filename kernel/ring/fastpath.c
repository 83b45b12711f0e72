// SPDX-License-Identifier: GPL-2.0
/*
 * The rx_handler, with short cuts for what a slave gets nearly every time.
 *
 * From one cycle to the next, the frame that serves a slave has the same header
 * but for its length and numbers. As with TCP's header prediction, one that
 * matches the last needs no checking again, and leaves with a copy of the header
 * that the last left with. A short cut changes nothing until it is sure; every
 * other case, and every error, is left to ringbus_receive().
 *
 * Other slaves' records are not touched. They stay in their pages if a card
 * delivers them so, and move only if the buffer lacks room for the feedback.
 */
#include <linux/if_vlan.h>

#include "core/link.h"
#include "core/trace.h"
#include "device.h"
#include "slave/slave.h"

#define AT(field)	offsetof(struct ringbus_hdr, field)
#define HEADERS_LEN	(ETH_HLEN + sizeof(struct ringbus_hdr))

/*
 * Slaves take from the frame's @tail; some of it is @paged; its commands are @timed.
 * The usual form is compiled apart.
 */
struct form {
	bool tail;
	bool paged;
	bool timed;
};

static __always_inline struct form form_of(const struct sk_buff *skb)
{
	return (struct form){
		.tail = ringbus_flag((void *)skb->data, RINGBUS_F_TAKE_TAIL),
		.paged = skb_is_nonlinear(skb),
		.timed = ringbus_flag((void *)skb->data, RINGBUS_F_TIMED),
	};
}

static __always_inline bool is_ours(const struct ringbus_node *node, const struct sk_buff *skb)
{
	return skb->protocol == READ_ONCE(node->ethertype) && !skb_vlan_tag_present(skb) &&
	       !skb_is_gso(skb) && skb_headroom(skb) >= ETH_HLEN;
}

/* Bring the header within reach, and drop any padding. */
static noinline bool tidy(struct sk_buff *skb)
{
	const struct ringbus_hdr *hdr;

	if (!pskb_may_pull(skb, sizeof(*hdr)))
		return false;
	hdr = (void *)skb->data;
	return ringbus_frame_fills(hdr, skb->len) && !pskb_trim(skb, ringbus_frame_len(hdr));
}

static __always_inline bool is_editable(struct sk_buff *skb)
{
	const struct ringbus_hdr *hdr = (void *)skb->data;

	if (unlikely(skb_shared(skb) || skb_cloned(skb)))
		return false;
	return likely(skb_headlen(skb) >= sizeof(*hdr) && ringbus_frame_len(hdr) == skb->len) ||
	       tidy(skb);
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

	return slave->forecast.in == in && agree(hdr, last, AT(turn), AT(cycle)) &&
	       agree(hdr, last, AT(version), AT(length)) &&
	       agree(hdr, last, AT(flags), AT(link_seq)) &&
	       be32_to_cpu(hdr->cycle) == slave->cycle + 1;
}

static __always_inline void write_headers(u8 *to, const struct ringbus_forecast *forecast)
{
	unsigned int maps_len = forecast->prefix - sizeof(struct ringbus_hdr);

	__builtin_memcpy(to, forecast->left, HEADERS_LEN);
	if (maps_len)
		ringbus_copy(to + HEADERS_LEN, forecast->left + HEADERS_LEN, maps_len);
}

/* The record at the end that slaves take from, without its data. False if there is none. */
static __always_inline bool peek(struct ringbus_slave *slave, const struct sk_buff *skb,
				 unsigned int prefix, struct form form,
				 struct ringbus_record *record)
{
	unsigned int at = form.tail ? skb->len - sizeof(struct ringbus_tag) : prefix;
	const struct ringbus_tag *tag = (const void *)(skb->data + at);

	if (unlikely(skb->len < prefix + sizeof(*tag)))
		return false;
	if (form.paged) {
		tag = skb_header_pointer(skb, at, sizeof(*tag), slave->bounce);
		if (!tag)
			return false;
	}
	ringbus_read_tag(tag, record);
	return prefix + ringbus_record_size(record->len) <= skb->len;
}

/*
 * Make the command readable, and what stays before the other records writable.
 * Returns whether that has worked, and the command is intact.
 */
static __always_inline bool reach(struct ringbus_slave *slave, struct sk_buff *skb,
				  struct form form, struct ringbus_record *command)
{
	unsigned int prefix = slave->forecast.prefix, size = ringbus_record_size(command->len);
	u8 *record;

	if (form.paged && !pskb_may_pull(skb, form.tail ? prefix : prefix + size))
		return false;
	record = form.tail ? skb_header_pointer(skb, skb->len - size, size, slave->bounce) :
			     skb->data + prefix;
	if (form.tail && !record)
		return false;
	command->data = form.tail ? record : record + sizeof(struct ringbus_tag);
	return ringbus_is_sealed(record, size, form.tail, slave->forecast.seed,
				 ((struct ringbus_hdr *)skb->data)->cycle);
}

/* Take @taken bytes from one end, and return room for @added at the other; NULL without memory. */
static __always_inline u8 *swap_ends(struct sk_buff *skb, unsigned int prefix, struct form form,
				     unsigned int taken, unsigned int added)
{
	u8 *room = skb_tail_pointer(skb);

	if (form.tail) {
		if (unlikely(pskb_trim(skb, skb->len - taken)))
			return NULL;
		if (unlikely(skb_headroom(skb) < ETH_HLEN + added) &&
		    ringbus_packet_make_room(skb, ETH_HLEN + added, 0))
			return NULL;
		return __skb_push(skb, added) + prefix;
	}
	skb->data += taken;
	skb->len -= taken;
	if (unlikely(form.paged || skb->end - skb->tail < added))
		return ringbus_packet_append(skb, added);
	skb->tail += added;
	skb->len += added;
	return room;
}

enum outcome {
	LEFT_ALONE,
	SERVED,
	TIMED,	/* served, but applications are to wait for the moment */
	SPOILT,	/* the command was taken, but memory is short for the feedback */
};

static __always_inline enum outcome serve_predicted(struct ringbus_node *node, struct sk_buff *skb,
						    struct form form)
{
	struct ringbus_slave *slave = node->slave;
	const struct ringbus_forecast *forecast = &slave->forecast;
	size_t moment_len = form.timed ? RINGBUS_MOMENT_LEN : 0;
	struct ringbus_record command, feedback;
	enum outcome outcome = SERVED;
	struct ringbus_hdr *hdr;
	unsigned int taken;
	u64 now_ns;
	u8 *room;

	now_ns = ktime_get_ns();
	if (unlikely(ringbus_slave_starved(slave, now_ns) ||
		     !ringbus_port_has_link(forecast->out) ||
		     !peek(slave, skb, forecast->prefix, form, &command) ||
		     !ringbus_is_command_for(&command, node->id) ||
		     command.len - moment_len > slave->command_max ||
		     skb->len - command.len + slave->feedback_max >
		     READ_ONCE(forecast->out->dev->mtu) || !reach(slave, skb, form, &command)))
		return LEFT_ALONE;

	taken = ringbus_record_size(command.len);
	if (form.timed) {
		struct ringbus_record data = command;
		u32 moment = ringbus_take_moment(&data);

		if (!ringbus_moment_feed(slave, &data, moment, slave->cycle + 1, now_ns))
			outcome = TIMED;
	} else {
		ringbus_slave_take(slave, node, &command, slave->cycle + 1, now_ns);
		ringbus_inbox_commit(slave->slot);
	}
	feedback = ringbus_slave_feedback(slave, node);
	room = swap_ends(skb, forecast->prefix, form, taken, ringbus_record_size(feedback.len));
	if (unlikely(!room))
		return SPOILT;
	hdr = (void *)skb->data;
	ringbus_write_record(room, form.tail, &feedback);
	write_headers((u8 *)hdr - ETH_HLEN, forecast);
	hdr->length = cpu_to_be16(skb->len);
	hdr->cycle = cpu_to_be32(slave->cycle);
	ringbus_seal(room, ringbus_record_size(feedback.len), form.tail, forecast->seed,
		     hdr->cycle);
	return outcome;
}

static noinline enum outcome serve_any_form(struct ringbus_node *node, struct sk_buff *skb)
{
	return serve_predicted(node, skb, form_of(skb));
}

static bool may_serve(struct ringbus_node *node, const struct sk_buff *skb)
{
	const struct ringbus_hdr *hdr = (void *)skb->data;
	unsigned int prefix = ringbus_prefix_len(hdr->slaves);
	struct ringbus_record first;

	if (ringbus_flag(hdr, RINGBUS_F_RESPONSE_END))
		return false;
	if (ringbus_flag(hdr, RINGBUS_F_SHARED))
		return skb->len > prefix;
	if (ringbus_flag(hdr, RINGBUS_F_TURNED) != ringbus_flag(hdr, RINGBUS_F_SERVE_BACK))
		return false;
	return !peek(node->slave, skb, prefix, form_of(skb), &first) || first.id == node->id;
}

/* A frame that is for other slaves, or on its way back. */
static __always_inline bool passes(struct ringbus_node *node, const struct sk_buff *skb)
{
	const struct ringbus_hdr *hdr = (void *)skb->data;
	bool turned = ringbus_flag(hdr, RINGBUS_F_TURNED);

	if (!node->active || (!turned && hdr->turn == node->id))
		return false;
	if (likely(hdr->type == RINGBUS_T_CYCLE))
		return !ringbus_flag(hdr, RINGBUS_F_AUDIT) && !ringbus_frame_check(hdr, skb->len) &&
		       !may_serve(node, skb);
	return (hdr->type == RINGBUS_T_ETHER || (hdr->type == RINGBUS_T_CAN && turned)) &&
	       !ringbus_frame_check(hdr, skb->len);
}

/* Call under the node's lock, which this releases. */
static __always_inline void send_on(struct ringbus_port *out, struct sk_buff *skb)
	__releases(&out->node->lock)
{
	ringbus_packet_recycle(skb);
	ringbus_packet_stamp(skb, out);
	if (trace_ringbus_forward_enabled() && ringbus_hdr(skb)->type == RINGBUS_T_CYCLE)
		trace_ringbus_forward(out, ringbus_hdr(skb));
	if (likely(ringbus_port_claim(out))) {
		spin_unlock(&out->node->lock);
		dev_queue_xmit(skb);
		ringbus_port_release(out);
	} else {
		ringbus_port_leave(out, skb);
		spin_unlock(&out->node->lock);
	}
}

rx_handler_result_t ringbus_handle_frame(struct sk_buff **pskb)
{
	struct sk_buff *skb = *pskb;
	struct ringbus_port *in = rcu_dereference(skb->dev->rx_handler_data);
	struct ringbus_node *node = in->node;
	struct ringbus_image *wake;
	struct ringbus_hdr *hdr;
	enum outcome outcome;

	if (unlikely(!is_ours(node, skb)))
		return ringbus_receive_other(in, skb);
	if (unlikely(!is_editable(skb)))
		return ringbus_receive(in, skb);

	hdr = (void *)skb->data;
	spin_lock(&node->lock);
	if (unlikely(!node->slave || !ringbus_link_in_order(in, hdr)))
		goto unusual;
	if (!is_predicted(node->slave, in, hdr)) {
		if (unlikely(!ringbus_port_has_link(in->other) || !passes(node, skb)))
			goto unusual;
		ringbus_link_count_next(in);
		be16_add_cpu(&hdr->hop_limit, -1);
		send_on(in->other, skb);
		return RX_HANDLER_CONSUMED;
	}

	if (unlikely(ringbus_flag(hdr, RINGBUS_F_TAKE_TAIL | RINGBUS_F_TIMED) ||
		     skb_is_nonlinear(skb)))
		outcome = serve_any_form(node, skb);
	else
		outcome = serve_predicted(node, skb, (struct form){});
	if (unlikely(outcome == LEFT_ALONE))
		goto unusual;
	ringbus_link_count_next(in);
	if (unlikely(outcome == TIMED)) {
		send_on(node->slave->forecast.out, skb);
		return RX_HANDLER_CONSUMED;
	}
	wake = ringbus_image_tick(node->image);
	if (likely(outcome == SERVED)) {
		send_on(node->slave->forecast.out, skb);
	} else {
		node->stats.drops[RINGBUS_DROP_NO_MEMORY]++;
		spin_unlock(&node->lock);
		kfree_skb(skb);
	}
	ringbus_image_wake(wake);
	return RX_HANDLER_CONSUMED;

unusual:
	spin_unlock(&node->lock);
	return ringbus_receive(in, skb);
}
