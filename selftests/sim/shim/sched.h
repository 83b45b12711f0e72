/* SPDX-License-Identifier: GPL-2.0 */
/* Clocks, timers, tasks, work and locks. A task runs until it sleeps. */
#ifndef SIM_SHIM_SCHED_H
#define SIM_SHIM_SCHED_H

#include <time.h>

#include "sim/world.h"

#define HZ			250
#define jiffies			((unsigned long)nsecs_to_jiffies(ktime_get_ns()) - 2 * HZ)
#define nsecs_to_jiffies(ns)	((ns) / (NSEC_PER_SEC / HZ))
#define time_after(a, b)	((long)((b) - (a)) < 0)

/* Outside any host, these are the true time. */
u64 ktime_get_ns(void);
u64 ktime_get_raw_ns(void);
u64 ktime_get_clocktai_ns(void);
#define ktime_get()		((ktime_t)ktime_get_ns())

enum hrtimer_restart {
	HRTIMER_NORESTART,
	HRTIMER_RESTART,
};

enum hrtimer_mode {
	HRTIMER_MODE_ABS,
	HRTIMER_MODE_ABS_HARD = HRTIMER_MODE_ABS,
	HRTIMER_MODE_ABS_SOFT = HRTIMER_MODE_ABS,
	HRTIMER_MODE_REL,
	HRTIMER_MODE_REL_SOFT = HRTIMER_MODE_REL,
};

/* It runs on the host that started it. */
struct hrtimer {
	enum hrtimer_restart (*function)(struct hrtimer *timer);
	u64 expires_ns;
	struct sim_event event;
	struct list_head link;
};

void hrtimer_init(struct hrtimer *timer, clockid_t clock, enum hrtimer_mode mode);
void hrtimer_start(struct hrtimer *timer, ktime_t time, enum hrtimer_mode mode);
int hrtimer_cancel(struct hrtimer *timer);
#define hrtimer_try_to_cancel		hrtimer_cancel
#define hrtimer_is_queued(timer)	sim_is_posted(&(timer)->event)
#define hrtimer_get_expires(timer)	((timer)->expires_ns)

/* Above 0 while the running code must not sleep. */
extern int sim_atomic;

#define might_sleep()			sim_assert(!sim_atomic)
#define local_bh_disable()		((void)sim_atomic++)
#define local_bh_enable()		((void)sim_atomic--)
#define local_irq_save(flags)		((flags) = sim_atomic++)
#define local_irq_restore(flags)	(sim_atomic = (flags))
#define rcu_read_lock			local_bh_disable
#define rcu_read_unlock			local_bh_enable
#define rcu_dereference(p)		(p)
#define rcu_access_pointer(p)		(p)
#define rtnl_dereference(p)		(p)
#define synchronize_net			might_sleep
#define lockdep_assert			sim_assert
#define lockdep_assert_held(lock)	sim_assert((lock)->holder)

typedef struct { bool holder; } spinlock_t;

static inline void spin_lock(spinlock_t *lock)
{
	sim_assert(!lock->holder);
	lock->holder = true;
	sim_atomic++;
}

static inline void spin_unlock(spinlock_t *lock)
{
	sim_assert(lock->holder);
	lock->holder = false;
	sim_atomic--;
}

#define spin_lock_init(lock)	((lock)->holder = false)
#define spin_lock_bh		spin_lock
#define spin_unlock_bh		spin_unlock

#define raw_spinlock_t				spinlock_t
#define raw_spin_lock_init			spin_lock_init
#define raw_spin_lock_irqsave(lock, flags)	((flags) = 0, spin_lock(lock))
#define raw_spin_unlock_irqrestore(lock, flags)	((void)(flags), spin_unlock(lock))

#undef SCHED_FIFO
#define SCHED_NORMAL		0
#define SCHED_FIFO		1
#define MAX_RT_PRIO		100

struct sched_attr {
	u32 sched_policy;
	u32 sched_priority;
};

struct nsproxy {
	struct net *net_ns;
};

struct wait_queue_entry {
	struct task_struct *task;
	struct list_head link;
	bool woken;
};

typedef struct { struct list_head entries; } wait_queue_head_t;

/**
 * struct task_struct - a thread of the kernel, a work item, or a user's program
 * @function: what it runs
 * @data: and with what
 * @host: where it is, while it sleeps
 * @fiber: its stack, once it has begun
 * @wake: resumes it
 * @nsproxy: its host's devices
 * @ended: woken when @done is set
 * @users: references, its own among them
 * @is_kthread: waking it has a cost
 * @waking: it has paid that, and runs next
 * @should_stop: kthread_stop() waits for it
 * @killed: it has a fatal signal
 * @done: @function has returned
 */
struct task_struct {
	int (*function)(void *data);
	void *data;
	struct sim_host *host;
	struct sim_fiber *fiber;
	struct sim_event wake;
	struct nsproxy nsproxy[1];
	wait_queue_head_t ended;
	int users;
	bool is_kthread;
	bool waking;
	bool should_stop;
	bool killed;
	bool done;
};

extern struct task_struct *current;

/* A task that begins on @host at once. Keep it with get_task_struct() to join it. */
struct task_struct *sim_spawn(struct sim_host *host, int (*function)(void *data), void *data);
void sim_join(struct task_struct *task);
/* Sleep until the task is woken, or until that true time. */
void sim_doze(u64 until_ns);
/* Sleep for a true time, whatever wakes the task. */
void sim_sleep(u64 ns);

struct task_struct *sim_kthread(int (*function)(void *data), void *data);
struct task_struct *get_task_struct(struct task_struct *task);
void put_task_struct(struct task_struct *task);
void wake_up_process(struct task_struct *task);
void kthread_stop(struct task_struct *task);
void schedule_hrtimeout(const ktime_t *expires, enum hrtimer_mode mode);

#define kthread_create(function, data, ...)	sim_kthread(function, data)
#define kthread_park(task)			might_sleep()
#define kthread_unpark				wake_up_process
#define kthread_should_stop()			(current->should_stop)
#define fatal_signal_pending(task)		((task)->killed)
#define set_current_state(state)		((void)0)
#define __set_current_state(state)		((void)0)

/* A host has one CPU, and no scheduler. */
#define nr_cpu_ids				1
#define cpu_online(cpu)				(!(cpu))
#define cpumask_of(cpu)				(cpu)
#define cpu_possible_mask			0
#define set_cpus_allowed_ptr(task, mask)	((mask) ? -EINVAL : 0)
#define sched_setattr_nocheck(task, attr)	(!(attr)->sched_policy && (attr)->sched_priority)

void add_wait_queue(wait_queue_head_t *queue, struct wait_queue_entry *entry);
void wake_up(wait_queue_head_t *queue);
void sim_wait_on(wait_queue_head_t *queue, u64 until_ns);
long sim_wait_woken(struct wait_queue_entry *entry, long timeout);

#define init_waitqueue_head(queue)		INIT_LIST_HEAD(&(queue)->entries)
#define wq_has_sleeper(queue)			(!list_empty(&(queue)->entries))
#define remove_wait_queue(queue, entry)		list_del(&(entry)->link)
#define wake_up_interruptible_all		wake_up
#define DEFINE_WAIT_FUNC(name, function)	struct wait_queue_entry name = { .task = current }
#define wait_woken(entry, state, timeout)	sim_wait_woken(entry, timeout)
#define wait_event_interruptible(queue, condition) ({	\
	while (!(condition) && !current->killed)	\
		sim_wait_on(&(queue), NEVER);		\
	(condition) ? 0 : -ERESTARTSYS;			\
})

struct mutex {
	struct task_struct *holder;
	wait_queue_head_t waiters;
};

void mutex_init(struct mutex *mutex);
bool mutex_trylock(struct mutex *mutex);
void mutex_lock(struct mutex *mutex);
int mutex_lock_killable(struct mutex *mutex);
void mutex_unlock(struct mutex *mutex);

#define DEFINE_MUTEX(name) \
	struct mutex name = { .waiters.entries = { &name.waiters.entries, &name.waiters.entries } }

/* While it is @queued or running, a @worker serves it. An @urgent one has the top priority. */
struct work_struct {
	void (*func)(struct work_struct *work);
	struct task_struct *worker;
	bool queued;
	bool urgent;
};

void schedule_work(struct work_struct *work);
void flush_work(struct work_struct *work);
void cancel_work_sync(struct work_struct *work);

#define INIT_WORK(work, function)	(*(work) = (struct work_struct){ .func = (function) })
#define queue_work(queue, work)		schedule_work(work)

/* Each work item has a task of its own anyway. */
typedef void (*kthread_work_func_t)(struct work_struct *work);

struct kthread_worker {
	struct task_struct *task;
};

#define kthread_work			work_struct
#define kthread_run_worker(...)		((struct kthread_worker *)NULL)
#define kthread_destroy_worker(worker)	((void)(worker))
#define kthread_init_work(at, function)	(INIT_WORK(at, function), (at)->urgent = true)
#define kthread_queue_work		queue_work
#define kthread_cancel_work_sync	cancel_work_sync

struct delayed_work {
	struct work_struct work;
	struct hrtimer timer;
};

void INIT_DELAYED_WORK(struct delayed_work *delayed, void (*function)(struct work_struct *work));
void cancel_delayed_work_sync(struct delayed_work *delayed);

#define to_delayed_work(at)		container_of(at, struct delayed_work, work)
#define mod_delayed_work(queue, delayed, ticks) \
	hrtimer_start(&(delayed)->timer, (ticks) * (NSEC_PER_SEC / HZ), HRTIMER_MODE_REL)
#define schedule_delayed_work(delayed, ticks) \
	(hrtimer_is_queued(&(delayed)->timer) ? (void)0 : mod_delayed_work(NULL, delayed, ticks))

void sim_give_way(void);
#undef ringbus_give_way
#define ringbus_give_way sim_give_way

#endif
