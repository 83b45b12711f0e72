// SPDX-License-Identifier: GPL-2.0
/* Tasks, and what they sleep on. */
#include "kernel.h"
#include "sim/fiber.h"

struct task_struct *current;
int sim_atomic;

struct task_struct *get_task_struct(struct task_struct *task)
{
	task->users++;
	return task;
}

void put_task_struct(struct task_struct *task)
{
	if (!--task->users)
		free(task);
}

static void run_task(void)
{
	if (!current->should_stop)
		current->function(current->data);
	current->done = true;
	wake_up(&current->ended);
}

static void resume(struct sim_event *wake)
{
	struct task_struct *task = container_of(wake, struct task_struct, wake);

	/* Frames that come while a thread is being woken are taken before it runs. */
	task->waking = task->is_kthread && !task->waking && sim_host->cpu->costs.wake_ns;
	if (task->waking) {
		sim_spend(sim_host->cpu->costs.wake_ns);
		sim_post(wake, sim_host, sim_now);
		return;
	}
	task->fiber = task->fiber ?: sim_fiber_new(run_task);
	current = task;
	sim_fiber_resume(task->fiber);
	current = NULL;
	if (task->done)
		put_task_struct(task);
}

static struct task_struct *task_new(struct sim_host *host, int (*function)(void *data), void *data)
{
	struct task_struct *task = sim_alloc(sizeof(*task));

	task->function = function;
	task->data = data;
	task->host = host;
	task->wake.run = resume;
	task->users = 1;
	init_waitqueue_head(&task->ended);
	return task;
}

struct task_struct *sim_spawn(struct sim_host *host, int (*function)(void *data), void *data)
{
	struct task_struct *task = task_new(host, function, data);

	wake_up_process(task);
	return task;
}

struct task_struct *sim_kthread(int (*function)(void *data), void *data)
{
	struct task_struct *task = task_new(sim_host, function, data);

	task->is_kthread = true;
	return task;
}

void wake_up_process(struct task_struct *task)
{
	if (task != current && !task->done && !task->waking &&
	    (!sim_is_posted(&task->wake) || task->wake.at_ns > sim_now))
		sim_post(&task->wake, task->host, sim_now);
}

void sim_doze(u64 until_ns)
{
	might_sleep();
	current->host = sim_host;
	if (until_ns != NEVER)
		sim_post(&current->wake, sim_host, until_ns);
	sim_fiber_yield();
}

void sim_sleep(u64 ns)
{
	u64 until_ns = sim_now + ns;

	do
		sim_doze(until_ns);
	while (sim_now < until_ns);
}

void sim_join(struct task_struct *task)
{
	get_task_struct(task);
	while (!task->done)
		sim_wait_on(&task->ended, NEVER);
	put_task_struct(task);
}

void kthread_stop(struct task_struct *task)
{
	task->should_stop = true;
	wake_up_process(task);
	sim_join(task);
}

void add_wait_queue(wait_queue_head_t *queue, struct wait_queue_entry *entry)
{
	list_add_tail(&entry->link, &queue->entries);
}

void wake_up(wait_queue_head_t *queue)
{
	struct wait_queue_entry *entry;

	list_for_each_entry(entry, &queue->entries, link) {
		entry->woken = true;
		wake_up_process(entry->task);
	}
}

void sim_wait_on(wait_queue_head_t *queue, u64 until_ns)
{
	DEFINE_WAIT_FUNC(entry, NULL);

	add_wait_queue(queue, &entry);
	sim_doze(until_ns);
	remove_wait_queue(queue, &entry);
}

/* Returns the jiffies that are left. */
long sim_wait_woken(struct wait_queue_entry *entry, long timeout)
{
	u64 end = nsecs_to_jiffies(ktime_get_ns()) + timeout;

	if (!entry->woken)
		sim_doze(sim_clock_when(&sim_host->monotonic, end * (NSEC_PER_SEC / HZ)));
	entry->woken = false;
	return max_t(long, end - nsecs_to_jiffies(ktime_get_ns()), 0);
}

void mutex_init(struct mutex *mutex)
{
	mutex->holder = NULL;
	init_waitqueue_head(&mutex->waiters);
}

bool mutex_trylock(struct mutex *mutex)
{
	might_sleep();
	sim_assert(current && mutex->holder != current);
	if (mutex->holder)
		return false;
	mutex->holder = current;
	return true;
}

void mutex_lock(struct mutex *mutex)
{
	while (!mutex_trylock(mutex))
		sim_wait_on(&mutex->waiters, NEVER);
}

int mutex_lock_killable(struct mutex *mutex)
{
	while (!mutex_trylock(mutex)) {
		if (current->killed)
			return -EINTR;
		sim_wait_on(&mutex->waiters, NEVER);
	}
	return 0;
}

void mutex_unlock(struct mutex *mutex)
{
	sim_assert(mutex->holder == current);
	mutex->holder = NULL;
	wake_up(&mutex->waiters);
}

static int serve_work(void *data)
{
	struct work_struct *work = data;

	while (work->queued) {
		const struct sim_costs *costs = sim_host ? &sim_host->cpu->costs : NULL;

		sim_sleep(!costs ? 0 : work->urgent ? costs->urgent_ns : costs->work_ns);
		if (xchg(&work->queued, false))
			work->func(work);
	}
	work->worker = NULL;
	return 0;
}

void schedule_work(struct work_struct *work)
{
	work->queued = true;
	work->worker = work->worker ?: sim_spawn(sim_host, serve_work, work);
}

void flush_work(struct work_struct *work)
{
	might_sleep();
	if (work->worker)
		sim_join(work->worker);
}

void cancel_work_sync(struct work_struct *work)
{
	work->queued = false;
	flush_work(work);
}

static enum hrtimer_restart delay_ended(struct hrtimer *timer)
{
	schedule_work(&container_of(timer, struct delayed_work, timer)->work);
	return HRTIMER_NORESTART;
}

void INIT_DELAYED_WORK(struct delayed_work *delayed, void (*function)(struct work_struct *work))
{
	INIT_WORK(&delayed->work, function);
	hrtimer_init(&delayed->timer, CLOCK_MONOTONIC, HRTIMER_MODE_REL);
	delayed->timer.function = delay_ended;
}

void cancel_delayed_work_sync(struct delayed_work *delayed)
{
	hrtimer_cancel(&delayed->timer);
	cancel_work_sync(&delayed->work);
}

/* A case may plan for itself, outside any host. */
void sim_give_way(void)
{
	might_sleep();
	if (sim_host && sim_host->cpu->costs.plan_ns)
		sim_sleep(sim_host->cpu->costs.plan_ns);
}
