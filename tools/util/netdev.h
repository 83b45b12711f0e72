/* SPDX-License-Identifier: GPL-2.0 */
/* Network devices over rtnetlink. */
#ifndef UTIL_NETDEV_H
#define UTIL_NETDEV_H

#include <net/if.h>

#include "error.h"

/**
 * struct can_timing - how a CAN controller is set
 * @bitrate: 0 if it has none
 * @data_bitrate: 0 unless it is set to CAN FD
 * @restart_ms: after bus-off; 0 for never
 */
struct can_timing {
	uint32_t bitrate;
	uint32_t data_bitrate;
	uint32_t restart_ms;
};

/**
 * struct netdev - a device at one moment
 * @name: its name
 * @ifindex: its index
 * @master: the index of the device that it belongs to, or 0
 * @card: the index of the device under a MACsec device, or 0
 * @up: it has been brought up
 * @carrier: it has one; a CAN controller that is up has none while it is bus-off
 * @may_be_port: it carries Ethernet frames, and is no node
 * @is_can: it carries CAN frames
 * @has_timing: and is a controller, with @timing
 * @remote: it stands for one on a slave
 * @shaped: its root qdisc is the CAN shaper
 * @queue_len: its txqueuelen
 * @timing: of a controller
 * @frames: sent and received
 * @bytes: likewise
 */
struct netdev {
	char name[IF_NAMESIZE];
	unsigned int ifindex;
	unsigned int master;
	unsigned int card;
	bool up;
	bool carrier;
	bool may_be_port;
	bool is_can;
	bool has_timing;
	bool remote;
	bool shaped;
	uint32_t queue_len;
	struct can_timing timing;
	uint64_t frames;
	uint64_t bytes;
};

int netdev_get(const char *name, struct netdev *dev, struct error *err);
int netdev_create_node(const char *name, unsigned int id, struct error *err);
int netdev_delete(const struct netdev *dev, struct error *err);
int netdev_set_up(const struct netdev *dev, bool up, struct error *err);
/* A @master of 0 releases the device. */
int netdev_set_master(const struct netdev *dev, unsigned int master, struct error *err);
/* Remove the addresses and routes that IPv6 has configured by itself, also from its card. */
int netdev_drop_autoconf(const struct netdev *dev, struct error *err);
/* These two need the device down. */
int netdev_rename(const struct netdev *dev, const char *name, struct error *err);
int netdev_set_timing(const struct netdev *dev, const struct can_timing *timing, struct error *err);

#endif
