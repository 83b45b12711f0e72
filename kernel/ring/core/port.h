/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_CORE_PORT_H
#define RINGBUS_CORE_PORT_H

#include "core/node.h"

const char *ringbus_ports_narrowest(const struct ringbus_node *node);
unsigned int ringbus_ports_mtu(const struct ringbus_node *node);
struct net_device *ringbus_card_of(struct net_device *dev);
void ringbus_port_read_rate(struct ringbus_port *port);
void ringbus_port_leave(struct ringbus_port *port, struct sk_buff *skb);
void ringbus_port_send_waiting(struct ringbus_port *port);
void ringbus_ports_rate_work(struct work_struct *work);

static inline enum ringbus_side ringbus_port_side(const struct ringbus_port *port)
{
	return port > port->other ? RINGBUS_PORT_B : RINGBUS_PORT_A;
}

static inline bool ringbus_port_has_link(const struct ringbus_port *port)
{
	return port->dev && netif_running(port->dev) && netif_carrier_ok(port->dev);
}

#endif
