// SPDX-License-Identifier: GPL-2.0
/*
 * What is in a CAN adapter, as far as that can be known. Nothing can be taken
 * back from it, so it is given only enough to keep the bus busy.
 *
 * A driver may echo a frame when it has been sent, a millisecond later, as soon
 * as the adapter has it, or never, and does not say which. So each frame is also
 * given the time at which it is due to end, from the bit rate and from the other
 * nodes' frames that are heard meanwhile. It is done when that time has come and
 * the driver has finished with it.
 */
#include <linux/netdevice.h>

#include "canlib/adapter.h"

/* Frames take this fraction longer than their bits, for the adapter's clock and bus errors. */
#define CANADAPTER_MARGIN		64
/* The adapter has work for this long, or for two frames, when more is given to it. */
#define CANADAPTER_LEAD_NS		NSEC_PER_MSEC
#define CANADAPTER_MAX_LATENCY_NS	(5 * NSEC_PER_MSEC)
/* An echo that is this late, and behind a later one, is not coming. */
#define CANADAPTER_LOST_NS		(20 * NSEC_PER_MSEC)
#define CANADAPTER_MAX_POLL_NS		(5 * NSEC_PER_MSEC)

u16 canadapter_clones(const struct sk_buff *skb)
{
	return skb->cloned ? atomic_read(&skb_shinfo(skb)->dataref) & SKB_DATAREF_MASK : 1;
}

static u32 canadapter_lead_ns(u32 full_frame_ns)
{
	return max_t(u32, 2 * full_frame_ns, CANADAPTER_LEAD_NS);
}

/* The driver is given another clone of @skb. @frame has its length, rank, sharers and awaited. */
void canadapter_take(struct canadapter *adapter, struct sk_buff *skb, struct canadapter_frame frame,
		     u64 now)
{
	const struct sk_buff *last = skb_peek_tail(&adapter->frames);

	if (!last) {
		adapter->busy_ns = now;
		adapter->moved_ns = now;
	}
	frame.taken_ns = now;
	frame.due_ns = max(now, last ? canadapter_cb(last)->due_ns : 0) + frame.length_ns +
		       frame.length_ns / CANADAPTER_MARGIN;
	*canadapter_cb(skb) = frame;
	__skb_queue_tail(&adapter->frames, skb);
}

/* Move the end of @skb, and of all behind it. */
static void canadapter_shift(struct canadapter *adapter, struct sk_buff *skb, s64 by_ns)
{
	skb_queue_walk_from(&adapter->frames, skb)
		canadapter_cb(skb)->due_ns += by_ns;
}

/* Whether the echo is early enough to go by, rather than the time at which the frame is due */
static bool canadapter_is_prompt(const struct canadapter *adapter,
				 const struct canadapter_frame *frame)
{
	return adapter->latency_ns < frame->length_ns / 8;
}

static void canadapter_learn(struct canadapter *adapter, struct sk_buff *skb, u64 now)
{
	s64 late_ns = max_t(s64, now - canadapter_cb(skb)->due_ns, 0);

	/* The bus has delayed it. */
	if (late_ns > CANADAPTER_MAX_LATENCY_NS) {
		canadapter_shift(adapter, skb, late_ns - adapter->latency_ns);
		return;
	}
	/* Frames not yet heard can make an echo seem later, but nothing makes it earlier. */
	adapter->latency_ns += ((s32)late_ns - (s32)adapter->latency_ns) /
			       (late_ns > adapter->latency_ns ? 8 : 2);
	if (canadapter_is_prompt(adapter, canadapter_cb(skb)))
		canadapter_shift(adapter, skb, late_ns);
}

/* The device has delivered @echo. Returns whether that is a frame which is in the adapter. */
bool canadapter_echo(struct canadapter *adapter, const struct sk_buff *echo, u64 now)
{
	struct sk_buff *skb;

	skb_queue_walk(&adapter->frames, skb) {
		if (skb->head != echo->head || !canadapter_cb(skb)->awaited)
			continue;
		canadapter_cb(skb)->awaited = false;
		canadapter_cb(skb)->echoed = true;
		canadapter_learn(adapter, skb, now);
		adapter->bunch_ns = now;
		adapter->bunch_end_ns = max(adapter->bunch_end_ns, now - adapter->latency_ns);
		while ((skb = skb->prev) != (struct sk_buff *)&adapter->frames)
			canadapter_cb(skb)->overtaken = true;
		return true;
	}
	return false;
}

/* The earliest that a frame ended which is received @now: a late echo delays those behind it. */
u64 canadapter_received(struct canadapter *adapter, u32 length_ns, u64 now)
{
	if (now - adapter->bunch_ns > length_ns / 2 || adapter->bunch_end_ns + length_ns >= now)
		return now;
	adapter->bunch_ns = now;
	adapter->bunch_end_ns += length_ns;
	return adapter->bunch_end_ns;
}

/* Another node's frame has ended on the bus. */
void canadapter_heard(struct canadapter *adapter, u32 rank, u32 length_ns, u64 end_ns)
{
	struct sk_buff *skb, *first = NULL, *beaten = NULL;
	const struct canadapter_frame *frame;
	u64 start_ns = end_ns - length_ns;

	/* Of the frames that had yet to go, the first that could have waited for this one */
	skb_queue_walk(&adapter->frames, skb) {
		frame = canadapter_cb(skb);
		if (frame->left || frame->due_ns - frame->length_ns / 2 <= start_ns)
			continue;
		first = first ?: skb;
		if (rank < frame->rank || start_ns <= frame->taken_ns + length_ns / 16) {
			beaten = skb;
			break;
		}
	}
	if (!first)
		return;
	frame = canadapter_cb(first);
	/* USB delivers frames in bunches, and a virtual device at any rate. */
	if (beaten && frame->due_ns < end_ns + frame->length_ns + CANADAPTER_LEAD_NS)
		canadapter_shift(adapter, first,
				 clamp_t(s64, end_ns - adapter->busy_ns, 0, length_ns));
	/* Any of ours would have won, so all have gone. */
	if (!beaten)
		skb_queue_walk_from(&adapter->frames, first)
			canadapter_cb(first)->due_ns = start_ns;
}

/* When @skb will have left the bus; U64_MAX if that takes its echo. */
u64 canadapter_gone_ns(const struct canadapter *adapter, const struct sk_buff *skb)
{
	const struct canadapter_frame *frame = canadapter_cb(skb);

	if (frame->awaited && canadapter_is_prompt(adapter, frame))
		return U64_MAX;
	/* Early by enough for the next to follow without a gap */
	return frame->due_ns - frame->length_ns / 8;
}

/* The oldest frame that has left the bus since the last call, or NULL */
struct sk_buff *canadapter_next_left(struct canadapter *adapter, u64 now)
{
	struct sk_buff *skb;

	skb_queue_walk(&adapter->frames, skb) {
		struct canadapter_frame *frame = canadapter_cb(skb);

		if (canadapter_clones(skb) <= frame->sharers ||
		    (frame->overtaken && now > frame->due_ns + CANADAPTER_LOST_NS))
			frame->awaited = false;
		if (frame->left)
			continue;
		frame->left = canadapter_gone_ns(adapter, skb) <= now;
		return frame->left ? skb : NULL;
	}
	return NULL;
}

/* Take out the oldest frame if it is done. Call canadapter_next_left() first. */
struct sk_buff *canadapter_next_done(struct canadapter *adapter, u64 now)
{
	struct sk_buff *skb = skb_peek(&adapter->frames);

	if (!skb || !canadapter_cb(skb)->left || canadapter_cb(skb)->awaited)
		return NULL;
	/* The last frame is kept to its end, for the next to start from. */
	if (skb_queue_len(&adapter->frames) == 1 && now < canadapter_cb(skb)->due_ns)
		return NULL;
	adapter->echoes = canadapter_cb(skb)->echoed;
	adapter->moved_ns = adapter->echoes ? now : min(now, canadapter_cb(skb)->due_ns);
	return __skb_dequeue(&adapter->frames);
}

/* A driver that frees a frame without an echo tells nobody, so it has to be looked at. */
u64 canadapter_poll_ns(const struct canadapter *adapter, u32 full_frame_ns, u64 now)
{
	u64 wait_ns = max_t(u64, (now - adapter->moved_ns) / 4, full_frame_ns / 4);

	return now + min_t(u64, wait_ns, CANADAPTER_MAX_POLL_NS);
}

/* Whether an echo is to come as soon as the oldest frame has left. */
bool canadapter_will_tell(const struct canadapter *adapter)
{
	const struct sk_buff *skb = skb_peek(&adapter->frames);

	return skb && adapter->echoes && canadapter_cb(skb)->awaited &&
	       canadapter_is_prompt(adapter, canadapter_cb(skb));
}

/* When the adapter can be given another frame, or should be looked at again if that is not @now */
u64 canadapter_ready_ns(const struct canadapter *adapter, u32 full_frame_ns, u64 now)
{
	u32 lead_ns = canadapter_lead_ns(full_frame_ns);
	const struct canadapter_frame *first;

	if (skb_queue_empty(&adapter->frames))
		return now;
	first = canadapter_cb(skb_peek(&adapter->frames));
	if (first->awaited && now > first->due_ns + adapter->latency_ns + lead_ns)
		return canadapter_poll_ns(adapter, full_frame_ns, now);
	return max(now + lead_ns, canadapter_cb(skb_peek_tail(&adapter->frames))->due_ns) - lead_ns;
}
