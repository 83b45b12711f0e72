/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_MASTER_CYCLE_RECOVERY_H
#define RINGBUS_MASTER_CYCLE_RECOVERY_H

#include <linux/hrtimer.h>

#include "common/plan/tries.h"
#include "master/peers/peer.h"

/* A slave's place in a layout, with the maximum that its frame has room for. */
struct ringbus_served {
	struct ringbus_peer *peer;
	u16 command_max;
	bool timed;
};

/**
 * enum ringbus_cover - what keeps a fault from costing a cycle
 * @RINGBUS_COVER_NONE: nothing, unless a break is found in time
 * @RINGBUS_COVER_WAITING: the slaves whose feedback is overdue are to be asked alone
 * @RINGBUS_COVER_ASKED: they have been
 * @RINGBUS_COVER_AT_ONCE: the cycle began by asking all of them both ways
 */
enum ringbus_cover {
	RINGBUS_COVER_NONE,
	RINGBUS_COVER_WAITING,
	RINGBUS_COVER_ASKED,
	RINGBUS_COVER_AT_ONCE,
};

/**
 * struct ringbus_recovery - a cycle's further tries
 * @timer: wakes the cycle thread at @due_ns; started by that thread alone
 * @wanted: the thread is to call ringbus_recovery_run(); written without the lock too
 * @armed: @due_ns counts; read without the lock too
 * @cover: this cycle's
 * @whole: when it began, either port might have reached any slave
 * @cut: a break has been found since the last try
 * @tries: generations used, beyond that of the usual frames
 * @frames_out: of a cycle that asked both ways at once, those that are not home
 * @overdue: a frame has come home after its time, so it was slow and not lost
 * @streak: such cycles in a row
 * @due_ns: when the latest try is overdue; written by the thread alone
 * @patience_ns: each try's share of the time that the cycle has to spare
 * @roster: the latest try's members
 * @layout: its frames
 * @served: and their slaves
 */
struct ringbus_recovery {
	struct hrtimer timer;
	bool wanted;
	bool armed;
	enum ringbus_cover cover;
	bool whole;
	bool cut;
	u8 tries;
	u16 frames_out;
	bool overdue;
	u8 streak;
	u64 due_ns;
	u64 patience_ns;
	struct ringbus_roster roster;
	struct ringbus_layout layout;
	struct ringbus_served served[RINGBUS_ID_MAX];
};

void ringbus_recovery_init(struct ringbus_recovery *recovery);
void ringbus_recovery_reset(struct ringbus_recovery *recovery);
bool ringbus_recovery_end_cycle(struct ringbus_master *master);
bool ringbus_recovery_begin_cycle(struct ringbus_master *master, struct ringbus_deferred *later);
void ringbus_recovery_call_out(struct ringbus_master *master, struct ringbus_deferred *later);
void ringbus_recovery_follow_survey(struct ringbus_master *master);
bool ringbus_recovery_run(struct ringbus_master *master, struct ringbus_deferred *later);

/* A frame has come home that is @age cycles old, and one of the @usual ones or not. */
static inline void ringbus_recovery_note(struct ringbus_recovery *recovery, u32 age, bool usual)
{
	if (likely(!age && !recovery->tries))
		return;
	if (recovery->cover != RINGBUS_COVER_AT_ONCE)
		recovery->overdue |= usual;
	else if (age)
		recovery->overdue = true;
	else if (recovery->frames_out)
		recovery->frames_out--;
}

/* After the frames have left, so as not to delay them. */
static inline void ringbus_recovery_start_timer(struct ringbus_recovery *recovery)
{
	if (READ_ONCE(recovery->armed))
		hrtimer_start(&recovery->timer, recovery->due_ns, HRTIMER_MODE_ABS_HARD);
}

static inline void ringbus_recovery_disarm(struct ringbus_recovery *recovery)
{
	WRITE_ONCE(recovery->armed, false);
	hrtimer_try_to_cancel(&recovery->timer);
}

#endif
