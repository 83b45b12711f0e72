/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_CORE_PACKET_H
#define RINGBUS_CORE_PACKET_H

#include "core/check.h"
#include "core/port.h"

/* Work put off until the node's lock is released: frames to send, applications to wake. */
struct ringbus_deferred {
	struct sk_buff *head;
	struct sk_buff **tail;
	struct ringbus_port *claimed[RINGBUS_PORTS];
	struct ringbus_image *wake;
	bool pump;	/* for ringbus_receive(): CAN frames wait for their bus */
};

/* Make a received frame fit to be sent on. */
static inline void ringbus_packet_recycle(struct sk_buff *skb)
{
	__skb_push(skb, ETH_HLEN);
	skb->ip_summed = CHECKSUM_NONE;
	skb_clear_tstamp(skb);
}

/* In this driver, skb->data is at the Ethernet header. */
struct sk_buff *ringbus_packet_new(struct ringbus_node *node, enum ringbus_frame_type type,
				   unsigned int headroom, unsigned int body_room);
struct sk_buff *ringbus_packet_reply(struct ringbus_node *node, const struct ringbus_hdr *request,
				     enum ringbus_frame_type type, unsigned int body_room);
void *ringbus_packet_put(struct sk_buff *skb, unsigned int len);
int ringbus_packet_make_room(struct sk_buff *skb, unsigned int headroom, unsigned int tailroom);
void *ringbus_packet_append(struct sk_buff *skb, unsigned int len);
struct sk_buff *ringbus_packet_new_list(struct ringbus_node *node, enum ringbus_frame_type type,
					const struct ringbus_hdr *request);

static inline struct ringbus_hdr *ringbus_hdr(const struct sk_buff *skb)
{
	return (struct ringbus_hdr *)(skb->data + ETH_HLEN);
}

static inline void ringbus_deferred_init(struct ringbus_deferred *later)
{
	later->head = NULL;
	later->tail = &later->head;
	later->claimed[RINGBUS_PORT_A] = NULL;
	later->claimed[RINGBUS_PORT_B] = NULL;
	later->wake = NULL;
	later->pump = false;
}

/* Address a frame to a port that is attached. */
static inline void ringbus_packet_stamp(struct sk_buff *skb, struct ringbus_port *port)
{
	struct ringbus_hdr *hdr = ringbus_hdr(skb);

	lockdep_assert_held(&port->node->lock);

	skb_set_network_header(skb, ETH_HLEN);
	skb->priority = TC_PRIO_CONTROL;
	skb->dev = port->dev;
	/* A card with several queues is to pick the same one whichever CPU sends. */
	skb_record_rx_queue(skb, 0);
#ifdef CONFIG_XPS
	skb->sender_cpu = 1;
#endif
	hdr->link_seq = cpu_to_be16(port->tx_seq++);
}

/*
 * Frames get their numbers under the node's lock, and leave after it. So that they
 * leave in that order, one CPU at a time has a claim on a port. Another that fails
 * to get it leaves one frame with ringbus_port_leave(), before it releases the lock.
 * A second lock would deadlock when tc turns a frame back to its sender.
 */
static inline bool ringbus_port_claim(struct ringbus_port *port)
{
	return atomic_inc_and_test(&port->unsent);
}

static inline void ringbus_port_release(struct ringbus_port *port)
{
	if (unlikely(!atomic_add_negative(-1, &port->unsent)))
		ringbus_port_send_waiting(port);
}

/* Send another node's frame with the check that it came with. */
static inline void ringbus_pass_on(struct ringbus_deferred *later, struct ringbus_port *port,
				   struct sk_buff *skb)
{
	struct ringbus_port **claimed = &later->claimed[ringbus_port_side(port)];

	ringbus_packet_stamp(skb, port);
	if (!*claimed && !ringbus_port_claim(port)) {
		ringbus_port_leave(port, skb);
		return;
	}
	*claimed = port;
	skb->next = NULL;
	*later->tail = skb;
	later->tail = &skb->next;
}

/* Send a frame that this node has made or changed. Any records have their checks already. */
static inline void ringbus_send(struct ringbus_deferred *later, struct ringbus_port *port,
				struct sk_buff *skb)
{
	if (!ringbus_has_records(ringbus_hdr(skb)))
		ringbus_frame_seal(ringbus_hdr(skb));
	ringbus_pass_on(later, port, skb);
}

/* Call under RCU with softirqs off, once the node's lock is released. */
static inline void ringbus_deferred_run(struct ringbus_deferred *later)
{
	struct sk_buff *skb, *next;

	skb_list_walk_safe(later->head, skb, next) {
		skb_mark_not_on_list(skb);
		dev_queue_xmit(skb);
	}
	if (later->claimed[RINGBUS_PORT_A])
		ringbus_port_release(later->claimed[RINGBUS_PORT_A]);
	if (later->claimed[RINGBUS_PORT_B])
		ringbus_port_release(later->claimed[RINGBUS_PORT_B]);
	if (later->wake)
		ringbus_image_wake(later->wake);
}

/*
 * The node's lock for code that sends from outside the receive path. RCU keeps
 * a port that is detached meanwhile alive until its frames are sent.
 */
static inline void ringbus_lock(struct ringbus_node *node, struct ringbus_deferred *later)
	__acquires(&node->lock)
{
	ringbus_deferred_init(later);
	local_bh_disable();
	rcu_read_lock();
	spin_lock(&node->lock);
}

static inline void ringbus_unlock(struct ringbus_node *node, struct ringbus_deferred *later)
	__releases(&node->lock)
{
	spin_unlock(&node->lock);
	ringbus_deferred_run(later);
	rcu_read_unlock();
	local_bh_enable();
}

#endif
