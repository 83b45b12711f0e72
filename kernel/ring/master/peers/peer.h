/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_MASTER_PEER_H
#define RINGBUS_MASTER_PEER_H

#include <linux/hrtimer.h>

#include "common/wire/lists.h"
#include "core/source.h"
#include "master/peers/mailbox.h"

/* How far the master has set a slave up. */
enum ringbus_setup {
	RINGBUS_SETUP_NONE,		/* no such slave has been seen */
	RINGBUS_SETUP_FOUND,
	RINGBUS_SETUP_LISTS_UNKNOWN,
	RINGBUS_SETUP_LISTS_WRONG,
	RINGBUS_SETUP_NAMES_UNKNOWN,
	RINGBUS_SETUP_IDENTIFIED,
	RINGBUS_SETUP_ADMITTED,
};

struct ringbus_peer_stats {
	u64 lost;
	u64 late;
	u64 duplicate;
	u64 restarts;
	u64 late_commands;
	u64 damaged;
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
 * @counters_wanted: a user waits for that
 * @counted: they have been since its admission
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
 * @has_product: it has told its @product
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
	bool expected;
	bool identified;
	bool restarted;
	bool keep_value;
	bool has_news;
	bool counters_wanted;
	bool counted;
	bool ask_buses;
	u16 position;
	u16 group;
	u32 answered;
	u8 generation;
	u64 heard_ns;
	u16 command_len;
	u16 feedback_len;
	u16 measured_len[2];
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
	bool has_product;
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
 * struct ringbus_run_out - the time after a stop in which slaves still act on their commands
 * @timer: ends it
 * @ends_ns: when the last cycle's watchdog time is over on every slave
 * @waits: the ring is stopped, and that time has not come
 */
struct ringbus_run_out {
	struct hrtimer timer;
	u64 ends_ns;
	bool waits;
};

/* A slave's place in a layout, with the maximum that its frame has room for. */
struct ringbus_served {
	struct ringbus_peer *peer;
	u16 command_max;
	bool timed;
};

/* Whether its feedback can be expected. */
static inline bool ringbus_peer_can_answer(const struct ringbus_peer *peer)
{
	return peer->reachable && peer->setup == RINGBUS_SETUP_ADMITTED;
}

void ringbus_peers_init(struct ringbus_master *master, struct ringbus_image *image);
void ringbus_peers_locate(struct ringbus_master *master);
void ringbus_peers_forget_missing(struct ringbus_master *master);
void ringbus_peers_note_cycle(struct ringbus_master *master);
void ringbus_peers_stop(struct ringbus_master *master);
void ringbus_peers_end_run_out(struct ringbus_master *master, enum ringbus_state state);
void ringbus_peer_set_state(struct ringbus_master *master, struct ringbus_peer *peer,
			    enum ringbus_state state);
void ringbus_peer_rejoin(struct ringbus_master *master, struct ringbus_peer *peer,
			 enum ringbus_state state);
void ringbus_peer_unsupported(struct ringbus_master *master, struct ringbus_peer *peer,
			      enum ringbus_reason reason);
void ringbus_peer_uploaded(struct ringbus_master *master, struct ringbus_peer *peer,
			   const struct ringbus_wire_lists *wire, size_t len);
void ringbus_peer_named(struct ringbus_master *master, struct ringbus_peer *peer,
			const struct ringbus_wire_name *names, size_t count);
void ringbus_peer_identified(struct ringbus_master *master, struct ringbus_peer *peer,
			     const struct ringbus_identity *identity);
void ringbus_peer_admitted(struct ringbus_master *master, struct ringbus_peer *peer,
			   const struct ringbus_identity *identity);
void ringbus_peer_application(struct ringbus_master *master, struct ringbus_peer *peer,
			      const struct ringbus_application_news *news);

#endif
