// SPDX-License-Identifier: GPL-2.0
/* A description's [link DEVICE NODE:tpdoN] sections, as arguments of ringctl can link. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "apply.h"
#include "can_link.h"

#define KEYS "to, cob-id, map, type, inhibit, event-timer, monitor, save, max-pdo and timeout"

struct link_part {
	struct link_job job;
	const char *dev;
	int argc;
	char *argv[3 * MAX_LINK_SETTINGS];
};

/* Takes a link back. */
struct reversal {
	struct change_job change;
	const struct link_part *link;
};

static int add_word(struct link_part *link, char *word)
{
	if (link->argc == ARRAY_SIZE(link->argv))
		return failure("the link has too many ends and settings");
	link->argv[link->argc++] = word;
	return EXIT_OK;
}

static char *option_for(const struct entry *entry)
{
	static char *const options[] = {
		"--cob-id", "--map", "--type", "--inhibit", "--event-timer", "--max-pdo",
		"--timeout",
	};

	for (size_t i = 0; i < ARRAY_SIZE(options); i++)
		if (!strcmp(entry->key, options[i] + 2))
			return options[i];
	return NULL;
}

/* Once the ends are known. Each is tried as it is added, so that a fault names its line. */
static int add_options(struct description *all, struct part *part)
{
	struct link_part *link = part->state, *trial = checked(malloc(sizeof(*trial)));
	const struct entry *entry;
	int status = EXIT_OK;

	for (size_t i = 0; !status && (entry = visit_entry(all, part, i)); i++) {
		if (!option_for(entry))
			continue;
		status = add_word(link, option_for(entry)) ?: add_word(link, entry->value);
		*trial = *link;
		status = status ?: parse_link(&trial->job, trial->argc, trial->argv);
	}
	free(trial);
	return status;
}

static int read_entry(struct link_part *link, const struct entry *entry, bool *monitor)
{
	char *rest = entry->value, *word;
	struct pdo_ref ref;

	if (!strcmp(entry->key, "monitor"))
		return parse_switch(entry, monitor);
	if (!strcmp(entry->key, "save"))
		return parse_switch(entry, &link->job.change.save);
	if (option_for(entry))
		return EXIT_OK;
	if (strcmp(entry->key, "to") != 0)
		return unknown_key(entry, KEYS);
	while ((word = config_word(&rest)))
		if (parse_pdo(word, strlen(word), &ref) || add_word(link, word))
			return EXIT_FAILED;
	return EXIT_OK;
}

static int read_link(struct description *all, struct part *part)
{
	char *rest = part->section->name, *dev = config_word(&rest), *producer = config_word(&rest);
	struct link_part *link = part->state;
	bool monitor = false, has_consumer = false;
	const struct entry *entry;
	int status;

	if (!producer)
		return failure("this section's heading is %s", link_ops.form);
	link->dev = dev;
	status = check_device_name(dev) ?: add_word(link, dev) ?: add_word(link, producer);
	for (size_t i = 0; (entry = visit_entry(all, part, i)); i++) {
		status |= read_entry(link, entry, &monitor);
		has_consumer |= !strcmp(entry->key, "to");
	}
	if (!status && !has_consumer)
		return failure("the section needs to = NODE:rpdoN...");
	link->job.change.only_if_needed = true;
	return status ?: add_options(all, part) ?:
	       add_word(link, monitor ? "--monitor" : "--no-monitor") ?:
	       parse_link(&link->job, link->argc, link->argv);
}

static int check_link(struct description *all, struct part *part)
{
	const struct link_part *link = part->state;
	struct netdev dev;

	if (find_part(all, PART_IMPORT, link->dev))
		return EXIT_OK;
	return netdev_get(link->dev, &dev) ?:
	       (dev.is_can ? EXIT_OK : failure("%s is not a CAN device", link->dev));
}

/* Give each PDO that the link changed what it had. */
static int plan_reversal(struct change_job *job)
{
	const struct link_job *done = &((struct reversal *)job)->link->job;
	const struct survey *before = &done->change.before, *after = &done->change.after;

	if (survey_copy(&job->after, &job->before, &job->bus.err))
		return -1;
	for (size_t i = 0; i < before->count; i++) {
		const struct live_pdo *old = &before->pdos[i], *new = &after->pdos[i];
		struct live_pdo *now = survey_find(&job->after, old->ref);

		if (now &&
		    (memcmp(old->parameters, new->parameters, sizeof(old->parameters)) != 0 ||
		     !mapping_same(&old->mapping, &new->mapping)))
			*now = *old;
	}
	job->watchlist_edited = done->change.watchlist_edited;
	watchlist_remove(&job->watchlist, job->named[0]);
	return done->was_monitored ?
	       watchlist_set(&job->watchlist, &job->after, job->named[0], &job->bus.err) : 0;
}

static int unlink_again(void *context)
{
	const struct link_part *link = context;
	const struct change_job *done = &link->job.change;
	struct reversal *reversal = checked(calloc(1, sizeof(*reversal)));
	struct change_job *job = &reversal->change;
	int status;

	reversal->link = link;
	job->plan = plan_reversal;
	job->only_if_needed = true;
	job->save = done->save;
	job->bus.max_pdo = done->bus.max_pdo;
	job->bus.master.timeout_ns = done->bus.master.timeout_ns;
	job->count = done->count;
	memcpy(job->named, done->named, sizeof(job->named));
	status = perform_change(job, link->dev, NULL);
	release_change(job);
	free(reversal);
	return status;
}

static int apply_link(struct description *all, struct part *part)
{
	struct link_part *link = part->state;
	struct link_job *job = &link->job;
	int status = await_import(all, link->dev) ?: perform_change(&job->change, link->dev, NULL);

	if (status || (!job->change.written && job->monitor == job->was_monitored))
		return status;
	on_failure(unlink_again, link);
	changed("linked %s on %s", pdo_name(job->change.named[0]).s, link->dev);
	return EXIT_OK;
}

const struct part_ops link_ops = {
	"link", "[link DEVICE NODE:tpdoN]", 2, sizeof(struct link_part), " to map type ", read_link,
	check_link, apply_link
};
