// SPDX-License-Identifier: GPL-2.0
#include "change_job.h"

static int plan_and_apply(struct change_job *job)
{
	struct client *c = &job->client;
	struct change *change = &job->change;

	pdo_table_free(&job->after);
	change_free(change);
	if (job->plan(job))
		return -1;
	change_plan(change, &job->before, &job->after);
	for (size_t i = 0; i < job->count; i++)
		change->store[job->named[i].node] = job->save;
	for (size_t i = 0; i < change->count; i++)
		change->store[change->steps[i].pdo.node] = job->save;
	if (job->preview)
		return job->preview(job);

	job->written = change->count || !job->only_if_needed;
	if (job->watchlist_edited && watchlist_stage(&job->watchlist, c->err))
		return -1;
	return (job->written ? change_apply(change, &job->bus_nodes) : 0) ?:
	       watchlist_commit(&job->watchlist, c->err);
}

static int carry_out(struct change_job *job)
{
	struct client *c = &job->client;

	if ((!job->preview && socket_claim(c->port, c->err)) ||
	    watchlist_load(&job->watchlist, c->port->name, c->err) ||
	    bus_nodes_find(&job->bus_nodes, job->named, job->count, !job->preview) ||
	    pdo_table_read(&job->before, c, job->bus_nodes.answers, job->client.max_pdo, job->named,
			   job->count))
		return -1;
	if (!plan_and_apply(job))
		return 0;
	return job->replan && job->replan(job) ? plan_and_apply(job) : -1;
}

int change_job_run(struct change_job *job, const char *dev, struct error *err)
{
	int result;

	if (client_open(&job->client, dev, err))
		return -1;
	job->bus_nodes = (struct bus_nodes){ .client = &job->client };
	result = carry_out(job);
	if (bus_nodes_release(&job->bus_nodes) && !result)
		result = fail_with(err,
				   "the change was made, but not every node has its state back");
	watchlist_free(&job->watchlist);
	return client_close(&job->client, result);
}

void change_job_free(struct change_job *job)
{
	pdo_table_free(&job->before);
	pdo_table_free(&job->after);
	change_free(&job->change);
}
