/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_MASTER_CABLING_LOSSY_H
#define RINGBUS_MASTER_CABLING_LOSSY_H

#include "common/plan/cabling.h"

struct ringbus_losses;
struct ringbus_master;

/**
 * struct ringbus_lossy - see lossy.c
 * @suspect: the link that last lost a frame
 * @lost: how many it has, with no second's pause
 * @lost_ns: when it last did
 * @told: users know of it
 * @cable: the link that was last quarantined
 * @quarantined_ns: when that began
 * @strikes: how often it had been before
 * @seen: what the master's own ports had lost, when they were last looked at
 * @damaged: frames in which any node has found a wrong check, with no second's pause
 * @damaged_ns: when one last did
 * @seen_damaged: the master's own count of them, when that was last looked at
 * @audits: this cycle's frames have RINGBUS_F_AUDIT
 */
struct ringbus_lossy {
	struct ringbus_cable suspect;
	s64 lost;
	u64 lost_ns;
	bool told;
	struct ringbus_cable cable;
	u64 quarantined_ns;
	unsigned int strikes;
	u64 seen[RINGBUS_PORTS];
	u64 damaged;
	u64 damaged_ns;
	u32 seen_damaged;
	bool audits;
};

void ringbus_lossy_reset(struct ringbus_master *master);
void ringbus_lossy_take(struct ringbus_master *master, const struct ringbus_losses *losses);
bool ringbus_lossy_tick(struct ringbus_master *master);

#endif
