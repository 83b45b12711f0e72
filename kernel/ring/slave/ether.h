/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_SLAVE_ETHER_H
#define RINGBUS_SLAVE_ETHER_H

#include "core/packet.h"
#include "slave/slave.h"

void ringbus_slave_ether_xmit(struct ringbus_slave *slave, struct sk_buff *skb);
enum ringbus_verdict ringbus_slave_ether_receive(struct ringbus_port *in, struct sk_buff *skb,
						 struct ringbus_deferred *later);

#endif
