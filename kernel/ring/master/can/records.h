/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_MASTER_CAN_RECORDS_H
#define RINGBUS_MASTER_CAN_RECORDS_H

#include "master/master.h"

void ringbus_convoy_lay_out(struct ringbus_master *master);
void ringbus_convoy_send(struct ringbus_master *master, struct ringbus_burst *burst);
enum ringbus_verdict ringbus_convoy_receive(struct ringbus_master *master,
					    const struct ringbus_hdr *hdr,
					    struct ringbus_burst *burst);

#endif
