// SPDX-License-Identifier: GPL-2.0
/*
 * A slave's watchdog, which no application can delay. With PREEMPT_RT, soft timers and
 * whatever holds the node's lock are threads that a busy application may outrank. So a hard
 * timer stores the safe state where every read looks, and a thread of the highest priority
 * does all that needs the lock.
 */
#include <linux/sched.h>
#include <uapi/linux/sched/types.h>

#include "core/node.h"
#include "slave/watchdog.h"

static struct kthread_worker *worker;

int ringbus_watchdog_start_thread(void)
{
	struct sched_attr attr = { .sched_policy = SCHED_FIFO, .sched_priority = MAX_RT_PRIO - 1 };
	int err;

	worker = kthread_run_worker(0, "ringbus-safe");
	if (IS_ERR(worker))
		return PTR_ERR(worker);
	err = sched_setattr_nocheck(worker->task, &attr);
	if (err)
		kthread_destroy_worker(worker);
	return err;
}

void ringbus_watchdog_stop_thread(void)
{
	kthread_destroy_worker(worker);
}

void ringbus_watchdog_arm(struct ringbus_watchdog *watchdog)
{
	unsigned long flags;

	raw_spin_lock_irqsave(&watchdog->lock, flags);
	hrtimer_start(&watchdog->timer, ringbus_watchdog_due_ns(watchdog), HRTIMER_MODE_ABS_HARD);
	raw_spin_unlock_irqrestore(&watchdog->lock, flags);
}

static enum hrtimer_restart timer_expired(struct hrtimer *timer)
{
	struct ringbus_watchdog *watchdog = container_of(timer, struct ringbus_watchdog, timer);

	if (ringbus_watchdog_is_due(watchdog, ktime_get_ns())) {
		cmpxchg(watchdog->state, RINGBUS_STATE_OPERATIONAL, RINGBUS_STATE_SAFE);
		kthread_queue_work(worker, &watchdog->work);
	} else {
		ringbus_watchdog_arm(watchdog);
	}
	return HRTIMER_NORESTART;
}

void ringbus_watchdog_init(struct ringbus_watchdog *watchdog, u32 *state,
			   kthread_work_func_t expired)
{
	watchdog->state = state;
	raw_spin_lock_init(&watchdog->lock);
	hrtimer_setup(&watchdog->timer, timer_expired, CLOCK_MONOTONIC, HRTIMER_MODE_ABS_HARD);
	kthread_init_work(&watchdog->work, expired);
}

void ringbus_watchdog_cancel(struct ringbus_watchdog *watchdog)
{
	hrtimer_cancel(&watchdog->timer);
	kthread_cancel_work_sync(&watchdog->work);
}
