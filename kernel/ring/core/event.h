/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_CORE_EVENT_H
#define RINGBUS_CORE_EVENT_H

#include <net/genetlink.h>

#include "common/plan/cabling.h"
#include "core/node.h"

/* Set once, before there is any node. */
extern const struct genl_family *ringbus_event_family;

int ringbus_put_cable(struct sk_buff *skb, int type, const struct ringbus_cable *cable);

/* Call these under the node's lock. */
void ringbus_event_state(struct ringbus_node *node, unsigned int id, enum ringbus_state state);
void ringbus_event_slave(struct ringbus_node *node, enum ringbus_event event, unsigned int id);
void ringbus_event_lock(struct ringbus_node *node, unsigned int id, bool locked);
void ringbus_event_spare(struct ringbus_node *node, enum ringbus_spare_wait wait);
void ringbus_event_topology(struct ringbus_node *node, enum ringbus_topology topology);
void ringbus_event_cable(struct ringbus_node *node, enum ringbus_event event,
			 const struct ringbus_cable *cable);
void ringbus_event_application(struct ringbus_node *node, unsigned int id,
			       enum ringbus_application application);
void ringbus_event_second_master(struct ringbus_node *node, const char *name);

#endif
