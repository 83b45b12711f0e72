/* SPDX-License-Identifier: GPL-2.0 */
/* True time, the events that pass it, and the machines on which they happen. */
#ifndef SIM_WORLD_H
#define SIM_WORLD_H

#include "shim/lists.h"

#define US	1000ULL
#define MS	(1000 * US)
#define SECOND	(1000 * MS)
#define NEVER	U64_MAX

struct sim_host;

/**
 * struct sim_event - something that is to happen; start with zeros but for @run
 * @run: makes it happen
 * @host: on whose CPU, once that is free; or NULL
 * @at_ns: when
 * @place: in the agenda, from 1; or 0
 * @ready: in the CPU's queue, while @waits
 * @waits: it is due, and the CPU is busy
 */
struct sim_event {
	void (*run)(struct sim_event *event);
	struct sim_host *host;
	u64 at_ns;
	unsigned int place;
	struct list_head ready;
	bool waits;
};

/**
 * struct sim_costs - what keeps a CPU busy; all else takes no time
 * @receive_ns: a frame, from the card to the driver's handler
 * @send_ns: a frame, from the driver to the card
 * @wake_ns: a kernel thread's timer and the switch to it
 * @work_ns: how long a work item waits for its turn, in which the CPU is free
 * @plan_ns: likewise, each step of the planner
 * @general_ns: a frame that does not take the fast path, on top of the rest
 * @urgent_ns: as @work_ns, for a thread of the top priority
 * @crc_byte_ps: each byte of a check
 */
struct sim_costs {
	u32 receive_ns;
	u32 send_ns;
	u32 wake_ns;
	u32 work_ns;
	u32 plan_ns;
	u32 general_ns;
	u32 urgent_ns;
	u32 crc_byte_ps;
};

/* It does one thing at a time, in the order in which they became due, at most @waited_ns ago. */
struct sim_cpu {
	u32 id;
	struct sim_costs costs;
	u64 free_ns;
	u64 waited_ns;
	struct list_head ready;
	struct sim_event turn;
};

/* It read @reads_ns at the true time @since_ns, and runs fast by @ppb. */
struct sim_clock {
	u64 since_ns;
	u64 reads_ns;
	s64 ppb;
};

struct net {
	struct sim_host *host;
	struct list_head devices;
};

/**
 * struct sim_host - a machine
 * @name: for the trace
 * @cpu: perhaps shared with others
 * @raw: its crystal
 * @monotonic: that, with any slew; timers run on it
 * @tai: what ptp4l would keep, at first the true time
 * @timers: that are running
 * @net: its devices
 */
struct sim_host {
	char name[16];
	struct sim_cpu *cpu;
	struct sim_clock raw;
	struct sim_clock monotonic;
	struct sim_clock tai;
	struct list_head timers;
	struct net net;
};

/* The true time; and the machine that is running, or NULL for the world outside them. */
extern u64 sim_now;
extern struct sim_host *sim_host;

void sim_post(struct sim_event *event, struct sim_host *host, u64 at_ns);
bool sim_cancel(struct sim_event *event);
bool sim_run_next(void);

static inline bool sim_is_posted(const struct sim_event *event)
{
	return event->place || event->waits;
}

/* Go on as @host, as soon as its CPU has finished what it is doing. Returns the one before. */
struct sim_host *sim_enter(struct sim_host *host);

/* The value of an expression, as it is on @host. */
#define sim_on(host, expression) ({			\
	struct sim_host *outer_ = sim_enter(host);	\
	__auto_type value_ = (expression);		\
	sim_enter(outer_);				\
	value_;						\
})

/* Keep the running CPU busy. */
static inline void sim_spend(u64 ns)
{
	sim_now += ns;
}

struct sim_cpu *sim_cpu_new(struct sim_costs costs);
void sim_cpu_stall(struct sim_cpu *cpu, u64 ns);

/* Its clock has a random offset. */
struct sim_host *sim_host_new(const char *name, struct sim_cpu *cpu, s64 drift_ppb);
void sim_host_slew(struct sim_host *host, s64 ppb);
u64 sim_clock_read(const struct sim_clock *clock);
u64 sim_clock_when(const struct sim_clock *clock, u64 reads_ns);

/* Zeroed memory that lasts as long as the case. */
void *sim_alloc(size_t size);

/* From @low to @high, both included. */
static inline u64 sim_between(u64 low, u64 high)
{
	return low + get_random_u64() % (high - low + 1);
}

#define PERCENT		10000U
#define ALWAYS		(100 * PERCENT)

static inline bool sim_chance(u32 ppm)
{
	return ppm && sim_between(1, ALWAYS) <= ppm;
}

extern bool sim_tracing;
__printf(1, 2) void sim_print(const char *format, ...);
#define sim_trace(...) (unlikely(sim_tracing) ? sim_print(__VA_ARGS__) : (void)0)

#endif
