// SPDX-License-Identifier: GPL-2.0
/* ringctl can unlink */
#include <stdio.h>
#include <string.h>

#include "canopen/names.h"
#include "change.h"
#include "ringctl/ringctl.h"
#include "values.h"

struct unlink_job {
	struct change_job change;
	bool defaults;
};

static int plan(struct change_job *job)
{
	size_t listed = job->watchlist.count;

	for (size_t i = 0; i < job->count; i++)
		watchlist_remove(&job->watchlist, job->named[i]);
	job->watchlist_edited = job->watchlist.count != listed;
	return unlink_plan(job->named, job->count, ((struct unlink_job *)job)->defaults,
			   &job->client, &job->before, &job->after);
}

static void describe(struct change_job *job, json_object *doc)
{
	json_object *list = put_array(doc, "released");

	for (size_t i = 0; i < job->before.count; i++) {
		const struct pdo *old = &job->before.pdos[i], *new = &job->after.pdos[i];
		json_object *obj;

		if (old->parameters[PDO_COB_ID] == new->parameters[PDO_COB_ID])
			continue;
		obj = push_object(list);
		put_pdo_ref(obj, new->ref);
		put_string(obj, "dir", new->ref.dir == PDO_RX ? "rx" : "tx");
		put_uint(obj, "cob_id", new->parameters[PDO_COB_ID]);
		put_bool(obj, "valid", pdo_is_on(new));
	}
}

static void print_released(json_object *doc)
{
	json_object *list = get(doc, "released");

	for (size_t i = 0; i < list_len(list); i++) {
		json_object *pdo = list_at(list, i);

		printf("%s is released, and %s%s\n", pdo_ref_text(pdo, *get_string(pdo, "dir")).s,
		       get_bool(pdo, "valid") ? "on " : "off",
		       get_bool(pdo, "valid") ? cob_id_text(pdo).s : "");
	}
	print_dry_run(doc);
}

static int can_unlink(int argc, char **argv)
{
	static struct unlink_job job = { .change = { .plan = plan } };
	const struct option_spec options[] = {
		{ "--defaults", &job.defaults, NULL, NULL },
		{}
	};
	int status = take_change_options(&job.change, options, &argc, argv, 1 + LINK_MAX_ENDS);

	for (int i = 1; i < argc && !status; i++)
		status = parse_pdo(argv[i], strlen(argv[i]), &job.change.named[job.change.count++],
				   &cause);
	return status ?: run_change(&job.change, argv[0], describe, print_released);
}

static const struct command unlink_commands[] = {
	{
		.name = "can unlink",
		.usage = "DEV NODE:tpdoN|NODE:rpdoN... [OPTION]...",
		.summary = "Release a link, or one of its consumers",
		.help = "A TPDO is released with all that hear it, and an RPDO alone. Each gets\n"
			"its predefined COB-ID and is switched off. Mappings and types stay.\n\n"
			"  --defaults           switch them on again, for the master\n"
			CHANGE_HELP,
		.min_args = 2, .max_args = ANY_ARGS, .run = can_unlink,
	},
};

COMMAND_FAMILY(unlink_commands, 63)
