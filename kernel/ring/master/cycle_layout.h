/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_MASTER_CYCLE_LAYOUT_H
#define RINGBUS_MASTER_CYCLE_LAYOUT_H

#include "master/master.h"

unsigned int ringbus_schedule_mtu(struct ringbus_master *master);
void ringbus_schedule_roster(struct ringbus_master *master, struct ringbus_roster *roster);
void ringbus_schedule_cycles(struct ringbus_master *master);
void ringbus_schedule_retry(struct ringbus_master *master);
int ringbus_schedule_check(const struct ringbus_cabling *cabling,
			   const struct ringbus_settings *settings, struct netlink_ext_ack *extack);

#endif
