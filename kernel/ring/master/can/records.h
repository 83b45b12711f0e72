/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_MASTER_CAN_RECORDS_H
#define RINGBUS_MASTER_CAN_RECORDS_H

#include "master/state.h"

void ringbus_can_records_lay_out(struct ringbus_master *master);
void ringbus_can_records_send(struct ringbus_master *master, struct ringbus_deferred *later);
enum ringbus_verdict ringbus_can_records_receive(struct ringbus_master *master,
						 const struct ringbus_hdr *hdr);

#endif
