/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_MASTER_CYCLE_SYNC_H
#define RINGBUS_MASTER_CYCLE_SYNC_H

#include "master/peers/peer.h"

/**
 * struct ringbus_moments - when cycles begin, and when slaves act on them
 * @offset_ns: from the one to the other; 0 with "sync off"
 * @chosen_for_ns: the cycle time that "sync on" chose it for; else 0
 * @began_ns: the ring's time at which this cycle was due
 * @moment_ns: and at which slaves act on it
 * @next_ns: and at which the next is due; 0 if that goes by CLOCK_MONOTONIC
 * @led: cycles begin where the leading application wants them
 */
struct ringbus_moments {
	u32 offset_ns;
	u32 chosen_for_ns;
	u64 began_ns;
	u64 moment_ns;
	u64 next_ns;
	bool led;
};

u64 ringbus_sync_cycle_for(u64 moment_ns);

/* Call these under the node's lock. */
void ringbus_sync_configure(struct ringbus_master *master);
void ringbus_sync_replanned(struct ringbus_master *master);
u64 ringbus_sync_confirm_deadline(struct ringbus_master *master, const struct ringbus_instant *now,
				  u64 deadline_ns);
s32 ringbus_sync_begin_cycle(struct ringbus_master *master, const struct ringbus_instant *now,
			     u64 deadline_ns);
void ringbus_sync_signal(struct ringbus_master *master);

/* This needs the node's op_lock. */
int ringbus_sync_check(struct ringbus_master *master, const struct ringbus_settings *settings,
		       struct netlink_ext_ack *extack);

#endif
