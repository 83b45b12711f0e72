/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_MASTER_H
#define RINGBUS_MASTER_H

#include "common/clock/histogram.h"
#include "master/cabling/announce.h"
#include "master/can/gateway.h"
#include "master/ether/switch.h"
#include "master/cabling/lossy.h"
#include "master/peers/peer.h"
#include "master/cycle/recovery.h"
#include "master/cabling/survey.h"
#include "master/cycle/sync.h"
#include "master/cycle/tuner.h"

/* The default watchdog time, or this many cycles if that is longer. */
#define RINGBUS_WATCHDOG_AUTO_NS	(100 * NSEC_PER_MSEC)
#define RINGBUS_WATCHDOG_AUTO_CYCLES	8

/*
 * What a user can set on a master. By ID, @group_of has its group in a list and
 * @place_of its place from 1 among the @expect_count that are expected; else 0.
 */
struct ringbus_settings {
	u64 cycle_ns;
	u64 watchdog_ns;
	u64 link_rate_bps;
	u64 sync_ns;
	enum ringbus_sync sync;
	enum ringbus_clock_kind clock;
	enum ringbus_direction direction;
	enum ringbus_take take;
	enum ringbus_grouping grouping;
	enum ringbus_group_form group_form;
	u32 group_count;
	u32 priority;
	s32 cpu;
	bool watchdog_auto;
	u8 expect_count;
	u8 group_of[1 + RINGBUS_ID_MAX];
	u8 place_of[1 + RINGBUS_ID_MAX];
};

/**
 * struct ringbus_group - a group of the present layout
 * @first: its first member, as an index of the roster
 * @count: its members
 * @pending: those whose feedback has not come in this cycle
 * @cycles: since the layout was made or the statistics were reset
 * @lost_cycles: likewise
 * @rtt_min_ns: from the start of a cycle to the group's last feedback
 * @rtt_max_ns: likewise
 */
struct ringbus_group {
	u16 first;
	u16 count;
	u16 pending;
	u64 cycles;
	u64 lost_cycles;
	u32 rtt_min_ns;
	u32 rtt_max_ns;
};

/**
 * struct ringbus_master - the master role
 * @node: the owner
 * @inbox: its process image
 * @thread: runs the cycles, or NULL; written under both of the node's locks
 * @progress: woken for what a user's operation may be waiting for
 * @running: cycles are being sent
 * @admitting: slaves are to be admitted: the master is running or about to
 * @unprivileged: started from a user namespace, so @thread gets no real-time priority
 * @stale_layout: the next cycle needs a new one
 * @round_awaited: this cycle sent a frame round the ring, and none has come round
 * @signalled: applications have been woken for this cycle
 * @session: tells this master's frames from any other's
 * @cycle: the number of the latest
 * @generation: of @layout
 * @expected: slaves that take part
 * @pending: those whose feedback has not come in this cycle
 * @absent: those of them that are not waited for, being out of reach or not admitted
 * @cycle_bytes: the data that it has carried
 * @started_ns: when it began
 * @mail_due: slaves with something to ask them
 * @mail_next: where to look first, so that they take turns
 * @mail_sequence: the last one used
 * @mail_replies: counts them
 * @group_count: entries in @groups
 * @settings: written under both of the node's locks
 * @catalog: PDO lists by kind of device; likewise
 * @catalog_tag: the name that its sender gave it
 * @uploaded: where a slave's lists are compared with them
 * @cabling: as last surveyed
 * @survey: how that is kept up to date
 * @announced: what users have been told of it
 * @lossy: links that lose frames
 * @recovery: this cycle's further tries
 * @moments: when cycles begin, and when slaves act on them
 * @roster: what @layout was made from
 * @layout: the frames of a cycle
 * @served: its slaves, at hand for each cycle
 * @groups: in cable order
 * @rtt: of the cycles that were not lost
 * @tuner: picks the groups and predicts the safe cycle time
 * @peers: by ID
 * @run_out: their last commands, after a stop
 * @gateway: the slaves' CAN buses
 * @ether: the Ethernet frames of all nodes
 *
 * The node's lock guards all of it.
 */
struct ringbus_master {
	struct ringbus_node *node;
	struct ringbus_inbox_slot *inbox;
	struct task_struct *thread;
	wait_queue_head_t progress;
	bool running;
	bool admitting;
	bool unprivileged;
	bool stale_layout;
	bool round_awaited;
	bool signalled;
	__be32 session;
	u32 cycle;
	u8 generation;
	u16 expected;
	u16 pending;
	u16 absent;
	u32 cycle_bytes;
	u64 started_ns;
	DECLARE_BITMAP(mail_due, 1 + RINGBUS_ID_MAX);
	unsigned int mail_next;
	u32 mail_sequence;
	unsigned int mail_replies;
	u16 group_count;
	struct ringbus_settings settings;
	struct list_head catalog;
	u64 catalog_tag;
	struct ringbus_lists uploaded;
	struct ringbus_cabling cabling;
	struct ringbus_survey survey;
	struct ringbus_announced announced;
	struct ringbus_lossy lossy;
	struct ringbus_recovery recovery;
	struct ringbus_moments moments;
	struct ringbus_roster roster;
	struct ringbus_layout layout;
	struct ringbus_served served[RINGBUS_ID_MAX];
	struct ringbus_group groups[RINGBUS_ID_MAX];
	struct ringbus_histogram rtt;
	struct ringbus_tuner tuner;
	struct ringbus_peer peers[1 + RINGBUS_ID_MAX];
	struct ringbus_run_out run_out;
	struct ringbus_gateway gateway;
	struct ringbus_switch ether;
};

static inline enum ringbus_state ringbus_master_state(const struct ringbus_master *master)
{
	return master->running ? RINGBUS_STATE_RUNNING : RINGBUS_STATE_STOPPED;
}

/* Whether this cycle waits for any feedback. */
static inline bool ringbus_cycle_awaits(const struct ringbus_master *master)
{
	return master->pending > master->absent;
}

static inline struct ringbus_peer *ringbus_peer_at(struct ringbus_master *master,
						   unsigned int position)
{
	return &master->peers[master->cabling.order[position]];
}

/* The port with the shorter way to a slave that is in reach. */
static inline enum ringbus_side ringbus_peer_side(const struct ringbus_master *master,
						  const struct ringbus_peer *peer)
{
	const struct ringbus_cabling *cabling = &master->cabling;
	unsigned int reach_a = cabling->closed ? DIV_ROUND_UP(cabling->count, 2) :
						 cabling->reach[RINGBUS_PORT_A];

	return peer->position < reach_a ? RINGBUS_PORT_A : RINGBUS_PORT_B;
}

static inline unsigned int ringbus_peer_depth(const struct ringbus_master *master,
					      const struct ringbus_peer *peer,
					      enum ringbus_side side)
{
	return side == RINGBUS_PORT_A ? peer->position + 1 : master->cabling.count - peer->position;
}

/* Whether a frame is of a cycle to come, or of one that is a watchdog time old. */
static inline bool ringbus_cycle_is_stale(const struct ringbus_master *master,
					  const struct ringbus_hdr *hdr)
{
	u32 age = master->cycle - be32_to_cpu(hdr->cycle);

	return age * master->settings.cycle_ns >= master->settings.watchdog_ns;
}

/* Whether the slave is set up, and is to be admitted once it has the ring's time. */
static inline bool ringbus_awaits_lock(const struct ringbus_master *master,
				       const struct ringbus_peer *peer)
{
	return peer->setup == RINGBUS_SETUP_IDENTIFIED && !peer->locked &&
	       ringbus_sync_applies(master, peer);
}

/* Long enough for a running master to do anything that takes a few cycles. */
static inline u64 ringbus_patience_ns(const struct ringbus_master *master)
{
	return NSEC_PER_SEC + 10 * master->settings.cycle_ns;
}

/* Those that take an extack sleep, and need the node's op_lock. */
extern const struct ringbus_settings ringbus_default_settings;

struct ringbus_master *ringbus_master_new(struct ringbus_node *node, struct ringbus_image *image);
void ringbus_master_free(struct ringbus_master *master);
int ringbus_master_scan(struct ringbus_master *master, struct netlink_ext_ack *extack);
int ringbus_master_start(struct ringbus_master *master, bool privileged,
			 struct netlink_ext_ack *extack);
void ringbus_master_stop(struct ringbus_master *master);
void ringbus_master_quiesce(struct ringbus_master *master);
int ringbus_master_configure(struct ringbus_master *master, const struct ringbus_settings *settings,
			     struct netlink_ext_ack *extack);
int ringbus_master_await_peer(struct ringbus_master *master, unsigned int id,
			      struct netlink_ext_ack *extack);
void ringbus_master_fetch_counters(struct ringbus_master *master);
int ringbus_master_wait(struct ringbus_master *master,
			bool (*done)(struct ringbus_master *master, unsigned int argument),
			unsigned int argument, u64 timeout_ns, struct netlink_ext_ack *extack);
enum ringbus_verdict ringbus_master_receive(struct ringbus_port *in, struct sk_buff *skb,
					    struct ringbus_deferred *later);
struct sk_buff *ringbus_master_packet(struct ringbus_master *master, enum ringbus_frame_type type,
				      unsigned int turn, u32 cycle, unsigned int body_room);

#endif
