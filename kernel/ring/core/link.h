/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_CORE_LINK_H
#define RINGBUS_CORE_LINK_H

#include "core/packet.h"

void ringbus_link_count_gap(struct ringbus_port *port, u16 seq);
void ringbus_link_count_question(struct ringbus_port *port);
bool ringbus_link_is_silent(const struct ringbus_port *port);
void ringbus_link_note_carrier(struct ringbus_port *port);
void ringbus_link_trust(struct ringbus_port *port);
bool ringbus_link_missed_hellos(const struct ringbus_port *port);
bool ringbus_link_test(struct ringbus_port *port, bool verify, struct ringbus_deferred *later);
enum ringbus_verdict ringbus_link_hello(struct ringbus_port *port, struct sk_buff *skb,
					struct ringbus_deferred *later);

static inline bool ringbus_link_in_order(const struct ringbus_port *port,
					 const struct ringbus_hdr *hdr)
{
	return be16_to_cpu(hdr->link_seq) == (u16)(port->rx_seq + 1);
}

static inline void ringbus_link_count_next(struct ringbus_port *port)
{
	port->counters[RINGBUS_C_FRAMES]++;
	port->rx_seq++;
	port->rx_missing <<= 1;
}

static inline void ringbus_link_count_damage(struct ringbus_port *port)
{
	port->counters[RINGBUS_C_DAMAGED]++;
	port->news = true;
}

/* The frames that a link has lost or damaged, by the @counters of the port at its end. */
static inline u64 ringbus_link_failures(const u64 *counters)
{
	return counters[RINGBUS_C_LOST] + counters[RINGBUS_C_DAMAGED];
}

#endif
