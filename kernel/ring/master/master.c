// SPDX-License-Identifier: GPL-2.0
/* The master's life: scanning, starting and stopping, as users ask for them. */
#include <linux/kthread.h>
#include <linux/random.h>
#include <linux/sched/task.h>

#include "core/event.h"
#include "master/can/import.h"
#include "master/master.h"
#include "master/peers/catalog.h"
#include "master/roster.h"

#define CHOICE_ROUNDS 8

const struct ringbus_settings ringbus_default_settings = {
	.cycle_ns = NSEC_PER_MSEC,
	.watchdog_ns = RINGBUS_WATCHDOG_AUTO_NS,
	.watchdog_auto = true,
	/* Below threaded interrupts, which must deliver one cycle before the next begins. */
	.priority = MAX_RT_PRIO / 2 - 1,
	.cpu = -1,
};

static u64 longest_cycle_ns(const struct ringbus_settings *settings)
{
	return min_t(u64, settings->watchdog_auto ? U64_MAX : settings->watchdog_ns / 2,
		     RINGBUS_CYCLE_MAX_NS);
}

/* Fit a cycle time that is open to the other settings, and an automatic watchdog to the cycle. */
void ringbus_settings_follow_cycle(struct ringbus_settings *settings)
{
	if (settings->cycle_choice == RINGBUS_CYCLE_OPEN) {
		u64 cycle_ns = max(settings->cycle_ns, ringbus_sync_cycle_for(settings->sync_ns));

		settings->cycle_ns = max_t(u64, min(cycle_ns, longest_cycle_ns(settings)),
					   RINGBUS_CYCLE_MIN_NS);
	}
	if (settings->watchdog_auto)
		settings->watchdog_ns = max_t(u64, RINGBUS_WATCHDOG_AUTO_NS,
					      RINGBUS_WATCHDOG_AUTO_CYCLES * settings->cycle_ns);
}

struct ringbus_master *ringbus_master_new(struct ringbus_node *node, struct ringbus_image *image)
{
	struct ringbus_master *master = kvzalloc(sizeof(*master), GFP_KERNEL_ACCOUNT);

	if (!master)
		return NULL;
	master->node = node;
	image->inbox->state = RINGBUS_STATE_STOPPED;
	master->session = cpu_to_be32(get_random_u32());
	master->settings = ringbus_default_settings;
	init_waitqueue_head(&master->progress);
	ringbus_peers_init(master, image);
	ringbus_cycle_init(master);
	ringbus_gateway_init(&master->gateway);
	ringbus_switch_init(&master->ether, node->dev);
	return master;
}

void ringbus_master_free(struct ringbus_master *master)
{
	if (!master)
		return;
	cancel_work_sync(&master->todo.planner);
	ringbus_peers_free(master);
	ringbus_catalog_free(&master->peers.catalog);
	kvfree(master);
}

/* Discover the slaves of a stopped ring, and set each up as far as @admitting goes. */
static int find_slaves(struct ringbus_master *master, bool forget, struct netlink_ext_ack *extack)
{
	int err = ringbus_discover(master, forget, extack);

	if (err)
		return err;
	err = ringbus_mailbox_set_up_all(master, extack);
	if (!err)
		ringbus_train_run(master);
	ringbus_tuner_replan(master);
	return err;
}

int ringbus_master_scan(struct ringbus_master *master, struct netlink_ext_ack *extack)
{
	return master->thread ? ringbus_rescan(master, extack) : find_slaves(master, true, extack);
}

static void set_running(struct ringbus_master *master, struct task_struct *thread)
{
	struct ringbus_node *node = master->node;

	spin_lock_bh(&node->lock);
	master->thread = thread;
	master->running = thread;
	master->admitting = thread;
	ringbus_cycle_reset(master);
	ringbus_survey_reset(master);
	ringbus_lossy_reset(master);
	WRITE_ONCE(master->peers.inbox->state, ringbus_master_state(master));
	ringbus_event_state(node, 0, ringbus_master_state(master));
	if (thread) {
		ringbus_peers_end_run_out(master, RINGBUS_STATE_SAFE);
	} else {
		if (master->settings.cycle_choice == RINGBUS_CYCLE_CHOSEN)
			master->settings.cycle_choice = RINGBUS_CYCLE_OPEN;
		ringbus_peers_stop(master);
		ringbus_gateway_stop(master);
		ringbus_switch_stop(&master->ether);
		ringbus_image_wake(ringbus_image_tick(node->image));
	}
	spin_unlock_bh(&node->lock);
}

static void set_admitting(struct ringbus_master *master, bool admitting)
{
	spin_lock_bh(&master->node->lock);
	master->admitting = admitting;
	ringbus_sync_configure(master);
	spin_unlock_bh(&master->node->lock);
}

static bool all_in_service(struct ringbus_master *master, unsigned int unused)
{
	unsigned int position;

	for (position = 0; position < master->cabling.count; position++)
		if (ringbus_peer_at(master, position)->state == RINGBUS_STATE_SAFE &&
		    !ringbus_awaits_lock(master, ringbus_peer_at(master, position)))
			return false;
	return ringbus_gateway_settled(master, 0);
}

static bool laid_out(struct ringbus_master *master, unsigned int unused)
{
	return !ringbus_todo_has(master, RINGBUS_JOB_LAYOUT);
}

static void put_in_force(struct ringbus_master *master, const struct ringbus_settings *settings)
{
	u64 timeout_ns = ringbus_patience_ns(master);

	spin_lock_bh(&master->node->lock);
	ringbus_master_adopt(master, settings);
	spin_unlock_bh(&master->node->lock);
	ringbus_tuner_replan(master);
	if (master->thread)
		ringbus_master_wait(master, laid_out, 0, timeout_ns, NULL);
}

static void try_cycle(struct ringbus_master *master, u64 cycle_ns)
{
	struct ringbus_settings settings = master->settings;

	settings.cycle_ns = cycle_ns ?: ringbus_default_settings.cycle_ns;
	ringbus_settings_follow_cycle(&settings);
	put_in_force(master, &settings);
}

/* Of a running ring. CAN records grow with the cycle, so what it needs depends on what it has. */
static int choose_cycle(struct ringbus_master *master, struct netlink_ext_ack *extack)
{
	struct ringbus_settings *settings = &master->settings;
	unsigned int round;
	u64 needed_ns;
	int err;

	if (settings->cycle_choice != RINGBUS_CYCLE_OPEN)
		return 0;
	err = ringbus_pace_measure(master, extack);
	if (err)
		return err;
	for (round = 0; round < CHOICE_ROUNDS; round++) {
		needed_ns = ringbus_pace_needed_ns(master);
		if (needed_ns <= settings->cycle_ns &&
		    (settings->cycle_ns - needed_ns <= needed_ns / 32 ||
		     round >= CHOICE_ROUNDS / 2))
			break;
		try_cycle(master, needed_ns);
	}
	if (needed_ns > longest_cycle_ns(settings)) {
		NL_SET_ERR_MSG_FMT(extack, "this ring needs a cycle of %lluus: %s",
				   div_u64(needed_ns, NSEC_PER_USEC),
				   needed_ns > RINGBUS_CYCLE_MAX_NS ? "that is over 1s" :
				   "the watchdog must last two");
		return -ERANGE;
	}
	spin_lock_bh(&master->node->lock);
	settings->cycle_choice = RINGBUS_CYCLE_CHOSEN;
	spin_unlock_bh(&master->node->lock);
	return ringbus_gateway_check_cycle(master, settings->cycle_ns, extack);
}

static void make_room_to_choose(struct ringbus_master *master)
{
	if (master->settings.cycle_choice == RINGBUS_CYCLE_OPEN)
		try_cycle(master, ringbus_pace_ample_ns(master));
}

static int check_present(struct ringbus_master *master, struct netlink_ext_ack *extack)
{
	int err = ringbus_expect_check(master, &master->settings, 0, extack);

	if (err == -ENOLINK)
		ringbus_spares_explain(&master->survey.spares, extack);
	return err;
}

int ringbus_master_start(struct ringbus_master *master, bool privileged,
			 struct netlink_ext_ack *extack)
{
	struct task_struct *thread;
	int err;

	if (master->thread)
		return 0;

	master->unprivileged = !privileged;
	set_admitting(master, true);
	err = find_slaves(master, false, extack) ?: check_present(master, extack) ?:
	      ringbus_check_groups(&master->cabling, &master->settings, extack);
	if (!err)
		make_room_to_choose(master);
	err = err ?: ringbus_locks_await(master, extack);
	thread = err ? ERR_PTR(err) : ringbus_thread_new(master, extack);
	if (IS_ERR(thread)) {
		set_admitting(master, false);
		return PTR_ERR(thread);
	}
	ringbus_mailbox_renew_admissions(master);
	set_running(master, thread);
	kthread_unpark(thread);

	err = ringbus_master_wait(master, all_in_service, 0, ringbus_patience_ns(master), extack);
	/* A warning of a slave that has not locked says more. */
	if (err == -ETIMEDOUT && extack && !extack->_msg)
		NL_SET_ERR_MSG(extack, "cycles run, but some slaves are not operational yet");
	else if (!err && !privileged)
		NL_SET_ERR_MSG(extack, "in a user namespace, cycles get no real-time priority");
	if (!err)
		ringbus_gateway_warn(master, extack);
	err = choose_cycle(master, extack);
	if (err)
		ringbus_master_stop(master);
	return err;
}

void ringbus_master_stop(struct ringbus_master *master)
{
	struct task_struct *thread = master->thread;

	lockdep_assert_held(&master->node->op_lock);

	if (!thread)
		return;
	kthread_stop(thread);
	set_running(master, NULL);
	put_task_struct(thread);
	cancel_work_sync(&master->todo.planner);
}

/* The device goes down, so that nothing can tell when the slaves are safe. */
void ringbus_master_quiesce(struct ringbus_master *master)
{
	ringbus_master_stop(master);
	hrtimer_cancel(&master->peers.run_out);
	spin_lock_bh(&master->node->lock);
	ringbus_peers_end_run_out(master, RINGBUS_STATE_MISSING);
	spin_unlock_bh(&master->node->lock);
}

static int check_groups(struct ringbus_master *master, const struct ringbus_settings *settings,
			struct netlink_ext_ack *extack)
{
	const struct ringbus_settings *old = &master->settings;
	int err;

	/* Slaves may have come or gone since these were accepted. */
	if (settings->grouping == old->grouping && settings->group_count == old->group_count &&
	    !memcmp(settings->group_of, old->group_of, sizeof(old->group_of)))
		return 0;

	/* If there is nothing to check them against yet, starting will. */
	if (!master->thread && settings->grouping >= RINGBUS_GROUPING_COUNT &&
	    find_slaves(master, false, NULL))
		return 0;
	spin_lock_bh(&master->node->lock);
	err = ringbus_check_groups(&master->cabling, settings, extack);
	spin_unlock_bh(&master->node->lock);
	return err;
}

/* A stopped ring is checked when it starts. */
static int check_expected(struct ringbus_master *master, const struct ringbus_settings *settings,
			  struct netlink_ext_ack *extack)
{
	int err;

	if (!master->thread ||
	    !memcmp(settings->place_of, master->settings.place_of, sizeof(settings->place_of)))
		return 0;
	spin_lock_bh(&master->node->lock);
	err = ringbus_expect_check(master, settings, ringbus_spares_would_give(master, settings),
				   extack);
	spin_unlock_bh(&master->node->lock);
	return err;
}

/* Take @settings with no questions asked, as a new master can. */
void ringbus_master_adopt(struct ringbus_master *master, const struct ringbus_settings *settings)
{
	bool syncs_anew = settings->sync && !master->settings.sync;

	lockdep_assert_held(&master->node->lock);

	/* A slave has the old watchdog time until the next cycle tells it the new one. */
	if (settings->watchdog_ns < master->settings.watchdog_ns)
		ringbus_cycle_excuse_until(master,
					   master->cycle.started_ns + master->settings.cycle_ns);
	master->settings = *settings;
	ringbus_todo_add(master, RINGBUS_JOB_LAYOUT);
	ringbus_peers_sync_changed(master, syncs_anew);
	ringbus_sync_configure(master);
	ringbus_gateway_reconsider(master);
}

/* Take all of @settings, from the next cycle on, or none. */
int ringbus_master_configure(struct ringbus_master *master, const struct ringbus_settings *settings,
			     struct netlink_ext_ack *extack)
{
	struct ringbus_settings old = master->settings;
	int err;

	err = check_groups(master, settings, extack) ?: check_expected(master, settings, extack) ?:
	      ringbus_sync_check(master, settings, extack);
	if (!err && settings->cycle_choice == RINGBUS_CYCLE_GIVEN &&
	    (settings->cycle_ns != old.cycle_ns || old.cycle_choice == RINGBUS_CYCLE_OPEN))
		err = ringbus_gateway_check_cycle(master, settings->cycle_ns, extack);
	if (!err && master->thread)
		err = ringbus_thread_place(master->thread, master, settings, extack);
	if (err)
		return err;

	put_in_force(master, settings);
	if (!master->thread)
		return 0;
	if (settings->sync && !old.sync)
		ringbus_locks_await(master, extack);
	make_room_to_choose(master);
	err = choose_cycle(master, extack);
	if (err) {
		ringbus_thread_place(master->thread, master, &old, NULL);
		put_in_force(master, &old);
	}
	return err;
}

static bool settled(struct ringbus_master *master, unsigned int id)
{
	const struct ringbus_peer *peer = &master->peers.by_id[id];

	return !peer->reachable || ringbus_peer_is_admitted(peer) ||
	       peer->state == RINGBUS_STATE_UNSUPPORTED;
}

/* Make sure that what the master knows of a slave is current, before it is given a command. */
int ringbus_master_await_peer(struct ringbus_master *master, unsigned int id,
			      struct netlink_ext_ack *extack)
{
	struct ringbus_peer *peer = &master->peers.by_id[id];
	bool reachable;
	int err;

	if (master->thread) {
		err = ringbus_master_wait(master, settled, id, ringbus_patience_ns(master), extack);
		return err == -ETIMEDOUT ? 0 : err;
	}

	spin_lock_bh(&master->node->lock);
	reachable = peer->reachable;
	if (reachable)
		ringbus_peer_rejoin(master, peer, peer->state);
	spin_unlock_bh(&master->node->lock);
	if (reachable && !ringbus_mailbox_drain(master, NULL))
		return 0;
	return find_slaves(master, false, extack);
}

/* Let a second master's search end here, and tell it who this one is. */
static void answer_other_master(struct ringbus_port *in, const struct ringbus_hdr *hdr,
				struct ringbus_deferred *later)
{
	struct sk_buff *skb;

	if (ringbus_flag(hdr, RINGBUS_F_TURNED) ||
	    (hdr->type != RINGBUS_T_REQUEST && hdr->type != RINGBUS_T_PROBE))
		return;
	skb = ringbus_packet_new_list(in->node, RINGBUS_T_RESPONSE, hdr);
	if (!skb)
		return;
	ringbus_set_flag(ringbus_hdr(skb), RINGBUS_F_MASTER);
	ringbus_send(later, in, skb);
}

static enum ringbus_verdict receive_mail(struct ringbus_master *master,
					 const struct ringbus_hdr *hdr)
{
	struct ringbus_losses losses = {};
	enum ringbus_verdict verdict = ringbus_mailbox_receive(master, hdr, &losses);

	ringbus_lossy_take(master, &losses);
	ringbus_recovery_follow_survey(master);
	return verdict;
}

/* Every frame ends at the master. */
enum ringbus_verdict ringbus_master_receive(struct ringbus_port *in, struct sk_buff *skb,
					    struct ringbus_deferred *later)
{
	const struct ringbus_hdr *hdr = ringbus_hdr(skb);
	struct ringbus_master *master = in->node->master;
	enum ringbus_verdict verdict = RINGBUS_ACCEPT;

	if (unlikely(hdr->session != master->session)) {
		answer_other_master(in, hdr, later);
		return RINGBUS_DROP_FOREIGN;
	}

	switch (hdr->type) {
	case RINGBUS_T_CYCLE:
		verdict = ringbus_cycle_receive(in, hdr, later);
		break;
	case RINGBUS_T_MAIL:
		ringbus_train_receive(master, hdr);
		verdict = receive_mail(master, hdr);
		break;
	case RINGBUS_T_CAN:
		verdict = ringbus_can_records_receive(master, hdr);
		if (!verdict && !master->gateway.pending)
			ringbus_cycle_use_rest(master, later);
		break;
	case RINGBUS_T_ETHER:
		verdict = ringbus_grant_receive(master, hdr);
		break;
	case RINGBUS_T_REQUEST:
	case RINGBUS_T_RESPONSE:
	case RINGBUS_T_PROBE:
		verdict = master->running ? ringbus_survey_receive(in, skb) :
					    ringbus_discovery_receive(in, skb);
		ringbus_recovery_follow_survey(master);
		break;
	}
	if (!verdict)
		consume_skb(skb);
	return verdict;
}
