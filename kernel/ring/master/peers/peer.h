/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_MASTER_PEERS_PEER_H
#define RINGBUS_MASTER_PEERS_PEER_H

#include <linux/ctype.h>
#include <linux/hrtimer.h>

#include "common/wire/lists.h"
#include "core/source.h"
#include "master/peers/mailbox.h"

struct ringbus_settings;

/* How far the master has set a slave up. */
enum ringbus_setup {
	RINGBUS_SETUP_NONE,		/* no such slave has been seen */
	RINGBUS_SETUP_FOUND,
	RINGBUS_SETUP_LISTS_UNKNOWN,
	RINGBUS_SETUP_LISTS_WRONG,
	RINGBUS_SETUP_NAMES_UNKNOWN,
	RINGBUS_SETUP_IDENTIFIED,
	RINGBUS_SETUP_ADMITTED,
	RINGBUS_SETUP_COUNTED,		/* and its counters have been fetched since */
};

/* What a slave has told of itself. This outlasts a new set-up. */
enum ringbus_known {
	RINGBUS_KNOWN_NOTHING,
	RINGBUS_KNOWN_IDENTITY,
	RINGBUS_KNOWN_PRODUCT,
};

/* Whether a slave's counters are to be fetched. */
enum ringbus_news {
	RINGBUS_NEWS_NONE,
	RINGBUS_NEWS_DUE,
	RINGBUS_NEWS_AWAITED,		/* by a user */
};

/* What the next admission does to a slave's command. A preset was written on a stopped ring. */
enum ringbus_standing {
	RINGBUS_STANDING_KEPT,
	RINGBUS_STANDING_PRESET,
	RINGBUS_STANDING_VOID,
	RINGBUS_STANDING_VOID_BUT_PRESET,
};

enum ringbus_command_event {
	RINGBUS_COMMAND_PRESET,
	RINGBUS_COMMAND_PRESET_ENDS,
	RINGBUS_COMMAND_RESTART,
	RINGBUS_COMMAND_ADMISSION,
};

struct ringbus_peer_stats {
	u64 restarts;
	u64 late_commands;
	u64 damaged;
};

struct ringbus_seat_stats {
	u64 lost;
	u64 late;
	u64 duplicate;
	u64 damaged;
};

/**
 * struct ringbus_seat - a slave's part in the cycles, which cycle/ alone writes
 * @expected: this cycle is lost without its feedback
 * @generation: of the frame that brought its last
 * @answered: that frame's cycle
 * @heard_ns: when that began
 * @group: an index of &ringbus_cycle.groups, while it is @expected and in reach
 * @command_len: as last sent
 * @feedback_len: as last received
 * @measured_len: the two, in the cycle that the tuner measured
 * @stats: what a user can reset
 */
struct ringbus_seat {
	bool expected;
	u8 generation;
	u32 answered;
	u64 heard_ns;
	u16 group;
	u16 command_len;
	u16 feedback_len;
	u16 measured_len[2];
	struct ringbus_seat_stats stats;
};

/**
 * struct ringbus_peer - a slave as the master knows it
 * @id: its ID, and its index in &ringbus_peers.by_id
 * @setup: see peer.c
 * @state: what users are told
 * @reachable: one of the master's ports leads to it
 * @known: how much of the identity and the product below has ever been read
 * @standing: of @command
 * @news: whether its counters are to be fetched
 * @position: in the cable order, while it is in that
 * @seat: here, so that a record needs one look-up
 * @command_max: from its identity
 * @feedback_max: likewise
 * @mtu: likewise
 * @mtu_port: likewise, the port that has it; or ""
 * @boot_id: likewise
 * @nonce: likewise
 * @host_id: likewise
 * @features: likewise
 * @reason: why it is unsupported, if it is
 * @application: the state of its own
 * @ack: the last restart of that, and the cycle in which @command was voided for it
 * @locked: it has said that it follows this master's time
 * @clock_error_ns: and how closely
 * @late_commands: its own count of those, as last told
 * @damaged: likewise, of frames with a wrong check
 * @product: the kind of device that it stands for
 * @lists: the catalog's for that kind, or @own_lists, or NULL
 * @own_lists: room for those of a slave with RINGBUS_FEATURE_NAMES; kept once it has had any
 * @named: how many of those have their names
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
	enum ringbus_known known;
	enum ringbus_standing standing;
	enum ringbus_news news;
	u16 position;
	struct ringbus_seat seat;
	u16 command_max;
	u16 feedback_max;
	u16 mtu;
	char mtu_port[RINGBUS_PORT_NAME_LEN];
	u32 boot_id;
	u32 nonce;
	u32 host_id;
	u32 features;
	enum ringbus_reason reason;
	enum ringbus_application application;
	struct ringbus_restart_ack ack;
	bool locked;
	u32 clock_error_ns;
	u32 late_commands;
	u32 damaged;
	struct ringbus_product product;
	const struct ringbus_lists *lists;
	struct ringbus_lists *own_lists;
	u8 named;
	struct ringbus_source command;
	struct ringbus_mailbox mailbox;
	struct ringbus_peer_stats stats;
	u64 counters[RINGBUS_PORTS][RINGBUS_COUNTERS];
	u64 baseline[RINGBUS_PORTS][RINGBUS_COUNTERS];
};

/**
 * struct ringbus_peers - all slaves
 * @inbox: where applications see them
 * @by_id: from 1; the entry after the last has no ID, and so ends a loop
 * @mail: what all mailboxes share
 * @catalog: PDO lists by kind of device; written under both of the node's locks
 * @catalog_tag: the name that its sender gave it
 * @uploaded: where a slave's lists are compared with them
 * @running_out: the ring has stopped, but they still act on their commands
 * @run_out: ends that
 * @poll_ns: when to ask the next about its clock
 * @polled: the position of the last
 */
struct ringbus_peers {
	struct ringbus_inbox_slot *inbox;
	struct ringbus_peer by_id[1 + RINGBUS_ID_MAX + 1];
	struct ringbus_post mail;
	struct list_head catalog;
	u64 catalog_tag;
	struct ringbus_lists uploaded;
	bool running_out;
	struct hrtimer run_out;
	u64 poll_ns;
	unsigned int polled;
};

static inline bool ringbus_peer_is_admitted(const struct ringbus_peer *peer)
{
	return peer->setup >= RINGBUS_SETUP_ADMITTED;
}

/* Whether its feedback can be expected. */
static inline bool ringbus_peer_can_answer(const struct ringbus_peer *peer)
{
	return peer->reachable && ringbus_peer_is_admitted(peer);
}

/* Of a name that came in a frame. */
static inline void ringbus_make_printable(char *text)
{
	for (; *text; text++)
		if (!isascii(*text) || !isprint(*text))
			*text = '?';
}

void ringbus_peers_init(struct ringbus_master *master, struct ringbus_image *image);
void ringbus_peers_locate(struct ringbus_master *master);
bool ringbus_peers_share_cpu(const struct ringbus_master *master);
void ringbus_peers_forget_missing(struct ringbus_master *master);
void ringbus_peers_sync_changed(struct ringbus_master *master, bool anew);
void ringbus_peers_reset_stats(struct ringbus_master *master);
void ringbus_peers_free(struct ringbus_master *master);
void ringbus_peers_stop(struct ringbus_master *master);
void ringbus_peers_end_run_out(struct ringbus_master *master, enum ringbus_state state);
void ringbus_peer_set_state(struct ringbus_master *master, struct ringbus_peer *peer,
			    enum ringbus_state state);
void ringbus_peer_rejoin(struct ringbus_master *master, struct ringbus_peer *peer,
			 enum ringbus_state state);
void ringbus_peer_unsupported(struct ringbus_master *master, struct ringbus_peer *peer,
			      enum ringbus_reason reason);
void ringbus_peer_set_setup(struct ringbus_master *master, struct ringbus_peer *peer,
			    enum ringbus_setup setup);
void ringbus_peer_note(struct ringbus_peer *peer, enum ringbus_command_event event);
void ringbus_peer_has_news(struct ringbus_master *master, struct ringbus_peer *peer);
void ringbus_peer_identified(struct ringbus_master *master, struct ringbus_peer *peer,
			     const struct ringbus_identity *identity);
void ringbus_peer_admitted(struct ringbus_master *master, struct ringbus_peer *peer,
			   const struct ringbus_identity *identity);
void ringbus_peer_application(struct ringbus_master *master, struct ringbus_peer *peer,
			      const struct ringbus_application_news *news);

int ringbus_expect_check(const struct ringbus_master *master,
			 const struct ringbus_settings *settings, unsigned int awaited,
			 struct netlink_ext_ack *extack);
bool ringbus_expect_admits(const struct ringbus_master *master, const struct ringbus_peer *peer);

void ringbus_locks_poll(struct ringbus_master *master, u64 now_ns);
int ringbus_locks_await(struct ringbus_master *master, struct netlink_ext_ack *extack);

#endif
