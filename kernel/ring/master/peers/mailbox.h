/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_MASTER_MAILBOX_H
#define RINGBUS_MASTER_MAILBOX_H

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

void ringbus_mailbox_run(struct ringbus_master *master, u64 now_ns, struct ringbus_deferred *later);
int ringbus_mailbox_drain(struct ringbus_master *master, struct netlink_ext_ack *extack);
void ringbus_mailbox_renew_admissions(struct ringbus_master *master);
enum ringbus_verdict ringbus_mailbox_receive(struct ringbus_master *master,
					     const struct ringbus_hdr *hdr);

#endif
