/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_DEVICE_H
#define RINGBUS_DEVICE_H

#include "core/node.h"

extern struct rtnl_link_ops ringbus_link_ops;

int ringbus_node_set_id(struct ringbus_node *node, u16 id, struct netlink_ext_ack *extack);
bool ringbus_node_in_service(struct ringbus_node *node);
enum ringbus_state ringbus_node_state(const struct ringbus_node *node);

extern struct notifier_block ringbus_port_notifier;

int ringbus_port_attach(struct net_device *dev, struct net_device *port_dev,
			struct netlink_ext_ack *extack);
int ringbus_port_detach(struct net_device *dev, struct net_device *port_dev);

rx_handler_result_t ringbus_handle_frame(struct sk_buff **pskb);

rx_handler_result_t ringbus_receive(struct ringbus_port *port, struct sk_buff *skb);
rx_handler_result_t ringbus_receive_other(struct ringbus_port *port, const struct sk_buff *skb);

#endif
