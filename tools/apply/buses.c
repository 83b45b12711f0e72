// SPDX-License-Identifier: GPL-2.0
/* Making a node's exports and imports those of its description. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "apply.h"
#include "can_bus.h"
#include "gateway.h"

#define POLL_US 20000

/* A bus on a node, as it was or as it is to be. */
struct held_bus {
	struct node node;
	struct import import;
	struct netdev dev;
	struct shaper_options shaper;
};

static void read_pairs(uint32_t (*pairs)[2], size_t *count, json_object *list)
{
	json_object *pair;

	for (*count = 0; *count < RINGBUS_RULES_MAX && (pair = list_at(list, *count)); ++*count)
		for (int i = 0; i < 2; i++)
			pairs[*count][i] = json_object_get_uint64(list_at(pair, i));
}

/* What a description leaves out has its default. */
static void give_all_options(struct import *import)
{
	for (int type = RINGBUS_A_BUS_MAX_AGE_MS; type <= RINGBUS_A_BUS_SDO_RANGES; type++)
		import->given[type] = true;
	import->deferred = true;
}

static struct held_bus *remember(const struct description *all, json_object *bus)
{
	struct held_bus *held = checked(calloc(1, sizeof(*held)));
	struct import *import = &held->import;

	json_object_get(bus);
	held->node = (struct node){ all->ring->old_dev.name, all->ring->old_dev.ifindex };
	import->name = get_string(bus, "name");
	import->id = get_uint(bus, "slave");
	import->remote = get(bus, "bus") ? get_string(bus, "bus") : NULL;
	import->max_age_ms = get_uint(bus, "max_age_ms");
	import->budget_bps = get_uint(bus, "budget_bps");
	read_pairs(import->filters, &import->filter_count, get(bus, "filters"));
	read_pairs(import->ranges, &import->range_count, get(bus, "sdo_ranges"));
	give_all_options(import);
	return held;
}

static int remove_held(void *context)
{
	const struct held_bus *held = context;

	return remove_bus(&held->node, held->import.name);
}

static int restore_options(void *context)
{
	const struct held_bus *held = context;

	return import_bus(&held->node, &held->import);
}

static int restore_import(void *context)
{
	const struct held_bus *held = context;
	struct netdev dev;

	return restore_options(context) ?: netdev_get(held->import.name, &dev) ?:
	       netdev_set_up(&dev, held->dev.up) ?:
	       (held->dev.shaped ? set_shaper(dev.name, &held->shaper) : EXIT_OK);
}

static bool is_same_bus(const struct import *wanted, json_object *bus)
{
	return wanted->id == get_uint(bus, "slave") &&
	       (!wanted->remote || !strcmp(wanted->remote, get_string(bus, "bus")));
}

static bool is_wanted(const struct description *all, json_object *bus)
{
	const struct part *part = find_part(all, PART_IMPORT, get_string(bus, "name"));

	if (!get(bus, "slave"))
		return is_exported(all, get_string(bus, "name"));
	return part && !all->ring->rebuild &&
	       is_same_bus(&((struct held_bus *)part->state)->import, bus);
}

/* A new import may need its name, its bus or its room in the cycle. */
static bool is_in_the_way(const struct description *all, bool new_cycle)
{
	for_each_part(part, all, PART_IMPORT) {
		json_object *old = find_bus(all->ring->old_buses, part->section->name);

		if (!old || !is_wanted(all, old))
			return true;
	}
	return new_cycle || all->ring->rebuild;
}

/* Remove the buses that the description lacks: at the end, unless they are in the way. */
int retire_buses(struct description *all, bool new_cycle)
{
	json_object *bus;

	for (size_t i = 0; (bus = list_at(all->ring->old_buses, i)); i++) {
		bool imported = get(bus, "slave");
		struct held_bus *held;

		if (is_wanted(all, bus) || (!imported && all->ring->rebuild))
			continue;
		held = remember(all, bus);
		changed("%s %s", imported ? "deleted" : "stopped exporting", held->import.name);
		if (!imported || !is_in_the_way(all, new_cycle)) {
			on_success(remove_held, held);
			continue;
		}
		if (netdev_get(held->import.name, &held->dev) ||
		    (held->dev.shaped && get_shaper(held->dev.name, &held->shaper)) ||
		    remove_held(held)) {
			free(held);
			return EXIT_FAILED;
		}
		on_failure(restore_import, held);
	}
	return EXIT_OK;
}

int apply_export(struct description *all, const char *name)
{
	struct held_bus *held;

	if (find_bus(all->ring->old_buses, name))
		return EXIT_OK;
	if (export_bus(&all->ring->new.node, name))
		return EXIT_FAILED;
	held = checked(calloc(1, sizeof(*held)));
	held->node = all->ring->new.node;
	held->import.name = name;
	on_failure(remove_held, held);
	changed("exported %s", name);
	return EXIT_OK;
}

static int read_import(struct description *all, struct part *part)
{
	struct import *import = &((struct held_bus *)part->state)->import;
	int status = need_role(all, true) ?: check_device_name(part->section->name);
	const struct entry *entry;

	import->name = part->section->name;
	for (size_t i = 0; !status && (entry = visit_entry(all, part, i)); i++) {
		if (!strcmp(entry->key, "slave"))
			status = parse_number("slave", entry->value, 1, RINGBUS_ID_MAX,
					      &import->id);
		else
			status = parse_import_option(import, entry->key, entry->value);
	}
	if (!status && !import->id)
		return failure("the section needs slave = ID");
	give_all_options(import);
	return status;
}

static int check_import(struct description *all, struct part *part)
{
	const char *name = part->section->name;

	if (if_nametoindex(name) && !get(find_bus(all->ring->old_buses, name), "slave"))
		return failure("%s: a device of that name exists already", name);
	return EXIT_OK;
}

static bool same_options(const struct import *a, const struct import *b)
{
	return a->max_age_ms == b->max_age_ms && a->budget_bps == b->budget_bps &&
	       a->filter_count == b->filter_count && a->range_count == b->range_count &&
	       !memcmp(a->filters, b->filters, sizeof(a->filters)) &&
	       !memcmp(a->ranges, b->ranges, sizeof(a->ranges));
}

static int change_import(struct held_bus *old, const struct held_bus *new)
{
	bool same = same_options(&old->import, &new->import);
	int status = same ? EXIT_OK : import_bus(&new->node, &new->import);

	if (same || status) {
		free(old);
		return status;
	}
	on_failure(restore_options, old);
	changed("changed the settings of %s", new->import.name);
	return EXIT_OK;
}

static int add_import(struct held_bus *new)
{
	if (import_bus(&new->node, &new->import))
		return EXIT_FAILED;
	on_failure(remove_held, new);
	changed("imported %s", new->import.name);
	return EXIT_OK;
}

static int apply_import(struct description *all, struct part *part)
{
	json_object *bus = find_bus(all->ring->old_buses, part->section->name);
	struct held_bus *new = part->state;
	int status;

	new->node = all->ring->new.node;
	if (bus && is_wanted(all, bus))
		status = change_import(remember(all, bus), new);
	else
		status = add_import(new);
	return status ?: netdev_get(new->import.name, &new->dev) ?: bring_up(&new->dev);
}

/* If @name is an import, wait as long as for the ring until its bus is connected. */
int await_import(struct description *all, const char *name)
{
	uint64_t end_ns;

	if (!find_part(all, PART_IMPORT, name))
		return EXIT_OK;
	for (end_ns = monotonic_ns() + all->ring->wait_ns;; usleep(POLL_US)) {
		json_object *buses;
		int status = get_buses(&all->ring->new.node, &buses);
		bool connected = !strcmp(get_string(find_bus(buses, name), "state"), "connected");

		json_object_put(buses);
		if (status || connected)
			return status;
		if (interrupted || monotonic_ns() >= end_ns)
			return failure("%s is not connected: is its slave there, and exporting?",
				       name);
	}
}

const struct part_ops import_ops = {
	"import", "[import NAME]", 1, sizeof(struct held_bus), NULL, read_import, check_import,
	apply_import
};
