/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_DEVICE_H
#define RINGBUS_DEVICE_H

#include "core/node.h"

extern struct rtnl_link_ops ringbus_link_ops;

int ringbus_node_set_id(struct ringbus_node *node, u16 id, struct netlink_ext_ack *extack);
bool ringbus_node_in_service(struct ringbus_node *node);
enum ringbus_state ringbus_node_state(const struct ringbus_node *node);

#endif
