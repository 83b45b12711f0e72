/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_MASTER_CYCLE_LAYOUT_H
#define RINGBUS_MASTER_CYCLE_LAYOUT_H

#include "master/master.h"

unsigned int ringbus_cycle_mtu(struct ringbus_master *master);
void ringbus_cycle_roster(struct ringbus_master *master, struct ringbus_roster *roster);
void ringbus_layout_cycles(struct ringbus_master *master);
void ringbus_unanswered_roster(struct ringbus_master *master, struct ringbus_roster *roster);
void ringbus_out_of_reach_roster(struct ringbus_master *master, struct ringbus_roster *roster);
void ringbus_list_served(struct ringbus_master *master, struct ringbus_served *served,
			 const struct ringbus_layout *layout, const struct ringbus_roster *roster);
const struct ringbus_peer *ringbus_narrowest_peer(struct ringbus_master *master);
int ringbus_check_groups(const struct ringbus_cabling *cabling,
			 const struct ringbus_settings *settings, struct netlink_ext_ack *extack);

#endif
