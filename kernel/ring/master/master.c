// SPDX-License-Identifier: GPL-2.0
/* The master's life: scanning, starting and stopping, as users ask for them. */
#include <linux/kthread.h>
#include <linux/random.h>
#include <linux/rtnetlink.h>
#include <linux/sched/task.h>

#include "core/event.h"
#include "master/can/planning.h"
#include "master/can/records.h"
#include "master/peers/catalog.h"
#include "master/cycle/cycle.h"
#include "master/cycle/layout.h"
#include "master/cabling/discovery.h"
#include "master/ether/grant.h"
#include "master/peers/expect.h"
#include "master/master.h"
#include "master/cycle/thread.h"

const struct ringbus_settings ringbus_default_settings = {
	.cycle_ns = NSEC_PER_MSEC,
	.watchdog_ns = RINGBUS_WATCHDOG_AUTO_NS,
	.watchdog_auto = true,
	/* Below threaded interrupts, which must deliver one cycle before the next begins. */
	.priority = MAX_RT_PRIO / 2 - 1,
	.cpu = -1,
};

struct ringbus_master *ringbus_master_new(struct ringbus_node *node, struct ringbus_image *image)
{
	struct ringbus_master *master = kvzalloc(sizeof(*master), GFP_KERNEL_ACCOUNT);

	if (!master)
		return NULL;
	master->node = node;
	master->inbox = image->inbox;
	master->inbox->state = RINGBUS_STATE_STOPPED;
	master->session = cpu_to_be32(get_random_u32());
	master->settings = ringbus_default_settings;
	INIT_LIST_HEAD(&master->catalog);
	init_waitqueue_head(&master->progress);
	ringbus_peers_init(master, image);
	ringbus_recovery_init(&master->recovery);
	ringbus_tuner_init(&master->tuner);
	ringbus_gateway_init(&master->gateway);
	ringbus_switch_init(&master->ether, node->dev);
	return master;
}

void ringbus_master_free(struct ringbus_master *master)
{
	unsigned int id;

	if (!master)
		return;
	cancel_work_sync(&master->tuner.work);
	for (id = 0; id <= RINGBUS_ID_MAX; id++) {
		ringbus_source_set(&master->peers[id].command, NULL, 0);
		kfree(master->peers[id].own_lists);
	}
	ringbus_catalog_free(&master->catalog);
	kvfree(master);
}

static bool holds(struct ringbus_master *master,
		  bool (*done)(struct ringbus_master *master, unsigned int argument),
		  unsigned int argument)
{
	bool result;

	spin_lock_bh(&master->node->lock);
	result = done(master, argument);
	spin_unlock_bh(&master->node->lock);
	return result;
}

/* Sleep until @done, which runs under the node's lock. -ETIMEDOUT comes with no message. */
int ringbus_master_wait(struct ringbus_master *master,
			bool (*done)(struct ringbus_master *master, unsigned int argument),
			unsigned int argument, u64 timeout_ns, struct netlink_ext_ack *extack)
{
	struct net_device *dev = master->node->dev;
	DEFINE_WAIT_FUNC(wait, woken_wake_function);
	long left = nsecs_to_jiffies(timeout_ns) + 1;
	int err = 0;

	lockdep_assert_held(&master->node->op_lock);
	lockdep_assert(!lockdep_rtnl_is_held());

	add_wait_queue(&master->progress, &wait);
	while (!err) {
		if (!netif_running(dev)) {
			NL_SET_ERR_MSG(extack, "the device is down: bring it up with ip link");
			err = -ENETDOWN;
		} else if (holds(master, done, argument)) {
			break;
		} else if (fatal_signal_pending(current)) {
			NL_SET_ERR_MSG(extack, "interrupted");
			err = -EINTR;
		} else if (!left) {
			err = -ETIMEDOUT;
		} else {
			left = wait_woken(&wait, TASK_KILLABLE, left);
		}
	}
	remove_wait_queue(&master->progress, &wait);
	return err;
}

/* Discover the slaves of a stopped ring, and set each up as far as @admitting goes. */
static int find_slaves(struct ringbus_master *master, bool forget, struct netlink_ext_ack *extack)
{
	unsigned int position;
	int err;

	err = ringbus_discover(master, forget, extack);
	if (err)
		return err;

	spin_lock_bh(&master->node->lock);
	master->tuner.lone_hop_ns = 0;
	for (position = 0; position < master->cabling.count; position++)
		if (ringbus_peer_at(master, position)->reachable)
			ringbus_peer_rejoin(master, ringbus_peer_at(master, position),
					    RINGBUS_STATE_SAFE);
	spin_unlock_bh(&master->node->lock);

	err = ringbus_mailbox_drain(master, extack);
	ringbus_tuner_replan(master);
	return err;
}

/* A healed or new link takes one round of probes to try, and the next to pass. */
static bool surveyed(struct ringbus_master *master, unsigned int results)
{
	if (master->survey.results - results >= 3 && !master->survey.awaited &&
	    !master->survey.doubt_ns)
		return true;
	if (!master->survey.awaited)
		master->survey.next_ns = 0;
	return false;
}

int ringbus_master_scan(struct ringbus_master *master, struct netlink_ext_ack *extack)
{
	int err;

	if (!master->thread)
		return find_slaves(master, true, extack);

	spin_lock_bh(&master->node->lock);
	master->survey.side_by_side[0] = 0;
	spin_unlock_bh(&master->node->lock);
	/* Discovery's flood would cost cycles, and the probes tell the same. */
	err = ringbus_master_wait(master, surveyed, READ_ONCE(master->survey.results),
				  ringbus_patience_ns(master), extack);
	if (err == -ETIMEDOUT)
		NL_SET_ERR_MSG(extack, "the probes do not come back: see the ring's statistics");
	err = err ?: ringbus_await_stragglers(master, extack);
	if (err)
		return err;
	spin_lock_bh(&master->node->lock);
	err = ringbus_survey_refuse_conflict(&master->survey, extack);
	spin_unlock_bh(&master->node->lock);
	return err;
}

static void set_running(struct ringbus_master *master, struct task_struct *thread)
{
	struct ringbus_node *node = master->node;

	spin_lock_bh(&node->lock);
	master->thread = thread;
	master->running = thread;
	master->admitting = thread;
	master->expected = 0;
	master->pending = 0;
	master->absent = 0;
	master->started_ns = 0;
	master->stale_layout = true;
	master->round_awaited = false;
	ringbus_recovery_reset(&master->recovery);
	ringbus_survey_reset(master);
	ringbus_lossy_reset(master);
	ringbus_sync_configure(master);
	/* Slaves that had to lock first were admitted after the last plan. */
	if (master->tuner.restart)
		ringbus_tuner_restart(master);
	WRITE_ONCE(master->inbox->state, ringbus_master_state(master));
	ringbus_event_state(node, 0, ringbus_master_state(master));
	if (thread) {
		ringbus_peers_end_run_out(master, RINGBUS_STATE_SAFE);
	} else {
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

int ringbus_master_start(struct ringbus_master *master, bool privileged,
			 struct netlink_ext_ack *extack)
{
	struct task_struct *thread;
	int err;

	if (master->thread)
		return 0;

	master->unprivileged = !privileged;
	set_admitting(master, true);
	err = find_slaves(master, false, extack) ?:
	      ringbus_expect_check(master, &master->settings, extack) ?:
	      ringbus_check_groups(&master->cabling, &master->settings, extack) ?:
	      ringbus_sync_await_locks(master, extack);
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
	return 0;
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
	cancel_work_sync(&master->tuner.work);
}

/* The device goes down, so that nothing can tell when the slaves are safe. */
void ringbus_master_quiesce(struct ringbus_master *master)
{
	ringbus_master_stop(master);
	hrtimer_cancel(&master->run_out.timer);
	spin_lock_bh(&master->node->lock);
	ringbus_peers_end_run_out(master, RINGBUS_STATE_MISSING);
	spin_unlock_bh(&master->node->lock);
}

static bool laid_out(struct ringbus_master *master, unsigned int unused)
{
	return !master->stale_layout;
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
	err = ringbus_expect_check(master, settings, extack);
	spin_unlock_bh(&master->node->lock);
	return err;
}

/* Take all of @settings, from the next cycle on, or none. */
int ringbus_master_configure(struct ringbus_master *master, const struct ringbus_settings *settings,
			     struct netlink_ext_ack *extack)
{
	bool syncs_anew = settings->sync && !master->settings.sync;
	u64 told_ns = 0, timeout_ns = ringbus_patience_ns(master);
	unsigned int id;
	int err;

	err = check_groups(master, settings, extack) ?: check_expected(master, settings, extack) ?:
	      ringbus_sync_check(master, settings, extack) ?:
	      ringbus_gateway_check_cycle(master, settings->cycle_ns, extack);
	if (!err && master->thread)
		err = ringbus_thread_place(master->thread, master, settings, extack);
	if (err)
		return err;

	spin_lock_bh(&master->node->lock);
	/* A slave has the old watchdog time until the next cycle tells it the new one. */
	if (settings->watchdog_ns < master->settings.watchdog_ns)
		told_ns = master->started_ns + master->settings.cycle_ns;
	master->settings = *settings;
	master->stale_layout = true;
	for (id = 1; id <= RINGBUS_ID_MAX; id++) {
		master->peers[id].heard_ns = max(master->peers[id].heard_ns, told_ns);
		master->peers[id].locked &= !syncs_anew;
		/* It may have waited for a lock that is no longer needed. */
		if (master->peers[id].setup == RINGBUS_SETUP_IDENTIFIED)
			__set_bit(id, master->mail_due);
	}
	ringbus_sync_configure(master);
	ringbus_gateway_reconsider(master);
	spin_unlock_bh(&master->node->lock);
	ringbus_tuner_replan(master);
	if (master->thread)
		ringbus_master_wait(master, laid_out, 0, timeout_ns, NULL);
	if (master->thread && syncs_anew)
		ringbus_sync_await_locks(master, extack);
	return 0;
}

static bool settled(struct ringbus_master *master, unsigned int id)
{
	const struct ringbus_peer *peer = &master->peers[id];

	return !peer->reachable || peer->setup == RINGBUS_SETUP_ADMITTED ||
	       peer->state == RINGBUS_STATE_UNSUPPORTED;
}

/* Make sure that what the master knows of a slave is current, before it is given a command. */
int ringbus_master_await_peer(struct ringbus_master *master, unsigned int id,
			      struct netlink_ext_ack *extack)
{
	struct ringbus_peer *peer = &master->peers[id];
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

static bool counters_fetched(struct ringbus_master *master, unsigned int unused)
{
	unsigned int id;

	for (id = 1; id <= RINGBUS_ID_MAX; id++)
		if (ringbus_peer_can_answer(&master->peers[id]) &&
		    master->peers[id].counters_wanted)
			return false;
	return true;
}

/* Slaves tell only of errors, so their counts of frames are old until they are asked for. */
void ringbus_master_fetch_counters(struct ringbus_master *master)
{
	unsigned int id;

	spin_lock_bh(&master->node->lock);
	for (id = 1; id <= RINGBUS_ID_MAX; id++) {
		if (!ringbus_peer_can_answer(&master->peers[id]))
			continue;
		master->peers[id].has_news = true;
		master->peers[id].counters_wanted = true;
		master->peers[id].mailbox.due_ns = 0;
		__set_bit(id, master->mail_due);
	}
	spin_unlock_bh(&master->node->lock);
	if (master->thread)
		ringbus_master_wait(master, counters_fetched, 0, ringbus_patience_ns(master), NULL);
	else
		ringbus_mailbox_drain(master, NULL);
}

/* A frame of this master's with an empty body; NULL if memory is short. */
struct sk_buff *ringbus_master_packet(struct ringbus_master *master, enum ringbus_frame_type type,
				      unsigned int turn, u32 cycle, unsigned int body_room)
{
	struct sk_buff *skb = ringbus_packet_new(master->node, type, 0, body_room);

	if (skb) {
		ringbus_hdr(skb)->turn = turn;
		ringbus_hdr(skb)->session = master->session;
		ringbus_hdr(skb)->cycle = cpu_to_be32(cycle);
	}
	return skb;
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
		verdict = ringbus_mailbox_receive(master, hdr);
		break;
	case RINGBUS_T_CAN:
		verdict = ringbus_can_records_receive(master, hdr, later);
		break;
	case RINGBUS_T_ETHER:
		verdict = ringbus_grant_receive(master, hdr);
		break;
	case RINGBUS_T_REQUEST:
	case RINGBUS_T_RESPONSE:
	case RINGBUS_T_PROBE:
		verdict = master->running ? ringbus_survey_receive(in, skb) :
					    ringbus_discovery_receive(in, skb);
		break;
	}
	if (!verdict)
		consume_skb(skb);
	return verdict;
}
