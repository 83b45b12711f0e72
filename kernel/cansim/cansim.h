/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _CANSIM_H
#define _CANSIM_H

#include <linux/can/dev.h>
#include <linux/hrtimer.h>
#include <linux/list.h>
#include <linux/spinlock.h>

#include "can_timing.h"

/**
 * struct cansim_slot - a frame in a controller's transmit FIFO
 * @frame: the frame; a classical one fills only the start
 * @queued: when the controller got it
 * @length_ns: its time on the bus, with the intermission
 * @fd: it is a CAN FD frame
 */
struct cansim_slot {
	struct canfd_frame frame;
	ktime_t queued;
	u32 length_ns;
	bool fd;
};

/**
 * struct cansim_port - one controller
 * @can: what the CAN core keeps; must come first
 * @bus: the bus that it is wired to
 * @node: in the bus's list while the controller takes part in the bus
 * @rate: its bit times, fixed while the device is up
 * @first: the oldest slot of @fifo
 * @count: how many slots are in use
 * @fifo: as many slots as there are echo skbs, which share their index
 */
struct cansim_port {
	struct can_priv can;
	struct cansim_bus *bus;
	struct list_head node;
	struct cantime_rate rate;
	unsigned int first;
	unsigned int count;
	struct cansim_slot fifo[];
};

/**
 * struct cansim_bus - the cable
 * @lock: guards the rest, and each port's node, FIFO, echo skbs, state and counters
 * @ports: the controllers that are neither stopped nor bus-off
 * @timer: fires at @end
 * @sender: whose first frame has the bus from @start to @end, or NULL
 * @start: the start of that frame; until then another can still beat it
 * @end: the last bit of that frame, before the intermission
 * @idle: the end of the last intermission
 */
struct cansim_bus {
	spinlock_t lock;	/* see above */
	struct list_head ports;
	struct hrtimer timer;
	struct cansim_port *sender;
	ktime_t start;
	ktime_t end;
	ktime_t idle;
};

void cansim_bus_init(struct cansim_bus *bus);
void cansim_join(struct cansim_port *port);
void cansim_restart(struct cansim_port *port);
void cansim_leave(struct cansim_port *port);
int cansim_bus_off(struct cansim_port *port);
netdev_tx_t cansim_xmit(struct sk_buff *skb, struct net_device *dev);

#endif
