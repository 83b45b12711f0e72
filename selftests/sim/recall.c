// SPDX-License-Identifier: GPL-2.0
/*
 * Every start and change of settings has the tuner ask the planner much the same again. Its calls
 * come here, and a question that the case has asked before gets the same answer, after the same
 * virtual time.
 */
#include "common/plan/tries.h"
#include "recall.h"

enum topic {
	BEST_GROUPS,
	EVEN_GROUPS,
	TRY_GROUPS,
	/* Only these depend on the members' labels. */
	TROUBLED,
	TIMES,
};

struct question {
	enum topic topic;
	struct ringbus_costs costs;
	struct ringbus_roster roster;
};

/* With the @roster as the planner left it, and the @pauses that it made. */
struct answer {
	struct answer *earlier;
	u64 number;
	struct ringbus_times times;
	struct ringbus_groups groups;
	unsigned int pauses;
	struct question question;
	struct ringbus_roster roster;
};

static struct answer *latest, *in_work;

void recall_give_way(void)
{
	if (in_work)
		in_work->pauses++;
	else
		sim_give_way();
}

static size_t roster_bytes(const struct ringbus_roster *roster)
{
	return (const char *)&roster->members[roster->count] - (const char *)roster;
}

static struct answer *work_out(const struct question *question, struct ringbus_plan *plan)
{
	struct answer *answer = sim_alloc(sizeof(*answer));

	in_work = answer;
	if (question->topic == BEST_GROUPS)
		answer->number = ringbus_plan_groups(plan, NULL, 0, &answer->groups);
	else if (question->topic == EVEN_GROUPS)
		answer->number = ringbus_plan_even_groups(plan);
	else if (question->topic == TRY_GROUPS)
		answer->number = ringbus_try_groups(plan);
	else if (question->topic == TROUBLED)
		answer->number = ringbus_plan_troubled(plan);
	else
		answer->times = ringbus_plan_times(plan);
	in_work = NULL;
	memcpy(&answer->question, question, sizeof(*question));
	answer->roster = plan->roster;
	answer->earlier = latest;
	latest = answer;
	return answer;
}

static const struct answer *ask(enum topic about, struct ringbus_plan *plan)
{
	size_t bytes = offsetof(struct question, roster) + roster_bytes(&plan->roster);
	const struct answer *answer = latest;
	struct question question;

	memset(&question, 0, bytes);
	question.topic = about;
	question.costs = plan->costs;
	memcpy(&question.roster, &plan->roster, roster_bytes(&plan->roster));
	for (unsigned int i = 0; i < plan->roster.count && about < TROUBLED; i++)
		question.roster.members[i].label = 0;

	while (answer && memcmp(&answer->question, &question, bytes))
		answer = answer->earlier;
	answer = answer ?: work_out(&question, plan);
	memcpy(&plan->roster, &answer->roster, roster_bytes(&answer->roster));
	for (unsigned int i = 0; i < answer->pauses; i++)
		sim_give_way();
	return answer;
}

/* After a trial, the costs are new anyway. */
u64 recall_plan_groups(struct ringbus_plan *plan, const struct ringbus_groups *tried,
		       unsigned int trials, struct ringbus_groups *best)
{
	const struct answer *answer;

	if (trials)
		return ringbus_plan_groups(plan, tried, trials, best);
	answer = ask(BEST_GROUPS, plan);
	*best = answer->groups;
	return answer->number;
}

unsigned int recall_plan_even_groups(struct ringbus_plan *plan)
{
	return ask(EVEN_GROUPS, plan)->number;
}

unsigned int recall_try_groups(struct ringbus_plan *plan)
{
	return ask(TRY_GROUPS, plan)->number;
}

u64 recall_plan_troubled(struct ringbus_plan *plan)
{
	return ask(TROUBLED, plan)->number;
}

struct ringbus_times recall_plan_times(struct ringbus_plan *plan)
{
	return ask(TIMES, plan)->times;
}
