/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_MASTER_PEERS_LOCKS_H
#define RINGBUS_MASTER_PEERS_LOCKS_H

#include "master/state.h"

void ringbus_locks_poll(struct ringbus_master *master, u64 now_ns);
int ringbus_locks_await(struct ringbus_master *master, struct netlink_ext_ack *extack);

#endif
