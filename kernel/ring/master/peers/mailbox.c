// SPDX-License-Identifier: GPL-2.0
/*
 * The master's end of the mailbox. A slave has at most one request outstanding,
 * which is repeated until it is answered. While the ring runs, one request follows
 * each cycle's frames, and the slaves take turns. Others leave once those frames are
 * back, as far as their replies will be back too before the next cycle.
 */
#include "core/event.h"
#include "core/link.h"
#include "master/peers/catalog.h"

#define REPEAT_NS		(20 * NSEC_PER_MSEC)
/* Counters tell which link loses frames, so they are wanted soon. */
#define COUNTERS_INTERVAL_NS	(4 * NSEC_PER_MSEC)
#define SILENCE_MAX_NS		NSEC_PER_SEC
/* The reply can miss the start of the next cycle. */
#define ADMISSION_MIN_CYCLES	3
/* Applications are woken after these have left, so they take a quarter of the free time at most. */
#define CATCH_UP_MAX		64
#define CATCH_UP_SHARE		4
/* On a stopped ring, so many requests travel alone before more follow each other. */
#define LONE_REQUESTS		16

/* What the master itself needs of a slave, or 0. */
static u8 own_op(const struct ringbus_master *master, const struct ringbus_peer *peer)
{
	if (peer->setup >= RINGBUS_SETUP_IDENTIFIED && test_bit(peer->id, master->gateway.unlisted))
		return RINGBUS_MAIL_BUSES;
	if (ringbus_awaits_lock(master, peer))
		return peer->news ? RINGBUS_MAIL_COUNTERS : 0;
	switch (peer->setup) {
	case RINGBUS_SETUP_FOUND:
		return RINGBUS_MAIL_IDENTIFY;
	case RINGBUS_SETUP_LISTS_UNKNOWN:
		return RINGBUS_MAIL_UPLOAD;
	case RINGBUS_SETUP_LISTS_WRONG:
		return RINGBUS_MAIL_DOWNLOAD;
	case RINGBUS_SETUP_NAMES_UNKNOWN:
		return RINGBUS_MAIL_NAMES;
	case RINGBUS_SETUP_IDENTIFIED:
		return master->admitting ? RINGBUS_MAIL_ADMIT : 0;
	case RINGBUS_SETUP_ADMITTED:
	case RINGBUS_SETUP_COUNTED:
		return peer->news ? RINGBUS_MAIL_COUNTERS : 0;
	default:
		return 0;
	}
}

/* What the slave is to be asked, or 0. No user can keep one from being set up. */
static u8 next_op(const struct ringbus_master *master, const struct ringbus_peer *peer)
{
	bool unsupported = peer->state == RINGBUS_STATE_UNSUPPORTED;
	u8 op;

	if (!peer->reachable || (unsupported && !master->running))
		return 0;
	op = own_op(master, peer);
	if (peer->id == master->peers.mail.contact_of && (!op || unsupported))
		return RINGBUS_MAIL_CONTACT;
	return op;
}

static u64 admission_ns(const struct ringbus_settings *settings)
{
	return max(settings->watchdog_ns, ADMISSION_MIN_CYCLES * settings->cycle_ns);
}

static void put_admission(struct sk_buff *skb, const struct ringbus_master *master,
			  const struct ringbus_peer *peer)
{
	struct ringbus_admission *admission = ringbus_packet_put(skb, sizeof(*admission));

	admission->boot_id = cpu_to_be32(peer->boot_id);
	admission->nonce = cpu_to_be32(peer->nonce);
	admission->cycle = cpu_to_be32(master->cycle.number);
	admission->lasts_us = cpu_to_be32(div_u64(admission_ns(&master->settings), NSEC_PER_USEC));
}

static void put_download(struct sk_buff *skb, const struct ringbus_peer *peer)
{
	struct ringbus_download *download = ringbus_packet_put(skb, sizeof(*download));

	download->nonce = cpu_to_be32(peer->nonce);
	ringbus_lists_write(ringbus_packet_put(skb, ringbus_lists_wire_len(peer->lists->count)),
			    peer->lists);
}

static void send_request(struct ringbus_master *master, struct ringbus_peer *peer,
			 struct ringbus_deferred *later)
{
	struct ringbus_port *port = &master->node->ports[peer->mailbox.side];
	bool download = peer->mailbox.op == RINGBUS_MAIL_DOWNLOAD;
	struct ringbus_mail *mail;
	struct sk_buff *skb;

	if (!port->dev)
		return;
	skb = ringbus_master_packet(master, RINGBUS_T_MAIL, peer->id, peer->mailbox.sequence,
				    download ? ETH_DATA_LEN : ETH_ZLEN);
	if (!skb)
		return;
	mail = ringbus_packet_put(skb, sizeof(*mail));
	mail->op = peer->mailbox.op;
	if (download)
		put_download(skb, peer);
	else if (mail->op == RINGBUS_MAIL_NAMES)
		*(u8 *)ringbus_packet_put(skb, 1) = peer->named;
	else if (mail->op == RINGBUS_MAIL_ADMIT)
		put_admission(skb, master, peer);
	else if (mail->op == RINGBUS_MAIL_COUNTERS)
		memcpy(ringbus_packet_put(skb, sizeof(peer->ack)), &peer->ack, sizeof(peer->ack));
	ringbus_send(later, port, skb);
}

static void ask(struct ringbus_master *master, struct ringbus_peer *peer, u8 op, u64 now_ns,
		struct ringbus_deferred *later)
{
	struct ringbus_mailbox *mailbox = &peer->mailbox;
	enum ringbus_side side = ringbus_peer_side(master, peer);

	/* A reply is read by the side that it was asked from. */
	if (mailbox->op != op || mailbox->side != side)
		*mailbox = (struct ringbus_mailbox){
			.op = op,
			.sequence = ++master->peers.mail.sequence,
			.side = side,
			.sent_ns = now_ns,
		};
	mailbox->due_ns = now_ns + (op == RINGBUS_MAIL_COUNTERS ? COUNTERS_INTERVAL_NS : REPEAT_NS);
	send_request(master, peer, later);
}

/* The next slave in turn that is to be asked, or NULL. Unless @repeat, it has no request out. */
static struct ringbus_peer *next_due(struct ringbus_master *master, u64 now_ns, bool repeat)
{
	unsigned int id;

	lockdep_assert_held(&master->node->lock);

	for_each_set_bit_wrap(id, master->todo.mail, 1 + RINGBUS_ID_MAX, master->peers.mail.next) {
		struct ringbus_peer *peer = &master->peers.by_id[id];

		if (!next_op(master, peer))
			ringbus_todo_mail(master, id, false);
		else if (now_ns >= peer->mailbox.due_ns && (repeat || !peer->mailbox.op))
			return peer;
	}
	return NULL;
}

static void take_turn(struct ringbus_master *master, struct ringbus_peer *peer, u64 now_ns,
		      struct ringbus_deferred *later)
{
	ask(master, peer, next_op(master, peer), now_ns, later);
	master->peers.mail.next = (peer->id + 1) % (1 + RINGBUS_ID_MAX);
}

/* A cycle's frames have just been sent. */
void ringbus_mailbox_run(struct ringbus_master *master, u64 now_ns, struct ringbus_deferred *later)
{
	struct ringbus_peer *peer = next_due(master, now_ns, true);

	master->peers.mail.busy_ns = 0;
	if (peer)
		take_turn(master, peer, now_ns, later);
	master->peers.mail.backlog = peer && next_due(master, now_ns, false);
}

static size_t reply_len(u8 op)
{
	if (op == RINGBUS_MAIL_IDENTIFY || op == RINGBUS_MAIL_ADMIT)
		return sizeof(struct ringbus_identity);
	if (op == RINGBUS_MAIL_NAMES)
		return sizeof(struct ringbus_wire_name);
	if (op == RINGBUS_MAIL_CONTACT)
		return sizeof(struct ringbus_contact);
	return op == RINGBUS_MAIL_COUNTERS ? sizeof(struct ringbus_counters) : 0;
}

/* The most that the request or its reply can have, after the Ethernet header. */
static unsigned int longest_len(u8 op)
{
	if (reply_len(op) && op != RINGBUS_MAIL_NAMES)
		return sizeof(struct ringbus_hdr) + sizeof(struct ringbus_mail) + reply_len(op);
	return ETH_DATA_LEN;
}

/* A part of the cycle is back, and more than one slave is to be asked. */
void ringbus_mailbox_catch_up(struct ringbus_master *master, struct ringbus_deferred *later)
{
	u64 now_ns = ktime_get_ns(), end_ns = master->cycle.started_ns + master->settings.cycle_ns;
	struct ringbus_costs costs = ringbus_plain_costs(master->tuner.costs);
	struct ringbus_post *mail = &master->peers.mail;
	unsigned int count = CATCH_UP_MAX;
	u64 share_ns, hop_ns, busy_ns;
	struct ringbus_peer *peer;

	if (!ringbus_cycle_is_home(master) || now_ns >= end_ns)
		return;
	mail->backlog = false;
	share_ns = (end_ns - now_ns) / CATCH_UP_SHARE;
	while (count-- && (peer = next_due(master, now_ns, false))) {
		u64 depth = ringbus_peer_depth(master, peer, ringbus_peer_side(master, peer));
		unsigned int len = longest_len(next_op(master, peer));

		hop_ns = max(costs.hop_ns, mail->lone_hop_ns) + ringbus_wire_ns(&costs, len);
		busy_ns = mail->busy_ns +
			  ringbus_spacing_ns(&costs, len) * (costs.shared_cpu ? 2 * depth : 2);
		if (busy_ns > share_ns || now_ns + busy_ns + 2 * depth * hop_ns > end_ns)
			return;
		mail->busy_ns = busy_ns;
		take_turn(master, peer, now_ns, later);
	}
}

static bool replied(struct ringbus_master *master, unsigned int replies)
{
	return master->peers.mail.replies != replies;
}

static void time_sending(struct ringbus_master *master, u64 since_ns)
{
	u32 send_ns = min_t(u64, ktime_get_ns() - since_ns, RINGBUS_HOP_MAX_NS);

	spin_lock_bh(&master->node->lock);
	master->peers.mail.send_ns = min_not_zero(master->peers.mail.send_ns, send_ns);
	spin_unlock_bh(&master->node->lock);
}

/* On a stopped ring, ask until nothing is left to ask. Each reply makes way for two requests. */
int ringbus_mailbox_drain(struct ringbus_master *master, struct netlink_ext_ack *extack)
{
	unsigned int first = READ_ONCE(master->peers.mail.replies), replies = first;
	u64 progress_ns = ktime_get_ns();
	struct ringbus_deferred later;
	int err = -ETIMEDOUT;

	while (true) {
		unsigned int id, allowed, sent = 0;
		u64 now_ns = ktime_get_ns();
		struct ringbus_peer *peer;

		ringbus_lock(master->node, &later);
		allowed = replies - first < LONE_REQUESTS || err ?
			  1 : 2 * (master->peers.mail.replies - replies);
		replies = master->peers.mail.replies;
		/* While replies come, one that is missing may only be queued behind them. */
		for (; (peer = next_due(master, now_ns, err)) && sent < allowed; sent++)
			take_turn(master, peer, now_ns, &later);
		id = find_first_bit(master->todo.mail, 1 + RINGBUS_ID_MAX);
		ringbus_unlock(master->node, &later);
		if (id > RINGBUS_ID_MAX)
			return 0;
		if (sent == 1)
			time_sending(master, now_ns);

		err = ringbus_master_wait(master, replied, replies, REPEAT_NS, extack);
		/* Thirty requests set a slave up. This ends a quarrel with one that refuses. */
		if (!err && replies - first < 31 * RINGBUS_ID_MAX)
			progress_ns = ktime_get_ns();
		else if (err && err != -ETIMEDOUT)
			return err;
		if (ktime_get_ns() - progress_ns > SILENCE_MAX_NS) {
			NL_SET_ERR_MSG_FMT(extack, "slave %u was found, but does not answer", id);
			return -ETIMEDOUT;
		}
	}
}

/* On a stopped ring, set up each slave in reach anew, as far as &ringbus_master.admitting goes. */
int ringbus_mailbox_set_up_all(struct ringbus_master *master, struct netlink_ext_ack *extack)
{
	struct ringbus_peer *peer;

	spin_lock_bh(&master->node->lock);
	master->peers.mail.lone_hop_ns = 0;
	for (peer = &master->peers.by_id[1]; peer->id; peer++)
		if (peer->reachable)
			ringbus_peer_rejoin(master, peer, RINGBUS_STATE_SAFE);
	spin_unlock_bh(&master->node->lock);
	return ringbus_mailbox_drain(master, extack);
}

static bool counters_fetched(struct ringbus_master *master, unsigned int unused)
{
	struct ringbus_peer *peer;

	for (peer = &master->peers.by_id[1]; peer->id; peer++)
		if (ringbus_peer_can_answer(peer) && peer->news == RINGBUS_NEWS_AWAITED)
			return false;
	return true;
}

/* Slaves tell only of errors, so their counts of frames are old until they are asked for. */
void ringbus_mailbox_fetch_counters(struct ringbus_master *master)
{
	struct ringbus_peer *peer;

	spin_lock_bh(&master->node->lock);
	for (peer = &master->peers.by_id[1]; peer->id; peer++) {
		if (!ringbus_peer_can_answer(peer))
			continue;
		peer->news = RINGBUS_NEWS_AWAITED;
		peer->mailbox.due_ns = 0;
		ringbus_todo_mail(master, peer->id, true);
	}
	spin_unlock_bh(&master->node->lock);
	if (master->thread)
		ringbus_master_wait(master, counters_fetched, 0, ringbus_patience_ns(master), NULL);
	else
		ringbus_mailbox_drain(master, NULL);
}

static bool contact_fetched(struct ringbus_master *master, unsigned int id)
{
	return !master->peers.mail.contact_of || !master->peers.by_id[id].reachable;
}

/* After a success, &ringbus_post.contact has it for as long as the caller keeps op_lock. */
int ringbus_mailbox_fetch_contact(struct ringbus_master *master, unsigned int id,
				  struct netlink_ext_ack *extack)
{
	struct ringbus_post *mail = &master->peers.mail;
	bool answered;
	int err;

	if (!master->thread) {
		NL_SET_ERR_MSG(extack, "the ring is stopped: start it to reach a station");
		return -ENETDOWN;
	}
	spin_lock_bh(&master->node->lock);
	mail->contact_of = id;
	if (master->peers.by_id[id].state == RINGBUS_STATE_UNSUPPORTED)
		master->peers.by_id[id].mailbox.due_ns = 0;
	ringbus_todo_mail(master, id, true);
	spin_unlock_bh(&master->node->lock);

	err = ringbus_master_wait(master, contact_fetched, id, ringbus_patience_ns(master), extack);

	spin_lock_bh(&master->node->lock);
	answered = !mail->contact_of;
	mail->contact_of = 0;
	if (master->peers.by_id[id].mailbox.op == RINGBUS_MAIL_CONTACT)
		master->peers.by_id[id].mailbox = (struct ringbus_mailbox){};
	spin_unlock_bh(&master->node->lock);
	if (err && err != -ETIMEDOUT)
		return err;
	if (!answered) {
		NL_SET_ERR_MSG_FMT(extack, "slave %u %s", id,
				   err ? "does not answer" : "is not in reach");
		return -ENOLINK;
	}
	if (mail->contact.port)
		return 0;
	NL_SET_ERR_MSG_FMT(extack, "slave %u runs no station", id);
	return -ENOENT;
}

static bool is_being_renewed(const struct ringbus_peer *peer)
{
	return ringbus_peer_can_answer(peer) && peer->mailbox.op == RINGBUS_MAIL_ADMIT;
}

static bool all_renewed(struct ringbus_master *master, unsigned int unused)
{
	struct ringbus_peer *peer;

	for (peer = &master->peers.by_id[1]; peer->id; peer++)
		if (is_being_renewed(peer))
			return false;
	return true;
}

/*
 * Setting all slaves up takes longer than an admission lasts, so just before the first cycle
 * they are asked at once. One that does not answer in time joins the running ring.
 */
void ringbus_mailbox_renew_admissions(struct ringbus_master *master)
{
	struct ringbus_deferred later;
	struct ringbus_peer *peer;

	ringbus_lock(master->node, &later);
	for (peer = &master->peers.by_id[1]; peer->id; peer++)
		if (ringbus_peer_can_answer(peer))
			ask(master, peer, RINGBUS_MAIL_ADMIT, ktime_get_ns(), &later);
	ringbus_unlock(master->node, &later);

	ringbus_master_wait(master, all_renewed, 0, admission_ns(&master->settings) / 2, NULL);
	spin_lock_bh(&master->node->lock);
	for (peer = &master->peers.by_id[1]; peer->id; peer++)
		if (is_being_renewed(peer))
			ringbus_peer_rejoin(master, peer, peer->state);
	spin_unlock_bh(&master->node->lock);
}

static void read_clock(struct ringbus_master *master, struct ringbus_peer *peer,
		       const struct ringbus_clock_news *news)
{
	bool locked = be32_to_cpu(news->timebase) == master->node->timekeeper.clock.timebase;
	u32 late_commands = be32_to_cpu(news->late_commands);

	if (locked != peer->locked && master->settings.sync)
		ringbus_event_lock(master->node, peer->id, locked);
	peer->locked = locked;
	peer->clock_error_ns = be32_to_cpu(news->error_ns);
	if (peer->setup == RINGBUS_SETUP_COUNTED)
		peer->stats.late_commands += late_commands - peer->late_commands;
	peer->late_commands = late_commands;
}

static void read_counters(struct ringbus_master *master, struct ringbus_peer *peer,
			  const struct ringbus_counters *counters, struct ringbus_losses *losses)
{
	u32 damaged = be32_to_cpu(counters->damaged) - peer->damaged;
	struct ringbus_losses new = { .position = peer->position, .damaged = damaged };
	unsigned int side, i;

	for (side = 0; side < RINGBUS_PORTS; side++) {
		u64 *ours = peer->counters[side], before = ringbus_link_failures(ours);

		for (i = 0; i < RINGBUS_COUNTERS; i++)
			ours[i] = be64_to_cpu(counters->ports[side ^ peer->mailbox.side][i]);
		new.lost[side] = ringbus_link_failures(ours) - before;
	}
	peer->damaged += damaged;
	peer->stats.damaged += damaged;
	peer->news = RINGBUS_NEWS_NONE;
	peer->mailbox = (struct ringbus_mailbox){ .due_ns = ktime_get_ns() + COUNTERS_INTERVAL_NS };
	ringbus_peer_application(master, peer, &counters->application);
	if (peer->features & RINGBUS_FEATURE_CLOCK)
		read_clock(master, peer, &counters->clock);
	if (peer->setup == RINGBUS_SETUP_COUNTED)
		*losses = new;
	else if (peer->setup == RINGBUS_SETUP_ADMITTED)
		peer->setup = RINGBUS_SETUP_COUNTED;
}

/* On a stopped ring the first requests travel alone, which shows what one hop costs. */
static void time_hops(struct ringbus_master *master, const struct ringbus_peer *peer)
{
	u64 hop_ns = div_u64(ktime_get_ns() - peer->mailbox.sent_ns,
			     2 * ringbus_peer_depth(master, peer, peer->mailbox.side));

	master->peers.mail.lone_hop_ns = min_not_zero(master->peers.mail.lone_hop_ns,
						      (u32)min_t(u64, hop_ns, U32_MAX));
}

static void take_buses(struct ringbus_master *master, struct ringbus_peer *peer, const void *data,
		       size_t len)
{
	ringbus_gateway_listed(master, peer->id, data, len);
	peer->mailbox = (struct ringbus_mailbox){};
}

static void take_contact(struct ringbus_master *master, struct ringbus_peer *peer, const void *data)
{
	memcpy(&master->peers.mail.contact, data, sizeof(master->peers.mail.contact));
	master->peers.mail.contact_of = 0;
	peer->mailbox = (struct ringbus_mailbox){};
}

static void take_reply(struct ringbus_master *master, struct ringbus_peer *peer,
		       const struct ringbus_mail *mail, size_t len, struct ringbus_losses *losses)
{
	const void *data = mail->data;

	switch (mail->op) {
	case RINGBUS_MAIL_IDENTIFY:
		ringbus_peer_identified(master, peer, data);
		break;
	case RINGBUS_MAIL_UPLOAD:
		ringbus_peer_uploaded(master, peer, data, len);
		break;
	case RINGBUS_MAIL_NAMES:
		ringbus_peer_named(master, peer, data, len / sizeof(struct ringbus_wire_name));
		break;
	case RINGBUS_MAIL_DOWNLOAD:
		/* Its maxima and nonce have changed, and reading back proves the lists. */
		ringbus_peer_rejoin(master, peer, peer->state);
		break;
	case RINGBUS_MAIL_ADMIT:
		ringbus_peer_admitted(master, peer, data);
		break;
	case RINGBUS_MAIL_COUNTERS:
		read_counters(master, peer, data, losses);
		break;
	case RINGBUS_MAIL_BUSES:
		take_buses(master, peer, data, len);
		break;
	case RINGBUS_MAIL_CONTACT:
		take_contact(master, peer, data);
		break;
	}
}

static void take_refusal(struct ringbus_master *master, struct ringbus_peer *peer,
			 const struct ringbus_mail *mail)
{
	bool understood = mail->status == RINGBUS_MAIL_REFUSED;

	if (mail->op == RINGBUS_MAIL_BUSES)
		take_buses(master, peer, NULL, 0);
	else if (mail->op == RINGBUS_MAIL_CONTACT)
		take_contact(master, peer, &(struct ringbus_contact){});
	else if (understood && mail->op == RINGBUS_MAIL_DOWNLOAD)
		ringbus_peer_unsupported(master, peer, RINGBUS_REASON_LISTS_REFUSED);
	else if (understood && (mail->op == RINGBUS_MAIL_ADMIT || mail->op == RINGBUS_MAIL_UPLOAD ||
				mail->op == RINGBUS_MAIL_NAMES))
		ringbus_peer_rejoin(master, peer, peer->state);
	else
		ringbus_peer_unsupported(master, peer, RINGBUS_REASON_PROTOCOL);
}

/* @losses is set if the reply tells of any. */
enum ringbus_verdict ringbus_mailbox_receive(struct ringbus_master *master,
					     const struct ringbus_hdr *hdr,
					     struct ringbus_losses *losses)
{
	const struct ringbus_mail *mail = ringbus_body(hdr);
	unsigned int id = hdr->turn;
	size_t len = ringbus_body_len(hdr) - sizeof(*mail);
	struct ringbus_peer *peer;

	/* The request itself has come back: the slave is not where it was. */
	if (ringbus_flag(hdr, RINGBUS_F_BROKEN) || !ringbus_flag(hdr, RINGBUS_F_TURNED))
		return RINGBUS_ACCEPT;
	if (!id)
		return RINGBUS_DROP_MALFORMED;
	peer = &master->peers.by_id[id];
	if (!peer->reachable || !mail->op || mail->op != peer->mailbox.op ||
	    be32_to_cpu(hdr->cycle) != peer->mailbox.sequence)
		return RINGBUS_DROP_STALE;
	if (!mail->status && len < reply_len(mail->op))
		return RINGBUS_DROP_MALFORMED;

	if (!master->running && mail->op == RINGBUS_MAIL_IDENTIFY)
		time_hops(master, peer);
	if (mail->status)
		take_refusal(master, peer, mail);
	else
		take_reply(master, peer, mail, len, losses);

	master->peers.mail.replies++;
	wake_up(&master->progress);
	return RINGBUS_ACCEPT;
}
