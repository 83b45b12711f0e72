/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_SLAVE_MOMENT_H
#define RINGBUS_SLAVE_MOMENT_H

#include <linux/hrtimer.h>

#include "common/wire/frame.h"

struct ringbus_slave;

/**
 * struct ringbus_moment - a command that waits for its moment; guarded by the node's lock
 * @timer: ends the wait
 * @due_ns: when, by the ring's time
 * @waits: the command is in the inbox's next record
 * @late_commands: counts those that missed their moment; never reset
 */
struct ringbus_moment {
	struct hrtimer timer;
	u64 due_ns;
	bool waits;
	u32 late_commands;
};

void ringbus_moment_init(struct ringbus_moment *moment);
bool ringbus_moment_feed(struct ringbus_slave *slave, const struct ringbus_record *command,
			 u32 moment_ns, u32 cycle, u64 now_ns);
void ringbus_moments_end(struct ringbus_slave *slave);

#endif
