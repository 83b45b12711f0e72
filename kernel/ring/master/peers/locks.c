// SPDX-License-Identifier: GPL-2.0
/* Which slaves have locked to the ring's time. */
#include "master/state.h"

/* Each slave is asked about its clock this often, if there are cycles enough. */
#define POLL_NS		((u32)(250 * NSEC_PER_MSEC))
#define LOCK_POLL_NS	(40 * NSEC_PER_MSEC)

static void ask_about_clock(struct ringbus_master *master, struct ringbus_peer *peer)
{
	if (peer->reachable && ringbus_sync_applies(master, peer))
		ringbus_peer_has_news(master, peer);
}

void ringbus_locks_poll(struct ringbus_master *master, u64 now_ns)
{
	struct ringbus_peers *peers = &master->peers;
	unsigned int count = master->cabling.count;

	if (!count || now_ns < peers->poll_ns)
		return;
	peers->poll_ns = now_ns + max_t(u64, POLL_NS / count, 2 * master->settings.cycle_ns);
	peers->polled = (peers->polled + 1) % count;
	ask_about_clock(master, ringbus_peer_at(master, peers->polled));
}

/* The first slave in reach that should be locked and is not; or 0. With @ask, ask each of them. */
static unsigned int find_unlocked(struct ringbus_master *master, bool ask)
{
	unsigned int position, id = 0;

	for (position = 0; position < master->cabling.count; position++) {
		struct ringbus_peer *peer = ringbus_peer_at(master, position);

		if (!peer->reachable || peer->setup < RINGBUS_SETUP_IDENTIFIED || peer->locked ||
		    !ringbus_sync_applies(master, peer))
			continue;
		id = id ?: peer->id;
		if (ask)
			ask_about_clock(master, peer);
	}
	return id;
}

static bool all_locked(struct ringbus_master *master, unsigned int unused)
{
	return !find_unlocked(master, false);
}

/* A slave that does not lock in time is named in a warning, and joins when it has. */
int ringbus_locks_await(struct ringbus_master *master, struct netlink_ext_ack *extack)
{
	u64 beacons = 500 + 2 * READ_ONCE(master->cabling.count);
	u64 end_ns = ktime_get_ns() + ringbus_patience_ns(master) +
		     beacons * ringbus_beacon_interval_ns(master->settings.cycle_ns);
	unsigned int id;
	int err;

	do {
		err = ringbus_master_wait(master, all_locked, 0, LOCK_POLL_NS, extack);
		if (err != -ETIMEDOUT)
			return err;
		spin_lock_bh(&master->node->lock);
		id = find_unlocked(master, !master->running);
		spin_unlock_bh(&master->node->lock);
		err = master->thread ? 0 : ringbus_mailbox_drain(master, extack);
	} while (!err && ktime_get_ns() < end_ns);

	if (err || !id)
		return err;
	if (master->settings.clock == RINGBUS_CLOCK_KIND_TAI)
		NL_SET_ERR_MSG_FMT(extack,
				   "slave %u is not synchronised: does ptp4l set its clock?", id);
	else
		NL_SET_ERR_MSG_FMT(extack, "slave %u has not locked to the ring's time yet", id);
	return 0;
}
