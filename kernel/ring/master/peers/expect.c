// SPDX-License-Identifier: GPL-2.0
/* Checking the ring against the slaves that a user expects, in their order on the cable. */
#include "master/state.h"

/* From 1. A line that hangs on port B counts from there, as a scan prints it. */
static unsigned int place(const struct ringbus_cabling *cabling, const struct ringbus_peer *peer)
{
	if (!cabling->meant_closed && !cabling->reach[RINGBUS_PORT_A])
		return cabling->count - peer->position;
	return peer->position + 1;
}

static bool out_of_order(const struct ringbus_master *master, const u8 *place_of,
			 const struct ringbus_peer *peer)
{
	unsigned int found = place(&master->cabling, peer);
	const struct ringbus_peer *other;

	if (found == place_of[peer->id])
		return false;
	for (other = &master->peers.by_id[1]; other->id; other++) {
		bool is_before = place(&master->cabling, other) < found;
		bool belongs_before = place_of[other->id] < place_of[peer->id];

		if (place_of[other->id] && other->reachable && is_before != belongs_before)
			return true;
	}
	return false;
}

/* Whether the slaves in reach are those of @settings, but for one that is @awaited; or 0. */
int ringbus_expect_check(const struct ringbus_master *master,
			 const struct ringbus_settings *settings, unsigned int awaited,
			 struct netlink_ext_ack *extack)
{
	const struct ringbus_peer *peer;
	const u8 *place_of = settings->place_of;

	if (!settings->expect_count)
		return 0;
	for (peer = &master->peers.by_id[1]; peer->id; peer++) {
		if (place_of[peer->id] && !peer->reachable && peer->id != awaited) {
			NL_SET_ERR_MSG_FMT(extack, "slave %u is expected, but absent", peer->id);
			return -ENOLINK;
		}
	}
	for (peer = &master->peers.by_id[1]; peer->id; peer++) {
		if (!peer->reachable)
			continue;
		if (!place_of[peer->id]) {
			NL_SET_ERR_MSG_FMT(extack, "slave %u is on the ring, but not expected",
					   peer->id);
			return -EINVAL;
		}
		if (out_of_order(master, place_of, peer)) {
			NL_SET_ERR_MSG_FMT(extack,
					   "slave %u is out of place: it is number %u on the cable, not %u",
					   peer->id, place(&master->cabling, peer),
					   place_of[peer->id]);
			return -EINVAL;
		}
	}
	return 0;
}

/* While the ring runs, others may be absent. */
bool ringbus_expect_admits(const struct ringbus_master *master, const struct ringbus_peer *peer)
{
	const u8 *place_of = master->settings.place_of;

	return !master->settings.expect_count ||
	       (place_of[peer->id] && !out_of_order(master, place_of, peer));
}
