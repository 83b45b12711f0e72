/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_IMPORT_H
#define RINGBUS_IMPORT_H

#include <linux/can/dev.h>

#include "canlib/backlog.h"
#include "common/can/item.h"
#include "master/state.h"

/**
 * struct ringbus_import_options - what a user can set
 * @budget_bps: the bit rate to budget for, or 0 for the bus's
 * @rules: with a maximum age of 0 for the default
 */
struct ringbus_import_options {
	u32 budget_bps;
	struct ringbus_rules rules;
};

/**
 * struct ringbus_txqueue - one class of frames for the remote bus
 * @waiting: not yet sent to the slave
 * @flying: sent, and their outcome is not known
 * @next: the number for the next to be sent
 * @ack: the first number that the slave lacks
 */
struct ringbus_txqueue {
	struct sk_buff_head waiting;
	struct sk_buff_head flying;
	u16 next;
	u16 ack;
};

/* In the order of their netlink attributes. */
enum ringbus_bus_counter {
	RINGBUS_TX_REFUSED,
	RINGBUS_TX_EXPIRED,
	RINGBUS_TX_FAILED,
	RINGBUS_RX_EXPIRED,
	RINGBUS_RX_OVERFLOWS,
	RINGBUS_RX_DROPPED,
	RINGBUS_BUS_COUNTERS,
};

/**
 * struct ringbus_import - a slave's bus as a CAN device of the master's
 * @can: the CAN core's part, which must be first
 * @link: in &ringbus_gateway.imports, or empty
 * @node: the master's, which outlives the device
 * @id: the slave
 * @remote: the bus's name there; "" until one is chosen
 * @options: the user's
 * @stage: see ringbus_import_set_stage()
 * @accepted: the planner has room for the bus as @info has it
 * @info: as the slave last listed it
 * @bitrates: its two
 * @settable: for each, what the device may be set to: that rate, or the round one near it
 * @advised_ns: if it was refused, a cycle time that could carry it; or 0
 * @rules: @options' with the maximum age in force
 * @revision: counts changes of @rules
 * @confirmed: the revision that the slave has
 * @token: names the connection
 * @answered: the cycle of the slave's latest report
 * @expected: the number of its next item
 * @controller: the state of its CAN controller
 * @queues: by class
 * @backlog: how long the cyclic ones will take
 * @moved_ns: when a frame was last known to have been on the bus
 * @counters: by enum ringbus_bus_counter
 * @received: frames for @napi to deliver; has a lock of its own
 * @napi: keeps them in order, whichever CPU the ring's frames come in on
 *
 * The node's lock guards all after @id, and the device's statistics.
 */
struct ringbus_import {
	struct can_priv can;
	struct list_head link;
	struct ringbus_node *node;
	u16 id;
	char remote[IFNAMSIZ];
	struct ringbus_import_options options;
	enum ringbus_stage stage;
	bool accepted;
	struct ringbus_bus_info info;
	u32 bitrates[2];
	u32 settable[2][2];
	u64 advised_ns;
	struct ringbus_rules rules;
	u8 revision;
	u8 confirmed;
	__be32 token;
	u32 answered;
	u32 expected;
	enum can_state controller;
	struct ringbus_txqueue queues[RINGBUS_CLASSES];
	struct canbacklog backlog;
	u64 moved_ns;
	u64 counters[RINGBUS_BUS_COUNTERS];
	struct sk_buff_head received;
	struct napi_struct napi;
};

#define ringbus_for_each_import(import, master) \
	list_for_each_entry(import, &(master)->gateway.imports, link)

struct ringbus_import *ringbus_import_from_dev(struct net_device *dev);
struct ringbus_import *ringbus_import_register(struct ringbus_node *node, const char *name,
					       unsigned int id, struct netlink_ext_ack *extack);
void ringbus_import_adopt_info(struct ringbus_import *import, const struct ringbus_bus_info *info);
void ringbus_import_set_controller(struct ringbus_import *import, enum can_state state);
void ringbus_import_count_dropped(struct ringbus_import *import);
void ringbus_import_deliver(struct ringbus_import *import, struct sk_buff *skb);
void ringbus_imports_unregister(struct ringbus_master *master, struct list_head *head);

void ringbus_gateway_plan(struct ringbus_master *master, struct ringbus_plan *process,
			  struct ringbus_times *times);
int ringbus_gateway_check_cycle(struct ringbus_master *master, u64 cycle_ns,
				struct netlink_ext_ack *extack);
struct ringbus_bus_load ringbus_import_load(const struct ringbus_import *import);
unsigned int ringbus_imports_in_order(struct ringbus_master *master, struct ringbus_bus_load *loads,
				      struct ringbus_import **members,
				      bool (*wanted)(const struct ringbus_import *import));
int ringbus_gateway_check_options(struct ringbus_import *import,
				  struct ringbus_import_options *options,
				  struct netlink_ext_ack *extack);

void ringbus_can_records_lay_out(struct ringbus_master *master);
void ringbus_can_records_send(struct ringbus_master *master, struct ringbus_deferred *later);
enum ringbus_verdict ringbus_can_records_receive(struct ringbus_master *master,
						 const struct ringbus_hdr *hdr);

bool ringbus_txqueue_queue(struct ringbus_import *import, struct sk_buff *skb);
void ringbus_txqueue_heard(struct ringbus_import *import, const struct sk_buff *skb);
void ringbus_txqueue_flush(struct ringbus_import *import);
void ringbus_txqueue_abandon(struct ringbus_import *import);
unsigned int ringbus_txqueue_write(struct ringbus_import *import, struct ringbus_can_order *order,
				   u8 *to, unsigned int room);
void ringbus_txqueue_acknowledge(struct ringbus_import *import,
				 const struct ringbus_can_report *report);
void ringbus_txqueue_settle(struct ringbus_import *import, const struct ringbus_item *item);

#endif
