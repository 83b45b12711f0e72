// SPDX-License-Identifier: GPL-2.0
/* Making a node's exports and imports those of its description. */
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "buses.h"
#include "can.h"
#include "canopen/shaper/shaper.h"
#include "import_options.h"
#include "ring.h"
#include "util/parse.h"
#include "util/pool.h"
#include "util/waiting.h"

#define POLL_US 20000

/* A bus on a node, as it was or as it is to be. */
struct bus_part {
	struct node node;
	struct ring_bus bus;
	struct netdev dev;
	struct shaper_state shaper;
};

/* What a description leaves out has its default. */
static void give_all_options(struct ring_bus *import)
{
	for (size_t i = 0; i < IMPORT_OPTIONS; i++)
		import->given[import_options[i].type] = true;
	import->deferred = true;
}

static struct bus_part *remember(struct description *all, const struct ring_bus *bus)
{
	struct bus_part *saved = pool_alloc(all->pool, 1, sizeof(*saved));

	saved->node = node_of(&all->ring->old);
	saved->bus = *bus;
	give_all_options(&saved->bus);
	return saved;
}

static int remove_part(void *context, struct error *err)
{
	const struct bus_part *saved = context;

	return remove_bus(&saved->node, saved->bus.name, err);
}

static int restore_options(void *context, struct error *err)
{
	const struct bus_part *saved = context;

	return import_bus(&saved->node, &saved->bus, err);
}

static int restore_import(void *context, struct error *err)
{
	const struct bus_part *saved = context;
	struct netdev dev;

	return restore_options(context, err) ?: netdev_get(saved->bus.name, &dev, err) ?:
	       netdev_set_up(&dev, saved->dev.up, err) ?:
	       (saved->dev.shaped ? shaper_set_up(dev.name, &saved->shaper.options, err) : 0);
}

static bool is_wanted(const struct description *all, const struct ring_bus *bus)
{
	const struct part *part = find_part(all, PART_IMPORT, bus->name);

	if (!bus->id)
		return is_exported(all, bus->name);
	return part && !all->ring->rebuild &&
	       stands_for(bus, &((struct bus_part *)part->state)->bus);
}

/* A new import may need its name, its bus or its room in the cycle. */
static bool is_in_the_way(const struct description *all, bool new_cycle)
{
	for_each_part(part, all, PART_IMPORT) {
		const struct ring_bus *old = bus_named(&all->ring->old_buses, part->section->name);

		if (!old || !is_wanted(all, old))
			return true;
	}
	return new_cycle || all->ring->rebuild;
}

int retire_buses(struct description *all, bool new_cycle, struct error *err)
{
	for (size_t i = 0; i < all->ring->old_buses.count; i++) {
		const struct ring_bus *bus = &all->ring->old_buses.all[i];
		struct bus_part *saved;

		if (is_wanted(all, bus) || (!bus->id && all->ring->rebuild))
			continue;
		saved = remember(all, bus);
		changed(&all->journal, "%s %s", bus->id ? "deleted" : "stopped exporting",
			bus->name);
		if (!bus->id || !is_in_the_way(all, new_cycle)) {
			on_success(&all->journal, remove_part, saved);
			continue;
		}
		if (netdev_get(bus->name, &saved->dev, err) ||
		    (saved->dev.shaped && shaper_look(bus->name, &saved->shaper, err)) ||
		    remove_part(saved, err))
			return -1;
		on_failure(&all->journal, restore_import, saved);
	}
	return 0;
}

int apply_export(struct description *all, const char *name, struct error *err)
{
	struct bus_part *saved;

	if (bus_named(&all->ring->old_buses, name))
		return 0;
	if (export_bus(&all->ring->new.node, name, err))
		return -1;
	saved = pool_alloc(all->pool, 1, sizeof(*saved));
	saved->node = all->ring->new.node;
	snprintf(saved->bus.name, sizeof(saved->bus.name), "%s", name);
	on_failure(&all->journal, remove_part, saved);
	changed(&all->journal, "exported %s", name);
	return 0;
}

static int read_import(struct description *all, struct part *part, struct error *err)
{
	struct ring_bus *import = &((struct bus_part *)part->state)->bus;
	int result = need_role(all, true, err) ?: check_device_name(part->section->name, err);
	const struct entry *entry;

	snprintf(import->name, sizeof(import->name), "%s", part->section->name);
	for (size_t i = 0; !result && (entry = visit_entry(all, part, i)); i++) {
		if (!strcmp(entry->key, "slave"))
			result = parse_number("slave", entry->value, 1, RINGBUS_ID_MAX, &import->id,
					      err);
		else
			result = parse_import_option(import, entry->key, entry->value, err);
	}
	if (!result && !import->id)
		return fail_with(err, "the section needs slave = ID");
	give_all_options(import);
	return result;
}

static int check_import(struct description *all, struct part *part, struct error *err)
{
	const char *name = part->section->name;
	const struct ring_bus *old = bus_named(&all->ring->old_buses, name);

	if (if_nametoindex(name) && !(old && old->id))
		return fail_with(err, "%s: a device of that name exists already", name);
	return 0;
}

static bool same_options(const struct ring_bus *a, const struct ring_bus *b)
{
	return a->max_age_ms == b->max_age_ms && a->budget_bps == b->budget_bps &&
	       a->filter_count == b->filter_count && a->range_count == b->range_count &&
	       !memcmp(a->filters, b->filters, sizeof(a->filters)) &&
	       !memcmp(a->ranges, b->ranges, sizeof(a->ranges));
}

static int apply_import(struct description *all, struct part *part, struct error *err)
{
	const struct ring_bus *old = bus_named(&all->ring->old_buses, part->section->name);
	bool kept = old && is_wanted(all, old);
	struct bus_part *new = part->state;

	new->node = all->ring->new.node;
	if (!kept || !same_options(old, &new->bus)) {
		if (import_bus(&new->node, &new->bus, err))
			return -1;
		on_failure(&all->journal, kept ? restore_options : remove_part,
			   kept ? remember(all, old) : new);
		changed(&all->journal, "%s %s", kept ? "changed the settings of" : "imported",
			new->bus.name);
	}
	return netdev_get(new->bus.name, &new->dev, err) ?: bring_up(all, &new->dev, err);
}

int await_import(struct description *all, const char *name, struct error *err)
{
	if (!find_part(all, PART_IMPORT, name))
		return 0;
	for (uint64_t end_ns = monotonic_ns() + all->ring->wait_ns;; usleep(POLL_US)) {
		struct bus_list buses;
		int result = list_buses(&all->ring->new.node, &buses, err);
		bool connected = bus_named(&buses, name) && bus_named(&buses, name)->connected;

		free(buses.all);
		if (result || connected)
			return result;
		if (interrupted || monotonic_ns() >= end_ns)
			return fail_with(err,
					 "%s is not connected: is its slave there, and exporting?",
					 name);
	}
}

const struct part_ops import_ops = {
	"import", "[import NAME]", 1, sizeof(struct bus_part), NULL, read_import, check_import,
	apply_import, NULL
};
