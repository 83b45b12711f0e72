/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_SLAVE_MOMENT_H
#define RINGBUS_SLAVE_MOMENT_H

#include <linux/hrtimer.h>

#include "common/wire/frame.h"

struct ringbus_slave;

/**
 * struct ringbus_hold - a command that waits for its moment; guarded by the node's lock
 * @timer: ends the wait
 * @moment_ns: when, by the ring's time
 * @waits: the command is in the inbox's next record
 * @late_commands: counts those that missed their moment; never reset
 */
struct ringbus_hold {
	struct hrtimer timer;
	u64 moment_ns;
	bool waits;
	u32 late_commands;
};

void ringbus_hold_init(struct ringbus_hold *hold);
bool ringbus_moment_feed(struct ringbus_slave *slave, const struct ringbus_record *command,
			 u32 moment, u32 cycle, u64 now_ns);
void ringbus_moments_end(struct ringbus_slave *slave);

#endif
