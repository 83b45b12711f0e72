/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_IPV6_H
#define RINGBUS_IPV6_H

#include "core/node.h"

#if IS_ENABLED(CONFIG_IPV6)
int ringbus_ipv6_restrain(const struct ringbus_port *port, struct netlink_ext_ack *extack);
void ringbus_ipv6_release(const struct ringbus_port *port);
int ringbus_ipv6_init(void);
void ringbus_ipv6_exit(void);
#else
static inline int ringbus_ipv6_restrain(const struct ringbus_port *port,
					struct netlink_ext_ack *extack)
{
	return 0;
}

static inline void ringbus_ipv6_release(const struct ringbus_port *port) {}
static inline int ringbus_ipv6_init(void) { return 0; }
static inline void ringbus_ipv6_exit(void) {}
#endif

#endif
