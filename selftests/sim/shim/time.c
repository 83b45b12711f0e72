// SPDX-License-Identifier: GPL-2.0
/* Each host's clocks, and the timers that run on them. */
#include "kernel.h"

#define TAI_AT_START_NS	(1800000000 * SECOND)
#define BILLION		1000000000LL

static u64 read_at(const struct sim_clock *clock, u64 true_ns)
{
	s64 span = true_ns - clock->since_ns;

	return clock->reads_ns + span + span / BILLION * clock->ppb +
	       span % BILLION * clock->ppb / BILLION;
}

u64 sim_clock_read(const struct sim_clock *clock)
{
	return read_at(clock, sim_now);
}

/* The true time, from now on, at which the clock has come to @reads_ns. */
u64 sim_clock_when(const struct sim_clock *clock, u64 reads_ns)
{
	s64 left = reads_ns - sim_clock_read(clock);
	u64 true_ns = sim_now;

	if (left <= 0)
		return true_ns;
	true_ns += (__int128)left * BILLION / (BILLION + clock->ppb);
	while (read_at(clock, true_ns) < reads_ns)
		true_ns++;
	return true_ns;
}

struct sim_host *sim_host_new(const char *name, struct sim_cpu *cpu, s64 drift_ppb)
{
	struct sim_host *host = sim_alloc(sizeof(*host));

	strscpy(host->name, name, sizeof(host->name));
	host->cpu = cpu;
	host->raw = (struct sim_clock){ sim_now, sim_between(SECOND, 100000 * SECOND), drift_ppb };
	host->monotonic = host->raw;
	host->tai.reads_ns = TAI_AT_START_NS;
	host->net.host = host;
	INIT_LIST_HEAD(&host->timers);
	INIT_LIST_HEAD(&host->net.devices);
	return host;
}

u64 ktime_get_ns(void)
{
	return sim_host ? sim_clock_read(&sim_host->monotonic) : sim_now;
}

u64 ktime_get_raw_ns(void)
{
	return sim_host ? sim_clock_read(&sim_host->raw) : sim_now;
}

u64 ktime_get_clocktai_ns(void)
{
	return sim_host ? sim_clock_read(&sim_host->tai) : TAI_AT_START_NS + sim_now;
}

static void post_timer(struct hrtimer *timer)
{
	u64 at_ns = timer->expires_ns;

	sim_post(&timer->event, sim_host,
		 sim_host ? sim_clock_when(&sim_host->monotonic, at_ns) : at_ns);
}

/* From now on the monotonic clock runs faster than the crystal by @ppb, as under an NTP daemon. */
void sim_host_slew(struct sim_host *host, s64 ppb)
{
	struct sim_host *outer = sim_enter(host);
	struct hrtimer *timer;

	host->monotonic = (struct sim_clock){ sim_now, ktime_get_ns(), host->raw.ppb + ppb };
	list_for_each_entry(timer, &host->timers, link)
		post_timer(timer);
	sim_enter(outer);
}

static void expire(struct sim_event *event)
{
	struct hrtimer *timer = container_of(event, struct hrtimer, event);

	list_del_init(&timer->link);
	sim_atomic++;
	if (timer->function(timer) == HRTIMER_RESTART)
		hrtimer_start(timer, timer->expires_ns, HRTIMER_MODE_ABS);
	sim_atomic--;
}

void hrtimer_init(struct hrtimer *timer, clockid_t clock, enum hrtimer_mode mode)
{
	sim_assert(clock == CLOCK_MONOTONIC);
	*timer = (struct hrtimer){ .event.run = expire };
	INIT_LIST_HEAD(&timer->link);
}

void hrtimer_start(struct hrtimer *timer, ktime_t time, enum hrtimer_mode mode)
{
	timer->expires_ns = time + (mode == HRTIMER_MODE_REL ? ktime_get_ns() : 0);
	if (sim_host)
		list_move(&timer->link, &sim_host->timers);
	post_timer(timer);
}

int hrtimer_cancel(struct hrtimer *timer)
{
	list_del_init(&timer->link);
	return sim_cancel(&timer->event);
}

/* A slew that begins meanwhile does not move the end of this one sleep. */
void schedule_hrtimeout(const ktime_t *expires, enum hrtimer_mode mode)
{
	sim_doze(sim_clock_when(&sim_host->monotonic, *expires));
}
