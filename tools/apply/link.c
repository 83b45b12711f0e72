// SPDX-License-Identifier: GPL-2.0
/* A description's [link DEVICE NODE:tpdoN] sections. */
#include <string.h>

#include "buses.h"
#include "canopen/client/link_job.h"
#include "canopen/names.h"
#include "link.h"
#include "util/array.h"
#include "util/parse.h"
#include "util/pool.h"

#define KEYS "to, cob-id, map, type, inhibit, event-timer, monitor, save, max-pdo and timeout"

static int read_consumers(struct link_job *job, char *rest, struct error *err)
{
	const char *word;

	while ((word = config_word(&rest)))
		if (link_job_add_end(job, word, err))
			return -1;
	return 0;
}

static int read_setting(struct link_job *job, const struct entry *entry, struct error *err)
{
	static const char *const of_link[] = { "cob-id", "map", "type", "inhibit", "event-timer" };
	const char *key = entry->key, *value = entry->value;
	struct client *client = &job->change.client;

	if (!strcmp(key, "monitor"))
		return parse_switch(key, value, &job->monitor, err);
	if (!strcmp(key, "save"))
		return parse_switch(key, value, &job->change.save, err);
	if (!strcmp(key, "max-pdo"))
		return parse_number(key, value, 1, PDO_MAX, &client->max_pdo, err);
	if (!strcmp(key, "timeout"))
		return parse_duration(key, value, &client->timeout_ns, err);
	for (size_t i = 0; i < ARRAY_SIZE(of_link); i++)
		if (!strcmp(key, of_link[i]))
			return link_job_set(job, key, value, err);
	return unknown_key(entry, KEYS, err);
}

static int read_link(struct description *all, struct part *part, struct error *err)
{
	char *rest = part->section->name, *dev = config_word(&rest), *producer = config_word(&rest);
	struct link_part *link = part->state;
	struct link_job *job = &link->job;
	const struct entry *entry;
	int result = 0;

	if (!producer)
		return fail_with(err, "this section's heading is %s", link_ops.form);
	link->dev = dev;
	if (check_device_name(dev, err) || link_job_add_end(job, producer, err))
		return -1;
	link->name = pool_format(all->pool, "%s on %s", pdo_name(job->change.named[0]).s, dev);
	/* Settings name the ends, so those come first. */
	for (size_t i = 0; (entry = visit_entry(all, part, i)); i++)
		if (!strcmp(entry->key, "to") && read_consumers(job, entry->value, err))
			return -1;
	for (size_t i = 0; (entry = visit_entry(all, part, i)); i++)
		if (strcmp(entry->key, "to") != 0)
			result |= error_tell(err, read_setting(job, entry, err));
	if (!result && job->request.count < 2)
		return fail_with(err, "the section needs to = NODE:rpdoN...");
	job->no_monitor = !job->monitor;
	job->change.only_if_needed = true;
	return result;
}

static int check_link(struct description *all, struct part *part, struct error *err)
{
	const struct link_part *link = part->state;
	struct netdev dev;

	if (find_part(all, PART_IMPORT, link->dev))
		return 0;
	return netdev_get(link->dev, &dev, err) ?:
	       (dev.is_can ? 0 : fail_with(err, "%s is not a CAN device", link->dev));
}

static int unlink_again(void *context, struct error *err)
{
	const struct link_part *link = context;

	return link_job_undo(&link->job, link->dev, err);
}

/* Whether all that is wrong is that a node, or the whole bus, is not there yet. */
static bool link_must_wait(const struct link_part *link)
{
	return link->job.change.bus_nodes.absent || link->job.change.client.unacknowledged;
}

static int apply_link(struct description *all, struct part *part, struct error *err)
{
	struct link_part *link = part->state;
	struct link_job *job = &link->job;
	bool connected = !await_import(all, link->dev, err);
	int result = connected ? change_job_run(&job->change, link->dev, err) : -1;

	if (result && (!connected || link_must_wait(link))) {
		link->waits = pool_format(all->pool, "link %s: %s", link->name, err->text);
		*array_push(all->pool, all->waiting.lines, all->waiting.count) = link->waits;
		*err->text = '\0';
		return 0;
	}
	if (result || (!job->change.written && job->monitor == job->was_monitored))
		return result;
	on_failure(&all->journal, unlink_again, link);
	changed(&all->journal, "linked %s", link->name);
	return 0;
}

/* A node that is stopped serves no SDO, but the job wakes it. A device that has gone ends it. */
bool link_nodes_answer(struct link_part *link)
{
	const struct change_job *job = &link->job.change;
	struct client client = { .timeout_ns = job->client.timeout_ns };
	struct bus_nodes nodes = { .client = &client };
	struct error ignored = {};

	if (client_open(&client, link->dev, &ignored))
		return !if_nametoindex(link->dev);
	for (; link->answered < job->count; link->answered++) {
		unsigned int node = job->named[link->answered].node;

		if (bus_nodes_call(&nodes, node, false) && client.states[node] != NMT_STOPPED)
			break;
	}
	return client_close(&client, link->answered == job->count);
}

int link_try_again(struct link_part *link, struct error *err)
{
	struct change_job *job = &link->job.change;

	link->answered = 0;
	change_job_free(job);
	job->client = (struct client){ .max_pdo = job->client.max_pdo,
				       .timeout_ns = job->client.timeout_ns };
	if (!change_job_run(job, link->dev, err))
		return 1;
	/* Another program may be at work on the bus, or the device be down. */
	return if_nametoindex(link->dev) && (link_must_wait(link) || !job->before.count) ? 0 : -1;
}

static void free_link(void *state)
{
	change_job_free(&((struct link_part *)state)->job.change);
}

const struct part_ops link_ops = {
	"link", "[link DEVICE NODE:tpdoN]", 2, sizeof(struct link_part), " to map type ", read_link,
	check_link, apply_link, free_link
};
