/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A program's socket on a CAN device, which misses nothing. Its calls may be made from any host.
 *
 * Frames are written as for cansend, with spaces between them: "123#0a0b", "123#R", "123##1aa",
 * and eight digits for 29 bits. A bare identifier has the data of an SDO request. "601-67f" is a
 * frame for each of those, and "601*50" fifty.
 */
#ifndef SIM_CAN_PORT_H
#define SIM_CAN_PORT_H

#include "bus.h"

enum sender {
	RAW_SOCKET,
	KERNEL_SOCKET,	/* the broadcast manager, or J1939: no send buffer holds it back */
	CANGW,		/* its frames have no socket, and a count of hops */
};

/* A case may set the members from @sender on, and the size of @sk's buffer. */
struct can_port {
	struct net_device *dev;
	struct packet_type taps[2];
	struct sk_buff_head heard;
	wait_queue_head_t readers;
	struct sock sk;
	enum sender sender;
	bool nonblocking;
	bool no_loopback;
	bool hears_own;
	canid_t id;
	canid_t mask;
};

/* @ns is its end on the bus, or on an imported bus its arrival. @own is MSG_CONFIRM. */
struct heard {
	struct canfd_frame frame;
	bool fd;
	bool own;
	u64 ns;
	unsigned int truesize;
};

#define SMALLEST_SNDBUF 4608

struct can_port *port_open(struct net_device *dev);
struct can_port *port_only(struct net_device *dev, canid_t id, canid_t mask);
#define port_deaf(dev) port_only(dev, ~0U, ~0U)
void port_close(struct can_port *port);

/* 0 or a negative errno */
int port_send(struct can_port *port, const void *frame, bool fd);
/* How many of them go in before the first is refused */
unsigned int port_offer(struct can_port *port, const char *frames);
void port_put(struct can_port *port, const char *frames);
void port_put_number(struct can_port *port, canid_t id, u64 number);

bool port_take(struct can_port *port, struct heard *heard, u64 wait_ns);
/* These fail the case if the frames do not come. */
struct heard port_get(struct can_port *port);
struct heard *port_get_all(struct can_port *port, unsigned int count);
struct heard port_await(struct can_port *port, canid_t id, unsigned int *passed);
#define port_pending(port) skb_queue_len(&(port)->heard)
u64 number_in(struct heard heard);

/* The next frames are these. Of a bare identifier, the data does not matter. */
void port_expect_at(const char *file, int line, struct can_port *port, const char *frames);
#define port_expect(port, frames) port_expect_at(__FILE__, __LINE__, port, frames)

/* The broadcast manager sends these once a period, until the port is closed. */
struct can_port *broadcast(struct net_device *dev, const char *frames, u64 period_ns);
/* With bursts of 0x181 to 0x186 */
struct can_port *keep_busy(struct net_device *dev, unsigned int percent);

#endif
