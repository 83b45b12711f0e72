/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_MASTER_CYCLE_TUNER_H
#define RINGBUS_MASTER_CYCLE_TUNER_H

#include "common/plan/grouping.h"
#include "common/plan/times.h"

#define RINGBUS_TRIALS_MAX 7

struct ringbus_master;

/**
 * struct ringbus_tuner - see tuner.c
 * @fitted_ns: the round trip that @costs explain; 0 while they are a guess
 * @timed_hop_ns: the lone hop that @costs were last derived from
 * @costs: the model's parameters
 * @groups: the groups that "auto" stands for
 * @spare_groups: even groups that suit any break, until that is planned for
 * @planned: the slaves that both were chosen for
 * @samples_left: cycles still to measure; 0 while not measuring
 * @measured_ns: their shortest round trip
 * @peak_bytes: the most that one of the latest cycles carried
 * @peak_ns: the longest that one took
 * @tuned_bytes: what a cycle carried when the trials began
 * @rtt_ns: the prediction for the present sizes
 * @times: those for the largest
 * @trusted: they are measured, and no guess
 * @overruns: how often asking both ways at once has lately proved slower than planned
 * @overrun_ns: when it last did
 * @plan: from here on, only the work item touches the fields
 * @least_hop_ns: the least that a hop is taken to cost after a fault
 * @usual: keeps the roster of @plan while that has full records
 * @tried: the groupings measured so far
 * @trials: how many
 * @best: the best of them, as an index
 * @best_ns: its round trip
 * @best_costs: those that explain that
 */
struct ringbus_tuner {
	u32 fitted_ns;
	u32 timed_hop_ns;
	struct ringbus_costs costs;
	struct ringbus_groups groups;
	u16 spare_groups;
	u16 planned;
	u16 samples_left;
	u32 measured_ns;
	u32 peak_bytes;
	u32 peak_ns;
	u32 tuned_bytes;
	u64 rtt_ns;
	struct ringbus_times times;
	bool trusted;
	u8 overruns;
	u64 overrun_ns;
	struct ringbus_plan plan;
	u32 least_hop_ns;
	struct ringbus_roster usual;
	struct ringbus_groups tried[RINGBUS_TRIALS_MAX];
	u16 trials;
	u16 best;
	u32 best_ns;
	struct ringbus_costs best_costs;
};

void ringbus_tuner_init(struct ringbus_master *master);
void ringbus_tuner_distrust(struct ringbus_master *master, bool overrun);
void ringbus_tuner_replan(struct ringbus_master *master);
void ringbus_tuner_sample(struct ringbus_master *master, u32 rtt_ns);

#endif
