/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_NODE_H
#define RINGBUS_NODE_H

#include <linux/mutex.h>
#include <linux/netdevice.h>
#include <linux/pkt_sched.h>
#include <linux/spinlock.h>

#include "compat.h"
#include "core/image.h"
#include "core/timekeeper.h"

#define RINGBUS_DEFAULT_RECORD_MAX 64

/**
 * struct ringbus_port - one of a node's two Ethernet ports
 * @dev: NULL while there is none. Written under both RTNL and the node's lock.
 * @node: the owner
 * @other: the node's other port
 * @tx_seq: the next link_seq to send
 * @unsent: below 0, or the frames in @waiting while a CPU sends on the port; see packet.h
 * @waiting: frames that have their numbers, and that CPU is to send
 * @rx_seq: the highest link_seq received
 * @rx_missing: bit n is set if @rx_seq - n has not come
 * @unanswered: hellos sent since the last answer
 * @alive: the neighbour is taken to hear us, and we it
 * @news: there is an error or a change that the master has not fetched
 * @carrier_downs: the device's count of carrier losses when last looked at
 * @request: the last discovery request received, to stop one that circles
 * @rate_bps: from ethtool; 0 if unknown
 * @overhead: the bytes that MACsec adds to each frame
 * @foreign: the EtherType of the last frame that was another ring's
 * @foreign_at: how many of this ring's had come by then
 * @other_version: of the last frame that had another wire version, or 0
 * @other_version_at: likewise
 * @questions: frames sent that any node would have answered, with nothing heard between them
 * @questions_at: likewise
 * @counters: by enum ringbus_counter; never reset
 * @baseline: @counters when the statistics were last reset
 *
 * The node's lock guards all of it.
 */
struct ringbus_port {
	struct net_device *dev;
	struct ringbus_node *node;
	struct ringbus_port *other;
	atomic_t unsent;
	struct sk_buff_head waiting;
	u16 tx_seq;
	u16 rx_seq;
	u32 rx_missing;
	u8 unanswered;
	bool alive;
	bool news;
	u32 carrier_downs;
	u64 request;
	u64 rate_bps;
	u8 overhead;
	__be16 foreign;
	u64 foreign_at;
	u8 other_version;
	u64 other_version_at;
	u8 questions;
	u64 questions_at;
	u64 counters[RINGBUS_COUNTERS];
	u64 baseline[RINGBUS_COUNTERS];
};

struct ringbus_stats {
	u64 cycles;
	u64 lost_cycles;
	u64 overruns;
	u64 late_commands;
	u64 drops[RINGBUS_A_DROP_MAX + 1];
	u64 slow[RINGBUS_A_SLOW_MAX + 1];
};

/**
 * struct ringbus_node - a master or a slave: the private part of its net_device
 * @lock: guards all that frames, timers and the cycle thread touch, in the
 *	node, its ports and its role. Frames are sent after it is released.
 * @op_lock: serialises what a user asks of the node and may wait for: changing
 *	settings, scanning, starting and stopping. Nests inside RTNL; there it is
 *	only tried, or taken once its holder has been told to stop waiting.
 * @dev: the net_device
 * @active: frames are handled: @dev is up and its role is not being changed
 * @id: 0 on a master, and RINGBUS_ID_AUTO on a spare that waits
 * @ethertype: of the ring's frames
 * @master: the role, or NULL
 * @slave: the role, or NULL
 * @image: the role's process image
 * @cycle: where the role keeps the number of its latest cycle
 * @ports: A and B
 * @stats: what a user can reset
 * @damaged: frames that it has found a wrong check in; never reset
 * @exports: the CAN buses that a slave offers. Written under RTNL and @lock.
 * @pumping: a CPU is handing their frames to the CAN devices
 * @rate_work: reads the ports' rates anew; takes RTNL
 * @timekeeper: the ring's time
 *
 * @id, @master, @slave, @image and @cycle are written under RTNL and both locks,
 * so any of the three lets them be read. Only a spare takes its @id under @lock alone.
 * @ethertype is written under both locks.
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
	const u32 *cycle;
	struct ringbus_port ports[RINGBUS_PORTS];
	struct ringbus_stats stats;
	u32 damaged;
	struct list_head exports;
	bool pumping;
	struct work_struct rate_work;
	struct ringbus_timekeeper timekeeper;
};

/* The same on every node that this kernel runs. */
extern u32 ringbus_host_id;
extern const u8 ringbus_multicast[ETH_ALEN];
extern const struct device_type ringbus_device_type;

/* NULL if @dev is, or is not a node. */
static inline struct ringbus_node *ringbus_node_from_dev(struct net_device *dev)
{
	return dev && dev->dev.type == &ringbus_device_type ? netdev_priv(dev) : NULL;
}

#endif
