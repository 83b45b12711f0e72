/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_MASTER_RECOVERY_H
#define RINGBUS_MASTER_RECOVERY_H

#include <linux/hrtimer.h>

#include "common/plan/tries.h"
#include "master/peer.h"

enum ringbus_try_stage {
	RINGBUS_TRY_FIRST,
	RINGBUS_TRY_SINGLY,
	RINGBUS_TRY_LAST,
};

/**
 * struct ringbus_recovery - a cycle's further tries
 * @timer: wakes the cycle thread at @due_ns; started by that thread alone
 * @wanted: the thread is to call ringbus_recovery_run(); written without the lock too
 * @armed: @due_ns counts; read without the lock too
 * @cut: a break has been found since the last try
 * @roomy: the cycle has time for every try
 * @singles: and that is planned for a frame to each slave, both ways at once
 * @stage: the latest try
 * @tries: those after the first
 * @overdue: a first try has come home since, so it was slow and not lost
 * @streak: such cycles, since the last that needed no further try
 * @lost: cycles in a row that were lost all the same
 * @due_ns: when the latest try is overdue; written by the thread alone
 * @asked_ns: when it was made
 * @patience_ns: each try's share of the time that the cycle has to spare
 * @try: its frames
 * @served: and their slaves
 */
struct ringbus_recovery {
	struct hrtimer timer;
	bool wanted;
	bool armed;
	bool cut;
	bool roomy;
	bool singles;
	enum ringbus_try_stage stage;
	u8 tries;
	bool overdue;
	u8 streak;
	u8 lost;
	u64 due_ns;
	u64 asked_ns;
	u64 patience_ns;
	struct ringbus_try try;
	struct ringbus_served served[RINGBUS_ID_MAX];
};

void ringbus_recovery_init(struct ringbus_recovery *recovery);
bool ringbus_recovery_end_cycle(struct ringbus_master *master);
bool ringbus_recovery_begin_cycle(struct ringbus_master *master, struct ringbus_deferred *later);
void ringbus_recovery_call_out(struct ringbus_master *master, struct ringbus_deferred *later);
void ringbus_recovery_cut(struct ringbus_master *master, bool carrier);
void ringbus_recovery_run(struct ringbus_master *master, struct ringbus_deferred *later);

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
