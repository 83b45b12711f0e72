/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_MASTER_CABLING_DISCOVERY_H
#define RINGBUS_MASTER_CABLING_DISCOVERY_H

#include "master/state.h"

int ringbus_discover(struct ringbus_master *master, bool forget, struct netlink_ext_ack *extack);
int ringbus_rescan(struct ringbus_master *master, struct netlink_ext_ack *extack);
enum ringbus_verdict ringbus_discovery_receive(struct ringbus_port *in, const struct sk_buff *skb);

#endif
