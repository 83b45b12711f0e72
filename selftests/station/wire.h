/* SPDX-License-Identifier: GPL-2.0 */
/* A CAN bus of 1 Mbit/s on a virtual clock: simulated nodes, and a station's device. */
#ifndef SELFTESTS_STATION_WIRE_H
#define SELFTESTS_STATION_WIRE_H

#include "canopen/sim/slave.h"

#define WIRE_NODES	20
#define WIRE_QUEUE	256

struct wire_queue {
	unsigned int first, count;
	struct wire_entry {
		struct can_frame frame;
		struct wire_port *sender;
	} entries[WIRE_QUEUE];
};

/* A socket on the station's device */
struct wire_port {
	struct port port;
	struct wire_queue heard;
	/* Called when there is nothing to receive; NULL for one that never waits */
	void (*wait)(uint64_t until_ns);
	bool closed;
};

struct wire_node {
	struct slave *slave;
	uint64_t due_ns;
	bool off;
	/* It hears nothing, and what its controller holds goes out when it is back. */
	bool unplugged;
};

struct wire {
	uint64_t now_ns;
	/* By node ID */
	struct wire_node nodes[WIRE_NODES];
	struct wire_port ports[2];
	/* The device's: a plain queue, which sends what is old after a standstill */
	struct wire_queue queue;
	unsigned int queue_limit;
	/* The device's frames are not acknowledged; it hears nothing either; it is bus-off. */
	bool stalled, unplugged, bus_off;
	/* Sees each frame as it ends, and may alter it; false keeps it from its receivers. */
	bool (*fault)(struct can_frame *frame);
	/* Sees each frame that the station hands to its device. */
	void (*on_send)(const struct can_frame *frame);
	/* By 11-bit identifier: how many frames have crossed, and the last */
	unsigned int counts[CAN_SFF_MASK + 1];
	struct can_frame last[CAN_SFF_MASK + 1];
	bool traces;

	struct wire_queue others;
	struct wire_entry flying;
	struct wire_node *flying_from;
	uint64_t lands_ns;
};

extern struct wire wire;

void wire_init(void);
void wire_free(void);
void wire_open_ports(void (*wait)(uint64_t until_ns));

/* Do all that is due. Returns when there is more. */
uint64_t wire_step(void);

/* From a node that is none of the above */
void wire_send(struct can_frame frame);
void wire_set_bus_off(bool off);
/* A node comes back with the values of its file, and has forgotten its position. */
void wire_set_power(unsigned int id, bool on);
/* As of now. The node is ticked next, so that it notices what the caller changes. */
struct slave *wire_slave(unsigned int id);

#endif
