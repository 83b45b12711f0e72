// SPDX-License-Identifier: GPL-2.0
/*
 * Choosing the groups for "auto", and predicting the safe and the lossless cycle.
 *
 * The model proposes a grouping, a few cycles measure it, and the measurement
 * corrects the model. That repeats while the model expects an untried one to
 * do as well as the best so far; then the best stays. A grouping that is expected
 * to be slower is never tried. Planning takes too long for the cycle thread, so
 * it runs in a work item, on a copy of the roster.
 */
#include "common/plan/tries.h"
#include "master/can/import.h"
#include "master/roster.h"

#define SAMPLES			4
#define TRIAL_MARGIN_PERCENT	3
#define SIZE_CHECK_CYCLES	16
#define SIZE_CHANGE_MIN		64
/* Each overrun adds this share to a hop. A lone one is a stall, and within the margin. */
#define OVERRUN_SHARE		16
#define SERVING_SHARE		4
#define OVERRUNS_MAX		64
#define OVERRUN_PARDON_NS	(60ULL * NSEC_PER_SEC)
#define UNKNOWN_RATE_BPS	100000000
/* A lone hop is timed by a request, which is padded, and by the identity that comes back. */
#define IDENTITY_LEN		(sizeof(struct ringbus_hdr) + sizeof(struct ringbus_mail) + \
				 sizeof(struct ringbus_identity))

/* What the work item takes from the master, and hands back. */
struct step {
	bool automatic;
	bool synced;
	bool restart;
	bool measure;
	u8 overruns;
	u32 cycle_ns;
	u32 measured_ns;
	struct ringbus_groups groups;
	unsigned int spare_groups;
	struct ringbus_costs costs;
	u64 rtt_ns;
	struct ringbus_times times;
};

static u64 link_rate(const struct ringbus_master *master)
{
	const struct ringbus_port *ports = master->node->ports;

	return master->settings.link_rate_bps ?:
	       min_not_zero(ports[RINGBUS_PORT_A].rate_bps, ports[RINGBUS_PORT_B].rate_bps) ?:
	       UNKNOWN_RATE_BPS;
}

/*
 * On the master's own CPU, receiving a frame is about as dear as sending it. A train has timed
 * the others, though not serving a record. Once that has proved too little, it is only known that
 * a frame keeps them busy for no more than a hop.
 */
static u32 plain_frame_ns(const struct ringbus_master *master, const struct ringbus_costs *costs)
{
	u32 own_ns = 2 * master->peers.mail.send_ns, others_ns = master->survey.train.spacing_ns;

	if (costs->shared_cpu)
		return own_ns;
	if (!others_ns || master->tuner.overruns)
		return RINGBUS_HOP_MAX_NS;
	/* What the wire accounts for is margin enough. */
	others_ns += (others_ns - min_t(u64, others_ns, ringbus_wire_ns(costs, 0))) / SERVING_SHARE;
	return max(own_ns, others_ns);
}

static void update_costs(struct ringbus_master *master)
{
	const struct ringbus_port *ports = master->node->ports;
	struct ringbus_tuner *tuner = &master->tuner;
	struct ringbus_costs *costs = &tuner->costs;
	u32 lone_hop_ns = master->peers.mail.lone_hop_ns;
	u64 wire_ns;
	u32 lone_ns;

	costs->overhead = max(ports[RINGBUS_PORT_A].overhead, ports[RINGBUS_PORT_B].overhead);
	/* With no slave in reach, those that come back are likely to be the same. */
	if (tuner->plan.roster.count)
		costs->shared_cpu = ringbus_peers_share_cpu(master);

	if (costs->link_bps != link_rate(master) || tuner->timed_hop_ns != lone_hop_ns) {
		costs->link_bps = link_rate(master);
		tuner->timed_hop_ns = lone_hop_ns;
		tuner->fitted_ns = 0;
		costs->hop_ns = 0;
	}

	costs->plain_ns = plain_frame_ns(master, costs);

	/* A fit far below a lone frame's time comes of a wrong link rate, not of a fast hop. */
	wire_ns = (ringbus_wire_ns(costs, 0) + ringbus_wire_ns(costs, IDENTITY_LEN)) / 2;
	if (wire_ns >= lone_hop_ns)
		wire_ns = lone_hop_ns * 7ULL / 8;
	lone_ns = max_t(u32, lone_hop_ns - wire_ns, 2);
	/* A cycle's frames may be quicker than that mail, but only by some of its CPU time. */
	tuner->least_hop_ns = lone_ns - min_not_zero(lone_ns / 4, costs->plain_ns);
	if (costs->hop_ns < lone_ns / 2) {
		costs->hop_ns = lone_ns;
		/* Until a trial tells. */
		costs->frame_ns = min_not_zero(lone_ns / 2, costs->plain_ns);
	}
}

/* Sizes can change at any time, and a measurement only fits those that it was made with. */
static void note_sizes(struct ringbus_master *master)
{
	unsigned int i;

	for (i = 0; i < master->cycle.layout.count; i++) {
		const struct ringbus_served *served = &master->cycle.served[i];
		struct ringbus_seat *seat = &served->peer->seat;

		seat->measured_len[0] = seat->command_len + served->timed * RINGBUS_MOMENT_LEN;
		seat->measured_len[1] = seat->feedback_len;
	}
}

static void recall_sizes(const struct ringbus_master *master, struct ringbus_roster *roster)
{
	struct ringbus_member *member;

	for (member = roster->members; member < roster->members + roster->count; member++) {
		member->command_len = master->peers.by_id[member->id].seat.measured_len[0];
		member->feedback_len = master->peers.by_id[member->id].seat.measured_len[1];
	}
}

static struct step take_step(struct ringbus_master *master)
{
	struct ringbus_tuner *tuner = &master->tuner;
	struct step step;
	bool restart;

	spin_lock_bh(&master->node->lock);
	restart = ringbus_todo_take(master, RINGBUS_JOB_PLAN);
	if (restart)
		tuner->samples_left = 0;
	ringbus_cycle_roster(master, &tuner->plan.roster);
	update_costs(master);
	tuner->plan.costs = tuner->costs;
	step = (struct step){
		.automatic = master->settings.grouping == RINGBUS_GROUPING_AUTO,
		.synced = master->settings.sync == RINGBUS_SYNC_ON,
		.restart = restart,
		.cycle_ns = master->settings.cycle_ns,
		.overruns = tuner->overruns,
		.measured_ns = restart ? 0 : tuner->measured_ns,
		.groups = tuner->groups,
		.spare_groups = tuner->spare_groups,
	};
	if (step.measured_ns)
		recall_sizes(master, &tuner->plan.roster);
	spin_unlock_bh(&master->node->lock);
	return step;
}

static void choose_groups(struct ringbus_tuner *tuner, struct step *step)
{
	struct ringbus_plan *plan = &tuner->plan;
	struct ringbus_groups next;
	u64 rtt_ns;

	if (step->restart) {
		tuner->trials = 0;
	} else if (tuner->trials < RINGBUS_TRIALS_MAX) {
		if (!tuner->trials || step->measured_ns < tuner->best_ns) {
			tuner->best = tuner->trials;
			tuner->best_ns = step->measured_ns;
			tuner->best_costs = plan->costs;
		}
		tuner->tried[tuner->trials++] = step->groups;
	}

	rtt_ns = ringbus_plan_groups(plan, tuner->tried, tuner->trials, &next);
	step->measure = step->restart ||
			(next.count && tuner->trials < RINGBUS_TRIALS_MAX &&
			 rtt_ns * 100 < tuner->best_ns * (100ULL + TRIAL_MARGIN_PERCENT));
	step->groups = step->measure ? next : tuner->tried[tuner->best];
	/* What is predicted from here on is to follow from the grouping that stays. */
	if (!step->measure)
		plan->costs = tuner->best_costs;
}

/*
 * Groups are chosen for the sizes that the records have now, but each may be full at any time.
 * If they are then too slow for the cycle, none comes home to be measured, and so they stay.
 * A line's safe cycle follows its groups. A whole ring's does not, so below that it keeps its best.
 */
static void allow_for_full_records(struct ringbus_tuner *tuner, struct step *step)
{
	struct ringbus_plan *plan = &tuner->plan;
	struct ringbus_costs costs = plan->costs;
	u64 needed_ns, most_ns;

	tuner->usual = plan->roster;
	ringbus_roster_assume_full(&plan->roster);
	step->spare_groups = ringbus_plan_even_groups(plan);
	plan->costs = ringbus_plain_costs(costs);
	ringbus_groups_apply(&step->groups, &plan->roster);
	needed_ns = ringbus_plan_troubled(plan);
	most_ns = plan->roster.closed ? step->cycle_ns : needed_ns - 1;
	ringbus_roster_split(&plan->roster, step->spare_groups);
	if (needed_ns > step->cycle_ns && ringbus_plan_troubled(plan) <= most_ns)
		ringbus_groups_take(&step->groups, &plan->roster);
	plan->costs = costs;
	plan->roster = tuner->usual;
	plan->roster.spare_groups = step->spare_groups;
	ringbus_groups_apply(&step->groups, &plan->roster);
}

static void predict_cycles(struct ringbus_master *master, struct step *step)
{
	struct ringbus_tuner *tuner = &master->tuner;
	struct ringbus_plan *plan = &tuner->plan;
	struct ringbus_times *times = &step->times;

	step->rtt_ns = ringbus_plan_rtt(plan);
	step->costs = plan->costs;
	/* A fit can put too much down to the CPU, and so too little to the hop. */
	plan->costs.hop_ns = max(plan->costs.hop_ns, tuner->least_hop_ns);
	plan->costs.hop_ns += step->overruns * (plan->costs.hop_ns / OVERRUN_SHARE);
	ringbus_roster_assume_full(&plan->roster);
	if (plan->roster.count)
		*times = ringbus_plan_times(plan);
	ringbus_gateway_plan(master, plan, times);
	if (step->synced && times->lossless_ns)
		times->lossless_ns = max(times->lossless_ns,
					 ringbus_sync_cycle_for(times->told_ns));
}

static u32 roster_bytes(const struct ringbus_roster *roster)
{
	unsigned int i;
	u32 bytes = 0;

	for (i = 0; i < roster->count; i++)
		bytes += roster->members[i].command_len + roster->members[i].feedback_len;
	return bytes;
}

static void tuner_work(struct work_struct *work)
{
	struct ringbus_master *master = container_of(work, struct ringbus_master, todo.planner);
	struct ringbus_tuner *tuner = &master->tuner;
	struct ringbus_plan *plan = &tuner->plan;
	struct step step = take_step(master);
	u32 bytes = roster_bytes(&plan->roster);

	if (!step.restart && !step.measured_ns)
		return;
	if (step.measured_ns && plan->roster.count)
		ringbus_plan_fit(plan, step.measured_ns);
	step.measure = step.restart;
	if (step.automatic && plan->roster.count) {
		choose_groups(tuner, &step);
		allow_for_full_records(tuner, &step);
	}
	predict_cycles(master, &step);
	if (!step.automatic && plan->roster.count)
		step.spare_groups = ringbus_try_groups(plan);

	spin_lock_bh(&master->node->lock);
	if (step.automatic &&
	    (step.restart || !ringbus_same_groups(&step.groups, &tuner->groups)))
		ringbus_todo_add(master, RINGBUS_JOB_LAYOUT);
	tuner->groups = step.groups;
	tuner->spare_groups = step.spare_groups;
	tuner->planned = plan->roster.count;
	tuner->costs = step.costs;
	tuner->rtt_ns = step.rtt_ns;
	tuner->times = step.times;
	ringbus_sync_replanned(master);
	if (!ringbus_todo_has(master, RINGBUS_JOB_PLAN)) {
		tuner->fitted_ns = step.measured_ns ?: tuner->fitted_ns;
		tuner->trusted = tuner->fitted_ns;
		ringbus_todo_take(master, RINGBUS_JOB_RETIME);
	}
	/* Trials compare only while the sizes stay as they were at the first. */
	if (!step.automatic || tuner->trials <= 1)
		tuner->tuned_bytes = bytes;
	tuner->measured_ns = 0;
	tuner->samples_left = step.measure ? SAMPLES : 0;
	spin_unlock_bh(&master->node->lock);
}

void ringbus_tuner_init(struct ringbus_master *master)
{
	INIT_WORK(&master->todo.planner, tuner_work);
	master->tuner.spare_groups = 1;
}

/*
 * Frames keep coming home overdue. The time of groups on trial is a guess, so those are given
 * longer. Otherwise the usual frames are to go alone until the ring has been measured anew. They
 * cannot show what has made asking both ways at once @overrun the cycle, so that is remembered.
 */
void ringbus_tuner_distrust(struct ringbus_master *master, bool overrun)
{
	struct ringbus_tuner *tuner = &master->tuner;

	if (!overrun && tuner->samples_left && ringbus_times_wait_longer(&tuner->times))
		return;
	if (overrun) {
		if (master->cycle.started_ns > tuner->overrun_ns + OVERRUN_PARDON_NS)
			tuner->overruns = 0;
		tuner->overruns = min(tuner->overruns + 1, OVERRUNS_MAX);
		tuner->overrun_ns = master->cycle.started_ns;
	}
	tuner->fitted_ns = 0;
	tuner->trusted = false;
	ringbus_todo_add(master, RINGBUS_JOB_PLAN);
}

/* Start again, and wait for the first plan. */
void ringbus_tuner_replan(struct ringbus_master *master)
{
	spin_lock_bh(&master->node->lock);
	ringbus_todo_add(master, RINGBUS_JOB_PLAN);
	spin_unlock_bh(&master->node->lock);
	queue_work(system_highpri_wq, &master->todo.planner);
	flush_work(&master->todo.planner);

	spin_lock_bh(&master->node->lock);
	if (!master->running)
		ringbus_layout_cycles(master);
	spin_unlock_bh(&master->node->lock);
}

/* A cycle has come back whole at its first try. */
void ringbus_tuner_sample(struct ringbus_master *master, u32 rtt_ns)
{
	struct ringbus_tuner *tuner = &master->tuner;

	/* The model is fitted to the planned frames. Slaves that are in doubt have their own. */
	if (tuner->samples_left && !master->survey.ends_in_doubt &&
	    !ringbus_todo_has(master, RINGBUS_JOB_LAYOUT | RINGBUS_JOB_PLAN)) {
		if (!tuner->measured_ns || rtt_ns < tuner->measured_ns) {
			tuner->measured_ns = rtt_ns;
			note_sizes(master);
		}
		if (!--tuner->samples_left)
			queue_work(system_highpri_wq, &master->todo.planner);
	}

	tuner->peak_bytes = max(tuner->peak_bytes, master->cycle.bytes);
	tuner->peak_ns = max(tuner->peak_ns, rtt_ns);
	if (master->cycle.number % SIZE_CHECK_CYCLES)
		return;
	if (abs((s32)(tuner->peak_bytes - tuner->tuned_bytes)) >
	    max_t(u32, tuner->tuned_bytes / 8, SIZE_CHANGE_MIN) ||
	    (!tuner->samples_left && tuner->peak_ns < tuner->fitted_ns / 2))
		ringbus_todo_add(master, RINGBUS_JOB_PLAN);
	tuner->peak_bytes = 0;
	tuner->peak_ns = 0;
}
