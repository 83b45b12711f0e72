// SPDX-License-Identifier: GPL-2.0
/* A description's [run DEVICE] sections. Applying only reads them: "can run" carries one out. */
#include <string.h>

#include "description.h"
#include "link.h"
#include "station/station.h"
#include "util/parse.h"

static int read_entry(struct description *all, struct station *station, const struct entry *entry,
		      struct error *err)
{
	bool on_ring;

	if (strcmp(entry->key, "ring") != 0)
		return station_set(station, entry->key, entry->value, err);
	if (parse_switch(entry->key, entry->value, &on_ring, err))
		return -1;
	if (!on_ring)
		return 0;
	if (need_role(all, false, err))
		return -1;
	if (all->ring->has_station)
		return fail_with(err, "another [run] section has the slave's records already");
	all->ring->has_station = true;
	station->ring = all->ring->new.node.name;
	return 0;
}

static int read_run(struct description *all, struct part *part, struct error *err)
{
	struct station *station = part->state;
	const struct entry *entry;
	int result;

	station->bus.dev = part->section->name;
	result = error_tell(err, check_device_name(station->bus.dev, err));
	for (size_t i = 0; (entry = visit_entry(all, part, i)); i++)
		result |= error_tell(err, read_entry(all, station, entry, err));
	for_each_part(other, all, PART_LINK) {
		const struct link_part *link = other->state;

		if (link->dev && !strcmp(link->dev, station->bus.dev))
			station_add_link(station, &link->job.request);
	}
	return result ?: station_read(station, true, err);
}

static void free_run(void *state)
{
	station_free(state);
}

const struct part_ops run_ops = {
	"run", "[run DEVICE]", 1, sizeof(struct station),
	" node event-rate safe unguarded any-identity ", read_run, NULL, NULL, free_run
};

struct station *description_station(const struct description *all, const char *dev)
{
	const struct part *part = find_part(all, PART_RUN, dev);

	return part ? part->state : NULL;
}
