// SPDX-License-Identifier: GPL-2.0
/*
 * What "cycle auto" goes by. The plan has no term for jitter, so that is measured: as the spread,
 * over a run of cycles, of the time from a cycle's being due until its last feedback is in.
 */
#include "master/state.h"

#define WATCH_NS	(250 * NSEC_PER_MSEC)
#define WATCH_CYCLES	16
#define TRIAL_CYCLES	100
/* So short a run does not show the worst. */
#define JITTER_FACTOR	2
#define STEP_NS		10000

/* A cycle's last feedback has come while the pace is being watched. */
void ringbus_pace_sample(struct ringbus_master *master)
{
	struct ringbus_pace *pace = &master->cycle.pace;
	s64 took_ns = ringbus_timekeeper_now(&master->node->timekeeper).ring_ns -
		      master->cycle.moments.began_ns;

	pace->least_ns = min(pace->least_ns, took_ns);
	pace->most_ns = max(pace->most_ns, took_ns);
	pace->cycles_left--;
	wake_up(&master->progress);
}

static bool is_watched(struct ringbus_master *master, unsigned int unused)
{
	return !master->cycle.pace.cycles_left;
}

/* A cycle that asks both ways at once tries no groups. */
static bool is_tuned(struct ringbus_master *master, unsigned int unused)
{
	return master->tuner.trusted && !ringbus_todo_has(master, RINGBUS_JOB_PLAN) &&
	       (master->cycle.recovery.cover == RINGBUS_COVER_AT_ONCE ||
		!(master->tuner.samples_left || master->tuner.measured_ns));
}

/* Watch for so many @cycles, or until @done. A ring that never gets there is taken as it is. */
static int watch(struct ringbus_master *master, unsigned int cycles,
		 bool (*done)(struct ringbus_master *master, unsigned int unused),
		 struct netlink_ext_ack *extack)
{
	struct ringbus_stats *stats = &master->node->stats;
	u64 cycle_ns = master->settings.cycle_ns, missed;
	struct ringbus_pace *pace = &master->cycle.pace;
	int err;

	spin_lock_bh(&master->node->lock);
	*pace = (struct ringbus_pace){ .cycles_left = cycles, .least_ns = cycle_ns };
	missed = stats->lost_cycles + stats->overruns;
	spin_unlock_bh(&master->node->lock);

	err = ringbus_master_wait(master, done, 0, ringbus_patience_ns(master) + cycles * cycle_ns,
				  extack);

	spin_lock_bh(&master->node->lock);
	pace->cycles_left = 0;
	if (missed != stats->lost_cycles + stats->overruns)
		pace->most_ns = max_t(s64, pace->most_ns, cycle_ns);
	spin_unlock_bh(&master->node->lock);
	return err == -ETIMEDOUT ? 0 : err;
}

/* Let the tuner measure the running ring, and then measure its jitter. */
int ringbus_pace_measure(struct ringbus_master *master, struct netlink_ext_ack *extack)
{
	u64 cycles = div64_u64(WATCH_NS, master->settings.cycle_ns);

	return watch(master, TRIAL_CYCLES, is_tuned, extack) ?:
	       watch(master, max_t(u64, cycles, WATCH_CYCLES), is_watched, extack);
}

static bool runs_canopen_nodes(const struct ringbus_peer *peer)
{
	unsigned int i;

	if (!peer->reachable || !peer->lists || peer->lists != peer->own_lists)
		return false;
	for (i = 0; i < peer->lists->count; i++)
		if (RINGBUS_SIGNAL_NODE(&peer->lists->signals[i]))
			return true;
	return false;
}

/* SYNC's period is a multiple of the cycle, and many drives take only whole milliseconds. */
static u64 round_up_cycle(const struct ringbus_master *master, u64 ns)
{
	const struct ringbus_peer *peer;
	u32 step_ns = STEP_NS;

	for (peer = &master->peers.by_id[1]; peer->id && step_ns == STEP_NS; peer++)
		if (runs_canopen_nodes(peer))
			step_ns = NSEC_PER_MSEC;
	if (ns)
		ns = max(ns, ringbus_sync_cycle_for(master->settings.sync_ns));
	return div_u64(ns + step_ns - 1, step_ns) * step_ns;
}

/* A cycle with ample room for the measurement. */
u64 ringbus_pace_ample_ns(struct ringbus_master *master)
{
	u64 ample_ns;

	spin_lock_bh(&master->node->lock);
	ample_ns = 2 * max(ringbus_patient_ns(&master->tuner.times), master->tuner.times.safe_ns);
	ample_ns = round_up_cycle(master, ample_ns);
	spin_unlock_bh(&master->node->lock);
	return ample_ns;
}

/* The shortest lossless cycle with its margin; 0 if no slave takes part. */
u64 ringbus_pace_needed_ns(struct ringbus_master *master)
{
	const struct ringbus_times *times = &master->tuner.times;
	const struct ringbus_pace *pace = &master->cycle.pace;
	u64 needed_ns;

	spin_lock_bh(&master->node->lock);
	needed_ns = times->lossless_ns ?: times->safe_ns;
	/* A broken ring may heal, and then break at a worse place. */
	if (master->cabling.meant_closed && !times->lossless_ns)
		needed_ns = max(needed_ns, times->parallel ? times->both_ns + times->both_ns / 8 :
							     2 * ringbus_patient_ns(times));
	if (needed_ns)
		needed_ns += JITTER_FACTOR * max_t(s64, pace->most_ns - pace->least_ns, 0);
	needed_ns = round_up_cycle(master, needed_ns);
	spin_unlock_bh(&master->node->lock);
	return needed_ns;
}
