// SPDX-License-Identifier: GPL-2.0
/* What every part of the master needs: leaving work for another, waiting, and a new frame. */
#include <linux/rtnetlink.h>
#include <linux/sched/signal.h>

#include "master/state.h"

/* A stopped ring is planned for when a user next asks something of it. */
void ringbus_todo_add(struct ringbus_master *master, unsigned int jobs)
{
	lockdep_assert_held(&master->node->lock);

	master->todo.jobs |= jobs;
	if (jobs & RINGBUS_JOB_PLAN && master->running)
		queue_work(system_highpri_wq, &master->todo.planner);
}

/* Returns those of @jobs that were to do, and now are the caller's. */
unsigned int ringbus_todo_take(struct ringbus_master *master, unsigned int jobs)
{
	lockdep_assert_held(&master->node->lock);

	jobs &= master->todo.jobs;
	master->todo.jobs &= ~jobs;
	return jobs;
}

void ringbus_todo_mail(struct ringbus_master *master, unsigned int id, bool due)
{
	__assign_bit(id, master->todo.mail, due);
}

static bool is_done(struct ringbus_master *master,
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
		} else if (is_done(master, done, argument)) {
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
