/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_SWITCH_H
#define RINGBUS_SWITCH_H

#include "core/packet.h"
#include "core/tunnel.h"

struct ringbus_master;

#define RINGBUS_ADDRESS_SETS	256
#define RINGBUS_ADDRESS_WAYS	4

/**
 * struct ringbus_spoke - the master's end of the Ethernet link to one slave
 * @tunnel: the frames
 * @wanted: the bytes that the slave is expected to send next
 * @received: those that it has sent in its present turn
 */
struct ringbus_spoke {
	struct ringbus_tunnel tunnel;
	unsigned int wanted;
	unsigned int received;
};

struct ringbus_address {
	u8 mac[ETH_ALEN];
	u16 id;
};

/**
 * struct ringbus_switch - the master as the hub of all Ethernet traffic
 * @busy: some bit of @due is set
 * @granted: this cycle's slots have been given out
 * @throttled: @window was what limited the last ones
 * @window: the bytes that one cycle's slots may carry
 * @awaited: turns that are not back
 * @cycle: in which they were granted
 * @granted_ns: and when
 * @planned_ns: the time that they were given
 * @next: the slave to look at first, so that they take turns
 * @seed: of the hash of addresses
 * @due: the slaves with frames to get or to send
 * @spokes: by ID
 * @addresses: where each was last seen; the latest of a set first
 *
 * The node's lock guards all of it.
 */
struct ringbus_switch {
	bool busy;
	bool granted;
	bool throttled;
	unsigned int window;
	unsigned int awaited;
	u32 cycle;
	u64 granted_ns;
	u64 planned_ns;
	unsigned int next;
	u32 seed;
	DECLARE_BITMAP(due, 1 + RINGBUS_ID_MAX);
	struct ringbus_spoke spokes[1 + RINGBUS_ID_MAX];
	struct ringbus_address addresses[RINGBUS_ADDRESS_SETS][RINGBUS_ADDRESS_WAYS];
};

static inline void ringbus_switch_mark_due(struct ringbus_switch *ether, unsigned int id)
{
	__set_bit(id, ether->due);
	ether->busy = true;
}

void ringbus_switch_init(struct ringbus_switch *ether, struct net_device *dev);
void ringbus_switch_flush(struct ringbus_switch *ether, unsigned int id);
void ringbus_switch_stop(struct ringbus_switch *ether);
void ringbus_switch_forward(struct ringbus_master *master, unsigned int from, struct sk_buff *skb);

void ringbus_grant_request(struct ringbus_switch *ether, unsigned int id);
void ringbus_grant_tick(struct ringbus_master *master);
void ringbus_grant_ether(struct ringbus_master *master, struct ringbus_deferred *later);
enum ringbus_verdict ringbus_grant_receive(struct ringbus_master *master,
					   const struct ringbus_hdr *hdr);

#endif
