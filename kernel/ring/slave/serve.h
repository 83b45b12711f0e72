/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_SLAVE_SERVE_H
#define RINGBUS_SLAVE_SERVE_H

#include "core/packet.h"

enum ringbus_verdict ringbus_slave_receive(struct ringbus_port *in, struct sk_buff *skb,
					   bool tapped, struct ringbus_deferred *later);

#endif
