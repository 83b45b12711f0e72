// SPDX-License-Identifier: GPL-2.0
/* A description's [can DEVICE] sections: bit timing, the shaper and the export. */
#include <stdlib.h>
#include <string.h>

#include "buses.h"
#include "can.h"
#include "canopen/shaper/options.h"
#include "canopen/shaper/shaper.h"
#include "ring.h"
#include "util/parse.h"
#include "util/pool.h"

#define KEYS "bitrate, dbitrate, restart-ms, export, shape, node, sync, event-rate " \
	     "and what 'ringctl can shape --help' lists"

struct can_part {
	const char *name;
	struct can_timing timing;
	bool has_restart;
	bool export;
	bool shape;
	struct shaper_options shaper;
	struct netdev old;
	struct shaper_state old_shaper;
};

/* The kernel's, as tc-canshape(8) gives them. The others are off. */
static const uint32_t shaper_defaults[TCA_CANSHAPE_MAX + 1] = {
	[TCA_CANSHAPE_CEILING_PPM] = 900000,
	[TCA_CANSHAPE_TRICKLE_PPM] = 20000,
	[TCA_CANSHAPE_SYNC_ID] = 0x080,
	[TCA_CANSHAPE_LIMIT] = 2048,
	[TCA_CANSHAPE_SDO_LIMIT] = 16384,
	[TCA_CANSHAPE_HEARTBEAT_WAIT_US] = 25000,
	[TCA_CANSHAPE_MAX_AGE_US] = TC_CANSHAPE_AGE_AUTO,
};

bool is_exported(const struct description *all, const char *name)
{
	const struct part *part = find_part(all, PART_CAN, name);

	return part && ((struct can_part *)part->state)->export;
}

static int read_node(struct bus_files *bus, const char *word, struct error *err)
{
	struct eds *eds;

	/* So that a fault in the file is told with this line. */
	if (load_node_file(word, &eds, err))
		return -1;
	eds_free(eds);
	return bus_files_add(bus, word, err);
}

/* Sets *@shaping if the entry is for the shaper. */
static int read_entry(struct can_part *can, struct bus_files *bus,
		      const struct entry *entry, bool *shaping, struct error *err)
{
	int type = shaper_keyword_type(entry->key);
	uint64_t number = 0;
	int status;

	if (!strcmp(entry->key, "export"))
		return parse_switch(entry->key, entry->value, &can->export, err);
	if (!strcmp(entry->key, "restart-ms")) {
		status = parse_number(entry->key, entry->value, 0, UINT32_MAX, &number, err);
		can->timing.restart_ms = number;
		can->has_restart = true;
		return status;
	}
	if (type == TCA_CANSHAPE_BITRATE || type == TCA_CANSHAPE_DATA_BITRATE)
		return parse_shaper_option(type, entry->value, &can->shaper, err);
	*shaping = true;
	if (type)
		return parse_shaper_option(type, entry->value, &can->shaper, err);
	if (!strcmp(entry->key, "node"))
		return read_node(bus, entry->value, err);
	if (!strcmp(entry->key, "sync"))
		return bus_files_set_sync(bus, entry->key, entry->value, err);
	if (!strcmp(entry->key, "event-rate"))
		return bus_files_add_rate(bus, entry->key, entry->value, err);
	return unknown_key(entry, KEYS, err);
}

static int read_can(struct description *all, struct part *part, struct error *err)
{
	struct bus_files *bus = pool_alloc(all->pool, 1, sizeof(*bus));
	bool shaping = false, has_shape = false;
	struct can_part *can = part->state;
	const struct entry *entry;
	int status;

	can->name = part->section->name;
	status = error_tell(err, check_device_name(can->name, err));
	for (size_t i = 0; (entry = visit_entry(all, part, i)); i++) {
		if (!strcmp(entry->key, "shape")) {
			has_shape = true;
			status |= error_tell(err, parse_switch(entry->key, entry->value,
							       &can->shape, err));
		} else {
			status |= error_tell(err, read_entry(can, bus, entry, &shaping, err));
		}
	}
	if (status || (can->export && need_role(all, false, err)) ||
	    shaper_plan(bus, &can->shaper, err))
		return -1;

	can->shape |= shaping && !has_shape;
	can->timing.bitrate = can->shaper.value[TCA_CANSHAPE_BITRATE];
	can->timing.data_bitrate = can->shaper.value[TCA_CANSHAPE_DATA_BITRATE];
	if (can->timing.data_bitrate && !can->timing.bitrate)
		return fail_with(err, "dbitrate needs a bitrate beside it");
	if (find_part(all, PART_IMPORT, can->name) && (can->timing.bitrate || can->has_restart))
		return fail_with(err, "%s is imported: its timing is set on its slave", can->name);
	for (int type = 1; type <= TCA_CANSHAPE_MAX; type++)
		if (!can->shaper.given[type])
			shaper_set(&can->shaper, type, shaper_defaults[type]);
	return 0;
}

static int check_can(struct description *all, struct part *part, struct error *err)
{
	struct can_part *can = part->state;
	struct netdev *dev = &can->old;

	if (find_part(all, PART_IMPORT, can->name))
		return 0;
	if (netdev_get(can->name, dev, err))
		return -1;
	if (!dev->is_can)
		return fail_with(err, "%s is not a CAN device", can->name);
	if ((dev->has_timing || can->shape) && !dev->timing.bitrate && !can->timing.bitrate)
		return fail_with(err, "%s has no bit rate: the section needs bitrate = RATE",
				 can->name);
	return 0;
}

static int retime(const char *name, const struct can_timing *timing, bool up, struct error *err)
{
	struct netdev dev;

	return netdev_get(name, &dev, err) ?: netdev_set_up(&dev, false, err) ?:
	       netdev_set_timing(&dev, timing, err) ?: netdev_set_up(&dev, up, err);
}

static int restore_timing(void *context, struct error *err)
{
	const struct can_part *can = context;

	return retime(can->name, &can->old.timing, can->old.up, err);
}

/* A controller's clock may not divide into the rate exactly. */
static bool is_near(uint32_t has, uint32_t wanted)
{
	return llabs((long long)has - wanted) * 100 <= wanted;
}

static int apply_timing(struct description *all, struct can_part *can, struct error *err)
{
	const struct can_timing *old = &can->old.timing;
	struct can_timing new = can->timing;

	if (!can->old.has_timing)
		return bring_up(all, &can->old, err);
	shaper_set(&can->shaper, TCA_CANSHAPE_BITRATE, 0);
	shaper_set(&can->shaper, TCA_CANSHAPE_DATA_BITRATE, 0);
	if (!can->has_restart)
		new.restart_ms = old->restart_ms;
	if (!new.bitrate ||
	    (is_near(old->bitrate, new.bitrate) && is_near(old->data_bitrate, new.data_bitrate)))
		new = (struct can_timing){ old->bitrate, old->data_bitrate, new.restart_ms };
	if (!memcmp(&new, old, sizeof(new)))
		return bring_up(all, &can->old, err);
	on_failure(&all->journal, restore_timing, can);
	changed(&all->journal, "set the timing of %s", can->name);
	return retime(can->name, &new, true, err);
}

static int unshape(void *context, struct error *err)
{
	return shaper_set_up(((struct can_part *)context)->name, NULL, err);
}

static int restore_shaper(void *context, struct error *err)
{
	const struct can_part *can = context;

	return shaper_set_up(can->name, &can->old_shaper.options, err);
}

static bool same_shaper(const struct shaper_options *a, const struct shaper_options *b)
{
	for (int type = 1; type <= TCA_CANSHAPE_MAX; type++)
		if (type != TCA_CANSHAPE_SDO_RANGES && a->value[type] != b->value[type])
			return false;
	return a->range_count == b->range_count &&
	       !memcmp(a->ranges, b->ranges, a->range_count * sizeof(*a->ranges));
}

static int apply_shaper(struct description *all, struct can_part *can, struct error *err)
{
	bool shaped = can->old.shaped;

	/* A station has its own use for the shaper. */
	if (!can->shape && shaped && !find_part(all, PART_RUN, can->name)) {
		on_success(&all->journal, unshape, can);
		changed(&all->journal, "removed the shaper from %s", can->name);
	}
	if (!can->shape)
		return 0;
	if (shaped && shaper_look(can->name, &can->old_shaper, err))
		return -1;
	/* And it has a plan. */
	if (shaped && find_part(all, PART_RUN, can->name) &&
	    !can->shaper.value[TCA_CANSHAPE_PLAN_BPS])
		shaper_set(&can->shaper, TCA_CANSHAPE_PLAN_BPS,
			   can->old_shaper.options.value[TCA_CANSHAPE_PLAN_BPS]);
	if (shaped && same_shaper(&can->old_shaper.options, &can->shaper))
		return 0;
	if (shaper_set_up(can->name, &can->shaper, err))
		return -1;
	warn_if_imported(can->name, err);
	on_failure(&all->journal, shaped ? restore_shaper : unshape, can);
	changed(&all->journal, "%s %s", shaped ? "changed the shaper of" : "shaped", can->name);
	return 0;
}

static int apply_can(struct description *all, struct part *part, struct error *err)
{
	struct can_part *can = part->state;

	/* The shaper needs an imported bus's bit rate. */
	return (can->shape ? await_import(all, can->name, err) : 0) ?:
		       netdev_get(can->name, &can->old, err)	    ?:
		       apply_timing(all, can, err)		    ?:
		       apply_shaper(all, can, err)		    ?:
		       (can->export ? apply_export(all, can->name, err) : 0);
}

const struct part_ops can_ops = {
	"can", "[can DEVICE]", 1, sizeof(struct can_part), " node event-rate ", read_can, check_can,
	apply_can, NULL
};
