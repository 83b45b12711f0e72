/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_MASTER_ETHER_GRANT_H
#define RINGBUS_MASTER_ETHER_GRANT_H

#include "master/state.h"

void ringbus_grant_request(struct ringbus_switch *ether, unsigned int id);
void ringbus_grant_tick(struct ringbus_master *master, struct ringbus_deferred *later);
void ringbus_grant_ether(struct ringbus_master *master, struct ringbus_deferred *later);
enum ringbus_verdict ringbus_grant_receive(struct ringbus_master *master,
					   const struct ringbus_hdr *hdr);

#endif
