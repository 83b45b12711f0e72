/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_MASTER_H
#define RINGBUS_MASTER_H

#include "master/state.h"

extern const struct ringbus_settings ringbus_default_settings;

void ringbus_settings_follow_cycle(struct ringbus_settings *settings);

/* Those that take an extack sleep, and need the node's op_lock. */
struct ringbus_master *ringbus_master_new(struct ringbus_node *node, struct ringbus_image *image);
void ringbus_master_free(struct ringbus_master *master);
int ringbus_master_scan(struct ringbus_master *master, struct netlink_ext_ack *extack);
int ringbus_master_start(struct ringbus_master *master, bool privileged,
			 struct netlink_ext_ack *extack);
void ringbus_master_stop(struct ringbus_master *master);
void ringbus_master_quiesce(struct ringbus_master *master);
int ringbus_master_configure(struct ringbus_master *master, const struct ringbus_settings *settings,
			     struct netlink_ext_ack *extack);
void ringbus_master_adopt(struct ringbus_master *master, const struct ringbus_settings *settings);
int ringbus_master_await_peer(struct ringbus_master *master, unsigned int id,
			      struct netlink_ext_ack *extack);
enum ringbus_verdict ringbus_master_receive(struct ringbus_port *in, struct sk_buff *skb,
					    struct ringbus_deferred *later);

#endif
