/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_MASTER_CABLING_ANNOUNCE_H
#define RINGBUS_MASTER_CABLING_ANNOUNCE_H

#include "common/plan/cabling.h"

struct ringbus_master;

/**
 * struct ringbus_announced - what users know of the cables
 * @cabling: the master's picture, when they were last told of it
 * @place_of: by ID, a slave's place from 1 when the order was last sure; or 0
 */
struct ringbus_announced {
	struct ringbus_cabling cabling;
	u8 place_of[1 + RINGBUS_ID_MAX];
};

void ringbus_announce(struct ringbus_master *master);

#endif
