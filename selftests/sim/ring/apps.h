/* SPDX-License-Identifier: GPL-2.0 */
/* Applications on all nodes of a ring, which exchange records each cycle and check every one. */
#ifndef SIM_APPS_H
#define SIM_APPS_H

#include "sim/ring.h"

#define APPS_HISTORY 256

/* What was published: its serial number, and the node's latest cycle then. */
struct app_record {
	u32 serial;
	u32 cycle;
	u16 len;
	bool valid;
	bool in_service;
	u64 told_ns;
};

/**
 * struct app - the application of one node
 * @apps: all of them
 * @node: where it runs
 * @task: while it does
 * @silent: it publishes nothing
 * @good: the valid commands that this slave has had
 * @answers: and its valid feedback at the master
 * @stale: how often the master's application has got ESTALE for it
 * @late: its commands that missed their moment
 * @feedback: its last, by serial number
 * @commands: the master's last for it, by commit
 * @published: counts @feedback
 * @told_ns: when the master's application last learned that it starts afresh
 * @restarted_ns: when it last did
 * @events_seen: of its node's, those that were looked at for that
 * @commanded: it has had a valid command from @session
 * @session: of the last command that it looked at
 * @cycle: likewise
 * @taken: its node's count of cycles then
 * @valid_ns: since when that command has been valid; or 0
 */
struct app {
	struct apps *apps;
	struct sim_node *node;
	struct task_struct *task;
	bool silent;
	unsigned int good;
	unsigned int answers;
	unsigned int stale;
	unsigned int late;
	struct app_record feedback[APPS_HISTORY];
	struct app_record commands[APPS_HISTORY];
	u32 published;
	u64 told_ns;
	u64 restarted_ns;
	unsigned int events_seen;
	bool commanded;
	__be32 session;
	u32 cycle;
	u64 taken;
	u64 valid_ns;
};

/**
 * struct apps - all of a ring's
 * @ring: that
 * @varying: records have any size, and not always the largest
 * @slewed: clocks, and so watchdogs, may be 10% slow
 * @commits: counts the master's
 * @sessions: its driver's at each
 * @watchdog_ns: the longest that it has had
 * @slack_ns: by how much a busy CPU can delay a safe state
 * @at: by place
 */
struct apps {
	struct sim_ring *ring;
	bool varying;
	bool slewed;
	u32 commits;
	__be32 sessions[APPS_HISTORY];
	u64 watchdog_ns;
	u64 slack_ns;
	struct app at[];
};

struct apps *apps_start(struct sim_ring *ring, bool varying);
void app_start(struct app *app);
void app_end(struct app *app);
/* Check what no cycle prompts: that no command has outlived its watchdog. */
void apps_audit(const struct apps *apps);
/* Run the ring, and return how many of the cycles brought the worst-served record. */
unsigned int apps_run(struct apps *apps, unsigned int cycles);

#endif
