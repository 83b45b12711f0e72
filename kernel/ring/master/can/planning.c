// SPDX-License-Identifier: GPL-2.0
/* Asking the planner whether the cycle can carry the imported buses. This sleeps. */
#include "master/can/import.h"
#include "master/roster.h"

struct ringbus_bus_load ringbus_import_load(const struct ringbus_import *import)
{
	struct ringbus_bus_load load = {
		.id = import->id,
		.position = import->node->master->peers.by_id[import->id].position,
		.bitrate = import->bitrates[0],
		.data_bitrate = import->bitrates[1],
		.setup_len = ringbus_setup_len(&import->options.rules),
		.fd = import->info.flags & RINGBUS_BUS_FD,
	};

	if (import->options.budget_bps) {
		load.bitrate = import->options.budget_bps;
		load.data_bitrate = 0;
	}
	return load;
}

/* List the buses that are @wanted and in reach, in cable order. @members may be NULL. */
unsigned int ringbus_imports_in_order(struct ringbus_master *master, struct ringbus_bus_load *loads,
				      struct ringbus_import **members,
				      bool (*wanted)(const struct ringbus_import *import))
{
	struct ringbus_import *import;
	unsigned int count = 0, i;

	lockdep_assert_held(&master->node->lock);

	ringbus_for_each_import(import, master) {
		struct ringbus_bus_load load = ringbus_import_load(import);

		if (!master->peers.by_id[import->id].reachable || !wanted(import))
			continue;
		for (i = count++; i && loads[i - 1].position > load.position; i--) {
			loads[i] = loads[i - 1];
			if (members)
				members[i] = members[i - 1];
		}
		loads[i] = load;
		if (members)
			members[i] = import;
	}
	return count;
}

static bool is_accepted(const struct ringbus_import *import)
{
	return import->accepted;
}

/* Copy out the ring and its accepted buses. */
static void take_stock(struct ringbus_master *master)
{
	struct ringbus_gateway *gateway = &master->gateway;

	lockdep_assert_held(&gateway->plan_lock);

	ringbus_cycle_roster(master, &gateway->plan.roster);
	gateway->budget.count = ringbus_imports_in_order(master, gateway->budget.loads, NULL,
							 is_accepted);
}

static struct ringbus_import *first_candidate(struct ringbus_master *master)
{
	struct ringbus_import *import;

	ringbus_for_each_import(import, master)
		if (import->stage == RINGBUS_STAGE_PLANNING &&
		    master->peers.by_id[import->id].reachable)
			return import;
	return NULL;
}

/* While the cycle time is open, any that carries the buses will do. */
static bool suits(const struct ringbus_master *master, u64 cycle_ns, u64 advised_ns)
{
	return advised_ns == cycle_ns ||
	       (advised_ns && master->settings.cycle_choice == RINGBUS_CYCLE_OPEN);
}

static void judge(struct ringbus_import *import, u64 cycle_ns, u64 advised_ns)
{
	import->accepted = suits(import->node->master, cycle_ns, advised_ns);
	import->advised_ns = advised_ns;
	ringbus_import_set_stage(import, import->accepted ? RINGBUS_STAGE_OPENING :
							    RINGBUS_STAGE_REFUSED);
}

/* Accept or refuse one bus. Returns false if none waits for that. */
static bool judge_next(struct ringbus_master *master)
{
	struct ringbus_gateway *gateway = &master->gateway;
	struct ringbus_import *import;
	u64 cycle_ns, advised_ns;
	unsigned int changes;

	spin_lock_bh(&master->node->lock);
	import = first_candidate(master);
	if (import) {
		import->accepted = true;
		take_stock(master);
		import->accepted = false;
	}
	changes = gateway->changes;
	cycle_ns = master->settings.cycle_ns;
	spin_unlock_bh(&master->node->lock);
	if (!import)
		return false;

	advised_ns = ringbus_budget_advise(&gateway->budget, &gateway->plan, cycle_ns);

	/* Removing an import counts as a change. */
	spin_lock_bh(&master->node->lock);
	if (changes == gateway->changes && import == first_candidate(master))
		judge(import, cycle_ns, advised_ns);
	spin_unlock_bh(&master->node->lock);
	return true;
}

/**
 * ringbus_gateway_plan() - judge new buses, and divide all among frames
 * @master: whose process data has just been planned
 * @process: that plan, with full records
 * @times: its times, to which the buses are added
 */
void ringbus_gateway_plan(struct ringbus_master *master, struct ringbus_plan *process,
			  struct ringbus_times *times)
{
	struct ringbus_gateway *gateway = &master->gateway;
	u64 cycle_ns, all_ns;

	/* Whoever adds the first import plans again. */
	if (list_empty(&gateway->imports))
		return;

	mutex_lock(&gateway->plan_lock);
	gateway->plan.costs = process->costs;
	gateway->budget.process_safe_ns = times->broken_ns;
	gateway->budget.lossless_adds_ns = ringbus_lossless_adds_ns(times);
	gateway->budget.process_busy_ns = ringbus_plan_busy(process);
	while (judge_next(master))
		continue;

	spin_lock_bh(&master->node->lock);
	take_stock(master);
	cycle_ns = master->settings.cycle_ns;
	spin_unlock_bh(&master->node->lock);
	all_ns = ringbus_budget_safe_cycle(&gateway->budget, &gateway->plan, cycle_ns);

	spin_lock_bh(&master->node->lock);
	if (gateway->budget.count && gateway->groups != gateway->budget.groups) {
		gateway->groups = gateway->budget.groups;
		ringbus_todo_add(master, RINGBUS_JOB_LAYOUT);
	}
	spin_unlock_bh(&master->node->lock);
	mutex_unlock(&gateway->plan_lock);
	if (all_ns != U64_MAX)
		ringbus_times_add_buses(times, all_ns);
}

static int check_stock(struct ringbus_gateway *gateway, u64 cycle_ns, const char *what,
		       struct netlink_ext_ack *extack)
{
	u64 advised_ns = cycle_ns;

	if (gateway->budget.count)
		advised_ns = ringbus_budget_advise(&gateway->budget, &gateway->plan, cycle_ns);
	if (advised_ns == cycle_ns)
		return 0;
	ringbus_explain_cycle(what, advised_ns, extack);
	return -ENOSPC;
}

/* Whether a new cycle time can carry the buses that have been accepted. */
int ringbus_gateway_check_cycle(struct ringbus_master *master, u64 cycle_ns,
				struct netlink_ext_ack *extack)
{
	int err;

	mutex_lock(&master->gateway.plan_lock);
	spin_lock_bh(&master->node->lock);
	take_stock(master);
	spin_unlock_bh(&master->node->lock);
	err = check_stock(&master->gateway, cycle_ns, "the CAN buses", extack);
	mutex_unlock(&master->gateway.plan_lock);
	return err;
}

/* Whether the cycle would still carry an accepted bus under another budget. */
int ringbus_gateway_check_options(struct ringbus_import *import,
				  struct ringbus_import_options *options,
				  struct netlink_ext_ack *extack)
{
	struct ringbus_master *master = import->node->master;
	bool accepted;
	int err = 0;

	if (options->budget_bps == import->options.budget_bps)
		return 0;
	mutex_lock(&master->gateway.plan_lock);
	spin_lock_bh(&master->node->lock);
	accepted = import->accepted;
	swap(import->options.budget_bps, options->budget_bps);
	take_stock(master);
	swap(import->options.budget_bps, options->budget_bps);
	spin_unlock_bh(&master->node->lock);
	if (accepted && master->settings.cycle_choice != RINGBUS_CYCLE_OPEN)
		err = check_stock(&master->gateway, master->settings.cycle_ns, "that budget",
				  extack);
	mutex_unlock(&master->gateway.plan_lock);
	return err;
}
