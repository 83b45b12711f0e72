/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_MASTER_ROSTER_H
#define RINGBUS_MASTER_ROSTER_H

#include "master/state.h"

bool ringbus_takes_part(const struct ringbus_master *master, const struct ringbus_peer *peer);
bool ringbus_peer_fits(const struct ringbus_master *master, const struct ringbus_peer *peer,
		       unsigned int mtu);
const struct ringbus_peer *ringbus_narrowest_peer(struct ringbus_master *master);
unsigned int ringbus_cycle_mtu(struct ringbus_master *master);
void ringbus_cycle_roster(struct ringbus_master *master, struct ringbus_roster *roster);
void ringbus_unanswered_roster(struct ringbus_master *master, struct ringbus_roster *roster);
void ringbus_out_of_reach_roster(struct ringbus_master *master, struct ringbus_roster *roster);
int ringbus_check_groups(const struct ringbus_cabling *cabling,
			 const struct ringbus_settings *settings, struct netlink_ext_ack *extack);

#endif
