/* SPDX-License-Identifier: GPL-2.0 */
/* Numbered frames from some devices, checked at others. Each flow has an identifier of its own. */
#ifndef SIM_CAN_FLOWS_H
#define SIM_CAN_FLOWS_H

#include "gateway.h"

struct flows;

/* A delay runs from the write to the receiver's time stamp. */
struct delays {
	u64 p99_ns;
	u64 max_ns;
};

/* Each flow will take @percent of a bus at @bitrate, for @length_ns. */
struct flows *flows_new(u32 bitrate, unsigned int percent, u64 length_ns);
void flows_add(struct flows *flows, struct net_device *from, struct net_device *to);
struct flows *flows_start(struct flows *flows);
/* One each way on each route, started */
struct flows *flows_both_ways(const struct route *routes, unsigned int count, unsigned int percent,
			      u64 length_ns);
/* Wait for their end. Every frame must have come, once and in order. */
struct delays flows_check(struct flows *flows);

#endif
