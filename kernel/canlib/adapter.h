/* SPDX-License-Identifier: GPL-2.0 */
#ifndef CANLIB_ADAPTER_H
#define CANLIB_ADAPTER_H

#include <linux/skbuff.h>

/**
 * struct canadapter_frame - a frame in the adapter; starts the cb of a clone of it
 * @due_ns: when it ends on the bus
 * @taken_ns: when the driver got it
 * @length_ns: its time on the bus
 * @rank: in arbitration
 * @sharers: the clones that remain once the driver has freed its own
 * @awaited: the driver has neither echoed nor freed it
 * @echoed: it has done the first
 * @overtaken: a later frame has been echoed
 * @left: canadapter_next_left() has returned it
 */
struct canadapter_frame {
	u64 due_ns;
	u64 taken_ns;
	u32 length_ns;
	u32 rank;
	u16 sharers;
	bool awaited;
	bool echoed;
	bool overtaken;
	bool left;
};

/**
 * struct canadapter - one device's adapter; under its user's lock
 * @frames: the frames that are not done, oldest first
 * @busy_ns: since when there have been any
 * @moved_ns: when the last one was done, or else @busy_ns
 * @echoes: the last one was echoed
 * @latency_ns: how long after a frame's end its echo comes
 * @bunch_ns: when the last echo came, or the last frame that came right behind it
 * @bunch_end_ns: the earliest that this can have ended on the bus
 */
struct canadapter {
	struct sk_buff_head frames;
	u64 busy_ns;
	u64 moved_ns;
	bool echoes;
	u32 latency_ns;
	u64 bunch_ns;
	u64 bunch_end_ns;
};

static inline struct canadapter_frame *canadapter_cb(const struct sk_buff *skb)
{
	return (struct canadapter_frame *)skb->cb;
}

u16 canadapter_clones(const struct sk_buff *skb);
void canadapter_take(struct canadapter *adapter, struct sk_buff *skb, struct canadapter_frame frame,
		     u64 now);
bool canadapter_echo(struct canadapter *adapter, const struct sk_buff *echo, u64 now);
u64 canadapter_received(struct canadapter *adapter, u32 length_ns, u64 now);
void canadapter_heard(struct canadapter *adapter, u32 rank, u32 length_ns, u64 end_ns);
u64 canadapter_gone_ns(const struct canadapter *adapter, const struct sk_buff *skb);
struct sk_buff *canadapter_next_left(struct canadapter *adapter, u64 now);
struct sk_buff *canadapter_next_done(struct canadapter *adapter, u64 now);
u64 canadapter_poll_ns(const struct canadapter *adapter, u32 full_frame_ns, u64 now);
bool canadapter_will_tell(const struct canadapter *adapter);
u64 canadapter_ready_ns(const struct canadapter *adapter, u32 full_frame_ns, u64 now);

#endif
