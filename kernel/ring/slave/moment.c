// SPDX-License-Identifier: GPL-2.0
/*
 * Keeping a command back until its moment. It is written to the inbox when it comes,
 * into the record that no application reads, and a timer then turns to that record.
 */
#include "slave/slave.h"

static void show_command(struct ringbus_slave *slave, u32 flags)
{
	struct ringbus_node *node = slave->node;

	lockdep_assert_held(&node->lock);

	if (flags & RINGBUS_TIME_LATE) {
		slave->moment.late_commands++;
		node->stats.late_commands++;
		node->ports->news = true;
	}
	slave->moment.waits = false;
	node->timekeeper.cycle = (struct ringbus_image_time){
		.moment_ns = slave->moment.due_ns,
		.cycle = slave->cycle,
		.flags = flags,
	};
	ringbus_timekeeper_publish(node);
	ringbus_inbox_commit(slave->slot);
}

static void await_moment(struct ringbus_slave *slave, const struct ringbus_instant *now)
{
	u64 due_ns = ringbus_timekeeper_when(&slave->node->timekeeper, now, slave->moment.due_ns);

	hrtimer_start(&slave->moment.timer, due_ns, HRTIMER_MODE_ABS_SOFT);
}

static enum hrtimer_restart moment_came(struct hrtimer *timer)
{
	struct ringbus_slave *slave = container_of(timer, struct ringbus_slave, moment.timer);
	struct ringbus_image *wake = NULL;
	struct ringbus_instant now;

	spin_lock(&slave->node->lock);
	now = ringbus_timekeeper_now(&slave->node->timekeeper);
	/* The timer may be early, or the next command have come while this waited for the lock. */
	if (slave->moment.waits && ringbus_is_before(&now, slave->moment.due_ns)) {
		await_moment(slave, &now);
	} else if (slave->moment.waits) {
		show_command(slave, RINGBUS_TIME_SYNC);
		wake = ringbus_image_tick(slave->node->image);
	}
	spin_unlock(&slave->node->lock);
	if (wake)
		ringbus_image_wake(wake);
	return HRTIMER_NORESTART;
}

void ringbus_moment_init(struct ringbus_moment *moment)
{
	hrtimer_setup(&moment->timer, moment_came, CLOCK_MONOTONIC, HRTIMER_MODE_ABS_SOFT);
}

/* Take the command of a new cycle. Returns whether applications are to be woken at once. */
bool ringbus_moment_feed(struct ringbus_slave *slave, const struct ringbus_record *command,
			 u32 moment_ns, u32 cycle, u64 now_ns)
{
	struct ringbus_timekeeper *keeper = &slave->node->timekeeper;
	struct ringbus_instant now = ringbus_timekeeper_now(keeper);
	struct ringbus_moment *moment = &slave->moment;
	s32 wait_ns = moment_ns - (u32)now.ring_ns;
	bool overtaken = moment->waits;

	if (unlikely(overtaken))
		show_command(slave, RINGBUS_TIME_SYNC | RINGBUS_TIME_LATE);
	ringbus_slave_take(slave, slave->node, command, cycle, now_ns);

	/* If sync is turned on under way, the slave goes on as it was until it has the time. */
	keeper->in_use = keeper->clock.known;
	moment->due_ns = keeper->in_use ? now.ring_ns + wait_ns : 0;
	if (unlikely(!keeper->in_use || wait_ns < 0)) {
		show_command(slave, keeper->in_use ? RINGBUS_TIME_SYNC | RINGBUS_TIME_LATE : 0);
		return true;
	}
	if (slave->feedback.outbox && slave->feedback.committer->early) {
		show_command(slave, RINGBUS_TIME_SYNC);
		return true;
	}
	moment->waits = true;
	await_moment(slave, &now);
	return overtaken;
}

/* Commands come without a moment now, or not at all. One that still waits is dropped. */
void ringbus_moments_end(struct ringbus_slave *slave)
{
	struct ringbus_timekeeper *keeper = &slave->node->timekeeper;

	if (!keeper->in_use && !keeper->cycle.cycle)
		return;
	slave->moment.waits = false;
	keeper->in_use = false;
	keeper->clock.known = keeper->clock.locked;
	keeper->cycle = (struct ringbus_image_time){};
	ringbus_timekeeper_publish(slave->node);
}
