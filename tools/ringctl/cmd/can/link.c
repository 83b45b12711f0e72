// SPDX-License-Identifier: GPL-2.0
/* ringctl can link */
#include <stdio.h>

#include "canopen/client/link_job.h"
#include "change.h"
#include "ringctl/ringctl.h"
#include "values.h"

#define SETTINGS_MAX (2 * LINK_MAX_ENDS + 3)

/* Settings name the link's ends, so they wait until those are known. */
struct settings {
	size_t count;
	const char *names[SETTINGS_MAX];
	const char *texts[SETTINGS_MAX];
};

static int take_setting(const char *name, const char *text, void *to)
{
	struct settings *settings = to;

	if (settings->count == SETTINGS_MAX)
		return usage_error("too many options");
	settings->names[settings->count] = name;
	settings->texts[settings->count++] = text;
	return 0;
}

static void describe(struct change_job *change, json_object *doc)
{
	put_link(doc, &change->after, pdo_table_find(&change->after, change->named[0]));
	put_bool(doc, "monitor", container_of(change, struct link_job, change)->monitor);
}

static void print_linked(json_object *doc)
{
	unsigned long long id = get_uint(doc, "cob_id");

	print_link(doc);
	putchar('\n');
	if (id > CO_ID_SDO_REQUEST + CO_MAX_NODE && id <= CAN_SFF_MASK)
		printf("note: 0x%llx loses arbitration to all SDO traffic, and the shaper paces\n"
		       "only this gateway's own. Give an urgent link a --cob-id below 0x580.\n",
		       id);
	print_dry_run(doc);
}

/* This must work when the link, or its nodes, have gone. */
static int stop_monitoring(struct change_job *job, const char *dev)
{
	struct watchlist *list = &job->watchlist;
	json_object *doc;
	int result;

	if (bus_open(&job->client, dev))
		return -1;
	result = socket_claim(job->client.port, &cause) ?: watchlist_load(list, dev, &cause);
	if (!result && !is_dry_run() && watchlist_has(list, job->named[0])) {
		watchlist_remove(list, job->named[0]);
		result = watchlist_stage(list, &cause) ?: watchlist_commit(list, &cause);
	}
	watchlist_free(list);
	doc = json_object_new_object();
	put_pdo_ref(put_object(doc, "producer"), job->named[0]);
	put_bool(doc, "monitor", false);
	return conclude(client_close(&job->client, result), doc, NULL);
}

static int can_link(int argc, char **argv)
{
	static struct settings settings;
	static struct link_job job;
	const struct option_spec options[] = {
		{ "--cob-id", NULL, take_setting, &settings },
		{ "--monitor", &job.monitor, NULL, NULL },
		{ "--no-monitor", &job.no_monitor, NULL, NULL },
		{ "--force", &job.request.force, NULL, NULL },
		{ "--map", NULL, take_setting, &settings },
		{ "--type", NULL, take_setting, &settings },
		{ "--inhibit", NULL, take_setting, &settings },
		{ "--event-timer", NULL, take_setting, &settings },
		{}
	};
	int status = take_change_options(&job.change, options, &argc, argv, ANY_ARGS);

	if (!status && job.monitor && job.no_monitor)
		return usage_error("give --monitor or --no-monitor, not both");
	for (int i = 1; !status && i < argc; i++)
		status = link_job_add_end(&job, argv[i], &cause);
	for (size_t i = 0; !status && i < settings.count; i++)
		status = link_job_set(&job, settings.names[i], settings.texts[i], &cause);
	if (status)
		return status;
	if (job.request.count > 1 || settings.count || job.change.save || job.monitor)
		return run_change(&job.change, argv[0], describe, print_linked);
	return job.no_monitor ? stop_monitoring(&job.change, argv[0]) :
				usage_error("name at least one consumer, like 2:rpdo1");
}

static const struct command link_commands[] = {
	{
		.name = "can link",
		.usage = "DEV NODE:tpdoN [NODE:rpdoN]... [OPTION]...",
		.summary = "Let slaves hear another slave's PDO directly",
		.help = "The nodes are pre-operational while they are changed. If anything fails,\n"
			"all are rolled back. PDO= names an end of the link; the default is\n"
			"the producer.\n\n"
			"  --cob-id ID          default: the next free from 0x681. Those lose\n"
			"                       to SDO: give an urgent link one below 0x580\n"
			"  --monitor            show it in 'ringctl can monitor'\n"
			"  --no-monitor         no longer do\n"
			"  --map [PDO=]LIST     the objects, like 0x6041/16,0x6000:1/8\n"
			"  --type [PDO=]TYPE    the transmission type: 0 to 255, sync or event\n"
			"  --inhibit TIME       the least time between two frames\n"
			"  --event-timer TIME   the most\n"
			"  --force              go on if a mapping is unreadable or does not fit\n"
			CHANGE_HELP,
		.min_args = 2, .max_args = ANY_ARGS, .run = can_link,
	},
};

COMMAND_FAMILY(link_commands, 62)
