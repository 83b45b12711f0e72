/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_MASTER_STATE_H
#define RINGBUS_MASTER_STATE_H

#include "master/cabling/survey.h"
#include "master/can/gateway.h"
#include "master/cycle/cycle.h"
#include "master/cycle/tuner.h"
#include "master/ether/switch.h"
#include "master/peers/peer.h"

/* The default watchdog time, or this many cycles if that is longer. */
#define RINGBUS_WATCHDOG_AUTO_NS	(100 * NSEC_PER_MSEC)
#define RINGBUS_WATCHDOG_AUTO_CYCLES	8
#define RINGBUS_CYCLE_MAX_NS		NSEC_PER_SEC

/* With "cycle auto", the time is open from when the ring stops until it has been measured. */
enum ringbus_cycle_choice {
	RINGBUS_CYCLE_GIVEN,
	RINGBUS_CYCLE_OPEN,
	RINGBUS_CYCLE_CHOSEN,
};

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
	enum ringbus_cycle_choice cycle_choice;
	bool watchdog_auto;
	u8 expect_count;
	u8 group_of[1 + RINGBUS_ID_MAX];
	u8 place_of[1 + RINGBUS_ID_MAX];
};

/**
 * enum ringbus_job - what a change in one part leaves for the cycle and its tuner to do
 * @RINGBUS_JOB_LAYOUT: the next cycle needs a new one
 * @RINGBUS_JOB_PLAN: what was measured is out of date
 * @RINGBUS_JOB_RETIME: the cabling has changed, so feedback is not due when it was
 * @RINGBUS_JOB_CUT: a link has lost its carrier, and this cycle's frames may have met that
 * @RINGBUS_JOB_SILENCE: one has failed otherwise
 */
enum ringbus_job {
	RINGBUS_JOB_LAYOUT = BIT(0),
	RINGBUS_JOB_PLAN = BIT(1),
	RINGBUS_JOB_RETIME = BIT(2),
	RINGBUS_JOB_CUT = BIT(3),
	RINGBUS_JOB_SILENCE = BIT(4),
};

/**
 * struct ringbus_todo - how a part reaches those above it, which it may not call
 * @jobs: bits of &enum ringbus_job
 * @mail: slaves that there may be something to ask
 * @planner: the tuner's work item
 */
struct ringbus_todo {
	unsigned int jobs;
	DECLARE_BITMAP(mail, 1 + RINGBUS_ID_MAX);
	struct work_struct planner;
};

/**
 * struct ringbus_master - the master role
 * @node: the owner
 * @thread: runs the cycles, or NULL; written under both of the node's locks
 * @progress: woken for what a user's operation may be waiting for
 * @running: cycles are being sent
 * @admitting: slaves are to be admitted: the master is running or about to
 * @unprivileged: started from a user namespace, so @thread gets no real-time priority
 * @session: tells this master's frames from any other's
 * @settings: written under both of the node's locks
 * @todo: changed by the functions below alone
 * @cycle: cycle/ writes this: the latest, and its layout
 * @tuner: and this: the groups, and the predicted times
 * @cabling: cabling/ writes this: as last surveyed
 * @survey: and this: how that is kept up to date
 * @peers: peers/ writes this: the slaves
 * @gateway: can/ writes this: their CAN buses
 * @ether: ether/ writes this: the Ethernet frames of all nodes
 *
 * The node's lock guards all of it. Each part may read all, and call those that follow it here.
 */
struct ringbus_master {
	struct ringbus_node *node;
	struct task_struct *thread;
	wait_queue_head_t progress;
	bool running;
	bool admitting;
	bool unprivileged;
	__be32 session;
	struct ringbus_settings settings;
	struct ringbus_todo todo;
	struct ringbus_cycle cycle;
	struct ringbus_tuner tuner;
	struct ringbus_cabling cabling;
	struct ringbus_survey survey;
	struct ringbus_peers peers;
	struct ringbus_gateway gateway;
	struct ringbus_switch ether;
};

void ringbus_todo_add(struct ringbus_master *master, unsigned int jobs);
unsigned int ringbus_todo_take(struct ringbus_master *master, unsigned int jobs);
void ringbus_todo_mail(struct ringbus_master *master, unsigned int id, bool due);
int ringbus_master_wait(struct ringbus_master *master,
			bool (*done)(struct ringbus_master *master, unsigned int argument),
			unsigned int argument, u64 timeout_ns, struct netlink_ext_ack *extack);
struct sk_buff *ringbus_master_packet(struct ringbus_master *master, enum ringbus_frame_type type,
				      unsigned int turn, u32 cycle, unsigned int body_room);

static inline bool ringbus_todo_has(const struct ringbus_master *master, unsigned int jobs)
{
	return master->todo.jobs & jobs;
}

static inline enum ringbus_state ringbus_master_state(const struct ringbus_master *master)
{
	return master->running ? RINGBUS_STATE_RUNNING : RINGBUS_STATE_STOPPED;
}

/* Whether this cycle waits for any feedback. */
static inline bool ringbus_cycle_awaits(const struct ringbus_master *master)
{
	return master->cycle.pending > master->cycle.absent;
}

/* Whether all of its frames are back, so that the rest of its time can be planned for others. */
static inline bool ringbus_cycle_is_home(const struct ringbus_master *master)
{
	return !ringbus_cycle_awaits(master) && !master->cycle.recovery.frames_out &&
	       !master->gateway.pending && master->tuner.costs.link_bps;
}

static inline bool ringbus_is_unanswered(const struct ringbus_master *master,
					 const struct ringbus_peer *peer)
{
	return peer->seat.expected && peer->seat.answered != master->cycle.number;
}

static inline struct ringbus_peer *ringbus_peer_at(struct ringbus_master *master,
						   unsigned int position)
{
	return &master->peers.by_id[master->cabling.order[position]];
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
	u32 age = master->cycle.number - be32_to_cpu(hdr->cycle);

	return age * master->settings.cycle_ns >= master->settings.watchdog_ns;
}

/* Whether the slave's commands have a moment. */
static inline bool ringbus_sync_applies(const struct ringbus_master *master,
					const struct ringbus_peer *peer)
{
	return master->settings.sync && peer->features & RINGBUS_FEATURE_CLOCK;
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

#endif
