/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_GATEWAY_H
#define RINGBUS_GATEWAY_H

#include <linux/mutex.h>
#include <linux/netlink.h>

#include "common/can/budget.h"

struct ringbus_import;
struct ringbus_import_options;
struct ringbus_master;

/* A bus's way into the cycle; see gateway.c. */
enum ringbus_stage {
	RINGBUS_STAGE_UNKNOWN,	/* its slave has yet to be asked */
	RINGBUS_STAGE_ABSENT,
	RINGBUS_STAGE_PLANNING,
	RINGBUS_STAGE_REFUSED,
	RINGBUS_STAGE_OPENING,
	RINGBUS_STAGE_OPEN,
};

/**
 * struct ringbus_gateway - the master's share in its slaves' CAN buses
 * @imports: written under RTNL and the node's lock
 * @pending: this cycle's frames of CAN records that are not back
 * @groups: how many frames the planner divides the buses among
 * @changes: counts what makes a plan in progress worthless
 * @token: the last one given to a connection
 * @poll_ns: when slaves are next asked for the buses that are not carried
 * @unlisted: the slaves that are to be asked for theirs
 * @roster: the buses that the cycle carries
 * @layout: their frames
 * @members: the import of each in @roster; NULL once that is removed
 * @loads: scratch space
 * @plan_lock: guards @budget and @plan. Nests inside op_lock, outside the node's lock.
 * @budget: with the process data's share as last planned
 * @plan: with the ring as last planned
 *
 * The node's lock guards the rest.
 */
struct ringbus_gateway {
	struct list_head imports;
	unsigned int pending;
	unsigned int groups;
	unsigned int changes;
	u32 token;
	u64 poll_ns;
	DECLARE_BITMAP(unlisted, 1 + RINGBUS_ID_MAX);
	struct ringbus_roster roster;
	struct ringbus_layout layout;
	struct ringbus_import *members[RINGBUS_IMPORTS_MAX];
	struct ringbus_bus_load loads[RINGBUS_IMPORTS_MAX];
	struct mutex plan_lock;	/* planning, which sleeps */
	struct ringbus_budget budget;
	struct ringbus_plan plan;
};

void ringbus_gateway_init(struct ringbus_gateway *gateway);
int ringbus_gateway_add(struct ringbus_import *import, struct netlink_ext_ack *extack);
void ringbus_gateway_remove(struct ringbus_import *import);
void ringbus_gateway_listed(struct ringbus_master *master, unsigned int id, const void *list,
			    size_t len);
void ringbus_gateway_forget(struct ringbus_master *master, unsigned int id);
void ringbus_gateway_stop(struct ringbus_master *master);
void ringbus_gateway_reconsider(struct ringbus_master *master);
void ringbus_gateway_poll(struct ringbus_master *master);
bool ringbus_gateway_settled(struct ringbus_master *master, unsigned int id);
void ringbus_gateway_warn(struct ringbus_master *master, struct netlink_ext_ack *extack);

void ringbus_import_set_stage(struct ringbus_import *import, enum ringbus_stage stage);
void ringbus_import_set_options(struct ringbus_import *import,
				const struct ringbus_import_options *options);
void ringbus_import_ask(struct ringbus_import *import);
int ringbus_import_verdict(const struct ringbus_import *import, struct netlink_ext_ack *extack);
void ringbus_explain_cycle(const char *what, u64 advised_ns, struct netlink_ext_ack *extack);

#endif
