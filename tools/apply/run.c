// SPDX-License-Identifier: GPL-2.0
/* A description's [run DEVICE] sections. Applying only reads them: a station carries them out. */
#include <string.h>

#include "description.h"
#include "link.h"
#include "station/canopen/master.h"
#include "util/parse.h"

static int read_entry(struct description *all, struct can_master *master, const struct entry *entry,
		      struct error *err)
{
	bool on_ring;

	if (strcmp(entry->key, "ring") != 0)
		return can_master_set(master, entry->key, entry->value, err);
	if (parse_switch(entry->key, entry->value, &on_ring, err))
		return -1;
	if (!on_ring)
		return 0;
	if (need_role(all, false, err))
		return -1;
	all->ring->has_station = true;
	master->ring = all->ring->new.node.name;
	return 0;
}

/* A slave's signals tell nodes apart by number alone. */
static int check_numbers(const struct description *all, const struct part *part, struct error *err)
{
	const struct can_master *master = part->state;

	for (size_t i = 0; i < master->bus.count && master->ring; i++) {
		unsigned int id = master->bus.nodes[i].id, number = id + master->node_offset;

		if (number > CO_MAX_NODE)
			return fail_with(err, "node-offset makes node %u number %u, which is "
					 "over %d", id, number, CO_MAX_NODE);
		for (const struct part *p = all->first[PART_RUN]; p != part; p = p->next) {
			const struct can_master *other = p->state;

			if (other->ring && bus_setup_node(&other->bus, number - other->node_offset))
				return fail_with(err, "node %u would have the number of node %u of "
						 "%s in the slave's signals: give this section a "
						 "node-offset, such as 10", id,
						 number - other->node_offset, other->bus.dev);
		}
	}
	return 0;
}

static int read_run(struct description *all, struct part *part, struct error *err)
{
	struct can_master *master = part->state;
	const struct entry *entry;
	int result;

	master->bus.dev = part->section->name;
	result = error_tell(err, check_device_name(master->bus.dev, err));
	for (size_t i = 0; (entry = visit_entry(all, part, i)); i++)
		result |= error_tell(err, read_entry(all, master, entry, err));
	for_each_part(other, all, PART_LINK) {
		const struct link_part *link = other->state;

		if (link->dev && !strcmp(link->dev, master->bus.dev))
			can_master_add_link(master, &link->job.request);
	}
	return result ?: can_master_read(master, true, err) ?: check_numbers(all, part, err);
}

/* Elsewhere the device may come later. A managed board has to say now whether it will do. */
static int check_run(struct description *all, struct part *part, struct error *err)
{
	const char *name = part->section->name;
	struct netdev dev;

	if (!all->ring || !all->ring->managed || find_part(all, PART_CAN, name))
		return 0;
	return netdev_get(name, &dev, err) ?:
	       (dev.is_can ? 0 : fail_with(err, "%s is not a CAN device", name));
}

static void free_run(void *state)
{
	can_master_free(state);
}

const struct part_ops run_ops = {
	"run", "[run DEVICE]", 1, sizeof(struct can_master),
	" node mode event-rate safe unguarded any-identity every ", read_run, check_run, NULL,
	free_run
};

struct can_master *description_can_master(const struct description *all, const char *dev,
					  struct error *err)
{
	const struct part *part = find_part(all, PART_RUN, dev);
	struct can_master *master = part ? part->state : NULL;
	bool shares = all->pins.count;

	for_each_part(other, all, PART_RUN)
		shares |= other != part && ((struct can_master *)other->state)->ring;
	if (all->ring && all->ring->managed) {
		error_set(err, "%s is of a managed board: 'ringctl station %s' runs all its buses",
			  all->own_path, all->ring->new.node.name);
		return NULL;
	}
	if (master && !(master->ring && shares))
		return master;
	if (master)
		error_set(err, "%s shares its slave with other sections of %s: run "
			  "'ringctl station %s'", dev, all->path, master->ring);
	else
		error_set(err, "%s has no section [run %s]", all->path, dev);
	return NULL;
}
