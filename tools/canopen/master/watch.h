/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A node's life as its master sees it. Frames in and out, and the time passed in: nothing
 * here waits, so that guarding, which keeps a node's watchdog quiet, is always on time.
 */
#ifndef CANOPEN_MASTER_WATCH_H
#define CANOPEN_MASTER_WATCH_H

#include "node_setup.h"

#define WATCH_RETRY_NS	(1000 * CO_MS)
#define WATCH_FRAMES	3

enum node_phase {
	NODE_AWAY,	/* it is not heard */
	NODE_WANTED,	/* it is to be set up, from @due_ns on */
	NODE_BUSY,	/* it is being set up */
	NODE_READY,	/* it is set up, but there is no SYNC period yet */
	NODE_LEFT,	/* another program has sent it a command, and has it now */
	NODE_RETURNED,	/* that has started it again, perhaps with other PDOs */
	NODE_STARTING,	/* it has until @due_ns to obey its start */
	NODE_STARTED,	/* it has, and has until @due_ns to show its mode */
	NODE_RUNNING,
};

enum watch_news {
	NEWS_NONE,
	NEWS_BOOTED,
	NEWS_STATE,
	NEWS_LOST,
	NEWS_EMERGENCY,
};

/**
 * struct node_watch - start with zeros and watch_follow()
 * @id: the node
 * @guarded: it tells its state only when asked
 * @period_ns: of its heartbeat or guarding
 * @emcy_id: of its emergencies
 * @phase: where it is
 * @due_ns: as the phase says
 * @state: the last that it told, or NMT_UNKNOWN while it is not heard
 * @emergency: its last error code since it booted
 * @has_plan: it has its plan's PDOs, as far as is known. One that is lost may still hear
 *	them, so this lasts until it boots or is written to.
 * @heard_ns: when it last told its state
 * @called_ns: when it was last asked to
 * @unanswered: the guarding requests since @heard_ns
 * @owes_start: it is to be sent one
 * @restarted: the last command of another program was a start
 * @has_booted: while it was busy
 * @next: the phase that it takes once the frames of its set-up have been heard
 */
struct node_watch {
	unsigned int id;
	bool guarded;
	uint64_t period_ns;
	canid_t emcy_id;
	enum node_phase phase;
	uint64_t due_ns;
	enum nmt_state state;
	uint16_t emergency;
	bool has_plan;
	uint64_t heard_ns;
	uint64_t called_ns;
	unsigned int unanswered;
	bool owes_start;
	bool restarted;
	bool has_booted;
	enum node_phase next;
};

/* Watch it as its plan has it. */
void watch_follow(struct node_watch *w, const struct node_setup *node);

enum watch_news watch_hear(struct node_watch *w, const struct can_frame *frame, uint64_t now_ns);
/*
 * Call these two often, with every frame heard. The second fills up to WATCH_FRAMES, and keeps
 * a start back unless it @may_start.
 */
enum watch_news watch_check(struct node_watch *w, uint64_t now_ns);
size_t watch_frames(struct node_watch *w, uint64_t now_ns, bool may_start,
		    struct can_frame *frames);

/* For whoever sets nodes up */
void watch_take(struct node_watch *w);
void watch_give_back(struct node_watch *w, enum node_phase next, uint64_t due_ns);

static inline uint64_t watch_patience_ns(const struct node_watch *w)
{
	return HEARTBEATS_MISSED * w->period_ns;
}

#endif
