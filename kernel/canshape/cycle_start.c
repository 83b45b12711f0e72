// SPDX-License-Identifier: GPL-2.0
/* What the cycle is learned from. That is SYNC, where the bus has one. Without it,
 * nodes send their PDOs by timers, and the first frame of the longest burst serves.
 */
#include "canshape.h"

/* An SDO frame that waits behind fewer frames than this does little harm. */
#define MIN_BURST_FRAMES	3
/* An anchor that has been away for this many periods, or for this long without one, is gone. */
#define LAPSE_PERIODS		4
#define LAPSE_NS		NSEC_PER_SEC

static bool anchor_has_lapsed(const struct canshape *q, u64 now)
{
	u64 lapse_ns = q->sync.period_ns ? (u64)q->sync.period_ns * LAPSE_PERIODS : LAPSE_NS;

	return !q->burst.anchor_ns || now > q->burst.anchor_ns + lapse_ns;
}

/* Whether a frame that ended at @end_ns begins a cycle */
bool canshape_starts_cycle(struct canshape *q, canid_t id, u64 end_ns)
{
	struct canshape_burst *burst = &q->burst;

	if (id == q->config.sync_id) {
		if (burst->anchor_frames)
			q->sync = (struct canshape_sync){};
		burst->anchor_frames = 0;
	} else if (!burst->anchor_frames || id != burst->anchor_id) {
		return false;
	}
	burst->anchor_ns = end_ns;
	return true;
}

/* Another node's frame, and not SDO */
void canshape_burst_heard(struct canshape *q, const struct canshape_frame *frame, u64 end_ns)
{
	struct canshape_burst *burst = &q->burst;

	/* One frame of ours may come between two of a burst. */
	if (end_ns - frame->length_ns > burst->end_ns + q->full_frame_ns + q->full_frame_ns / 4) {
		burst->first_id = frame->id;
		burst->frames = 0;
	}
	burst->end_ns = end_ns;
	if (++burst->frames < MIN_BURST_FRAMES || burst->first_id == q->config.sync_id)
		return;
	if (burst->anchor_frames && burst->first_id == burst->anchor_id) {
		burst->anchor_frames = max(burst->anchor_frames, burst->frames);
	} else if (anchor_has_lapsed(q, end_ns) ||
		   (burst->anchor_frames && burst->frames > 2 * burst->anchor_frames)) {
		burst->anchor_id = burst->first_id;
		burst->anchor_frames = burst->frames;
		burst->anchor_ns = end_ns;
		q->sync = (struct canshape_sync){};
	}
}
