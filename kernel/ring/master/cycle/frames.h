/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_MASTER_CYCLE_FRAMES_H
#define RINGBUS_MASTER_CYCLE_FRAMES_H

#include "master/state.h"

void ringbus_list_served(struct ringbus_master *master, struct ringbus_served *served,
			 const struct ringbus_layout *layout, const struct ringbus_roster *roster);
void ringbus_layout_cycles(struct ringbus_master *master);
void ringbus_cycle_send(struct ringbus_master *master, const struct ringbus_layout *layout,
			const struct ringbus_served *served, u8 generation,
			struct ringbus_deferred *later);

#endif
