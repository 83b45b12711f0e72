// SPDX-License-Identifier: GPL-2.0
#include <sys/param.h>

#include "watch.h"

#define EMCY_MASTER_LOST	0x8130
/* A heartbeat that was on its way is no sign that a node ignores a command. */
#define OBEY_NS			(1000 * CO_MS)
#define SHOW_MODE_NS		(1000 * CO_MS)

void watch_follow(struct node_watch *w, const struct node_setup *node)
{
	w->id = node->id;
	w->guarded = node->plan.guarded;
	w->period_ns = node->plan.watch_ms * CO_MS;
	w->emcy_id = node->plan.emcy_id;
}

static void enter(struct node_watch *w, enum node_phase phase, uint64_t due_ns)
{
	w->phase = phase;
	w->due_ns = due_ns;
}

void watch_take(struct node_watch *w)
{
	w->phase = NODE_BUSY;
	w->next = NODE_BUSY;
	w->has_booted = false;
}

void watch_give_back(struct node_watch *w, enum node_phase next, uint64_t due_ns)
{
	w->next = next;
	w->due_ns = due_ns;
}

static enum watch_news hear_boot(struct node_watch *w, uint64_t now_ns)
{
	w->state = NMT_PREOP;
	w->emergency = 0;
	w->has_plan = false;
	w->has_booted = true;
	if (w->phase != NODE_BUSY)
		enter(w, NODE_WANTED, now_ns);
	return NEWS_BOOTED;
}

static enum watch_news hear_state(struct node_watch *w, enum nmt_state state, uint64_t now_ns)
{
	bool operational = state == NMT_OPERATIONAL, changed = state != w->state;

	w->heard_ns = now_ns;
	w->unanswered = 0;
	if (!state)
		return hear_boot(w, now_ns);
	w->state = state;

	switch (w->phase) {
	case NODE_AWAY:
		enter(w, NODE_WANTED, now_ns);
		return NEWS_NONE;
	case NODE_STARTING:
		w->owes_start = !operational;
		if (operational)
			enter(w, NODE_STARTED, now_ns + SHOW_MODE_NS);
		return NEWS_NONE;
	case NODE_LEFT:
		if (operational && now_ns >= w->due_ns)
			enter(w, NODE_RETURNED, now_ns);
		else if (w->restarted && now_ns >= w->due_ns + OBEY_NS)
			enter(w, NODE_WANTED, now_ns);
		return changed ? NEWS_STATE : NEWS_NONE;
	case NODE_RETURNED:
	case NODE_STARTED:
	case NODE_RUNNING:
		if (!operational)
			enter(w, NODE_WANTED, now_ns);
		return operational ? NEWS_NONE : NEWS_STATE;
	default:
		return NEWS_NONE;
	}
}

/* A link can be made between two heartbeats, so the command itself counts. */
static void hear_command(struct node_watch *w, enum nmt_command command, uint64_t now_ns)
{
	if (w->phase < NODE_LEFT)
		return;
	w->restarted = command == NMT_START;
	if (command != NMT_START) {
		enter(w, NODE_LEFT, now_ns + OBEY_NS);
		w->state = command == NMT_STOP ? NMT_STOPPED : NMT_PREOP;
		w->has_plan = false;
	} else if (w->phase == NODE_LEFT) {
		w->due_ns = now_ns;
	}
}

/* A node may stay operational when its watchdog fires. */
static enum watch_news hear_emergency(struct node_watch *w, uint16_t code, uint64_t now_ns)
{
	w->emergency = code;
	if (code == EMCY_MASTER_LOST && w->phase >= NODE_STARTED)
		enter(w, NODE_WANTED, now_ns);
	return NEWS_EMERGENCY;
}

enum watch_news watch_hear(struct node_watch *w, const struct can_frame *frame, uint64_t now_ns)
{
	canid_t id = frame->can_id;

	if (id == CO_ID_HEARTBEAT + w->id && frame->len)
		return hear_state(w, frame->data[0] & ~NMT_TOGGLE, now_ns);
	if (id == w->emcy_id && frame->len >= 2)
		return hear_emergency(w, le_get(frame->data, 2), now_ns);
	if (id == CO_ID_SDO_REPLY + w->id && w->phase == NODE_AWAY)
		return hear_state(w, NMT_PREOP, now_ns);
	if (id == CO_ID_NMT && frame->len == 2 && (!frame->data[1] || frame->data[1] == w->id))
		hear_command(w, frame->data[0], now_ns);
	return NEWS_NONE;
}

static void take_back(struct node_watch *w, uint64_t now_ns)
{
	w->heard_ns = now_ns;
	w->unanswered = 0;
	if (w->has_booted) {
		enter(w, NODE_WANTED, now_ns);
		return;
	}
	w->phase = w->next;
	w->has_plan |= w->phase >= NODE_STARTING;
	if (w->phase == NODE_AWAY)
		w->state = NMT_UNKNOWN;
	if (w->phase != NODE_STARTING)
		return;
	w->owes_start = true;
	w->due_ns = now_ns + MAX(NMT_INSIST_NS, watch_patience_ns(w));
	/* Life guarding begins with the first request. */
	w->called_ns = 0;
}

enum watch_news watch_check(struct node_watch *w, uint64_t now_ns)
{
	if (w->phase == NODE_BUSY && w->next != NODE_BUSY)
		take_back(w, now_ns);
	if (w->phase < NODE_READY || w->phase == NODE_STARTING ||
	    now_ns < w->heard_ns + watch_patience_ns(w) ||
	    (w->guarded && w->unanswered < HEARTBEATS_MISSED))
		return NEWS_NONE;
	w->phase = NODE_AWAY;
	w->state = NMT_UNKNOWN;
	return NEWS_LOST;
}

/* A node that has not been set up may send no heartbeat. It serves SDO, unless it is stopped. */
size_t watch_frames(struct node_watch *w, uint64_t now_ns, bool may_start,
		    struct can_frame *frames)
{
	bool probes = w->phase == NODE_AWAY && now_ns >= w->due_ns;
	size_t count = 0;

	if (w->phase == NODE_STARTING && w->owes_start && may_start)
		frames[count++] = nmt_frame(w->id, NMT_START);
	w->owes_start &= !may_start;
	if (probes) {
		w->due_ns = now_ns + WATCH_RETRY_NS;
		frames[count] = (struct can_frame){ .can_id = CO_ID_SDO_REQUEST + w->id,
						    .len = SDO_LEN };
		sdo_put_header(frames[count++].data, SDO_UPLOAD, CO_DEVICE_TYPE, 0, 0);
	}
	if (probes || (w->guarded && now_ns >= w->called_ns + w->period_ns)) {
		w->called_ns = now_ns;
		w->unanswered++;
		frames[count++] = guarding_request(w->id);
	}
	return count;
}
