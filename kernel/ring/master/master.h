/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_MASTER_H
#define RINGBUS_MASTER_H

#include <linux/workqueue.h>

#include "cabling.h"
#include "can/gateway.h"
#include "ether/switch.h"
#include "histogram.h"
#include "node.h"
#include "pdo.h"
#include "plan.h"
#include "source.h"

/* What a user can set on a master. @group_of has each ID's group in a list, or 0. */
struct ringbus_settings {
	u64 cycle_ns;
	u64 watchdog_ns;
	u64 link_rate_bps;
	enum ringbus_direction direction;
	enum ringbus_take take;
	enum ringbus_grouping grouping;
	enum ringbus_group_form group_form;
	u32 group_count;
	u32 priority;
	s32 cpu;
	u8 group_of[1 + RINGBUS_ID_MAX];
};

/* How far the master has set a slave up. */
enum ringbus_setup {
	RINGBUS_SETUP_NONE,		/* no such slave has been seen */
	RINGBUS_SETUP_FOUND,
	RINGBUS_SETUP_LISTS_UNKNOWN,
	RINGBUS_SETUP_LISTS_WRONG,
	RINGBUS_SETUP_IDENTIFIED,
	RINGBUS_SETUP_ADMITTED,
};

/**
 * struct ringbus_mailbox - the one request that a slave can have outstanding
 * @op: an enum ringbus_mail_op, or 0
 * @sequence: what the reply must repeat
 * @side: the port that it last left by
 * @sent_ns: when it first did
 * @due_ns: nothing is sent to the slave before this
 */
struct ringbus_mailbox {
	u8 op;
	u32 sequence;
	enum ringbus_side side;
	u64 sent_ns;
	u64 due_ns;
};

struct ringbus_peer_stats {
	u64 lost;
	u64 late;
	u64 duplicate;
	u64 restarts;
};

/**
 * struct ringbus_peer - a slave as the master knows it
 * @id: its ID, and its index in &ringbus_master.peers
 * @setup: see peer.c
 * @state: what users are told
 * @reachable: one of the master's ports leads to it
 * @expected: this cycle is lost without its feedback
 * @identified: the identity below has been read at least once
 * @restarted: its command is to be void from its next admission on
 * @keep_value: but for a value set while the ring was stopped
 * @has_news: its counters are to be fetched
 * @ask_buses: and so is its list of CAN buses
 * @position: in the cable order, while it is in that
 * @group: an index of &ringbus_master.groups, while @expected and @reachable
 * @answered: the last cycle that brought its feedback
 * @generation: of the frame that did
 * @heard_ns: when that cycle began
 * @command_len: as last sent
 * @feedback_len: as last received
 * @measured_len: the two, in the cycle that the tuner measured
 * @command_max: from its identity
 * @feedback_max: likewise
 * @mtu: likewise
 * @boot_id: likewise
 * @nonce: likewise
 * @host_id: likewise
 * @reason: why it is unsupported, if it is
 * @has_product: it has told its @product
 * @product: the kind of device that it stands for
 * @lists: the catalog's for that kind, or NULL
 * @command: what it is sent
 * @mailbox: what it is asked
 * @stats: what a user can reset
 * @counters: of its ports, the one that faces the master's port A first
 * @baseline: @counters at that reset
 */
struct ringbus_peer {
	u16 id;
	enum ringbus_setup setup;
	enum ringbus_state state;
	bool reachable;
	bool expected;
	bool identified;
	bool restarted;
	bool keep_value;
	bool has_news;
	bool ask_buses;
	u16 position;
	u16 group;
	u32 answered;
	u16 generation;
	u64 heard_ns;
	u16 command_len;
	u16 feedback_len;
	u16 measured_len[2];
	u16 command_max;
	u16 feedback_max;
	u16 mtu;
	u32 boot_id;
	u32 nonce;
	u32 host_id;
	enum ringbus_reason reason;
	bool has_product;
	struct ringbus_product product;
	const struct ringbus_lists *lists;
	struct ringbus_source command;
	struct ringbus_mailbox mailbox;
	struct ringbus_peer_stats stats;
	u64 counters[RINGBUS_PORTS][RINGBUS_COUNTERS];
	u64 baseline[RINGBUS_PORTS][RINGBUS_COUNTERS];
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

/* A slave's place in the layout, with the maximum that its frame has room for. */
struct ringbus_served {
	struct ringbus_peer *peer;
	unsigned int command_max;
};

/* A device's name, a space, and its address in brackets. */
#define RINGBUS_RIVAL_LEN (IFNAMSIZ + 3 * ETH_ALEN + 2)

/**
 * struct ringbus_survey - finding out the cabling: by discovery, or by probes while running
 * @round: the number of the latest requests or probes
 * @first_round: what comes back from an earlier one is out of date
 * @results: counts the rounds that were completed, and discovery's responses
 * @arms: what has come back for each port
 * @complete: and whether that is all
 * @loop_len: slaves that a request from each port passed to reach the other; -1 if none did
 * @rival: a second master at the end of each arm, or ""
 * @conflicts: completed rounds in a row with a second master or a duplicate ID
 * @duplicate_id: that ID, as reported to users; or 0
 * @second_master: that master, likewise; or ""
 * @awaited: a round of probes is out
 * @chasing: one was lost, so the next follow at once and verify each link
 * @tokens: how many more may do so
 * @refilled_ns: when a token was last added
 * @next_ns: when the next routine round is due
 * @closed_ns: since when a ring that is held open has been whole; or 0
 * @breaks: as last reported to users
 * @break_count: entries in @breaks
 */
struct ringbus_survey {
	u32 round;
	u32 first_round;
	unsigned int results;
	struct ringbus_arm arms[RINGBUS_PORTS];
	bool complete[RINGBUS_PORTS];
	int loop_len[RINGBUS_PORTS];
	char rival[RINGBUS_PORTS][RINGBUS_RIVAL_LEN];
	unsigned int conflicts;
	u16 duplicate_id;
	char second_master[RINGBUS_RIVAL_LEN];
	bool awaited;
	bool chasing;
	unsigned int tokens;
	u64 refilled_ns;
	u64 next_ns;
	u64 closed_ns;
	struct ringbus_cable breaks[RINGBUS_BREAKS_MAX];
	unsigned int break_count;
};

/**
 * struct ringbus_tuner - see tuner.c
 * @work: does the planning
 * @restart: what was measured no longer holds
 * @lone_hop_ns: a hop of a lone short frame, wire included, as the mailbox timed it
 * @timed_hop_ns: what that was when @costs were last derived from it
 * @costs: the model's parameters
 * @groups: the count that "auto" stands for
 * @samples_left: cycles still to measure; 0 while not measuring
 * @measured_ns: their shortest round trip
 * @peak_bytes: the most that one of the latest cycles carried
 * @tuned_bytes: what a cycle carried at the last planning
 * @rtt_ns: the prediction for the present sizes
 * @safe_cycle_ns: for the largest sizes and the worst break
 * @plan: from here on, only @work touches the fields
 * @tried: the counts measured so far
 * @trials: how many
 * @best: the best of them
 * @best_ns: its round trip
 */
struct ringbus_tuner {
	struct work_struct work;
	bool restart;
	u32 lone_hop_ns;
	u32 timed_hop_ns;
	struct ringbus_costs costs;
	u16 groups;
	u16 samples_left;
	u32 measured_ns;
	u32 peak_bytes;
	u32 tuned_bytes;
	u64 rtt_ns;
	u64 safe_cycle_ns;
	struct ringbus_plan plan;
	u8 tried[RINGBUS_MAP_BYTES];
	u16 trials;
	u16 best;
	u32 best_ns;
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
 * @retry: the thread is to send this cycle's unanswered commands again
 * @retries: how often it has in this cycle
 * @session: tells this master's frames from any other's
 * @cycle: the number of the latest
 * @generation: of @layout
 * @expected: slaves that take part
 * @pending: those whose feedback has not come in this cycle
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
 * @roster: what @layout was made from
 * @layout: the frames of a cycle
 * @served: its slaves, at hand for each cycle
 * @groups: in cable order
 * @rtt: of the cycles that were not lost
 * @tuner: picks the groups and predicts the safe cycle time
 * @peers: by ID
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
	bool retry;
	u8 retries;
	__be32 session;
	u32 cycle;
	u16 generation;
	u16 expected;
	u16 pending;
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
	struct ringbus_roster roster;
	struct ringbus_layout layout;
	struct ringbus_served served[RINGBUS_ID_MAX];
	struct ringbus_group groups[RINGBUS_ID_MAX];
	struct ringbus_histogram rtt;
	struct ringbus_tuner tuner;
	struct ringbus_peer peers[1 + RINGBUS_ID_MAX];
	struct ringbus_gateway gateway;
	struct ringbus_switch ether;
};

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

/* Long enough for a running master to do anything that takes a few cycles. */
static inline u64 ringbus_patience_ns(const struct ringbus_master *master)
{
	return NSEC_PER_SEC + 10 * master->settings.cycle_ns;
}

/* master.c. Those that take an extack sleep, and need the node's op_lock. */
extern const struct ringbus_settings ringbus_default_settings;

struct ringbus_master *ringbus_master_new(struct ringbus_node *node, struct ringbus_image *image);
void ringbus_master_free(struct ringbus_master *master);
int ringbus_master_scan(struct ringbus_master *master, struct netlink_ext_ack *extack);
int ringbus_master_start(struct ringbus_master *master, bool privileged,
			 struct netlink_ext_ack *extack);
void ringbus_master_stop(struct ringbus_master *master);
int ringbus_master_configure(struct ringbus_master *master, const struct ringbus_settings *settings,
			     struct netlink_ext_ack *extack);
int ringbus_master_await_peer(struct ringbus_master *master, unsigned int id,
			      struct netlink_ext_ack *extack);
int ringbus_master_wait(struct ringbus_master *master,
			bool (*done)(struct ringbus_master *master, unsigned int argument),
			unsigned int argument, u64 timeout_ns, struct netlink_ext_ack *extack);
enum ringbus_verdict ringbus_master_receive(struct ringbus_port *in, struct sk_buff *skb,
					    struct ringbus_burst *burst);
struct sk_buff *ringbus_master_packet(struct ringbus_master *master, enum ringbus_frame_type type,
				      unsigned int turn, u32 cycle, unsigned int body_room);

/* thread.c */
struct task_struct *ringbus_thread_new(struct ringbus_master *master,
				       struct netlink_ext_ack *extack);
int ringbus_thread_place(struct task_struct *thread, const struct ringbus_master *master,
			 const struct ringbus_settings *settings, struct netlink_ext_ack *extack);

/* cycle.c */
void ringbus_cycle_begin(struct ringbus_master *master, struct ringbus_burst *burst);
void ringbus_cycle_retry(struct ringbus_master *master, struct ringbus_burst *burst);
void ringbus_cycle_request_retry(struct ringbus_master *master);
enum ringbus_verdict ringbus_cycle_receive(struct ringbus_port *in, const struct ringbus_hdr *hdr,
					   struct ringbus_burst *burst);

/* schedule.c */
unsigned int ringbus_schedule_mtu(struct ringbus_master *master);
void ringbus_schedule_roster(struct ringbus_master *master, struct ringbus_roster *roster);
void ringbus_schedule_cycles(struct ringbus_master *master);
void ringbus_schedule_retry(struct ringbus_master *master);
int ringbus_schedule_check(const struct ringbus_cabling *cabling,
			   const struct ringbus_settings *settings, struct netlink_ext_ack *extack);

/* peer.c */
void ringbus_peers_locate(struct ringbus_master *master);
void ringbus_peers_forget_missing(struct ringbus_master *master);
void ringbus_peers_stop(struct ringbus_master *master);
void ringbus_peer_set_state(struct ringbus_master *master, struct ringbus_peer *peer,
			    enum ringbus_state state);
void ringbus_peer_rejoin(struct ringbus_master *master, struct ringbus_peer *peer,
			 enum ringbus_state state);
void ringbus_peer_unsupported(struct ringbus_master *master, struct ringbus_peer *peer,
			      enum ringbus_reason reason);
void ringbus_peer_uploaded(struct ringbus_master *master, struct ringbus_peer *peer,
			   const struct ringbus_wire_lists *wire, size_t len);
void ringbus_peer_identified(struct ringbus_master *master, struct ringbus_peer *peer,
			     const struct ringbus_identity *identity);
void ringbus_peer_admitted(struct ringbus_master *master, struct ringbus_peer *peer,
			   const struct ringbus_identity *identity);

/* catalog.c */
const struct ringbus_lists *ringbus_catalog_find(struct ringbus_master *master,
						 const struct ringbus_product *product);
void ringbus_catalog_free(struct list_head *catalog);

/* mailbox.c */
void ringbus_mailbox_run(struct ringbus_master *master, u64 now_ns, struct ringbus_burst *burst);
int ringbus_mailbox_drain(struct ringbus_master *master, struct netlink_ext_ack *extack);
enum ringbus_verdict ringbus_mailbox_receive(struct ringbus_master *master,
					     const struct ringbus_hdr *hdr);

/* discovery.c */
int ringbus_discover(struct ringbus_master *master, bool forget, struct netlink_ext_ack *extack);
enum ringbus_verdict ringbus_discovery_receive(struct ringbus_port *in, const struct sk_buff *skb);

/* survey.c */
void ringbus_survey_reset(struct ringbus_master *master);
void ringbus_survey_publish(struct ringbus_master *master);
void ringbus_survey_check_ports(struct ringbus_master *master);
void ringbus_survey_cut(struct ringbus_master *master, enum ringbus_side side,
			unsigned int last_id);
void ringbus_survey_tick(struct ringbus_master *master, bool silence, struct ringbus_burst *burst);
enum ringbus_verdict ringbus_survey_read_list(struct ringbus_survey *survey,
					      enum ringbus_side side, const struct sk_buff *skb);
enum ringbus_verdict ringbus_survey_receive(struct ringbus_port *in, const struct sk_buff *skb);
void ringbus_survey_set_conflict(struct ringbus_master *master, unsigned int duplicate_id,
				 const char *second_master);
int ringbus_survey_refuse_conflict(const struct ringbus_survey *survey,
				   struct netlink_ext_ack *extack);

static inline bool ringbus_survey_is_current(const struct ringbus_survey *survey,
					     const struct ringbus_hdr *hdr)
{
	u32 round = be32_to_cpu(hdr->cycle);

	return (s32)(round - survey->first_round) >= 0 && (s32)(survey->round - round) >= 0;
}

static inline const char *ringbus_survey_rival(const struct ringbus_survey *survey)
{
	return survey->rival[*survey->rival[RINGBUS_PORT_A] ? RINGBUS_PORT_A : RINGBUS_PORT_B];
}

/* tuner.c */
void ringbus_tuner_init(struct ringbus_tuner *tuner);
void ringbus_tuner_restart(struct ringbus_master *master);
void ringbus_tuner_replan(struct ringbus_master *master);
void ringbus_tuner_sample(struct ringbus_master *master, u32 rtt_ns);

#endif
