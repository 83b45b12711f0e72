/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_MASTER_CABLING_SPARES_H
#define RINGBUS_MASTER_CABLING_SPARES_H

#include "common/plan/cabling.h"
#include "core/packet.h"

struct ringbus_settings;

/* Ethernet negotiates for up to this long after a port comes up. */
#define RINGBUS_CARRIER_NS (3ULL * NSEC_PER_SEC)

/**
 * struct ringbus_spares - the slaves that wait for an ID
 * @count: of them
 * @was_ring: both ports have led to slaves, so no arm ends as a line does
 * @offer: what the latest lists add up to
 * @ripe_ns: when that will have lasted long enough to be sent
 * @due: it has, and is to be sent
 * @sides: a bit for each port that it is to leave by
 * @told: the last reason to wait that users were given, or 0
 * @given: the last ID that was offered
 */
struct ringbus_spares {
	u16 count;
	bool was_ring;
	struct ringbus_offer offer;
	u64 ripe_ns;
	bool due;
	u8 sides;
	u8 told;
	u8 given;
};

bool ringbus_spares_judge(struct ringbus_master *master);
void ringbus_spares_offer(struct ringbus_master *master, struct ringbus_deferred *later);
unsigned int ringbus_spares_would_give(const struct ringbus_master *master,
				       const struct ringbus_settings *settings);
void ringbus_spares_explain(const struct ringbus_spares *spares, struct netlink_ext_ack *extack);

#endif
