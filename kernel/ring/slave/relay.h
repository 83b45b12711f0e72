/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_SLAVE_RELAY_H
#define RINGBUS_SLAVE_RELAY_H

#include "core/packet.h"
#include "core/port.h"

enum ringbus_verdict ringbus_relay_receive(struct ringbus_port *in, struct sk_buff *skb,
					   struct ringbus_deferred *later);

static inline struct ringbus_port *ringbus_turn_early(struct ringbus_port *in,
						      struct ringbus_hdr *hdr)
{
	ringbus_set_flag(hdr, RINGBUS_F_TURNED | RINGBUS_F_BROKEN |
			      (in->other->dev ? 0 : RINGBUS_F_END));
	hdr->turn = in->node->id % RINGBUS_ID_AUTO;
	return in;
}

/* Count the hop and choose the way out, turning the frame if need be. NULL if there is none. */
static inline struct ringbus_port *ringbus_route(struct ringbus_port *in, struct ringbus_hdr *hdr)
{
	be16_add_cpu(&hdr->hop_limit, -1);
	if (ringbus_flag(hdr, RINGBUS_F_TURNED))
		return ringbus_port_has_link(in->other) ? in->other : NULL;
	if (hdr->turn == in->node->id) {
		ringbus_set_flag(hdr, RINGBUS_F_TURNED);
		return in;
	}
	return likely(ringbus_port_has_link(in->other)) ? in->other : ringbus_turn_early(in, hdr);
}

#endif
