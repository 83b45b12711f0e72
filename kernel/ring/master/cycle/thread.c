// SPDX-License-Identifier: GPL-2.0
/* The thread that begins each cycle, on absolute deadlines. */
#include <linux/kthread.h>
#include <linux/sched/task.h>
#include <uapi/linux/sched/types.h>

#include "master/state.h"

/* The first deadline after @time_ns. Those passed over are counted, and never made up. */
static u64 skip_past(struct ringbus_master *master, u64 deadline_ns, u64 time_ns)
{
	u64 cycle_ns = master->settings.cycle_ns, skipped;

	lockdep_assert_held(&master->node->lock);

	if (deadline_ns > time_ns)
		return deadline_ns;
	skipped = div64_u64(time_ns - deadline_ns, cycle_ns) + 1;
	master->node->stats.overruns += skipped;
	return deadline_ns + skipped * cycle_ns;
}

/* Send what is due, and return the next deadline. */
static u64 run_once(struct ringbus_master *master, u64 deadline_ns)
{
	struct ringbus_deferred later;
	struct ringbus_instant now;
	u64 now_ns;

	ringbus_lock(master->node, &later);
	/* The timer sets it without the lock, so it is cleared before the time is read. */
	smp_store_mb(master->cycle.recovery.wanted, false);
	now = ringbus_timekeeper_now(&master->node->timekeeper);
	if (now.monotonic_ns >= deadline_ns)
		deadline_ns = ringbus_sync_confirm_deadline(master, &now, deadline_ns);
	if (now.monotonic_ns >= deadline_ns) {
		deadline_ns = ringbus_cycle_begin(master, &now, deadline_ns, &later);
		/* A cycle that began late still gets half its time to come back. */
		deadline_ns = skip_past(master, deadline_ns,
					master->cycle.started_ns + master->settings.cycle_ns / 2);
	} else {
		ringbus_cycle_resume(master, &later);
	}
	ringbus_unlock(master->node, &later);
	ringbus_recovery_start_timer(&master->cycle.recovery);

	/* If sending took longer than a cycle, others must still get the CPU. */
	now_ns = ktime_get_ns();
	if (now_ns >= deadline_ns) {
		spin_lock_bh(&master->node->lock);
		deadline_ns = skip_past(master, deadline_ns, now_ns);
		spin_unlock_bh(&master->node->lock);
	}
	return deadline_ns;
}

static int cycle_thread(void *data)
{
	struct ringbus_master *master = data;
	ktime_t deadline = ktime_get();

	while (!kthread_should_stop()) {
		deadline = run_once(master, deadline);
		set_current_state(TASK_INTERRUPTIBLE);
		if (!kthread_should_stop() && !READ_ONCE(master->cycle.recovery.wanted))
			schedule_hrtimeout(&deadline, HRTIMER_MODE_ABS);
		__set_current_state(TASK_RUNNING);
	}
	hrtimer_cancel(&master->cycle.recovery.timer);
	return 0;
}

int ringbus_thread_place(struct task_struct *thread, const struct ringbus_master *master,
			 const struct ringbus_settings *settings, struct netlink_ext_ack *extack)
{
	struct sched_attr attr = { .sched_policy = SCHED_NORMAL };
	int cpu = settings->cpu;

	if (set_cpus_allowed_ptr(thread, cpu < 0 ? cpu_possible_mask : cpumask_of(cpu))) {
		NL_SET_ERR_MSG_FMT(extack, "CPU %d is not online", cpu);
		return -EINVAL;
	}
	if (!master->unprivileged) {
		attr.sched_policy = SCHED_FIFO;
		attr.sched_priority = settings->priority;
	}
	if (sched_setattr_nocheck(thread, &attr))
		NL_SET_ERR_MSG(extack, "the scheduler refused the cycle thread its priority");
	return 0;
}

/* The thread is parked, and the caller has a reference to it. */
struct task_struct *ringbus_thread_new(struct ringbus_master *master,
				       struct netlink_ext_ack *extack)
{
	struct task_struct *thread;
	int err;

	thread = kthread_create(cycle_thread, master, "ringbus/%s", master->node->dev->name);
	if (IS_ERR(thread)) {
		NL_SET_ERR_MSG(extack, "cannot create the cycle thread");
		return thread;
	}
	/* When first woken, a thread may reset its own affinity. Parking gets it past that. */
	kthread_park(thread);
	err = ringbus_thread_place(thread, master, &master->settings, extack);
	if (err) {
		kthread_stop(thread);
		return ERR_PTR(err);
	}
	return get_task_struct(thread);
}
