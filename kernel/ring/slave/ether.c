// SPDX-License-Identifier: GPL-2.0
/* A slave's Ethernet frames: it asks in its feedback, and sends only in the slots it is granted. */
#include "common/plan/ether_turn.h"
#include "core/port.h"
#include "slave/slave.h"

void ringbus_slave_ether_xmit(struct ringbus_slave *slave, struct sk_buff *skb)
{
	lockdep_assert_held(&slave->node->lock);

	/* With no watchdog running, nothing may come to take the frame off its socket. */
	if (slave->phase != RINGBUS_PHASE_OPERATIONAL)
		skb_orphan(skb);
	ringbus_tunnel_queue(&slave->tunnel, skb);
}

/* At least one slot goes back, since the master times its turns by the last. */
static void use_grant(struct ringbus_port *in, const struct ringbus_hdr *hdr,
		      struct ringbus_deferred *later)
{
	const struct ringbus_ether_slot *grant = ringbus_body(hdr);
	struct ringbus_tunnel *tunnel = &in->node->slave->tunnel;
	unsigned int slots = min_t(u16, be16_to_cpu(grant->grant_frames), RINGBUS_TURN_SLOTS);
	unsigned int room = min_t(unsigned int, be16_to_cpu(grant->grant_bytes),
				  ringbus_ports_mtu(in->node) - sizeof(*hdr) - sizeof(*grant));
	struct ringbus_ether_slot *slot;
	struct sk_buff *skb;
	unsigned int index = 0;
	bool last;

	ringbus_tunnel_backlog(tunnel);
	do {
		skb = ringbus_packet_reply(in->node, hdr, RINGBUS_T_ETHER, sizeof(*slot) + room);
		if (!skb)
			return;
		ringbus_hdr(skb)->turn = hdr->turn;
		slot = ringbus_tunnel_fill(tunnel, skb, index, room);
		slot->backlog = cpu_to_be16(min_t(unsigned int, tunnel->bytes, U16_MAX));
		last = ++index >= slots || !tunnel->bytes;
		if (last)
			ringbus_set_flag(ringbus_hdr(skb), RINGBUS_F_LAST);
		ringbus_send(later, in, skb);
	} while (!last);
}

enum ringbus_verdict ringbus_slave_ether_receive(struct ringbus_port *in, struct sk_buff *skb,
						 struct ringbus_deferred *later)
{
	const struct ringbus_hdr *hdr = ringbus_hdr(skb);
	struct ringbus_slave *slave = in->node->slave;
	enum ringbus_verdict verdict;
	struct sk_buff_head whole;
	struct sk_buff *frame;

	if (slave->phase != RINGBUS_PHASE_JOINING && hdr->session != slave->session)
		return RINGBUS_DROP_FOREIGN;
	if (hdr->session != slave->tunnel_session)
		slave->tunnel.heard = false;
	slave->tunnel_session = hdr->session;

	__skb_queue_head_init(&whole);
	verdict = ringbus_tunnel_take(&slave->tunnel, hdr, &whole);
	while ((frame = __skb_dequeue(&whole)))
		ringbus_ether_deliver(in->node->dev, frame);
	if (verdict)
		return verdict;
	if (ringbus_flag(hdr, RINGBUS_F_LAST))
		use_grant(in, hdr, later);
	consume_skb(skb);
	return RINGBUS_ACCEPT;
}
