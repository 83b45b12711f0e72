// SPDX-License-Identifier: GPL-2.0
/*
 * The health of the cable at one port. Sequence numbers count what it loses.
 * Hellos find out whether it works both ways, which carrier does not tell; they
 * are sent only when the master's probes ask, so a sound ring pays nothing.
 */
#include "core/link.h"
#include "core/port.h"

/* One hello can be lost on a link that is still of use. */
#define HELLOS_TO_FAIL	2
#define WINDOW		32
/* A wider gap means a new neighbour or a long break, not loss. */
#define GAP_MAX		1024

/* Account for a frame that does not follow the one before. */
void ringbus_link_count_gap(struct ringbus_port *port, u16 seq)
{
	s16 ahead = seq - port->rx_seq;

	/* A node that has been made anew counts from 0. */
	if (!port->counters[RINGBUS_C_FRAMES]++ || !seq || ahead > GAP_MAX || ahead <= -WINDOW) {
		port->rx_seq = seq;
		port->rx_missing = 0;
		return;
	}
	if (ahead > 0) {
		port->counters[RINGBUS_C_LOST] += ahead - 1;
		if (ahead < WINDOW)
			port->rx_missing = port->rx_missing << ahead | (BIT(ahead) - 2);
		else
			port->rx_missing = ~1U;
		port->rx_seq = seq;
	} else if (port->rx_missing & BIT(-ahead)) {
		port->rx_missing &= ~BIT(-ahead);
		port->counters[RINGBUS_C_LOST]--;
		port->counters[RINGBUS_C_LATE]++;
	} else {
		port->counters[RINGBUS_C_DUPLICATE]++;
	}
	port->news = true;
}

/* A frame is about to leave that any node would answer. */
void ringbus_link_count_question(struct ringbus_port *port)
{
	if (port->questions_at != port->counters[RINGBUS_C_FRAMES])
		port->questions = 0;
	port->questions_at = port->counters[RINGBUS_C_FRAMES];
	port->questions = min(port->questions + 1, HELLOS_TO_FAIL);
}

/* Whether the port has carrier, but what is at the other end gives no answer. */
bool ringbus_link_is_silent(const struct ringbus_port *port)
{
	return ringbus_port_has_link(port) && port->questions == HELLOS_TO_FAIL &&
	       port->questions_at == port->counters[RINGBUS_C_FRAMES];
}

/* A loss of carrier casts doubt on the link, however briefly it lasted. */
void ringbus_link_note_carrier(struct ringbus_port *port)
{
	u32 downs;

	lockdep_assert_held(&port->node->lock);

	if (!port->dev)
		return;
	downs = atomic_read(&port->dev->carrier_down_count);
	if (downs == port->carrier_downs)
		return;
	port->counters[RINGBUS_C_CARRIER_LOSSES] += downs - port->carrier_downs;
	port->carrier_downs = downs;
	port->alive = false;
	port->news = true;
}

/* Forget past doubts: the link is new, or a discovery is about to try it. */
void ringbus_link_trust(struct ringbus_port *port)
{
	ringbus_link_note_carrier(port);
	port->alive = true;
	port->unanswered = 0;
}

bool ringbus_link_missed_hellos(const struct ringbus_port *port)
{
	return port->unanswered >= HELLOS_TO_FAIL;
}

/* Whether a probe may pass. A link in doubt gets a hello, and with @verify any link does. */
bool ringbus_link_test(struct ringbus_port *port, bool verify, struct ringbus_deferred *later)
{
	struct sk_buff *skb;

	ringbus_link_note_carrier(port);
	if (!ringbus_port_has_link(port)) {
		port->alive = false;
		return false;
	}
	if (ringbus_link_missed_hellos(port))
		port->alive = false;
	if (port->alive && !verify)
		return true;

	skb = ringbus_packet_new(port->node, RINGBUS_T_HELLO, 0, 0);
	if (skb) {
		ringbus_link_count_question(port);
		ringbus_send(later, port, skb);
		if (port->alive)
			port->unanswered++;
	}
	return port->alive;
}

enum ringbus_verdict ringbus_link_hello(struct ringbus_port *port, struct sk_buff *skb,
					struct ringbus_deferred *later)
{
	struct ringbus_hdr *hdr = ringbus_hdr(skb);

	if (ringbus_flag(hdr, RINGBUS_F_TURNED)) {
		ringbus_link_trust(port);
		consume_skb(skb);
	} else {
		ringbus_set_flag(hdr, RINGBUS_F_TURNED);
		ringbus_send(later, port, skb);
	}
	return RINGBUS_ACCEPT;
}
