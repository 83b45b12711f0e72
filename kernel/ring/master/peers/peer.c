// SPDX-License-Identifier: GPL-2.0
/*
 * A slave's way into the cycle: found by a survey; identified, given its PDO
 * lists if the master has any, and admitted, all by mailbox; and served from the
 * next cycle border. Whatever interrupts its service sends it back to the start.
 *
 * Nothing restarts by surprise: if the slave was missing, safe or rebooted in
 * between, its admission voids the command that it had. So does the end of the
 * application on either side.
 */
#include "core/event.h"
#include "master/peers/catalog.h"
#include "master/cycle/layout.h"
#include "master/peers/expect.h"
#include "master/peers/peer.h"

#define UNSUPPORTED_RETRY_NS NSEC_PER_SEC

/* After a stop, a slave keeps its command until its watchdog ends that. */
static bool acts_on(const struct ringbus_master *master, const struct ringbus_peer *peer)
{
	return peer->state == RINGBUS_STATE_OPERATIONAL && master->run_out.waits;
}

void ringbus_peer_set_state(struct ringbus_master *master, struct ringbus_peer *peer,
			    enum ringbus_state state)
{
	struct ringbus_inbox_slot *slot = &master->inbox[peer->id];

	lockdep_assert_held(&master->node->lock);

	if (state == peer->state || (state == RINGBUS_STATE_SAFE && acts_on(master, peer)))
		return;
	if (state == RINGBUS_STATE_MISSING) {
		peer->restarted = true;
		ringbus_station_flush(&master->ether.spokes[peer->id].station);
	}
	if (state != RINGBUS_STATE_SAFE)
		peer->keep_value = false;
	if (state != RINGBUS_STATE_OPERATIONAL)
		ringbus_inbox_invalidate(slot);
	peer->state = state;
	WRITE_ONCE(slot->state, state);
	ringbus_event_state(master->node, peer->id, state);
	wake_up(&master->progress);
}

static void set_setup(struct ringbus_master *master, struct ringbus_peer *peer,
		      enum ringbus_setup setup)
{
	if (setup == RINGBUS_SETUP_ADMITTED || peer->setup == RINGBUS_SETUP_ADMITTED) {
		master->stale_layout = true;
		ringbus_tuner_restart(master);
	}
	peer->setup = setup;
	peer->mailbox = (struct ringbus_mailbox){};
	__set_bit(peer->id, master->mail_due);
	if (setup != RINGBUS_SETUP_FOUND)
		return;
	peer->locked = false;
	peer->counted = false;
	ringbus_gateway_forget(master, peer);
}

/* Take the slave out of the cycle, to be set up anew once it answers. */
void ringbus_peer_rejoin(struct ringbus_master *master, struct ringbus_peer *peer,
			 enum ringbus_state state)
{
	set_setup(master, peer, RINGBUS_SETUP_FOUND);
	ringbus_peer_set_state(master, peer, state);
}

/* It is asked again now and then, in case it has been changed. */
void ringbus_peer_unsupported(struct ringbus_master *master, struct ringbus_peer *peer,
			      enum ringbus_reason reason)
{
	peer->reason = reason;
	peer->lists = NULL;
	ringbus_peer_rejoin(master, peer, RINGBUS_STATE_UNSUPPORTED);
	peer->mailbox.due_ns = ktime_get_ns() + UNSUPPORTED_RETRY_NS;
}

static void note_reboot(struct ringbus_master *master, struct ringbus_peer *peer)
{
	peer->keep_value = false;
	peer->has_product = false;
	peer->damaged = 0;
	peer->application = RINGBUS_APPLICATION_NONE;
	peer->ack = (struct ringbus_restart_ack){};
	memset(peer->counters, 0, sizeof(peer->counters));
	memset(peer->baseline, 0, sizeof(peer->baseline));
	ringbus_event_slave(master->node, RINGBUS_EVENT_REBOOTED, peer->id);
}

void ringbus_peer_identified(struct ringbus_master *master, struct ringbus_peer *peer,
			     const struct ringbus_identity *identity)
{
	struct ringbus_inbox_slot *slot = &master->inbox[peer->id];
	bool same_boot = be32_to_cpu(identity->boot_id) == peer->boot_id;

	if (peer->identified && !same_boot)
		note_reboot(master, peer);
	if (peer->identified && (!same_boot || be32_to_cpu(identity->nonce) != peer->nonce))
		peer->restarted = true;

	/* Frames pass it whether or not it takes part. */
	master->stale_layout |= be16_to_cpu(identity->mtu) != peer->mtu;
	peer->features = be32_to_cpu(identity->features);
	peer->boot_id = be32_to_cpu(identity->boot_id);
	peer->nonce = be32_to_cpu(identity->nonce);
	peer->host_id = be32_to_cpu(identity->host_id);
	peer->command_max = be16_to_cpu(identity->command_max);
	peer->feedback_max = be16_to_cpu(identity->feedback_max);
	peer->mtu = max_t(u16, be16_to_cpu(identity->mtu), RINGBUS_MTU_MIN);
	strscpy(peer->mtu_port, identity->mtu_port, sizeof(peer->mtu_port));
	ringbus_make_printable(peer->mtu_port);
	if (max(peer->command_max, peer->feedback_max) > RINGBUS_RECORD_MAX) {
		ringbus_peer_unsupported(master, peer, RINGBUS_REASON_PROTOCOL);
		return;
	}

	if (!peer->identified) {
		peer->command_len = peer->command_max;
		peer->feedback_len = peer->feedback_max;
	}
	peer->identified = true;
	peer->has_news |= ringbus_sync_applies(master, peer);
	WRITE_ONCE(slot->command_max, peer->command_max);
	WRITE_ONCE(slot->feedback_max, peer->feedback_max);
	if (!ringbus_expect_admits(master, peer)) {
		ringbus_peer_unsupported(master, peer, RINGBUS_REASON_UNEXPECTED);
		return;
	}
	if (peer->state == RINGBUS_STATE_MISSING)
		ringbus_peer_set_state(master, peer, RINGBUS_STATE_SAFE);

	if (list_empty(&master->catalog) || peer->lists == peer->own_lists)
		peer->lists = NULL;
	if (peer->features & RINGBUS_FEATURE_NAMES)
		set_setup(master, peer, RINGBUS_SETUP_LISTS_UNKNOWN);
	else if (list_empty(&master->catalog))
		set_setup(master, peer, RINGBUS_SETUP_IDENTIFIED);
	else if (peer->features & RINGBUS_FEATURE_DEVICE)
		set_setup(master, peer, RINGBUS_SETUP_LISTS_UNKNOWN);
	else
		ringbus_peer_unsupported(master, peer, RINGBUS_REASON_NO_DEVICE);
}

void ringbus_peer_named(struct ringbus_master *master, struct ringbus_peer *peer,
			const struct ringbus_wire_name *names, size_t count)
{
	struct ringbus_lists *lists = peer->own_lists;

	for (; count && peer->named < lists->count; count--, names++) {
		struct ringbus_signal *signal = &lists->signals[peer->named++];

		signal->type = names->type;
		strscpy_pad(signal->name, names->name, sizeof(signal->name));
		ringbus_make_printable(signal->name);
	}
	if (peer->named == lists->count)
		peer->lists = lists;
	set_setup(master, peer, peer->named < lists->count ? RINGBUS_SETUP_NAMES_UNKNOWN :
							     RINGBUS_SETUP_IDENTIFIED);
}

/* Without memory, the slave is asked again. */
static void take_own_lists(struct ringbus_master *master, struct ringbus_peer *peer)
{
	if (!peer->own_lists)
		peer->own_lists = kmalloc(sizeof(*peer->own_lists), GFP_ATOMIC | __GFP_NOWARN);
	if (!peer->own_lists)
		return;
	*peer->own_lists = master->uploaded;
	peer->lists = NULL;
	peer->named = 0;
	ringbus_peer_named(master, peer, NULL, 0);
}

/* If the slave's lists change after this, so does its nonce, and its admission fails. */
void ringbus_peer_uploaded(struct ringbus_master *master, struct ringbus_peer *peer,
			   const struct ringbus_wire_lists *wire, size_t len)
{
	if (!ringbus_lists_read(&master->uploaded, wire, len)) {
		ringbus_peer_unsupported(master, peer, RINGBUS_REASON_PROTOCOL);
		return;
	}
	peer->has_product = true;
	peer->product = master->uploaded.product;
	if (peer->features & RINGBUS_FEATURE_NAMES) {
		take_own_lists(master, peer);
		return;
	}
	peer->lists = ringbus_catalog_find(master, &peer->product);
	if (!peer->lists) {
		ringbus_peer_unsupported(master, peer, RINGBUS_REASON_NO_LISTS);
	} else if (ringbus_lists_equal(peer->lists, &master->uploaded)) {
		set_setup(master, peer, RINGBUS_SETUP_IDENTIFIED);
	} else if (ringbus_lists_mtu(peer->lists) > ringbus_cycle_mtu(master)) {
		ringbus_peer_unsupported(master, peer, RINGBUS_REASON_MTU);
	} else {
		peer->keep_value = false;
		set_setup(master, peer, RINGBUS_SETUP_LISTS_WRONG);
	}
}

void ringbus_peer_admitted(struct ringbus_master *master, struct ringbus_peer *peer,
			   const struct ringbus_identity *identity)
{
	/* A slave that was serving another master has gone safe in between. */
	if (be32_to_cpu(identity->nonce) != peer->nonce) {
		peer->restarted = true;
	} else if (peer->setup == RINGBUS_SETUP_ADMITTED) {
		peer->mailbox = (struct ringbus_mailbox){};
		return;
	}
	peer->nonce = be32_to_cpu(identity->nonce);

	if (peer->restarted) {
		ringbus_source_void(&peer->command, peer->keep_value);
		peer->stats.restarts++;
		peer->restarted = false;
	}
	peer->heard_ns = ktime_get_ns();
	peer->has_news = true;
	peer->counted = false;
	set_setup(master, peer, RINGBUS_SETUP_ADMITTED);
}

static void set_application(struct ringbus_master *master, struct ringbus_peer *peer,
			    enum ringbus_application application)
{
	if (application != peer->application)
		ringbus_event_application(master->node, peer->id, application);
	peer->application = application;
}

/* The slave has told of its application, which may be back already. */
void ringbus_peer_application(struct ringbus_master *master, struct ringbus_peer *peer,
			      const struct ringbus_application_news *news)
{
	if (news->restart && news->restart != peer->ack.restart) {
		ringbus_source_void(&peer->command, peer->keep_value);
		peer->ack.restart = news->restart;
		peer->ack.cycle = cpu_to_be32(master->cycle);
		peer->stats.restarts++;
		peer->mailbox.due_ns = 0;
		set_application(master, peer, RINGBUS_APPLICATION_GONE);
	}
	set_application(master, peer, min_t(u8, news->state, RINGBUS_APPLICATION_GONE));
}

/* Of the master's own application, for one slave's command. */
static void commander_changed(struct ringbus_node *node, struct ringbus_source *command)
{
	if (command->application != RINGBUS_APPLICATION_GONE)
		return;
	ringbus_source_void(command, false);
	ringbus_event_slave(node, RINGBUS_EVENT_LAPSED,
			    container_of(command, struct ringbus_peer, command)->id);
}

/* Bring every slave into line with the cabling. */
void ringbus_peers_locate(struct ringbus_master *master)
{
	const struct ringbus_cabling *cabling = &master->cabling;
	u8 reached[RINGBUS_MAP_BYTES] = {};
	unsigned int i;

	for (i = 0; i < cabling->count; i++) {
		ringbus_peer_at(master, i)->position = i;
		if (ringbus_cabling_reaches(cabling, i))
			ringbus_map_set(reached, cabling->order[i]);
	}
	for (i = 1; i <= RINGBUS_ID_MAX; i++) {
		struct ringbus_peer *peer = &master->peers[i];

		peer->reachable = ringbus_map_test(reached, i);
		if (peer->reachable && !peer->setup)
			set_setup(master, peer, RINGBUS_SETUP_FOUND);
		else if (peer->reachable)
			__set_bit(i, master->mail_due);
		/* One that is in the cycle gets a little time to turn up on the other arm. */
		else if (peer->setup && !(master->running && peer->setup == RINGBUS_SETUP_ADMITTED))
			ringbus_peer_rejoin(master, peer, RINGBUS_STATE_MISSING);
	}
}

/* If one comes back after all, it still counts as restarted. */
void ringbus_peers_forget_missing(struct ringbus_master *master)
{
	unsigned int id;

	for (id = 1; id <= RINGBUS_ID_MAX; id++)
		if (!master->peers[id].reachable)
			master->peers[id].setup = RINGBUS_SETUP_NONE;
}

/* What the slaves that were still operational when the ring stopped count as from now on. */
void ringbus_peers_end_run_out(struct ringbus_master *master, enum ringbus_state state)
{
	unsigned int id;

	if (!master->run_out.waits)
		return;
	master->run_out.waits = false;
	for (id = 1; id <= RINGBUS_ID_MAX; id++)
		if (master->peers[id].state == RINGBUS_STATE_OPERATIONAL)
			ringbus_peer_set_state(master, &master->peers[id], state);
}

static enum hrtimer_restart watchdogs_expired(struct hrtimer *timer)
{
	struct ringbus_master *master = container_of(timer, struct ringbus_master, run_out.timer);

	spin_lock(&master->node->lock);
	/* The ring may have been started and stopped while this waited for the lock. */
	if (ktime_get_ns() >= master->run_out.ends_ns)
		ringbus_peers_end_run_out(master, RINGBUS_STATE_SAFE);
	spin_unlock(&master->node->lock);
	return HRTIMER_NORESTART;
}

void ringbus_peers_init(struct ringbus_master *master, struct ringbus_image *image)
{
	unsigned int id;

	hrtimer_setup(&master->run_out.timer, watchdogs_expired, CLOCK_MONOTONIC,
		      HRTIMER_MODE_ABS_SOFT);
	image->application_changed = commander_changed;
	for (id = 0; id <= RINGBUS_ID_MAX; id++) {
		master->peers[id].id = id;
		ringbus_source_init(&master->peers[id].command, image, id);
	}
}

/* A cycle begins, whose frames are with their slaves before it ends. */
void ringbus_peers_note_cycle(struct ringbus_master *master)
{
	master->run_out.ends_ns = master->started_ns + master->settings.cycle_ns +
				  master->settings.watchdog_ns;
}

void ringbus_peers_stop(struct ringbus_master *master)
{
	unsigned int id;

	master->run_out.waits = true;
	hrtimer_start(&master->run_out.timer, master->run_out.ends_ns, HRTIMER_MODE_ABS_SOFT);
	for (id = 1; id <= RINGBUS_ID_MAX; id++) {
		struct ringbus_peer *peer = &master->peers[id];

		peer->expected = false;
		ringbus_inbox_invalidate(&master->inbox[id]);
		if (peer->setup && !peer->reachable)
			ringbus_peer_rejoin(master, peer, RINGBUS_STATE_MISSING);
	}
}
