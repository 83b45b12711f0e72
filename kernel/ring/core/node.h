/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_NODE_H
#define RINGBUS_NODE_H

#include <linux/mutex.h>
#include <linux/netdevice.h>
#include <linux/pkt_sched.h>
#include <linux/spinlock.h>

#include "compat.h"
#include "frame.h"
#include "image.h"

#define RINGBUS_DEFAULT_RECORD_MAX 64

/**
 * struct ringbus_port - one of a node's two Ethernet ports
 * @dev: NULL while there is none. Written under both RTNL and the node's lock.
 * @node: the owner
 * @other: the node's other port
 * @tx_seq: the next link_seq to send
 * @rx_seq: the highest link_seq received
 * @rx_missing: bit n is set if @rx_seq - n has not come
 * @unanswered: hellos sent since the last answer
 * @alive: the neighbour is taken to hear us, and we it
 * @news: an error was counted that the master has not fetched
 * @carrier_downs: the device's count of carrier losses when last looked at
 * @request: the last discovery request received, to stop one that circles
 * @rate_bps: from ethtool; 0 if unknown
 * @counters: by enum ringbus_counter; never reset
 * @baseline: @counters when the statistics were last reset
 *
 * The node's lock guards all of it.
 */
struct ringbus_port {
	struct net_device *dev;
	struct ringbus_node *node;
	struct ringbus_port *other;
	u16 tx_seq;
	u16 rx_seq;
	u32 rx_missing;
	u8 unanswered;
	bool alive;
	bool news;
	u32 carrier_downs;
	u64 request;
	u64 rate_bps;
	u64 counters[RINGBUS_COUNTERS];
	u64 baseline[RINGBUS_COUNTERS];
};

struct ringbus_stats {
	u64 cycles;
	u64 lost_cycles;
	u64 overruns;
	u64 drops[RINGBUS_A_DROP_MAX + 1];
};

/**
 * struct ringbus_node - a master or a slave: the private part of its net_device
 * @lock: guards all that frames, timers and the cycle thread touch, in the
 *	node, its ports and its role. Frames are sent after it is released.
 * @op_lock: serialises what a user asks of the node and may wait for: changing
 *	settings, scanning, starting and stopping. Nests inside RTNL.
 * @dev: the net_device
 * @active: frames are handled: @dev is up and its role is not being changed
 * @id: 0 on a master
 * @ethertype: of the ring's frames
 * @master: the role, or NULL
 * @slave: the role, or NULL
 * @image: the role's process image
 * @ports: A and B
 * @stats: what a user can reset
 * @exports: the CAN buses that a slave offers. Written under RTNL and @lock.
 * @pumping: a CPU is handing their frames to the CAN devices
 *
 * @id, @ethertype, @master, @slave and @image are written under RTNL and both
 * locks, so any of the three lets them be read.
 */
struct ringbus_node {
	spinlock_t lock;	/* the state that frames change */
	struct mutex op_lock;	/* users' operations */
	struct net_device *dev;
	bool active;
	u16 id;
	__be16 ethertype;
	struct ringbus_master *master;
	struct ringbus_slave *slave;
	struct ringbus_image *image;
	struct ringbus_port ports[RINGBUS_PORTS];
	struct ringbus_stats stats;
	struct list_head exports;
	bool pumping;
};

/* Work put off until the node's lock is released: frames to send, applications to wake. */
struct ringbus_burst {
	struct sk_buff *head;
	struct sk_buff **tail;
	struct ringbus_image *wake;
	bool pump;	/* for ringbus_receive(): CAN frames wait for their bus */
};

/* The same on every node that this kernel runs. */
extern u32 ringbus_host_id;

/* device.c */
extern struct rtnl_link_ops ringbus_link_ops;

struct ringbus_node *ringbus_node_from_dev(struct net_device *dev);
int ringbus_node_set_id(struct ringbus_node *node, u16 id, struct netlink_ext_ack *extack);
bool ringbus_node_in_service(struct ringbus_node *node);
enum ringbus_state ringbus_node_state(const struct ringbus_node *node);

/* port.c */
extern struct notifier_block ringbus_port_notifier;

int ringbus_port_attach(struct net_device *dev, struct net_device *port_dev,
			struct netlink_ext_ack *extack);
int ringbus_port_detach(struct net_device *dev, struct net_device *port_dev);
unsigned int ringbus_ports_mtu(const struct ringbus_node *node);

static inline enum ringbus_side ringbus_port_side(const struct ringbus_port *port)
{
	return port > port->other ? RINGBUS_PORT_B : RINGBUS_PORT_A;
}

static inline bool ringbus_port_has_link(const struct ringbus_port *port)
{
	return port->dev && netif_running(port->dev) && netif_carrier_ok(port->dev);
}

/* link.c */
void ringbus_link_count_gap(struct ringbus_port *port, u16 seq);
void ringbus_link_note_carrier(struct ringbus_port *port);
void ringbus_link_trust(struct ringbus_port *port);
bool ringbus_link_test(struct ringbus_port *port, bool verify, struct ringbus_burst *burst);
enum ringbus_verdict ringbus_link_hello(struct ringbus_port *port, struct sk_buff *skb,
					struct ringbus_burst *burst);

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

/* fastpath.c */
rx_handler_result_t ringbus_handle_frame(struct sk_buff **pskb);

/* receive.c */
rx_handler_result_t ringbus_receive(struct ringbus_port *port, struct sk_buff *skb);

/* Make a received frame fit to be sent on. */
static inline void ringbus_packet_recycle(struct sk_buff *skb)
{
	__skb_push(skb, ETH_HLEN);
	skb->ip_summed = CHECKSUM_NONE;
	skb_clear_tstamp(skb);
}

/* packet.c. In this driver, skb->data is at the Ethernet header. */
struct sk_buff *ringbus_packet_new(struct ringbus_node *node, enum ringbus_frame_type type,
				   unsigned int headroom, unsigned int body_room);
struct sk_buff *ringbus_packet_reply(struct ringbus_node *node, const struct ringbus_hdr *request,
				     enum ringbus_frame_type type, unsigned int body_room);
void *ringbus_packet_put(struct sk_buff *skb, unsigned int len);
int ringbus_packet_make_room(struct sk_buff *skb, unsigned int headroom, unsigned int tailroom);
struct sk_buff *ringbus_packet_new_list(struct ringbus_node *node, enum ringbus_frame_type type,
					const struct ringbus_hdr *request);

static inline struct ringbus_hdr *ringbus_hdr(const struct sk_buff *skb)
{
	return (struct ringbus_hdr *)(skb->data + ETH_HLEN);
}

static inline void ringbus_burst_init(struct ringbus_burst *burst)
{
	burst->head = NULL;
	burst->tail = &burst->head;
	burst->wake = NULL;
	burst->pump = false;
}

/* Address a frame to a port that is attached. */
static inline void ringbus_packet_stamp(struct sk_buff *skb, struct ringbus_port *port)
{
	lockdep_assert_held(&port->node->lock);

	ringbus_hdr(skb)->link_seq = cpu_to_be16(port->tx_seq++);
	skb_set_network_header(skb, ETH_HLEN);
	skb->priority = TC_PRIO_CONTROL;
	skb->dev = port->dev;
}

static inline void ringbus_send(struct ringbus_burst *burst, struct ringbus_port *port,
				struct sk_buff *skb)
{
	ringbus_packet_stamp(skb, port);
	skb->next = NULL;
	*burst->tail = skb;
	burst->tail = &skb->next;
}

/* Call under RCU with softirqs off, once the node's lock is released. */
static inline void ringbus_burst_run(struct ringbus_burst *burst)
{
	struct sk_buff *skb, *next;

	skb_list_walk_safe(burst->head, skb, next) {
		skb_mark_not_on_list(skb);
		dev_queue_xmit(skb);
	}
	if (burst->wake)
		ringbus_image_wake(burst->wake);
}

/*
 * The node's lock for code that sends from outside the receive path. RCU keeps
 * a port that is detached meanwhile alive until its frames are sent.
 */
static inline void ringbus_lock(struct ringbus_node *node, struct ringbus_burst *burst)
	__acquires(&node->lock)
{
	ringbus_burst_init(burst);
	local_bh_disable();
	rcu_read_lock();
	spin_lock(&node->lock);
}

static inline void ringbus_unlock(struct ringbus_node *node, struct ringbus_burst *burst)
	__releases(&node->lock)
{
	spin_unlock(&node->lock);
	ringbus_burst_run(burst);
	rcu_read_unlock();
	local_bh_enable();
}

#endif
