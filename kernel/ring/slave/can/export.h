/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A slave's end of a remote CAN bus. Each cycle brings the master's record and
 * takes the slave's, and each repeats all that the other end has not acknowledged.
 * So nothing is sent twice unless a frame was lost.
 */
#ifndef RINGBUS_EXPORT_H
#define RINGBUS_EXPORT_H

#include <linux/can/dev.h>

#include "canlib/adapter.h"
#include "common/can/item.h"
#include "common/can/timing.h"
#include "core/packet.h"

#define RINGBUS_TO_MASTER_ITEMS 2048

/**
 * struct ringbus_to_bus - one class of the master's frames, on their way to the bus
 * @waiting: not yet given to the device
 * @handed: the device's qdisc has a clone of each
 * @next: the number of the next frame to take from the master
 * @blocked: the device's queue was full; until the next record
 */
struct ringbus_to_bus {
	struct sk_buff_head waiting;
	struct sk_buff_head handed;
	u16 next;
	bool blocked;
};

/* An item for the master. With @expires_ns 0 it never grows too old. */
struct ringbus_to_master_item {
	u64 expires_ns;
	u8 bytes[RINGBUS_ITEM_MAX];
};

/**
 * struct ringbus_to_master - what happened on the bus, in order, until the master has it
 * @first: the number of the oldest item
 * @end: that of the next
 * @overflows: frames that found no room since the last item
 * @items: by number
 */
struct ringbus_to_master {
	u32 first;
	u32 end;
	u32 overflows;
	struct ringbus_to_master_item items[RINGBUS_TO_MASTER_ITEMS];
};

/**
 * struct ringbus_export - a CAN device that a slave offers; guarded by the node's lock
 * @link: in &ringbus_node.exports
 * @node: the owner
 * @dev: the CAN device
 * @tap: hears what it receives, and what its driver is given
 * @open: a master is connected
 * @revision: of @rules
 * @token: that connection's name
 * @cycle: of the master's latest record
 * @served_ns: when that came
 * @info: the bus as the master has budgeted for it
 * @rules: from the master
 * @rate: its bit times
 * @to_bus: by class
 * @last_class: that was handed a frame
 * @handing: the frame that the pump is giving to the device, with the lock released
 * @adapter: the master's frames that the driver has been given
 * @moved_ns: when the controller last made progress, or had nothing to do
 * @standing: that was the maximum age ago
 * @timer: runs the pump when only time can tell that there is work for it
 * @to_master: for the master
 */
struct ringbus_export {
	struct list_head link;
	struct ringbus_node *node;
	struct net_device *dev;
	struct packet_type tap;
	bool open;
	u8 revision;
	__be32 token;
	u32 cycle;
	u64 served_ns;
	struct ringbus_bus_info info;
	struct ringbus_rules rules;
	struct cantime_rate rate;
	struct ringbus_to_bus to_bus[RINGBUS_CLASSES];
	enum ringbus_class last_class;
	struct sk_buff *handing;
	struct canadapter adapter;
	u64 moved_ns;
	bool standing;
	struct hrtimer timer;
	struct ringbus_to_master to_master;
};

static inline bool ringbus_to_bus_waits(const struct ringbus_export *export)
{
	return !skb_queue_empty(&export->to_bus[RINGBUS_CLASS_CYCLIC].waiting) ||
	       !skb_queue_empty(&export->to_bus[RINGBUS_CLASS_SDO].waiting);
}

extern struct notifier_block ringbus_export_notifier;

int ringbus_export_add(struct ringbus_node *node, struct net_device *dev,
		       struct netlink_ext_ack *extack);
bool ringbus_exports_remove(struct ringbus_node *node, const struct net_device *dev);
void ringbus_export_describe(const struct ringbus_export *export, struct ringbus_bus_info *info);
enum can_state ringbus_export_controller(const struct ringbus_export *export);
bool ringbus_export_is_shaped(const struct ringbus_export *export);
bool ringbus_export_is_connected(struct ringbus_export *export, u64 now_ns);
void ringbus_export_close(struct ringbus_export *export);
void ringbus_exports_close(struct ringbus_node *node);
enum ringbus_mail_status ringbus_exports_list(struct ringbus_node *node, struct sk_buff *reply);

enum ringbus_verdict ringbus_exports_serve(struct ringbus_node *node, struct sk_buff *skb,
					   struct ringbus_deferred *later);

void ringbus_to_bus_take(struct ringbus_export *export, const struct ringbus_can_order *order,
			 struct ringbus_cursor items);
void ringbus_to_bus_init(struct ringbus_export *export);
void ringbus_to_bus_pump(struct ringbus_node *node);

void ringbus_outcome_sent(struct ringbus_export *export, const struct sk_buff *sent, u64 now_ns);
void ringbus_outcome_heard(struct ringbus_export *export, const struct sk_buff *skb, u64 now_ns);
void ringbus_outcome_make_way(struct ringbus_export *export, const struct sk_buff *skb);
void ringbus_outcome_settle(struct ringbus_export *export, u64 now_ns);
bool ringbus_outcome_is_open(const struct ringbus_export *export);

void ringbus_to_master_frame(struct ringbus_export *export, const struct sk_buff *skb, u64 now_ns);
void ringbus_to_master_skip(struct ringbus_export *export);
bool ringbus_to_master_can_confirm(const struct ringbus_export *export);
void ringbus_to_master_confirm(struct ringbus_export *export, enum ringbus_item_kind kind,
			       enum ringbus_class class, u16 number);
void ringbus_to_master_acknowledge(struct ringbus_to_master *queue, u32 ack);
unsigned int ringbus_to_master_write(struct ringbus_export *export, u8 *to, unsigned int room);

#endif
