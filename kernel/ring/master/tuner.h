/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_MASTER_TUNER_H
#define RINGBUS_MASTER_TUNER_H

#include <linux/workqueue.h>

#include "common/grouping.h"

#define RINGBUS_TRIALS_MAX 7

struct ringbus_master;

/**
 * struct ringbus_tuner - see tuner.c
 * @work: does the planning
 * @restart: what was measured no longer holds
 * @lone_hop_ns: a hop of a lone short frame, wire included, as the mailbox timed it
 * @timed_hop_ns: what that was when @costs were last derived from it
 * @costs: the model's parameters
 * @division: the groups that "auto" stands for
 * @spare_groups: the count that it stands for on any other cabling, until that is planned for
 * @samples_left: cycles still to measure; 0 while not measuring
 * @measured_ns: their shortest round trip
 * @peak_bytes: the most that one of the latest cycles carried
 * @tuned_bytes: what a cycle carried when the trials began
 * @rtt_ns: the prediction for the present sizes
 * @safe_cycle_ns: for the largest sizes and the worst break
 * @plan: from here on, only @work touches the fields
 * @tried: the divisions measured so far
 * @trials: how many
 * @best: the best of them, as an index
 * @best_ns: its round trip
 * @best_costs: those that explain that
 */
struct ringbus_tuner {
	struct work_struct work;
	bool restart;
	u32 lone_hop_ns;
	u32 timed_hop_ns;
	struct ringbus_costs costs;
	struct ringbus_division division;
	u16 spare_groups;
	u16 samples_left;
	u32 measured_ns;
	u32 peak_bytes;
	u32 tuned_bytes;
	u64 rtt_ns;
	u64 safe_cycle_ns;
	struct ringbus_plan plan;
	struct ringbus_division tried[RINGBUS_TRIALS_MAX];
	u16 trials;
	u16 best;
	u32 best_ns;
	struct ringbus_costs best_costs;
};

void ringbus_tuner_init(struct ringbus_tuner *tuner);
void ringbus_tuner_restart(struct ringbus_master *master);
void ringbus_tuner_replan(struct ringbus_master *master);
void ringbus_tuner_sample(struct ringbus_master *master, u32 rtt_ns);

#endif
