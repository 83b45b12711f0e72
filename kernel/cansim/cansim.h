/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _CANSIM_H
#define _CANSIM_H

#include <linux/can/dev.h>
#include <linux/hrtimer.h>
#include <linux/list.h>
#include <linux/spinlock.h>

#include "common/can/timing.h"

/* When the driver hears that a frame is done */
enum cansim_echo {
	CANSIM_ECHO_BUS,	/* after it has been on the bus, and echoes it */
	CANSIM_ECHO_EARLY,	/* after the adapter has taken it, and echoes it */
	CANSIM_ECHO_NONE,	/* after it has been on the bus, and tells nobody */
};

/**
 * struct cansim_slot - a frame in a controller's transmit FIFO
 * @frame: the frame; a classical one fills only the start
 * @queued: when the controller got it
 * @completion: when the driver hears of it; KTIME_MAX until that is known
 * @behind: frames that were received after it, and wait for its echo
 * @length_ns: its time on the bus, with the intermission
 * @fd: it is a CAN FD frame
 */
struct cansim_slot {
	struct canfd_frame frame;
	ktime_t queued;
	ktime_t completion;
	struct sk_buff_head behind;
	u32 length_ns;
	bool fd;
};

/**
 * struct cansim_port - one controller
 * @can: what the CAN core keeps; must come first
 * @bus: the bus that it is wired to
 * @node: in the bus's list while the controller takes part in the bus
 * @rate: its bit times, fixed while the device is up
 * @echo: the kind of adapter that it is
 * @completion_ns: how late its driver hears of a frame
 * @timer: fires at the next completion
 * @napi: passes @received up, on one CPU at a time
 * @received: frames and echoes, in the order of the bus; it has a lock of its own
 * @first: the oldest slot of @fifo
 * @count: how many slots are in use; one is free again once it is both sent and completed
 * @sent: how many of those have been on the bus
 * @completed: how many the driver has heard of
 * @fifo: as many slots as there are echo skbs, which share their index
 */
struct cansim_port {
	struct can_priv can;
	struct cansim_bus *bus;
	struct list_head node;
	struct cantime_rate rate;
	enum cansim_echo echo;
	u32 completion_ns;
	struct hrtimer timer;
	struct napi_struct napi;
	struct sk_buff_head received;
	unsigned int first;
	unsigned int count;
	unsigned int sent;
	unsigned int completed;
	struct cansim_slot fifo[];
};

/**
 * struct cansim_bus - the cable
 * @lock: guards the rest, and each port's node, FIFO, echo skbs, state and counters
 * @ports: the controllers that are neither stopped nor bus-off
 * @timer: fires at @end
 * @sender: whose next frame has the bus from @start to @end, or NULL
 * @start: the start of that frame; until then another can still beat it
 * @end: the last bit of that frame, before the intermission
 * @idle: the end of the last intermission
 * @unacknowledged: no frame gets through, and each is tried for ever
 */
struct cansim_bus {
	spinlock_t lock;	/* see above */
	struct list_head ports;
	struct hrtimer timer;
	struct cansim_port *sender;
	ktime_t start;
	ktime_t end;
	ktime_t idle;
	bool unacknowledged;
};

static inline struct cansim_slot *cansim_slot_at(struct cansim_port *port, unsigned int place)
{
	return &port->fifo[(port->first + place) % port->can.echo_skb_max];
}

/* fifo.c */
void cansim_fifo_init(struct cansim_port *port);
struct cansim_slot *cansim_fifo_add(struct cansim_port *port, struct sk_buff *skb);
void cansim_fifo_sent(struct cansim_port *port, ktime_t end);
void cansim_deliver(struct cansim_port *port, struct sk_buff *skb);
void cansim_fifo_receive(struct cansim_port *port, struct sk_buff *skb);
void cansim_fifo_clear(struct cansim_port *port);

/* bus.c */
void cansim_bus_init(struct cansim_bus *bus);
void cansim_acknowledge(struct cansim_bus *bus, bool on);
void cansim_join(struct cansim_port *port);
void cansim_restart(struct cansim_port *port);
void cansim_leave(struct cansim_port *port);
int cansim_bus_off(struct cansim_port *port);
netdev_tx_t cansim_xmit(struct sk_buff *skb, struct net_device *dev);

#endif
