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
#include "master/state.h"

#define UNSUPPORTED_RETRY_NS NSEC_PER_SEC

static bool is_preset(const struct ringbus_peer *peer)
{
	return peer->standing == RINGBUS_STANDING_PRESET ||
	       peer->standing == RINGBUS_STANDING_VOID_BUT_PRESET;
}

void ringbus_peer_note(struct ringbus_peer *peer, enum ringbus_command_event event)
{
	bool is_void = peer->standing >= RINGBUS_STANDING_VOID, preset = is_preset(peer);

	if (event == RINGBUS_COMMAND_RESTART || event == RINGBUS_COMMAND_ADMISSION)
		is_void = event == RINGBUS_COMMAND_RESTART;
	else
		preset = event == RINGBUS_COMMAND_PRESET;
	if (is_void)
		peer->standing = preset ? RINGBUS_STANDING_VOID_BUT_PRESET : RINGBUS_STANDING_VOID;
	else
		peer->standing = preset ? RINGBUS_STANDING_PRESET : RINGBUS_STANDING_KEPT;
}

static void void_command(struct ringbus_peer *peer)
{
	ringbus_source_void(&peer->command, is_preset(peer));
	peer->stats.restarts++;
}

void ringbus_peer_has_news(struct ringbus_master *master, struct ringbus_peer *peer)
{
	peer->news = peer->news ?: RINGBUS_NEWS_DUE;
	ringbus_todo_mail(master, peer->id, true);
}

/* After a stop, a slave keeps its command until its watchdog ends that. */
static bool acts_on(const struct ringbus_master *master, const struct ringbus_peer *peer)
{
	return peer->state == RINGBUS_STATE_OPERATIONAL && master->peers.running_out;
}

void ringbus_peer_set_state(struct ringbus_master *master, struct ringbus_peer *peer,
			    enum ringbus_state state)
{
	struct ringbus_inbox_slot *slot = &master->peers.inbox[peer->id];

	lockdep_assert_held(&master->node->lock);

	if (state == peer->state || (state == RINGBUS_STATE_SAFE && acts_on(master, peer)))
		return;
	if (state == RINGBUS_STATE_MISSING) {
		ringbus_peer_note(peer, RINGBUS_COMMAND_RESTART);
		ringbus_switch_flush(&master->ether, peer->id);
	}
	if (state != RINGBUS_STATE_SAFE)
		ringbus_peer_note(peer, RINGBUS_COMMAND_PRESET_ENDS);
	if (state != RINGBUS_STATE_OPERATIONAL)
		ringbus_inbox_invalidate(slot);
	peer->state = state;
	WRITE_ONCE(slot->state, state);
	ringbus_event_state(master->node, peer->id, state);
	wake_up(&master->progress);
}

void ringbus_peer_set_setup(struct ringbus_master *master, struct ringbus_peer *peer,
			    enum ringbus_setup setup)
{
	if (setup == RINGBUS_SETUP_ADMITTED || ringbus_peer_is_admitted(peer))
		ringbus_todo_add(master, RINGBUS_JOB_LAYOUT | RINGBUS_JOB_PLAN);
	peer->setup = setup;
	peer->mailbox = (struct ringbus_mailbox){};
	ringbus_todo_mail(master, peer->id, true);
	if (setup != RINGBUS_SETUP_FOUND)
		return;
	peer->locked = false;
	ringbus_gateway_forget(master, peer->id);
}

/* Take the slave out of the cycle, to be set up anew once it answers. */
void ringbus_peer_rejoin(struct ringbus_master *master, struct ringbus_peer *peer,
			 enum ringbus_state state)
{
	ringbus_peer_set_setup(master, peer, RINGBUS_SETUP_FOUND);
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

static void note_reboot(struct ringbus_peer *peer)
{
	ringbus_peer_note(peer, RINGBUS_COMMAND_PRESET_ENDS);
	peer->known = RINGBUS_KNOWN_IDENTITY;
	peer->damaged = 0;
	peer->application = RINGBUS_APPLICATION_NONE;
	peer->ack = (struct ringbus_restart_ack){};
	memset(peer->counters, 0, sizeof(peer->counters));
	memset(peer->baseline, 0, sizeof(peer->baseline));
}

void ringbus_peer_identified(struct ringbus_master *master, struct ringbus_peer *peer,
			     const struct ringbus_identity *identity)
{
	struct ringbus_inbox_slot *slot = &master->peers.inbox[peer->id];
	bool same_boot = be32_to_cpu(identity->boot_id) == peer->boot_id;

	if ((!peer->known || !same_boot) && peer->id == master->survey.spares.given &&
	    be32_to_cpu(identity->features) & RINGBUS_FEATURE_SPARE)
		ringbus_event_slave(master->node, RINGBUS_EVENT_REPLACED, peer->id);
	else if (peer->known && !same_boot)
		ringbus_event_slave(master->node, RINGBUS_EVENT_REBOOTED, peer->id);
	if (peer->known && !same_boot)
		note_reboot(peer);
	if (peer->known && (!same_boot || be32_to_cpu(identity->nonce) != peer->nonce))
		ringbus_peer_note(peer, RINGBUS_COMMAND_RESTART);

	/* Frames pass it whether or not it takes part. */
	if (be16_to_cpu(identity->mtu) != peer->mtu)
		ringbus_todo_add(master, RINGBUS_JOB_LAYOUT);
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

	peer->known = peer->known ?: RINGBUS_KNOWN_IDENTITY;
	if (ringbus_sync_applies(master, peer))
		ringbus_peer_has_news(master, peer);
	WRITE_ONCE(slot->command_max, peer->command_max);
	WRITE_ONCE(slot->feedback_max, peer->feedback_max);
	if (!ringbus_expect_admits(master, peer)) {
		ringbus_peer_unsupported(master, peer, RINGBUS_REASON_UNEXPECTED);
		return;
	}
	if (peer->state == RINGBUS_STATE_MISSING)
		ringbus_peer_set_state(master, peer, RINGBUS_STATE_SAFE);

	if (list_empty(&master->peers.catalog) || peer->lists == peer->own_lists)
		peer->lists = NULL;
	if (peer->features & RINGBUS_FEATURE_NAMES)
		ringbus_peer_set_setup(master, peer, RINGBUS_SETUP_LISTS_UNKNOWN);
	else if (list_empty(&master->peers.catalog))
		ringbus_peer_set_setup(master, peer, RINGBUS_SETUP_IDENTIFIED);
	else if (peer->features & RINGBUS_FEATURE_DEVICE)
		ringbus_peer_set_setup(master, peer, RINGBUS_SETUP_LISTS_UNKNOWN);
	else
		ringbus_peer_unsupported(master, peer, RINGBUS_REASON_NO_DEVICE);
}

void ringbus_peer_admitted(struct ringbus_master *master, struct ringbus_peer *peer,
			   const struct ringbus_identity *identity)
{
	/* A slave that was serving another master has gone safe in between. */
	if (be32_to_cpu(identity->nonce) != peer->nonce) {
		ringbus_peer_note(peer, RINGBUS_COMMAND_RESTART);
	} else if (ringbus_peer_is_admitted(peer)) {
		peer->mailbox = (struct ringbus_mailbox){};
		return;
	}
	peer->nonce = be32_to_cpu(identity->nonce);

	if (peer->standing >= RINGBUS_STANDING_VOID)
		void_command(peer);
	ringbus_peer_note(peer, RINGBUS_COMMAND_ADMISSION);
	ringbus_peer_has_news(master, peer);
	ringbus_peer_set_setup(master, peer, RINGBUS_SETUP_ADMITTED);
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
		void_command(peer);
		peer->ack.restart = news->restart;
		peer->ack.cycle = cpu_to_be32(master->cycle.number);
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
		struct ringbus_peer *peer = &master->peers.by_id[i];

		peer->reachable = ringbus_map_test(reached, i);
		if (peer->reachable && !peer->setup)
			ringbus_peer_set_setup(master, peer, RINGBUS_SETUP_FOUND);
		else if (peer->reachable)
			ringbus_todo_mail(master, i, true);
		/* One that is in the cycle gets a little time to turn up on the other arm. */
		else if (peer->setup && !(master->running && ringbus_peer_is_admitted(peer)))
			ringbus_peer_rejoin(master, peer, RINGBUS_STATE_MISSING);
	}
}

/* Whether all that are in reach and have said who they are run on the master's own machine. */
bool ringbus_peers_share_cpu(const struct ringbus_master *master)
{
	const struct ringbus_peer *peer;

	lockdep_assert_held(&master->node->lock);

	for (peer = &master->peers.by_id[1]; peer->id; peer++)
		if (peer->reachable && peer->known && peer->host_id != ringbus_host_id)
			return false;
	return true;
}

/* If one comes back after all, it still counts as restarted. */
void ringbus_peers_forget_missing(struct ringbus_master *master)
{
	struct ringbus_peer *peer;

	for (peer = &master->peers.by_id[1]; peer->id; peer++)
		if (!peer->reachable)
			peer->setup = RINGBUS_SETUP_NONE;
}

/* If sync is turned on @anew, no lock counts. One that a slave waits for may not be needed. */
void ringbus_peers_sync_changed(struct ringbus_master *master, bool anew)
{
	struct ringbus_peer *peer;

	for (peer = &master->peers.by_id[1]; peer->id; peer++) {
		peer->locked &= !anew;
		if (peer->setup == RINGBUS_SETUP_IDENTIFIED)
			ringbus_todo_mail(master, peer->id, true);
	}
}

void ringbus_peers_reset_stats(struct ringbus_master *master)
{
	struct ringbus_peer *peer;

	for (peer = &master->peers.by_id[1]; peer->id; peer++) {
		peer->stats = (struct ringbus_peer_stats){};
		memcpy(peer->baseline, peer->counters, sizeof(peer->baseline));
	}
}

/* What the slaves that were still operational when the ring stopped count as from now on. */
void ringbus_peers_end_run_out(struct ringbus_master *master, enum ringbus_state state)
{
	struct ringbus_peer *peer;

	if (!master->peers.running_out)
		return;
	master->peers.running_out = false;
	for (peer = &master->peers.by_id[1]; peer->id; peer++)
		if (peer->state == RINGBUS_STATE_OPERATIONAL)
			ringbus_peer_set_state(master, peer, state);
}

static enum hrtimer_restart watchdogs_expired(struct hrtimer *timer)
{
	struct ringbus_master *master = container_of(timer, struct ringbus_master, peers.run_out);

	spin_lock(&master->node->lock);
	/* The ring may have been started and stopped while this waited for the lock. */
	if (ktime_get_ns() >= master->cycle.safe_ns)
		ringbus_peers_end_run_out(master, RINGBUS_STATE_SAFE);
	spin_unlock(&master->node->lock);
	return HRTIMER_NORESTART;
}

void ringbus_peers_init(struct ringbus_master *master, struct ringbus_image *image)
{
	unsigned int id;

	master->peers.inbox = image->inbox;
	INIT_LIST_HEAD(&master->peers.catalog);
	hrtimer_setup(&master->peers.run_out, watchdogs_expired, CLOCK_MONOTONIC,
		      HRTIMER_MODE_ABS_SOFT);
	image->application_changed = commander_changed;
	for (id = 0; id <= RINGBUS_ID_MAX; id++) {
		master->peers.by_id[id].id = id;
		ringbus_source_init(&master->peers.by_id[id].command, image, id);
	}
}

void ringbus_peers_free(struct ringbus_master *master)
{
	struct ringbus_peer *peer;

	for (peer = &master->peers.by_id[1]; peer->id; peer++) {
		ringbus_source_set(&peer->command, NULL, 0);
		kfree(peer->own_lists);
	}
}

void ringbus_peers_stop(struct ringbus_master *master)
{
	struct ringbus_peer *peer;

	master->peers.running_out = true;
	hrtimer_start(&master->peers.run_out, master->cycle.safe_ns, HRTIMER_MODE_ABS_SOFT);
	for (peer = &master->peers.by_id[1]; peer->id; peer++) {
		ringbus_inbox_invalidate(peer->command.slot);
		if (peer->setup && !peer->reachable)
			ringbus_peer_rejoin(master, peer, RINGBUS_STATE_MISSING);
	}
}
