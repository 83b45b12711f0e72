// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>

#include "can_change.h"

static int take_bitrate(const char *name, const char *text, void *to)
{
	return parse_rate(name, text, to);
}

static int take_load_option(const char *name, const char *text, void *to)
{
	char *words[2];
	int at = 0;

	words[0] = (char *)name;
	words[1] = (char *)text;
	return take_schedule_arg(to, ARRAY_SIZE(words), words, &at);
}

int take_change_options(struct change_job *job, const struct can_option *own, int *argc,
			char **argv, int max)
{
	const struct can_option options[] = {
		{ "--dry-run", &job->dry_run, NULL, NULL },
		{ "--save", &job->save, NULL, NULL },
		{ "--bitrate", NULL, take_bitrate, &job->bitrate },
		{ "--sync", NULL, take_load_option, &job->load },
		{ "--event-rate", NULL, take_load_option, &job->load },
		MAX_PDO_OPTION(&job->bus),
		TIMEOUT_OPTION(&job->bus),
		{ .to = (void *)own }
	};

	return take_options(options, argc, argv, 2, max);
}

static void put_write(json_object *list, const struct step *step)
{
	json_object *obj = push_object(list);

	put_uint(obj, "node", step->pdo.node);
	put_uint(obj, "index", step->index);
	put_uint(obj, "subindex", step->sub);
	put_uint(obj, "size", step->size);
	put_uint(obj, "value", step->value);
	put_string(obj, "purpose", step->what);
}

static void put_writes(json_object *list, const struct change *change)
{
	struct step store = { .index = CO_STORE, .sub = 1, .size = 4, .value = CO_SIGNATURE_SAVE,
			      .what = "store" };

	for (size_t i = 0; i < change->count; i++)
		if (change->steps[i].kind != STEP_KEEP)
			put_write(list, &change->steps[i]);
	for (store.pdo.node = 1; store.pdo.node <= CO_MAX_NODE; store.pdo.node++)
		if (change->store[store.pdo.node])
			put_write(list, &store);
}

static int put_load(json_object *obj, struct change_job *job, const struct survey *survey)
{
	struct schedule schedule = { .sync_ns = job->load.sync_ns };
	int result = survey_schedule(survey, &job->bus.master, job->roster.answers, &schedule);
	double frames = 0, bits;
	json_object *unbounded;

	/* An identifier may exist only before the change, or only after it. */
	for (size_t i = 0; i < job->load.rate_count; i++)
		schedule_state_period(&schedule, job->load.rates[i].id,
				      job->load.rates[i].period_ns, &(struct co_error){});
	unbounded = put_array(obj, "unbounded");
	for (size_t i = 0; i < schedule.count; i++) {
		frames += frame_per_second(&schedule.frames[i]);
		if (!schedule.frames[i].period_ns)
			put_cob_id(push_object(unbounded), schedule.frames[i].id);
	}
	bits = schedule_bits_per_second(&schedule);
	put_real(obj, "frames_per_second", frames);
	put_real(obj, "bits_per_second", bits);
	if (job->bitrate)
		put_real(obj, "load_percent", 100 * bits / job->bitrate);
	else
		put_null(obj, "load_percent");
	schedule_free(&schedule);
	return result;
}

static int put_loads(json_object *obj, struct change_job *job)
{
	const struct master *m = &job->bus.master;

	job->bitrate = job->bitrate ?: socket_bitrate(m->port);
	if (!job->load.sync_ns && m->syncs > 2)
		job->load.sync_ns = (m->last_sync_ns - m->first_sync_ns) / (m->syncs - 1);
	return put_load(put_object(obj, "before"), job, &job->before) ?:
	       put_load(put_object(obj, "after"), job, &job->after);
}

static void print_load(json_object *loads, const char *when)
{
	json_object *load = get(loads, when), *unbounded = get(load, "unbounded");

	printf("load %-6s  %.1f frames/s, %.0f bit/s", when, get_real(load, "frames_per_second"),
	       get_real(load, "bits_per_second"));
	if (get(load, "load_percent"))
		printf(", %.1f%%", get_real(load, "load_percent"));
	for (size_t i = 0; i < list_len(unbounded); i++)
		printf("%s %s", i ? "" : "; unbounded and left out:",
		       cob_id_text(list_at(unbounded, i)).s);
	putchar('\n');
}

void print_dry_run(json_object *doc)
{
	json_object *writes = get(doc, "writes");

	if (!get_bool(doc, "dry_run"))
		return;
	for (size_t i = 0; i < list_len(writes); i++) {
		json_object *write = list_at(writes, i);
		int digits = 2 * get_uint(write, "size");

		printf("node %-3llu 0x%04llx:%-2llu = 0x%0*llx%*s  %s\n", get_uint(write, "node"),
		       get_uint(write, "index"), get_uint(write, "subindex"), digits,
		       get_uint(write, "value"), 8 - digits, "", get_string(write, "purpose"));
	}
	print_load(get(doc, "load"), "before");
	print_load(get(doc, "load"), "after");
	puts("dry run: nothing was written");
}

static int carry_out(struct change_job *job, struct change *change, json_object *doc)
{
	struct master *m = &job->bus.master;

	if ((!job->dry_run && socket_claim(m->port, m->err)) ||
	    watchlist_load(&job->watchlist, m->port->name, m->err) ||
	    roster_call(&job->roster, job->named, job->count, !job->dry_run) ||
	    survey_read(&job->before, m, job->roster.answers, job->bus.max_pdo, job->named,
			job->count) ||
	    job->plan(job) || change_plan(change, &job->before, &job->after, m->err))
		return -1;
	for (size_t i = 0; i < job->count; i++)
		change->store[job->named[i].node] = job->save;
	for (size_t i = 0; i < change->count; i++)
		change->store[change->steps[i].pdo.node] = job->save;
	job->written = change->count || !job->only_if_needed;

	if (doc) {
		job->describe(job, doc);
		put_bool(doc, "dry_run", job->dry_run);
		put_writes(put_array(doc, "writes"), change);
	}
	if (job->dry_run)
		return put_loads(put_object(doc, "load"), job);
	if (job->watchlist_edited && watchlist_stage(&job->watchlist, m->err))
		return -1;
	return (job->written ? change_apply(change, &job->roster) : 0) ?:
	       watchlist_commit(&job->watchlist, m->err);
}

int perform_change(struct change_job *job, const char *dev, json_object *doc)
{
	struct change change = {};
	int result;

	if (bus_open(&job->bus, dev))
		return EXIT_FAILED;
	job->roster.master = &job->bus.master;
	result = carry_out(job, &change, doc);
	if (roster_release(&job->roster) && !result)
		result = co_fail(&job->bus.err,
				 "the change was made, but not every node has its state back");
	change_free(&change);
	watchlist_free(&job->watchlist);
	return bus_close(&job->bus, result);
}

void release_change(struct change_job *job)
{
	survey_free(&job->before);
	survey_free(&job->after);
}

int run_change(struct change_job *job, const char *dev, void (*as_text)(json_object *doc))
{
	json_object *doc = json_object_new_object();
	int status = perform_change(job, dev, doc);

	release_change(job);
	return conclude(status, doc, as_text);
}
