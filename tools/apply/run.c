// SPDX-License-Identifier: GPL-2.0
/* A description's [run DEVICE] sections. Applying only reads them: "can run" carries one out. */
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
	if (all->ring->has_station)
		return fail_with(err, "another [run] section has the slave's records already");
	all->ring->has_station = true;
	master->ring = all->ring->new.node.name;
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
	return result ?: can_master_read(master, true, err);
}

static void free_run(void *state)
{
	can_master_free(state);
}

const struct part_ops run_ops = {
	"run", "[run DEVICE]", 1, sizeof(struct can_master),
	" node mode event-rate safe unguarded any-identity every ", read_run, NULL, NULL, free_run
};

struct can_master *description_can_master(const struct description *all, const char *dev)
{
	const struct part *part = find_part(all, PART_RUN, dev);

	return part ? part->state : NULL;
}
