/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_SLAVE_H
#define RINGBUS_SLAVE_H

#include "core/packet.h"
#include "core/source.h"
#include "core/tunnel.h"
#include "slave/description.h"
#include "slave/moment.h"
#include "slave/watchdog.h"

/* Only an operational slave has a command; users see the other two as "safe". */
enum ringbus_phase {
	RINGBUS_PHASE_JOINING,
	RINGBUS_PHASE_ADMITTED,
	RINGBUS_PHASE_OPERATIONAL,
};

/**
 * struct ringbus_owed_feedback - feedback that a slave owes its group's response to a shared frame
 * @session: of that frame
 * @cycle: likewise
 * @generation: likewise
 * @near: the position of the group's near member, which names the response
 * @closes: this slave is that member
 * @due: not sent yet
 */
struct ringbus_owed_feedback {
	__be32 session;
	__be32 cycle;
	u8 generation;
	u16 near;
	bool closes;
	bool due;
};

/**
 * struct ringbus_forecast - the frame that last served the slave, for fastpath.c
 * @in: the port that it came in by; NULL if the next one is not to be predicted
 * @out: the port that it left by
 * @prefix: its bytes before the records, without the Ethernet header
 * @seed: of its records' checks
 * @arrived: its header as it came
 * @left: all before its records, as it left
 */
struct ringbus_forecast {
	struct ringbus_port *in;
	struct ringbus_port *out;
	unsigned int prefix;
	u32 seed;
	struct ringbus_hdr arrived;
	u8 left[ETH_HLEN + sizeof(struct ringbus_hdr) + 2 * RINGBUS_MAP_BYTES];
};

/**
 * struct ringbus_slave - the slave role; guarded by the node's lock
 * @node: the owner
 * @slot: its place in the process image
 * @phase: see set_phase()
 * @session: of the master that admitted it
 * @cycle: the last one served
 * @generation: of the frame that served it
 * @command_max: the declared maximum
 * @feedback_max: likewise
 * @mtu: as last told to a master
 * @is_spare: it was made without an ID
 * @offer: while it has none, the last reason to wait that it was given
 * @boot_id: new each time the role is created
 * @nonce: new each time the slave has to join again; an admission must name it
 * @admitted_by: the number of the mail that last admitted it
 * @watchdog_us: from the last cycle
 * @watchdog_ns: the same time
 * @fed_ns: when that came
 * @mark: of the last command; 0 if it was invalid
 * @since: the cycle that first brought that command
 * @withholding: commands read as invalid until the master acknowledges the last of @restarts
 * @restarts: of the application
 * @description: the device that it stands for, or NULL; replaced under op_lock too
 * @feedback: what the slave sends
 * @forecast: what it expects
 * @owed: what it has yet to send
 * @tunnel: its Ethernet frames
 * @tunnel_session: the master that last granted it a slot
 * @watchdog: its timer runs while the slave is operational
 * @moment: the command that waits for its moment
 * @slowed_in: by reason, the last cycle with a frame that missed the fast path
 * @bounce: where the fast path reads what lies in a frame's pages
 */
struct ringbus_slave {
	struct ringbus_node *node;
	struct ringbus_inbox_slot *slot;
	enum ringbus_phase phase;
	__be32 session;
	u32 cycle;
	u8 generation;
	u16 command_max;
	u16 feedback_max;
	u16 mtu;
	bool is_spare;
	struct ringbus_offer offer;
	u32 boot_id;
	u32 nonce;
	u32 admitted_by;
	__be32 watchdog_us;
	u64 watchdog_ns;
	u64 fed_ns;
	u16 mark;
	u32 since;
	bool withholding;
	u32 restarts;
	struct ringbus_description *description;
	struct ringbus_source feedback;
	struct ringbus_forecast forecast;
	struct ringbus_owed_feedback owed;
	struct ringbus_tunnel tunnel;
	__be32 tunnel_session;
	struct ringbus_watchdog watchdog;
	struct ringbus_moment moment;
	u32 slowed_in[RINGBUS_A_SLOW_MAX + 1];
	u8 bounce[sizeof(struct ringbus_tag) + RINGBUS_MOMENT_LEN + RINGBUS_RECORD_MAX];
};

struct ringbus_slave *ringbus_slave_new(struct ringbus_node *node, struct ringbus_image *image,
					u16 id);
void ringbus_slave_stop(struct ringbus_slave *slave);
void ringbus_slave_free(struct ringbus_slave *slave);
void ringbus_slave_set_maxima(struct ringbus_slave *slave, u16 command_max, u16 feedback_max);
unsigned int ringbus_slave_mtu_needed(const struct ringbus_slave *slave);
bool ringbus_slave_admit(struct ringbus_slave *slave, const struct ringbus_hdr *hdr,
			 const struct ringbus_admission *admission);
void ringbus_slave_acknowledged(struct ringbus_slave *slave, const struct ringbus_restart_ack *ack);
void ringbus_slave_lists_changed(struct ringbus_slave *slave);
bool ringbus_slave_download(struct ringbus_slave *slave, u32 nonce,
			    const struct ringbus_wire_lists *wire, size_t len);
void ringbus_slave_operate(struct ringbus_slave *slave, const struct ringbus_hdr *hdr);
void ringbus_slave_go_safe(struct ringbus_slave *slave);

static inline enum ringbus_state ringbus_slave_state(const struct ringbus_slave *slave)
{
	return slave->phase == RINGBUS_PHASE_OPERATIONAL ? RINGBUS_STATE_OPERATIONAL :
							   RINGBUS_STATE_SAFE;
}

static inline u64 ringbus_watchdog_ns(const struct ringbus_hdr *hdr)
{
	return (u64)be32_to_cpu(hdr->watchdog_us) * NSEC_PER_USEC;
}

static inline bool ringbus_slave_starved(const struct ringbus_slave *slave, u64 now_ns)
{
	return ringbus_watchdog_is_due(&slave->watchdog, now_ns);
}

/* Whether frames miss the fast path for that reason at present. */
static inline bool ringbus_slave_is_slowed(const struct ringbus_slave *slave, unsigned int reason)
{
	return slave->phase == RINGBUS_PHASE_OPERATIONAL && slave->slowed_in[reason] &&
	       slave->cycle - slave->slowed_in[reason] + 1 <= 2;
}

/* Take the command of a new cycle. Applications see it after ringbus_inbox_commit(). */
static __always_inline void ringbus_slave_take(struct ringbus_slave *slave,
					       struct ringbus_node *node,
					       const struct ringbus_record *command, u32 cycle,
					       u64 now_ns)
{
	u16 mark = command->flags & RINGBUS_R_MARK;

	if (!mark || mark != slave->mark) {
		slave->since = cycle;
		slave->mark = mark;
	}
	slave->cycle = cycle;
	slave->fed_ns = now_ns;
	ringbus_watchdog_feed(&slave->watchdog, now_ns + slave->watchdog_ns);
	node->stats.cycles++;
	ringbus_inbox_fill(slave->slot, command, cycle, slave->since);
}

/* The record that an operational slave sends. */
static __always_inline struct ringbus_record ringbus_slave_feedback(struct ringbus_slave *slave,
								    const struct ringbus_node *node)
{
	struct ringbus_record feedback = { .id = node->id, .flags = RINGBUS_R_FEEDBACK };

	ringbus_source_fetch(&slave->feedback, &feedback, slave->feedback_max, slave->fed_ns,
			     slave->watchdog_ns);
	if (unlikely(node->ports[RINGBUS_PORT_A].news || node->ports[RINGBUS_PORT_B].news))
		feedback.flags |= RINGBUS_R_NEWS;
	if (unlikely(slave->tunnel.bytes) && ringbus_tunnel_backlog(&slave->tunnel))
		feedback.flags |= RINGBUS_R_BACKLOG;
	return feedback;
}

enum ringbus_verdict ringbus_slave_receive(struct ringbus_port *in, struct sk_buff *skb,
					   bool tapped, struct ringbus_deferred *later);

void ringbus_slave_ether_xmit(struct ringbus_slave *slave, struct sk_buff *skb);
enum ringbus_verdict ringbus_slave_ether_receive(struct ringbus_port *in, struct sk_buff *skb,
						 struct ringbus_deferred *later);

#endif
