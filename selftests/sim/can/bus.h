/* SPDX-License-Identifier: GPL-2.0 */
/* CAN buses. They are cansim's, with controllers on any hosts. */
#ifndef SIM_CAN_BUS_H
#define SIM_CAN_BUS_H

#include "cansim/cansim.h"
#include "sim/case.h"

#define KBIT 1000
/* The longest classical frame with an 11-bit identifier; and about what a port sends by default */
#define FRAME_BITS	135
#define UPLOAD_BITS	123

/* The first four echo a frame only once it has been on the bus. */
enum adapter {
	IDEAL,		/* one buffer */
	DEEP,		/* 64 */
	LATE,		/* gs_usb: 10, and it reports a millisecond late */
	SPI,		/* mcp251x: one, which a worker fills */
	EARLY,		/* peak_usb: 64, and it echoes what USB has delivered */
	SILENT,		/* 64, and no echo */
	SERIAL,		/* slcan: no echo, and no bound that the driver could know */
	ADAPTERS,
	TRUE_ECHOES = EARLY,
	BOUNDED_ADAPTERS = SERIAL,
};

struct can_bus {
	struct cansim_bus wire;
	u32 bitrate;
	u32 data_bitrate;
};

/* With a @data_bitrate it carries CAN FD. */
struct can_bus *bus_new(u32 bitrate, u32 data_bitrate);
/* It is up, and has the kernel's queue of ten frames. A @fifo of 0 is the adapter's own. */
struct net_device *bus_attach(struct can_bus *bus, struct sim_host *host, enum adapter adapter,
			      unsigned int fifo);
/* A node with a quick processor of its own, whose queue is never full. */
struct net_device *bus_add_node(struct can_bus *bus);
/* While nobody acknowledges, each controller tries its frame for ever. */
#define bus_stand_still(bus)	cansim_acknowledge(&(bus)->wire, false)
#define bus_move_on(bus)	cansim_acknowledge(&(bus)->wire, true)
#define bus_ns(bus, bits)	((bits) * SECOND / (bus)->bitrate)

/* Take it down, and bring it up with these. */
void controller_set(struct net_device *dev, u32 bitrate, u32 ctrlmode);
void controller_go_bus_off(struct net_device *dev);
void controller_restart(struct net_device *dev);

#endif
