// SPDX-License-Identifier: GPL-2.0
/* Each slave is asked once when it has booted or restarted, and when the record has changed. */
#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "fleet.h"
#include "store.h"
#include "supply.h"
#include "util/array.h"
#include "util/waiting.h"

#define LOOK_US		500000
#define AGAIN_NS	10000000000ULL
#define NEVER		UINT64_MAX

/**
 * struct place - of a slave
 * @set: for it, or NULL
 * @boot_id: of the board there
 * @restarts: of that, when it was last asked
 * @due_ns: when it is asked next
 * @has_failed: its station has failed with @set. Each further try would stop its drives again.
 * @told: the last trouble, or NULL
 */
struct place {
	struct bundle *set;
	uint32_t boot_id;
	uint64_t restarts;
	uint64_t due_ns;
	bool has_failed;
	char *told;
};

struct master {
	char name[IF_NAMESIZE];
	struct store store;
	uint64_t stamp;
	struct place places[RINGBUS_ID_MAX + 1];
};

struct supplier {
	void (*report)(const struct supply_event *event);
	size_t count;
	struct master **masters;
};

static void forget_places(struct master *master)
{
	for (size_t id = 0; id < ARRAY_SIZE(master->places); id++) {
		bundle_free(master->places[id].set);
		free(master->places[id].told);
		master->places[id] = (struct place){};
	}
}

static int load_places(struct master *master, uint64_t stamp, struct error *err)
{
	struct bundle *record;
	int result = store_load(&master->store, &record, err);

	forget_places(master);
	master->stamp = stamp;
	for (size_t i = 0; record && i < record->files.count && !result; i++) {
		const struct file *file = &record->files.all[i];
		struct bundle *set = bundle_parse(master->store.folder, file->data, file->size,
						  err);

		result = set ? 0 : -1;
		if (set && set->id && !master->places[set->id].set)
			master->places[set->id].set = set;
		else
			bundle_free(set);
	}
	bundle_free(record);
	return result;
}

static bool is_due(struct place *place, struct nl_msg *slave)
{
	uint32_t boot_id = reply_number(slave, RINGBUS_A_SLAVE_BOOT_ID);
	uint64_t restarts = reply_number(slave, RINGBUS_A_SLAVE_RESTARTS);

	if (!place->set || reply_number(slave, RINGBUS_A_SLAVE_STATE) == RINGBUS_STATE_MISSING)
		return false;
	place->has_failed &= boot_id == place->boot_id;
	if (!place->has_failed && (boot_id != place->boot_id || restarts != place->restarts))
		place->due_ns = 0;
	place->boot_id = boot_id;
	place->restarts = restarts;
	return !place->has_failed && monotonic_ns() >= place->due_ns;
}

static void note(const struct supplier *s, struct master *master, const struct member *m)
{
	const struct courier *c = &m->report;
	struct place *place = &master->places[c->set->id];
	struct supply_event event = { master->name, c->set->id, "given", NULL };
	struct error text;

	place->due_ns = !m->failed ? NEVER : c->refused ? monotonic_ns() + AGAIN_NS : 0;
	place->has_failed = c->refused && c->tried;
	if (m->failed) {
		event.word = c->refused ? "refused" : "waiting";
		error_set(&text, "slave %u: %s", event.id, c->err.text);
	} else {
		error_set(&text, "gave slave %u %s", event.id, c->set->files.all->name);
	}
	event.text = text.text;
	if (m->failed ? *c->err.text && strcmp(place->told ?: "", text.text) != 0 : c->offered)
		s->report(&event);
	free(place->told);
	place->told = m->failed ? checked(strdup(text.text)) : NULL;
}

/* While apply is at work it has the lock, and afterwards the record may be another. */
static int deliver(const struct supplier *s, struct master *master, const struct node *node,
		   struct bundle *const *sets, size_t count, struct error *err)
{
	struct fleet fleet = {};
	int result = store_lock(&master->store, err);

	if (!result && store_stamp(&master->store) == master->stamp &&
	    !fleet_open(&fleet, node, sets, count, 0, &(struct error){})) {
		fleet_send(&fleet, courier_keep, false);
		for_each_member(&fleet, m)
			note(s, master, m);
	}
	fleet_close(&fleet);
	store_unlock(&master->store);
	return interrupted ? 0 : result;
}

static struct master *master_named(struct supplier *s, const char *name, struct error *err)
{
	struct master *master;

	for (size_t i = 0; i < s->count; i++)
		if (!strcmp(s->masters[i]->name, name))
			return s->masters[i];
	master = checked(calloc(1, sizeof(*master)));
	*array_push(NULL, s->masters, s->count) = master;
	snprintf(master->name, sizeof(master->name), "%s", name);
	return store_of_master(&master->store, name, err) ? NULL : master;
}

/* A node may be deleted at any time, so a question that the driver refuses is no failure. */
static int look_after(struct supplier *s, struct master *master, struct error *err)
{
	uint64_t stamp = store_stamp(&master->store);
	struct bundle *due[RINGBUS_ID_MAX + 1];
	struct replies slaves = {};
	struct error ignored = {};
	struct node_info info;
	struct node node;
	size_t count = 0;

	if (stamp != master->stamp)
		error_tell(err, load_places(master, stamp, err));
	if (!find_node(master->name, &node, &ignored) && !get_node_info(&node, &info, &ignored) &&
	    info.running)
		driver_dump(&node, RINGBUS_CMD_SLAVE_GET, &slaves, &ignored);
	for (size_t i = 0; i < slaves.count && count < ARRAY_SIZE(due); i++) {
		uint8_t id = reply_number(slaves.all[i], RINGBUS_A_SLAVE_ID);

		if (is_due(&master->places[id], slaves.all[i]))
			due[count++] = master->places[id].set;
	}
	replies_free(&slaves);
	return count ? deliver(s, master, &node, due, count, err) : 0;
}

/* Where nothing has been recorded, as on a slave, the driver is not even asked. */
static int look_round(struct supplier *s, const char *ring, struct error *err)
{
	struct store pattern;
	glob_t folders = {};
	int result = store_of_master(&pattern, ring ?: "*", err);

	if (!result)
		glob(pattern.folder, 0, NULL, &folders);
	for (size_t i = 0; i < folders.gl_pathc && !result; i++) {
		char *name = strrchr(folders.gl_pathv[i], '/') + 1;
		struct master *master;

		name[strlen(name) - strlen(STORE_SUFFIX)] = '\0';
		if (!if_nametoindex(name))
			continue;
		master = master_named(s, name, err);
		result = master ? look_after(s, master, err) : -1;
	}
	globfree(&folders);
	return result;
}

int supply_run(const char *ring, void (*report)(const struct supply_event *event),
	       struct error *err)
{
	struct supplier s = { .report = report };
	int result = 0;

	for (; !result && !interrupted; usleep(LOOK_US))
		result = look_round(&s, ring, err);
	for (size_t i = 0; i < s.count; i++) {
		forget_places(s.masters[i]);
		free(s.masters[i]);
	}
	free(s.masters);
	return result;
}
