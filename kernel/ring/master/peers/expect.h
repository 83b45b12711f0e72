/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_MASTER_PEERS_EXPECT_H
#define RINGBUS_MASTER_PEERS_EXPECT_H

#include "master/state.h"

int ringbus_expect_check(const struct ringbus_master *master,
			 const struct ringbus_settings *settings, struct netlink_ext_ack *extack);
bool ringbus_expect_admits(const struct ringbus_master *master, const struct ringbus_peer *peer);

#endif
