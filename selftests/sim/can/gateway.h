/* SPDX-License-Identifier: GPL-2.0 */
/* Rings whose slaves have CAN buses, and the ways from a program to a machine. */
#ifndef SIM_CAN_GATEWAY_H
#define SIM_CAN_GATEWAY_H

#include "shaper.h"
#include "sim/ring.h"

/* An import's options. Those left at zero are not given, and @filter has an ID and a mask. */
struct import {
	const char *remote;
	bool deferred;
	u32 max_age_ms;
	u32 budget_bps;
	u32 filter[2];
	u32 sdo_range[2];
};

/* A program on @dev reaches the node @machine, by way of the controller @adapter. */
struct route {
	struct can_bus *bus;
	struct net_device *dev;
	struct net_device *adapter;
	struct net_device *machine;
	struct sim_ring *ring;
	struct sim_node *slave;
	enum adapter kind;
};

enum way {
	BY_RING,
	BY_RING_AND_SHAPER,
	BY_SHAPER,
	WAYS,
};

/* A ring of one slave, or none. An age of 0 is the default. */
struct route route_new(enum way way, enum adapter adapter, u32 bitrate, u32 max_age_ms);
u64 route_expired(const struct route *route);
u64 route_refused(const struct route *route);

/* Give the slave at @place a bus, which it exports; @dev is left to route_import(). */
struct route route_export(struct sim_ring *ring, unsigned int place, struct can_bus *bus,
			  enum adapter adapter);
/* The device is brought up. */
void route_import_with(struct route *route, struct import options);
#define route_import(route, ...) route_import_with(route, (struct import){ __VA_ARGS__ })
/* Slave 2 of three that run, with a bus at 500 kbit/s */
struct route gateway_with(const char *settings, struct import options);
#define gateway_new(settings, ...) gateway_with(settings, (struct import){ __VA_ARGS__ })

/* These return 0 or the refusal. A @dev is changed, and without one @name is made. */
int ask_import(struct sim_node *master, struct net_device *dev, const char *name, unsigned int id,
	       struct import options);
int ask_about(struct sim_node *node, u8 command, struct net_device *dev);

/* What @node reports of its export or import @dev */
u64 bus_attr(struct sim_node *node, const struct net_device *dev, int type);
#define import_shows(route, name) \
	bus_attr((route)->ring->master, (route)->dev, RINGBUS_A_BUS_##name)
#define import_is(route, state) (import_shows(route, STATE) == RINGBUS_BUS_STATE_##state)
/* Its counters that are not 0, as in "tx_expired 3 rx_expired 2" */
const char *import_losses(const struct route *route);

#endif
