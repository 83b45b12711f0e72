/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_MASTER_CYCLE_CYCLE_H
#define RINGBUS_MASTER_CYCLE_CYCLE_H

#include "common/clock/histogram.h"
#include "master/cycle/recovery.h"
#include "master/cycle/sync.h"

/**
 * struct ringbus_group - a group of the present layout
 * @first: its first member, as an index of the roster
 * @count: its members
 * @pending: those whose feedback has not come in this cycle
 * @cycles: since the layout was made or the statistics were reset
 * @lost_cycles: likewise
 * @rtt_min_ns: from the start of a cycle to the group's last feedback
 * @rtt_max_ns: likewise
 */
struct ringbus_group {
	u16 first;
	u16 count;
	u16 pending;
	u64 cycles;
	u64 lost_cycles;
	u32 rtt_min_ns;
	u32 rtt_max_ns;
};

/* For @cycles_left more, note the @least_ns and @most_ns from a cycle's being due to its end. */
struct ringbus_pace {
	unsigned int cycles_left;
	s64 least_ns;
	s64 most_ns;
};

/**
 * struct ringbus_cycle - the latest cycle, and the layout that it has
 * @number: of the latest
 * @started_ns: when it began; 0 before the first
 * @safe_ns: when its watchdog time is over on every slave
 * @expected: slaves that take part
 * @pending: those whose feedback has not come
 * @absent: those of them that are not waited for, being out of reach or not admitted
 * @bytes: the data that it has carried
 * @round_awaited: it sent a frame round the ring, and none has come round
 * @signalled: applications have been woken for it
 * @generation: of @layout
 * @group_count: entries in @groups
 * @moments: when cycles begin, and when slaves act on them
 * @pace: their jitter, for "cycle auto"
 * @recovery: its further tries
 * @roster: what @layout was made from
 * @layout: its frames
 * @served: their slaves, at hand for each cycle
 * @groups: in cable order
 * @rtt: of the cycles that were not lost
 */
struct ringbus_cycle {
	u32 number;
	u64 started_ns;
	u64 safe_ns;
	u16 expected;
	u16 pending;
	u16 absent;
	u32 bytes;
	bool round_awaited;
	bool signalled;
	u8 generation;
	u16 group_count;
	struct ringbus_moments moments;
	struct ringbus_pace pace;
	struct ringbus_recovery recovery;
	struct ringbus_roster roster;
	struct ringbus_layout layout;
	struct ringbus_served served[RINGBUS_ID_MAX];
	struct ringbus_group groups[RINGBUS_ID_MAX];
	struct ringbus_histogram rtt;
};

void ringbus_cycle_init(struct ringbus_master *master);
void ringbus_cycle_reset(struct ringbus_master *master);
void ringbus_cycle_reset_stats(struct ringbus_master *master);
void ringbus_cycle_excuse_until(struct ringbus_master *master, u64 time_ns);
u64 ringbus_cycle_begin(struct ringbus_master *master, const struct ringbus_instant *now,
			u64 deadline_ns, struct ringbus_deferred *later);
void ringbus_cycle_use_rest(struct ringbus_master *master, struct ringbus_deferred *later);
void ringbus_cycle_resume(struct ringbus_master *master, struct ringbus_deferred *later);
enum ringbus_verdict ringbus_cycle_receive(struct ringbus_port *in, const struct ringbus_hdr *hdr,
					   struct ringbus_deferred *later);

void ringbus_list_served(struct ringbus_master *master, struct ringbus_served *served,
			 const struct ringbus_layout *layout, const struct ringbus_roster *roster);
void ringbus_layout_cycles(struct ringbus_master *master);
void ringbus_cycle_send(struct ringbus_master *master, const struct ringbus_layout *layout,
			const struct ringbus_served *served, u8 generation,
			struct ringbus_deferred *later);

struct task_struct *ringbus_thread_new(struct ringbus_master *master,
				       struct netlink_ext_ack *extack);
int ringbus_thread_place(struct task_struct *thread, const struct ringbus_master *master,
			 const struct ringbus_settings *settings, struct netlink_ext_ack *extack);

void ringbus_pace_sample(struct ringbus_master *master);
int ringbus_pace_measure(struct ringbus_master *master, struct netlink_ext_ack *extack);
u64 ringbus_pace_ample_ns(struct ringbus_master *master);
u64 ringbus_pace_needed_ns(struct ringbus_master *master);

#endif
