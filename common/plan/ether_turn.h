/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_TURN_H
#define RINGBUS_TURN_H

#include "plan.h"

/* The room for pieces in the shortest slot, and the most slots one way in a turn. */
#define RINGBUS_ETHER_SLOT_MIN	72U
#define RINGBUS_TURN_SLOTS	32U

enum ringbus_way {
	RINGBUS_TO_SLAVE,
	RINGBUS_TO_MASTER,
	RINGBUS_WAYS,
};

/**
 * struct ringbus_turn - one slave's slots in one cycle: first to it, then from it
 * @slots: how many, each way; 0 if the time allows no turn
 * @bytes: the room for pieces in each
 * @carried: how much of the demand they meet
 * @busy_ns: by how much they put off the next slave's turn
 * @done_ns: when the last is back at the master
 */
struct ringbus_turn {
	unsigned int slots[RINGBUS_WAYS];
	unsigned int bytes[RINGBUS_WAYS];
	unsigned int carried;
	u64 busy_ns;
	u64 done_ns;
};

struct ringbus_turn ringbus_turn_fit(const struct ringbus_costs *costs, unsigned int depth,
				     unsigned int mtu, const unsigned int *demand, u64 free_ns);
struct ringbus_turn ringbus_turn_least(const struct ringbus_costs *costs, unsigned int depth);

#endif
