// SPDX-License-Identifier: GPL-2.0
#include <math.h>
#include <stdio.h>

#include "canopen/shaper/options.h"
#include "change.h"
#include "load_options.h"
#include "ringctl/ringctl.h"
#include "values.h"

/* What --dry-run and its options ask for, and the loads that it finds. */
static struct {
	bool wanted;
	struct shaper_options bus;
	struct bus_files files;
	json_object *loads;
} dry_run = { .bus.value[TCA_CANSHAPE_CEILING_PPM] = DEFAULT_CEILING_PPM };

int take_change_options(struct change_job *job, const struct option_spec *own, int *argc,
			char **argv, int max)
{
	const struct option_spec options[] = {
		{ "--dry-run", &dry_run.wanted, NULL, NULL },
		{ "--save", &job->save, NULL, NULL },
		SHAPER_OPTION("--bitrate", &dry_run.bus),
		SHAPER_OPTION("--ceiling", &dry_run.bus),
		SYNC_OPTION(&dry_run.files),
		EVENT_RATE_OPTION(&dry_run.files),
		MAX_PDO_OPTION(&job->client),
		TIMEOUT_OPTION(&job->client),
		{ .to = (void *)own }
	};

	return take_options(options, argc, argv, 2, max);
}

bool is_dry_run(void)
{
	return dry_run.wanted;
}

static void put_write(json_object *list, const struct step *step)
{
	json_object *obj = push_object(list);

	put_uint(obj, "node", step->pdo.node);
	put_uint(obj, "index", step->index);
	put_uint(obj, "subindex", step->sub);
	put_uint(obj, "size", step->text ? step->text->size[1] : step->size);
	if (step->text)
		put_escaped(obj, "value", step->text->data[1], step->text->size[1]);
	else
		put_uint(obj, "value", step->value);
	put_string(obj, "purpose", step->what);
}

void put_writes(json_object *list, const struct change *change)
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

static int put_load(json_object *obj, struct change_job *job, const struct pdo_table *table)
{
	struct schedule schedule = { .sync_ns = dry_run.files.sync_ns };
	int result = pdo_table_schedule(table, &job->client, job->bus_nodes.answers,
					&schedule);
	uint32_t bitrate = dry_run.bus.value[TCA_CANSHAPE_BITRATE] ?:
			   socket_bitrate(job->client.port);
	double ceiling = ppm_to_percent(dry_run.bus.value[TCA_CANSHAPE_CEILING_PPM]);
	double frames = 0, bits;
	json_object *unbounded;

	/* An identifier may exist only before the change, or only after it. */
	for (size_t i = 0; i < dry_run.files.rate_count; i++)
		schedule_state_period(&schedule, dry_run.files.rates[i].id,
				      dry_run.files.rates[i].period_ns, &(struct error){});
	unbounded = put_array(obj, "unbounded");
	for (size_t i = 0; i < schedule.count; i++) {
		frames += frame_per_second(&schedule.frames[i]);
		if (!schedule.frames[i].period_ns)
			put_cob_id(push_object(unbounded), schedule.frames[i].id);
	}
	bits = schedule_bits_per_second(&schedule);
	put_real(obj, "frames_per_second", frames);
	put_real(obj, "bits_per_second", bits);
	if (bitrate) {
		put_real(obj, "load_percent", 100 * bits / bitrate);
		put_real(obj, "sdo_room_percent", fmax(ceiling - 100 * bits / bitrate, 0));
	} else {
		put_null(obj, "load_percent");
		put_null(obj, "sdo_room_percent");
	}
	schedule_free(&schedule);
	return result;
}

static int preview(struct change_job *job)
{
	const struct client *c = &job->client;

	dry_run.loads = json_object_new_object();
	if (!dry_run.files.sync_ns && c->syncs > 2)
		dry_run.files.sync_ns = (c->last_sync_ns - c->first_sync_ns) / (c->syncs - 1);
	return put_load(put_object(dry_run.loads, "before"), job, &job->before) ?:
	       put_load(put_object(dry_run.loads, "after"), job, &job->after);
}

static void print_load(json_object *loads, const char *when)
{
	json_object *load = get(loads, when), *unbounded = get(load, "unbounded");

	printf("load %-6s  %.1f frames/s, %.0f bit/s", when, get_real(load, "frames_per_second"),
	       get_real(load, "bits_per_second"));
	if (get(load, "load_percent"))
		printf(", %.1f%%, with %.1f%% for SDO", get_real(load, "load_percent"),
		       get_real(load, "sdo_room_percent"));
	for (size_t i = 0; i < list_len(unbounded); i++)
		printf("%s %s", i ? "" : "; unbounded and left out:",
		       cob_id_text(list_at(unbounded, i)).s);
	putchar('\n');
}

void print_writes(json_object *writes)
{
	for (size_t i = 0; i < list_len(writes); i++) {
		json_object *write = list_at(writes, i);
		int digits = 2 * get_uint(write, "size");

		printf("node %-3llu 0x%04llx:%-2llu = ", get_uint(write, "node"),
		       get_uint(write, "index"), get_uint(write, "subindex"));
		if (json_object_is_type(get(write, "value"), json_type_string))
			printf("%-10s", get_string(write, "value"));
		else
			printf("0x%0*llx%*s", digits, get_uint(write, "value"),
			       digits < 8 ? 8 - digits : 0, "");
		printf("  %s\n", get_string(write, "purpose"));
	}
}

void print_dry_run(json_object *doc)
{
	if (!get_bool(doc, "dry_run"))
		return;
	print_writes(get(doc, "writes"));
	print_load(get(doc, "load"), "before");
	print_load(get(doc, "load"), "after");
	puts("dry run: nothing was written");
}

int run_change(struct change_job *job, const char *dev,
	       void (*describe)(struct change_job *job, json_object *doc),
	       void (*as_text)(json_object *doc))
{
	json_object *doc = json_object_new_object();
	int status;

	job->preview = dry_run.wanted ? preview : NULL;
	attend(&job->client);
	status = change_job_run(job, dev, &cause);
	if (!status) {
		describe(job, doc);
		put_bool(doc, "dry_run", dry_run.wanted);
		put_writes(put_array(doc, "writes"), &job->change);
	}
	if (dry_run.loads)
		json_object_object_add(doc, "load", dry_run.loads);
	change_job_free(job);
	return conclude(status, doc, as_text);
}
