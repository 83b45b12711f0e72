// SPDX-License-Identifier: GPL-2.0
/*
 * Links that lose frames. The ports' counters name them. One that loses a second
 * frame is quarantined as if it were cut, if the ring is whole without it. It returns
 * once it has carried many probes with no loss, and twice as many each time.
 *
 * A frame that a link has damaged counts as lost by it. But a wrong check in a record
 * shows only at the end of its way, so after the second every node audits the cycle's
 * frames, until a link has been found or the damage has ceased.
 */
#include "core/event.h"
#include "core/link.h"
#include "master/state.h"

#define LOST_TO_FAIL	2
#define PAUSE_NS	NSEC_PER_SEC
/* After a first loss, probes cross the link each cycle for this long. */
#define WATCH_NS	(50 * NSEC_PER_MSEC)
/* At 5% loss, one proof in 28,000 succeeds. */
#define PROOF_ROUNDS	200U
/* Each strike doubles the proof, up to eight times. */
#define STRIKES_MAX	3U
#define PARDON_NS	(3600ULL * NSEC_PER_SEC)

void ringbus_lossy_reset(struct ringbus_master *master)
{
	unsigned int side;

	master->survey.lossy = (struct ringbus_lossy){ .seen_damaged = master->node->damaged };
	for (side = 0; side < RINGBUS_PORTS; side++)
		master->survey.lossy.seen[side] =
			ringbus_link_failures(master->node->ports[side].counters);
}

static void quarantine(struct ringbus_master *master, unsigned int link, u64 now_ns)
{
	struct ringbus_lossy *lossy = &master->survey.lossy;
	bool again = lossy->quarantined_ns && now_ns - lossy->quarantined_ns < PARDON_NS &&
		     ringbus_same_cable(&lossy->cable, &lossy->suspect);

	lossy->strikes = again ? min(lossy->strikes + 1, STRIKES_MAX) : 0;
	lossy->cable = lossy->suspect;
	lossy->quarantined_ns = now_ns;
	lossy->lost = 0;
	lossy->damaged = 0;
	ringbus_survey_avoid(master, link, PROOF_ROUNDS << lossy->strikes);
	ringbus_announce(master);
}

/* The link before position @link has lost @frames more; or fewer, if they were only late. */
static void count_lost(struct ringbus_master *master, unsigned int link, s64 frames)
{
	struct ringbus_lossy *lossy = &master->survey.lossy;
	u64 now_ns = ktime_get_ns();
	struct ringbus_cable cable;
	bool avoidable;

	lockdep_assert_held(&master->node->lock);

	if (!frames || !master->running)
		return;
	if (!master->survey.announced.cabling.closed &&
	    link == master->cabling.reach[RINGBUS_PORT_A]) {
		ringbus_survey_restart_quarantine(master);
		return;
	}
	cable = ringbus_cable_before(&master->cabling, link);
	if (!ringbus_same_cable(&cable, &lossy->suspect) || now_ns - lossy->lost_ns > PAUSE_NS) {
		lossy->suspect = cable;
		lossy->lost = 0;
		lossy->told = false;
	}
	frames = clamp_t(s64, frames, -lossy->lost, U16_MAX);
	lossy->lost += frames;
	lossy->lost_ns = now_ns;
	if (lossy->lost < LOST_TO_FAIL)
		return;

	avoidable = ringbus_survey_can_avoid(master);
	if (avoidable || !lossy->told)
		ringbus_event_cable(master->node, RINGBUS_EVENT_LOSSY, &cable);
	lossy->told = true;
	if (avoidable)
		quarantine(master, link, now_ns);
}

/* A node has found a wrong check in that many more @frames. */
static void count_damaged(struct ringbus_master *master, u32 frames)
{
	struct ringbus_lossy *lossy = &master->survey.lossy;

	if (!frames)
		return;
	lossy->damaged += frames;
	lossy->damaged_ns = ktime_get_ns();
}

void ringbus_lossy_take(struct ringbus_master *master, const struct ringbus_losses *losses)
{
	unsigned int side;

	count_damaged(master, losses->damaged);
	for (side = 0; side < RINGBUS_PORTS; side++)
		count_lost(master, losses->position + side, losses->lost[side]);
}

/* Once a cycle. Returns whether more frames would soon settle a doubt about a link. */
bool ringbus_lossy_tick(struct ringbus_master *master)
{
	struct ringbus_lossy *lossy = &master->survey.lossy;
	unsigned int side;

	if (unlikely(lossy->damaged) && master->cycle.started_ns > lossy->damaged_ns + PAUSE_NS)
		lossy->damaged = 0;
	count_damaged(master, master->node->damaged - lossy->seen_damaged);
	lossy->seen_damaged = master->node->damaged;
	lossy->audits = lossy->damaged >= LOST_TO_FAIL;
	for (side = 0; side < RINGBUS_PORTS; side++) {
		u64 lost = ringbus_link_failures(master->node->ports[side].counters);

		if (likely(lost == lossy->seen[side]))
			continue;
		count_lost(master, side == RINGBUS_PORT_A ? 0 : master->cabling.count,
			   lost - lossy->seen[side]);
		lossy->seen[side] = lost;
	}
	return lossy->lost && master->cabling.closed &&
	       master->cycle.started_ns < lossy->lost_ns + WATCH_NS;
}
