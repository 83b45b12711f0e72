/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_SLAVE_WATCHDOG_H
#define RINGBUS_SLAVE_WATCHDOG_H

#include <linux/atomic.h>
#include <linux/hrtimer.h>
#include <linux/kthread.h>

/**
 * struct ringbus_watchdog - the end of a slave's command, or of its admission
 * @due_ns: when that is; written under the node's lock, which @timer cannot take
 * @timer: expires then or before; cycles do not move it
 * @lock: makes one step of reading @due_ns and starting @timer
 * @state: the slave's, as applications read it; @timer makes it safe
 * @work: does the rest
 */
struct ringbus_watchdog {
	atomic64_t due_ns;
	struct hrtimer timer;
	raw_spinlock_t lock;
	u32 *state;
	struct kthread_work work;
};

int ringbus_watchdog_start_thread(void);
void ringbus_watchdog_stop_thread(void);

void ringbus_watchdog_init(struct ringbus_watchdog *watchdog, u32 *state,
			   kthread_work_func_t expired);
void ringbus_watchdog_arm(struct ringbus_watchdog *watchdog);
void ringbus_watchdog_cancel(struct ringbus_watchdog *watchdog);

/* If that brings the end forward, arm it again. */
static inline void ringbus_watchdog_feed(struct ringbus_watchdog *watchdog, u64 until_ns)
{
	atomic64_set(&watchdog->due_ns, until_ns);
}

static inline u64 ringbus_watchdog_due_ns(const struct ringbus_watchdog *watchdog)
{
	return atomic64_read(&watchdog->due_ns);
}

static inline bool ringbus_watchdog_is_due(const struct ringbus_watchdog *watchdog, u64 now_ns)
{
	return now_ns >= ringbus_watchdog_due_ns(watchdog);
}

#endif
