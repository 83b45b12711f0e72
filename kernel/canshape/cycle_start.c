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

	return !q->anchor.seen_ns || now > q->anchor.seen_ns + lapse_ns;
}

/* Whether a frame that ended at @end_ns begins a cycle */
bool canshape_starts_cycle(struct canshape *q, canid_t id, u64 end_ns)
{
	struct canshape_anchor *anchor = &q->anchor;

	if (id == q->config.sync_id) {
		if (anchor->length)
			q->sync = (struct canshape_sync){};
		anchor->length = 0;
	} else if (!anchor->length || id != anchor->id) {
		return false;
	}
	anchor->seen_ns = end_ns;
	return true;
}

/* Another node's frame, and not SDO */
void canshape_anchor_heard(struct canshape *q, const struct canshape_frame *frame, u64 end_ns)
{
	struct canshape_anchor *anchor = &q->anchor;

	/* One frame of ours may come between two of a burst. */
	if (end_ns - frame->length_ns > anchor->end_ns + q->full_frame_ns + q->full_frame_ns / 4) {
		anchor->first_id = frame->id;
		anchor->frames = 0;
	}
	anchor->end_ns = end_ns;
	if (++anchor->frames < MIN_BURST_FRAMES || anchor->first_id == q->config.sync_id)
		return;
	if (anchor->length && anchor->first_id == anchor->id) {
		anchor->length = max(anchor->length, anchor->frames);
	} else if (anchor_has_lapsed(q, end_ns) ||
		   (anchor->length && anchor->frames > 2 * anchor->length)) {
		anchor->id = anchor->first_id;
		anchor->length = anchor->frames;
		anchor->seen_ns = end_ns;
		q->sync = (struct canshape_sync){};
	}
}
