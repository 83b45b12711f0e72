/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _CANSHAPE_H
#define _CANSHAPE_H

#include <linux/bitmap.h>
#include <linux/can/skb.h>
#include <linux/canshape.h>
#include <linux/netdevice.h>
#include <linux/workqueue.h>
#include <net/pkt_sched.h>

#include "canlib/adapter.h"
#include "canlib/backlog.h"
#include "canlib/origin.h"
#include "common/can/canopen_ids.h"
#include "common/can/timing.h"

#define CANSHAPE_FLOWS		256
#define CANSHAPE_SLOTS		256
#define CANSHAPE_CYCLES		3
#define CANSHAPE_EPOCHS		5

/* What the user has set; uapi/linux/canshape.h gives the meaning of each. */
struct canshape_config {
	u32 bitrate;
	u32 data_bitrate;
	u32 ceiling_ppm;
	u32 trickle_ppm;
	u32 plan_bps;
	u32 sync_id;
	u32 limit;
	u32 sdo_limit;
	u32 max_wait_us;
	u32 heartbeat_wait_us;
	u32 order;
	u32 max_age_us;
	u32 sdo_gap_us;
	u32 range_count;
	struct tc_canshape_range ranges[TC_CANSHAPE_MAX_RANGES];
};

/**
 * struct canshape_frame - what the shaper knows of a queued frame; lives in skb->cb
 * @queued_ns: when it was accepted
 * @id: its identifier, with the EFF and RTR flags
 * @length_ns: its time on the bus
 * @class: an enum tc_canshape_class
 */
struct canshape_frame {
	u64 queued_ns;
	canid_t id;
	u32 length_ns;
	u8 class;
} __packed __aligned(4);

struct canshape_class {
	u64 sent;
	u64 refused_full;
	u64 refused_wait;
	u64 refused_age;
	u64 flushed;
	u64 expired;
	u64 delay_sum_ns;
	u64 delay_max_ns;
	u32 queued;
};

struct canshape_epoch {
	u64 length_ns;
	u64 cyclic_ns;
	u64 sdo_ns;
};

/**
 * struct canshape_load - the share of the time for which the bus is busy
 * @open: the epoch that is being counted
 * @opened_ns: when it began
 * @past: the epochs before it, newest first
 * @planned_ppm: the declared schedule at the present bit rate
 * @cyclic_ppm: all traffic but SDO, over @past
 * @sdo_ppm: SDO traffic, over @past
 * @overloaded: the load that counts is above the ceiling
 * @overloads: how often @overloaded was set
 */
struct canshape_load {
	struct canshape_epoch open;
	u64 opened_ns;
	struct canshape_epoch past[CANSHAPE_EPOCHS];
	u32 planned_ppm;
	u32 cyclic_ppm;
	u32 sdo_ppm;
	bool overloaded;
	u64 overloads;
};

/**
 * struct canshape_sync - the SYNC cycle as learned; a phase counts from @start_ns
 * @seen_ns: when the last SYNC ended
 * @start_ns: when it would have ended, had nothing delayed it
 * @followed_ns: the bus time of the other nodes' frames since
 * @guessed: it was heard late, so @seen_ns is a guess
 * @interval_ns: between the last two
 * @period_ns: their average distance, or 0 while there is no rhythm
 * @jitter_ns: the average error of the forecast
 * @strays: SYNCs in a row that were out of rhythm
 * @slot_ns: the time that a bit of the maps stands for
 * @busy_ns: the time that @expected stands for
 * @open_ns: the phase at which the longest idle stretch begins
 * @close_ns: the phase by which the bus must be clear for the next SYNC
 * @maps: when cyclic frames occupied the bus, in this cycle and the ones before
 * @expected: when they did in all of the last cycles
 */
struct canshape_sync {
	u64 seen_ns;
	u64 start_ns;
	u64 followed_ns;
	bool guessed;
	u32 interval_ns;
	u32 period_ns;
	u32 jitter_ns;
	u32 strays;
	u32 slot_ns;
	u32 busy_ns;
	u32 open_ns;
	u32 close_ns;
	unsigned long maps[CANSHAPE_CYCLES][BITS_TO_LONGS(CANSHAPE_SLOTS)];
	DECLARE_BITMAP(expected, CANSHAPE_SLOTS);
};

/**
 * struct canshape_anchor - other nodes' frames in a row, which stand for SYNC on a bus without
 * @end_ns: when the last one ended
 * @first_id: the identifier of the first
 * @frames: how many there have been
 * @id: what the cycle is learned from, if it is not SYNC
 * @length: the length of the burst that began with it; or 0
 * @seen_ns: when that frame, or else SYNC, was last seen
 */
struct canshape_anchor {
	u64 end_ns;
	canid_t first_id;
	u32 frames;
	canid_t id;
	u32 length;
	u64 seen_ns;
};

/**
 * struct canshape_flow - one SDO channel
 * @frames: those that wait, oldest first
 * @turn: in one of &canshape_flows.turns while there are any
 * @awaiting: in &canshape_sdo.awaiting while time is reserved for a reply
 * @asked_ns: when its last request left the bus; 0 once that is answered
 * @active_ns: when its last request or reply did
 * @unanswered: frames sent since its last reply
 * @answers: its server has been heard
 * @urgent: which of the turns it is in
 */
struct canshape_flow {
	struct sk_buff_head frames;
	struct list_head turn;
	struct list_head awaiting;
	u64 asked_ns;
	u64 active_ns;
	u32 unanswered;
	bool answers;
	bool urgent;
};

enum canshape_turns {
	CANSHAPE_URGENT,
	CANSHAPE_BULK,
	CANSHAPE_TURNS,
};

/**
 * struct canshape_flows - the SDO queues
 * @all: CANSHAPE_FLOWS of them, by the low bits of the identifier
 * @turns: the flows that have frames, next first
 * @served: counts the turns
 * @last_id: of the last frame that came
 * @last_ns: when it did
 * @rising: how many in a row have come quickly and with rising identifiers
 */
struct canshape_flows {
	struct canshape_flow *all;
	struct list_head turns[CANSHAPE_TURNS];
	u32 served;
	canid_t last_id;
	u64 last_ns;
	u32 rising;
};

/**
 * struct canshape_sdo - the pace of the SDO queues
 * @awaiting: the flows that expect a reply, oldest first
 * @replies_due: how many those are
 * @reply_delay_ns: how long servers take to start a reply
 * @newcomers: whether each node that had never answered did, the latest in the lowest bit
 * @room_ns: bus time earned at the rate of the room, less what SDO has used
 * @trickle_ns: the same at the rate of the trickle, and for our transfers only
 * @earned_ns: the time up to which the two have been earned
 * @owed_ns: since when the trickle has been due and found no idle moment; or 0
 * @sent_ns: when the last frame went to the controller
 * @started_ns: when the last frame that has left won the bus
 * @timed: that is known from its echo, and not reckoned
 */
struct canshape_sdo {
	struct list_head awaiting;
	u32 replies_due;
	u32 reply_delay_ns;
	u8 newcomers;
	s64 room_ns;
	s64 trickle_ns;
	u64 earned_ns;
	u64 owed_ns;
	u64 sent_ns;
	u64 started_ns;
	bool timed;
};

/**
 * struct canshape - the qdisc, which is always a root; its own lock guards all of this
 * @sch: the generic part
 * @config: what the user has set; writers hold the RTNL as well
 * @controller: the device's CAN settings, or NULL if it has none
 * @bitrate: in use
 * @data_bitrate: in use, or 0
 * @rate: those two as bit times
 * @full_frame_ns: the longest classical frame with an 11-bit identifier
 * @max_age_ns: in force, or 0
 * @last_frame_ns: when the last frame was seen on the bus
 * @last_heard_ns: likewise, of another node
 * @cyclic: every frame but SDO, in the order of leaving
 * @heartbeat_jumped: the last of them to leave was a heartbeat out of its turn
 * @backlog: how long they will take
 * @adapter: the frames that the driver has been given
 * @standing: it has not moved for @max_age_ns
 * @standstills: how often @standing was set
 * @age_timer: finds that out, also while the device's queue is stopped
 * @classes: counts and delays
 * @load: the measured load
 * @sync: the learned cycle
 * @anchor: what it is learned from without SYNC
 * @flows: the SDO queues
 * @sdo: their pace
 * @watchdog: ends a wait for the adapter or for the pace
 * @taps: hear classical and FD frames on the bus
 * @event_work: tells userspace of @load.overloaded
 * @told_overloaded: what it told last
 */
struct canshape {
	struct Qdisc *sch;
	struct canshape_config config;
	const struct can_priv *controller;
	u32 bitrate;
	u32 data_bitrate;
	struct cantime_rate rate;
	u32 full_frame_ns;
	u64 max_age_ns;
	u64 last_frame_ns;
	u64 last_heard_ns;
	struct sk_buff_head cyclic;
	bool heartbeat_jumped;
	struct canbacklog backlog;
	struct canadapter adapter;
	bool standing;
	u64 standstills;
	struct hrtimer age_timer;
	struct canshape_class classes[__TC_CANSHAPE_CLASSES];
	struct canshape_load load;
	struct canshape_sync sync;
	struct canshape_anchor anchor;
	struct canshape_flows flows;
	struct canshape_sdo sdo;
	struct qdisc_watchdog watchdog;
	struct packet_type taps[2];
	struct delayed_work event_work;
	bool told_overloaded;
};

static inline struct canshape_frame *canshape_cb(const struct sk_buff *skb)
{
	qdisc_cb_private_validate(skb, sizeof(struct canshape_frame));
	return (struct canshape_frame *)qdisc_skb_cb(skb)->data;
}

/**
 * struct canshape_sent - what the shaper knows of a frame in the adapter; lives in skb->cb
 * @adapter: the adapter's part
 * @id: as in &struct canshape_frame
 * @class: likewise
 */
struct canshape_sent {
	struct canadapter_frame adapter;
	canid_t id;
	u8 class;
};

static inline struct canshape_sent *canshape_sent_cb(const struct sk_buff *skb)
{
	BUILD_BUG_ON(sizeof(struct canshape_sent) > sizeof(skb->cb));
	return (struct canshape_sent *)skb->cb;
}

static inline bool canshape_is_reply(canid_t id)
{
	return id >= CANOPEN_SDO_REPLY && id < CANOPEN_SDO_REQUEST;
}

/* qdisc.c */
void canshape_expire(struct canshape *q, struct sk_buff *skb);
void canshape_describe(const struct canshape *q, const struct sk_buff *skb,
		       struct canshape_frame *frame);
void canshape_advance(struct canshape *q, u64 now);
u32 canshape_controller_bitrate(const struct canshape *q, bool data);
void canshape_configure(struct canshape *q, const struct canshape_config *config);

/* cyclic.c */
void canshape_cyclic_enqueue(struct canshape *q, struct sk_buff *skb);
struct sk_buff *canshape_cyclic_dequeue(struct canshape *q, u64 now);
void canshape_cyclic_unlink(struct canshape *q, struct sk_buff *skb);

/* standstill.c */
void canshape_standstill_init(struct canshape *q);
void canshape_standstill_check(struct canshape *q, u64 now);
void canshape_standstill_make_way(struct canshape *q, const struct canshape_frame *frame);
void canshape_standstill_watch(struct canshape *q, u64 now);

/* abort.c */
void canshape_abort_make_way(struct canshape *q, const struct sk_buff *skb);

/* flows.c */
int canshape_flows_init(struct canshape_flows *flows);
struct canshape_flow *canshape_flow_of(const struct canshape *q, canid_t id);
void canshape_flows_enqueue(struct canshape *q, struct sk_buff *skb);
struct canshape_flow *canshape_flows_next(struct canshape *q, u64 now, u64 *retry_ns);
struct sk_buff *canshape_flows_serve(struct canshape *q, struct canshape_flow *flow);
void canshape_flow_unlink(struct canshape_flow *flow, struct sk_buff *skb);
struct sk_buff *canshape_flow_pop(struct canshape_flow *flow);
u64 canshape_flows_ahead_ns(const struct canshape *q, const struct canshape_frame *frame);
void canshape_flows_drain(struct canshape *q, struct sk_buff_head *to);

/* sdo.c */
void canshape_sdo_init(struct canshape *q);
void canshape_sdo_enqueue(struct canshape *q, struct sk_buff *skb);
struct sk_buff *canshape_sdo_dequeue(struct canshape *q, u64 now, u64 *retry_ns);
void canshape_sdo_left(struct canshape *q, const struct canshape_frame *frame, u64 end_ns,
		       bool timed);
void canshape_sdo_earn(struct canshape *q, u64 now);
void canshape_sdo_seen(struct canshape *q, const struct canshape_frame *frame, u64 end_ns, u64 now);
u64 canshape_sdo_forecast_ns(struct canshape *q, const struct canshape_frame *frame, u64 now);
u32 canshape_sdo_share_ppm(const struct canshape *q);
u64 canshape_sdo_gap_ns(const struct canshape *q);

/* load.c */
void canshape_load_add(struct canshape *q, const struct canshape_frame *frame);
void canshape_load_update(struct canshape *q, u64 now, bool at_sync);
void canshape_load_replan(struct canshape *q);
u32 canshape_room_ppm(const struct canshape *q);

/* sync.c */
void canshape_sync_mark(struct canshape_sync *s, u64 end_ns, u32 length_ns);
void canshape_sync_seen(struct canshape_sync *s, u64 end_ns, u32 length_ns);
void canshape_sync_followed(struct canshape_sync *s, u32 length_ns, u64 now);
u32 canshape_sync_period_ns(const struct canshape_sync *s, u64 now);
u64 canshape_sync_next_gap(const struct canshape_sync *s, u64 now, u32 length_ns, u64 exchange_ns);

/* cycle_start.c */
bool canshape_starts_cycle(struct canshape *q, canid_t id, u64 end_ns);
void canshape_anchor_heard(struct canshape *q, const struct canshape_frame *frame, u64 end_ns);

/* tap.c */
void canshape_tap_open(struct canshape *q);
void canshape_tap_close(struct canshape *q);
void canshape_tap_sent(struct canshape *q, struct sk_buff *skb, u64 now);
void canshape_tap_settle(struct canshape *q, u64 now);

/* netlink.c */
int canshape_change(struct Qdisc *sch, struct nlattr *opt, struct netlink_ext_ack *extack);
int canshape_dump(struct Qdisc *sch, struct sk_buff *skb);
int canshape_dump_stats(struct Qdisc *sch, struct gnet_dump *d);
void canshape_event_work(struct work_struct *work);

#endif
