/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_SLAVE_CAN_SERVE_H
#define RINGBUS_SLAVE_CAN_SERVE_H

#include "core/packet.h"

enum ringbus_verdict ringbus_exports_serve(struct ringbus_node *node, struct sk_buff *skb,
					   struct ringbus_deferred *later);

#endif
