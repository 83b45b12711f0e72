/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_MASTER_CYCLE_H
#define RINGBUS_MASTER_CYCLE_H

#include "master/master.h"

u64 ringbus_cycle_begin(struct ringbus_master *master, u64 deadline_ns,
			struct ringbus_deferred *later);
void ringbus_cycle_send(struct ringbus_master *master, const struct ringbus_layout *layout,
			const struct ringbus_served *served, u8 generation,
			struct ringbus_deferred *later);
void ringbus_cycle_signal(struct ringbus_master *master, struct ringbus_deferred *later);
enum ringbus_verdict ringbus_cycle_receive(struct ringbus_port *in, const struct ringbus_hdr *hdr,
					   struct ringbus_deferred *later);

#endif
