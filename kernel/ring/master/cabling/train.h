/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_MASTER_CABLING_TRAIN_H
#define RINGBUS_MASTER_CABLING_TRAIN_H

#include "core/packet.h"

struct ringbus_master;

/**
 * struct ringbus_train - frames that go round a stopped ring, each behind the last
 * @number: of the latest train
 * @out: how many of its frames are not home yet
 * @home_ns: when the last one came
 * @spacing_ns: the least time from one frame to the next that every node keeps up with; or 0
 */
struct ringbus_train {
	u32 number;
	unsigned int out;
	u64 home_ns;
	u32 spacing_ns;
};

void ringbus_train_run(struct ringbus_master *master);
void ringbus_train_receive(struct ringbus_master *master, const struct ringbus_hdr *hdr);

#endif
