/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_BUDGET_H
#define RINGBUS_BUDGET_H

#include "common/plan/plan.h"

#define RINGBUS_IMPORTS_MAX	RINGBUS_ID_MAX
/* Assumed of a device that has no bit rate. */
#define RINGBUS_ASSUMED_BITRATE	1000000

/**
 * struct ringbus_bus_load - what the planner knows of a CAN bus
 * @id: its slave
 * @position: that slave's, in the cable order
 * @bitrate: to budget for; 0 if unknown
 * @data_bitrate: likewise, for the data phase; 0 if it is the same
 * @setup_len: the bytes of its set-up, which its record must hold too
 * @fd: it carries CAN FD frames
 */
struct ringbus_bus_load {
	u16 id;
	u16 position;
	u32 bitrate;
	u32 data_bitrate;
	u16 setup_len;
	bool fd;
};

/**
 * struct ringbus_budget - CAN buses to be carried behind the process data
 * @process_safe_ns: the safe cycle time of the process data alone
 * @lossless_adds_ns: what a cycle that is advised should have to spare
 * @process_busy_ns: how long its frames can delay the buses'
 * @groups: set to the best number of frames to divide the buses among
 * @count: entries in @loads
 * @loads: in cable order
 */
struct ringbus_budget {
	u64 process_safe_ns;
	u64 lossless_adds_ns;
	u64 process_busy_ns;
	unsigned int groups;
	unsigned int count;
	struct ringbus_bus_load loads[RINGBUS_IMPORTS_MAX];
};

unsigned int ringbus_bus_record(const struct ringbus_bus_load *load, u64 cycle_ns,
				unsigned int mtu);
void ringbus_budget_enrol(struct ringbus_roster *roster, const struct ringbus_bus_load *loads,
			  unsigned int count, u64 cycle_ns);
u64 ringbus_budget_safe_cycle(struct ringbus_budget *budget, struct ringbus_plan *plan,
			      u64 cycle_ns);
u64 ringbus_budget_advise(struct ringbus_budget *budget, struct ringbus_plan *plan, u64 cycle_ns);

#endif
