/* SPDX-License-Identifier: GPL-2.0 */
/* A place on a bus, with its clock: a SocketCAN device, or whatever a test puts there. */
#ifndef CANOPEN_PORT_H
#define CANOPEN_PORT_H

#include <linux/can.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#include "util/error.h"

/* A full queue gives no sign when it has room again, so a sender tries this often. */
#define PORT_RETRY_NS 1000000

enum port_event {
	PORT_FAILED = -1,
	PORT_NOTHING,
	PORT_FRAME,
	PORT_ECHO,	/* a frame of our own has crossed the wire */
};

/**
 * struct port - the operations
 * @name: for messages
 * @send: never blocks; returns 1, or 0 if the queue is full, or -1
 * @receive: waits no longer than @until_ns, but may return sooner with nothing
 * @now: a monotonic time in nanoseconds
 * @restart: discards all that waits to be sent, whoever sent it; returns 0 or -1; may be NULL
 * @accept: frames that match none of the filters need not come any more; may be NULL
 */
struct port {
	const char *name;
	int (*send)(struct port *port, const struct can_frame *frame, struct error *err);
	enum port_event (*receive)(struct port *port, struct can_frame *frame, uint64_t until_ns,
				   struct error *err);
	uint64_t (*now)(struct port *port);
	int (*restart)(struct port *port, struct error *err);
	void (*accept)(struct port *port, const struct can_filter *filters, size_t count);
};

static inline bool port_is_echo_of(const struct can_frame *echo, const struct can_frame *sent)
{
	return echo->can_id == sent->can_id &&
	       (sent->can_id & CAN_RTR_FLAG || !memcmp(echo->data, sent->data, sent->len));
}

/* @dev must outlive the port. Without @echo there is no PORT_ECHO. */
struct port *socket_open(const char *dev, bool echo, struct error *err);
void socket_close(struct port *port);

/* Keep other processes that ask the same off this device, until it is closed. */
int socket_claim(struct port *port, struct error *err);
void socket_unclaim(struct port *port);
/* The same for another purpose, named by @what. Returns a descriptor that owns it, or -1. */
int socket_take_name(struct port *port, const char *what);

/* Have the error frame that tells of bus-off come as a frame. */
void socket_hear_bus_off(struct port *port);

/* For a caller that waits for other things too. */
int socket_fd(struct port *port);

/* The controller's, or 0 if it has none */
uint32_t socket_bitrate(struct port *port);

#endif
