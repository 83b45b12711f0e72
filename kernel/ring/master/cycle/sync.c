// SPDX-License-Identifier: GPL-2.0
/*
 * The master's part in keeping all axes in step: each cycle's moment, and the
 * phase of the cycles behind an application that leads them.
 */
#include "master/roster.h"

/* No cycle is longer or shorter than it should be by more than this share. */
#define SLEW_SHARE	64
/* With "sync on", applications keep this share of the cycle at least. */
#define KEPT_SHARE	8

static u64 needed_ns(const struct ringbus_master *master)
{
	const struct ringbus_times *times = &master->tuner.times;

	return max3(ringbus_patient_ns(times), times->safe_ns, times->lossless_ns);
}

/* The shortest cycle in which "sync on" can have its moment that late, in whole microseconds. */
u64 ringbus_sync_cycle_for(u64 moment_ns)
{
	return (div_u64(moment_ns * KEPT_SHARE, (KEPT_SHARE - 1) * 1000) + 1) * 1000;
}

/* The tries get half of the cycle's spare time, as without sync. */
static void choose_offset(struct ringbus_master *master)
{
	u32 cycle_ns = master->settings.cycle_ns;

	master->cycle.moments.offset_ns = min_t(u64, (cycle_ns + needed_ns(master)) / 2,
						cycle_ns - cycle_ns / KEPT_SHARE);
	master->cycle.moments.chosen_for_ns = cycle_ns;
}

/* The settings have changed, or the master is starting or stopping. */
void ringbus_sync_configure(struct ringbus_master *master)
{
	const struct ringbus_settings *settings = &master->settings;
	struct ringbus_moments *moments = &master->cycle.moments;

	if (!master->running)
		moments->next_ns = 0;
	if (settings->sync != RINGBUS_SYNC_ON) {
		moments->offset_ns = settings->sync_ns;
		moments->chosen_for_ns = 0;
	} else if (!master->running || moments->chosen_for_ns != settings->cycle_ns) {
		choose_offset(master);
	}
	ringbus_timekeeper_lead(master->node, settings->clock == RINGBUS_CLOCK_KIND_TAI,
				settings->cycle_ns, settings->sync && master->admitting);
}

/* Once running, the moment moves only for a ring that has outgrown it. A break needs less. */
void ringbus_sync_replanned(struct ringbus_master *master)
{
	if (master->settings.sync == RINGBUS_SYNC_ON &&
	    (!master->running ||
	     (master->cabling.closed && needed_ns(master) > master->cycle.moments.offset_ns)))
		choose_offset(master);
}

/*
 * How far to move the next cycle. The phase never passes over the commits, where
 * it would repeat or skip one, and near its goal it hardly follows their jitter.
 */
static s32 follow_leader(struct ringbus_master *master, u64 deadline_ns)
{
	struct ringbus_committer *leader = master->node->image->leader;
	s32 margin_ns, gap_ns, cycle_ns = master->settings.cycle_ns;

	if (!leader || READ_ONCE(leader->commits->time_ns) == leader->time_ns)
		return 0;
	leader->time_ns = READ_ONCE(leader->commits->time_ns);
	margin_ns = min_t(s32, leader->margin_ns, cycle_ns / 2);
	gap_ns = clamp((s32)((u32)deadline_ns - leader->time_ns), -cycle_ns, cycle_ns);
	master->cycle.moments.led = abs(gap_ns - margin_ns) <= margin_ns / 2;
	return clamp((margin_ns - gap_ns) / (master->cycle.moments.led ? 32 : 4),
		     -cycle_ns / SLEW_SHARE, cycle_ns / SLEW_SHARE);
}

/* The timer has reached @deadline_ns. Returns that, or a later time if it has been early. */
u64 ringbus_sync_confirm_deadline(struct ringbus_master *master, const struct ringbus_instant *now,
				  u64 deadline_ns)
{
	u64 next_ns = master->cycle.moments.next_ns;

	if (!next_ns || !ringbus_is_before(now, next_ns))
		return deadline_ns;
	return ringbus_timekeeper_when(&master->node->timekeeper, now, next_ns);
}

/* Of the times that are whole cycles from @due_ns on, the nearest to @about_ns. */
static u64 nearest_due(u64 due_ns, u64 about_ns, u64 cycle_ns)
{
	s64 past_ns = about_ns + cycle_ns / 2 - due_ns;

	if (likely(past_ns < (s64)cycle_ns))
		return past_ns < 0 ? about_ns : due_ns;
	return due_ns + div64_u64(past_ns, cycle_ns) * cycle_ns;
}

/*
 * The cycle that was due at @deadline_ns begins. Returns how far to move the next.
 * Timers run on CLOCK_MONOTONIC, which NTP slews. So does a leader's, and so does CLOCK_TAI.
 */
s32 ringbus_sync_begin_cycle(struct ringbus_master *master, const struct ringbus_instant *now,
			     u64 deadline_ns)
{
	struct ringbus_timekeeper *keeper = &master->node->timekeeper;
	u64 cycle_ns = master->settings.cycle_ns, late_ns = now->monotonic_ns - deadline_ns;
	struct ringbus_moments *moments = &master->cycle.moments;
	bool has_leader = master->node->image->leader;

	if (unlikely(late_ns >= cycle_ns))
		late_ns -= div64_u64(late_ns, cycle_ns) * cycle_ns;
	deadline_ns = now->monotonic_ns - late_ns;
	moments->began_ns = now->ring_ns - late_ns;
	if (moments->next_ns)
		moments->began_ns = nearest_due(moments->next_ns, moments->began_ns, cycle_ns);
	moments->moment_ns = moments->began_ns + moments->offset_ns;
	if (master->settings.sync)
		ringbus_locks_poll(master, now->monotonic_ns);

	moments->led &= has_leader;
	moments->next_ns = has_leader || keeper->clock.tai ? 0 : moments->began_ns + cycle_ns;
	if (!moments->next_ns)
		return follow_leader(master, deadline_ns);
	return ringbus_timekeeper_when(keeper, now, moments->next_ns) - deadline_ns - cycle_ns;
}

/* Tell applications of the cycle that they are about to be woken for. */
void ringbus_sync_signal(struct ringbus_master *master)
{
	const struct ringbus_moments *moments = &master->cycle.moments;

	master->node->timekeeper.cycle = (struct ringbus_image_time){
		.began_ns = moments->began_ns,
		.moment_ns = moments->moment_ns,
		.cycle = master->cycle.number,
		.flags = (moments->offset_ns ? RINGBUS_TIME_SYNC : 0) |
			 (moments->led ? RINGBUS_TIME_LED : 0),
	};
	ringbus_timekeeper_publish(master->node);
}

static const struct ringbus_peer *find_too_long(struct ringbus_master *master)
{
	unsigned int mtu = ringbus_cycle_mtu(master);
	const struct ringbus_peer *peer;

	for (peer = &master->peers.by_id[1]; peer->id; peer++)
		if (peer->seat.expected && peer->features & RINGBUS_FEATURE_CLOCK &&
		    ringbus_mtu_for(peer->command_max + RINGBUS_MOMENT_LEN) > mtu)
			return peer;
	return NULL;
}

/* Whether a running ring can change to these settings. */
int ringbus_sync_check(struct ringbus_master *master, const struct ringbus_settings *settings,
		       struct netlink_ext_ack *extack)
{
	const struct ringbus_peer *peer;

	if (!master->thread)
		return 0;
	if (settings->clock != master->settings.clock) {
		NL_SET_ERR_MSG(extack, "stop the ring before changing its clock");
		return -EBUSY;
	}
	spin_lock_bh(&master->node->lock);
	peer = settings->sync ? find_too_long(master) : NULL;
	spin_unlock_bh(&master->node->lock);
	if (!peer)
		return 0;
	NL_SET_ERR_MSG_FMT(extack, "sync adds 4 bytes to slave %u's command-max: raise the MTU",
			   peer->id);
	return -EMSGSIZE;
}
