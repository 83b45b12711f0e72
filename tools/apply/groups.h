/* SPDX-License-Identifier: GPL-2.0 */
/* A master's groups, and the order of its slaves, as users write them. */
#ifndef APPLY_GROUPS_H
#define APPLY_GROUPS_H

#include <linux/ringbus.h>

#include "util/error.h"

struct groups {
	enum ringbus_grouping grouping;
	unsigned int count;		/* of groups, or with a list of entries in @ids */
	uint16_t ids[2 * RINGBUS_ID_MAX];	/* a zero ends each group */
};

struct slave_order {
	unsigned int count;		/* 0 for any */
	uint16_t ids[RINGBUS_ID_MAX];
};

int parse_groups(const char *text, struct groups *groups, struct error *err);
int parse_order(const char *what, const char *list, struct slave_order *order, struct error *err);

#endif
