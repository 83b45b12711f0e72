/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_MASTER_PEERS_MAILBOX_H
#define RINGBUS_MASTER_PEERS_MAILBOX_H

#include "core/packet.h"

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

/**
 * struct ringbus_post - what the mailboxes share
 * @next: the slave to look at first, so that they take turns
 * @sequence: the last one used
 * @replies: counts them
 * @backlog: more requests are due than this cycle has sent
 * @busy_ns: how much of its free time has gone to those
 * @lone_hop_ns: a hop of a lone short frame, wire included
 * @send_ns: the least that sending such a frame has kept the master busy
 * @contact_of: the slave whose contact a user awaits, or 0
 * @contact: the answer; its port is 0 after a refusal
 */
struct ringbus_post {
	unsigned int next;
	u32 sequence;
	unsigned int replies;
	bool backlog;
	u32 busy_ns;
	u32 lone_hop_ns;
	u32 send_ns;
	unsigned int contact_of;
	struct ringbus_contact contact;
};

/* The frames that the slave at @position has newly found @damaged, and @lost at each side. */
struct ringbus_losses {
	unsigned int position;
	u32 damaged;
	s64 lost[RINGBUS_PORTS];
};

void ringbus_mailbox_run(struct ringbus_master *master, u64 now_ns, struct ringbus_deferred *later);
void ringbus_mailbox_catch_up(struct ringbus_master *master, struct ringbus_deferred *later);
int ringbus_mailbox_drain(struct ringbus_master *master, struct netlink_ext_ack *extack);
int ringbus_mailbox_set_up_all(struct ringbus_master *master, struct netlink_ext_ack *extack);
void ringbus_mailbox_fetch_counters(struct ringbus_master *master);
int ringbus_mailbox_fetch_contact(struct ringbus_master *master, unsigned int id,
				  struct netlink_ext_ack *extack);
void ringbus_mailbox_renew_admissions(struct ringbus_master *master);
enum ringbus_verdict ringbus_mailbox_receive(struct ringbus_master *master,
					     const struct ringbus_hdr *hdr,
					     struct ringbus_losses *losses);

#endif
