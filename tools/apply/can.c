// SPDX-License-Identifier: GPL-2.0
/* A description's [can DEVICE] sections: bit timing, the shaper and the export. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "apply.h"
#include "can.h"
#include "gateway.h"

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
	struct shaper_options old_shaper;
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

static int read_schedule_entry(struct schedule_args *schedule, const struct entry *entry)
{
	char option[16], *argv[] = { option, entry->value };
	struct eds *eds;
	int at = 0;

	if (strcmp(entry->key, "node") != 0) {
		snprintf(option, sizeof(option), "--%s", entry->key);
		return take_schedule_arg(schedule, ARRAY_SIZE(argv), argv, &at);
	}
	/* So that a fault in the file is reported with this line. */
	if (load_node_file(entry->value, &eds))
		return EXIT_FAILED;
	eds_free(eds);
	return take_schedule_arg(schedule, 1, argv + 1, &at);
}

/* Sets *@shaping if the entry is for the shaper. */
static int read_entry(struct can_part *can, struct schedule_args *schedule,
		      const struct entry *entry, bool *shaping)
{
	int type = shaper_keyword_type(entry->key);
	uint64_t number = 0;
	int status;

	if (!strcmp(entry->key, "export"))
		return parse_switch(entry, &can->export);
	if (!strcmp(entry->key, "restart-ms")) {
		status = parse_number(entry->key, entry->value, 0, UINT32_MAX, &number);
		can->timing.restart_ms = number;
		can->has_restart = true;
		return status;
	}
	if (type == TCA_CANSHAPE_BITRATE || type == TCA_CANSHAPE_DATA_BITRATE)
		return parse_shaper_option(type, entry->value, &can->shaper);
	*shaping = true;
	if (type)
		return parse_shaper_option(type, entry->value, &can->shaper);
	if (!strcmp(entry->key, "node") || !strcmp(entry->key, "sync") ||
	    !strcmp(entry->key, "event-rate"))
		return read_schedule_entry(schedule, entry);
	return unknown_key(entry, KEYS);
}

static int read_can(struct description *all, struct part *part)
{
	static struct schedule_args schedule;
	bool shaping = false, has_shape = false;
	struct can_part *can = part->state;
	const struct entry *entry;
	int status;

	can->name = part->section->name;
	memset(&schedule, 0, sizeof(schedule));
	status = check_device_name(can->name);
	for (size_t i = 0; (entry = visit_entry(all, part, i)); i++) {
		if (!strcmp(entry->key, "shape")) {
			has_shape = true;
			status |= parse_switch(entry, &can->shape);
		} else {
			status |= read_entry(can, &schedule, entry, &shaping);
		}
	}
	if (status || (can->export && need_role(all, false)) || add_plan(&schedule, &can->shaper))
		return EXIT_FAILED;

	can->shape |= shaping && !has_shape;
	can->timing.bitrate = can->shaper.value[TCA_CANSHAPE_BITRATE];
	can->timing.data_bitrate = can->shaper.value[TCA_CANSHAPE_DATA_BITRATE];
	if (can->timing.data_bitrate && !can->timing.bitrate)
		return failure("dbitrate needs a bitrate beside it");
	if (find_part(all, PART_IMPORT, can->name) && (can->timing.bitrate || can->has_restart))
		return failure("%s is imported: its timing is set on its slave", can->name);
	for (int type = 1; type <= TCA_CANSHAPE_MAX; type++)
		if (!can->shaper.given[type])
			shaper_set(&can->shaper, type, shaper_defaults[type]);
	return EXIT_OK;
}

static int check_can(struct description *all, struct part *part)
{
	struct can_part *can = part->state;
	struct netdev *dev = &can->old;

	if (find_part(all, PART_IMPORT, can->name))
		return EXIT_OK;
	if (netdev_get(can->name, dev))
		return EXIT_FAILED;
	if (!dev->is_can)
		return failure("%s is not a CAN device", can->name);
	if ((dev->has_timing || can->shape) && !dev->timing.bitrate && !can->timing.bitrate)
		return failure("%s has no bit rate: the section needs bitrate = RATE", can->name);
	return EXIT_OK;
}

static int retime(const char *name, const struct can_timing *timing, bool up)
{
	struct netdev dev;

	return netdev_get(name, &dev) ?: netdev_set_up(&dev, false) ?:
	       netdev_set_timing(&dev, timing) ?: netdev_set_up(&dev, up);
}

static int restore_timing(void *context)
{
	const struct can_part *can = context;

	return retime(can->name, &can->old.timing, can->old.up);
}

/* A controller's clock may not divide into the rate exactly. */
static bool is_near(uint32_t has, uint32_t wanted)
{
	return llabs((long long)has - wanted) * 100 <= wanted;
}

static int apply_timing(struct can_part *can)
{
	const struct can_timing *old = &can->old.timing;
	struct can_timing new = can->timing;

	if (!can->old.has_timing)
		return bring_up(&can->old);
	shaper_set(&can->shaper, TCA_CANSHAPE_BITRATE, 0);
	shaper_set(&can->shaper, TCA_CANSHAPE_DATA_BITRATE, 0);
	if (!can->has_restart)
		new.restart_ms = old->restart_ms;
	if (!new.bitrate ||
	    (is_near(old->bitrate, new.bitrate) && is_near(old->data_bitrate, new.data_bitrate)))
		new = (struct can_timing){ old->bitrate, old->data_bitrate, new.restart_ms };
	if (!memcmp(&new, old, sizeof(new)))
		return bring_up(&can->old);
	on_failure(restore_timing, can);
	changed("set the timing of %s", can->name);
	return retime(can->name, &new, true);
}

static int unshape(void *context)
{
	return remove_shaper(((struct can_part *)context)->name);
}

static int restore_shaper(void *context)
{
	const struct can_part *can = context;

	return set_shaper(can->name, &can->old_shaper);
}

static bool same_shaper(const struct shaper_options *a, const struct shaper_options *b)
{
	for (int type = 1; type <= TCA_CANSHAPE_MAX; type++)
		if (type != TCA_CANSHAPE_SDO_RANGES && a->value[type] != b->value[type])
			return false;
	return a->range_count == b->range_count &&
	       !memcmp(a->ranges, b->ranges, a->range_count * sizeof(*a->ranges));
}

static int apply_shaper(struct can_part *can)
{
	bool shaped = can->old.shaped;

	if (!can->shape && shaped) {
		on_success(unshape, can);
		changed("removed the shaper from %s", can->name);
	}
	if (!can->shape)
		return EXIT_OK;
	if (shaped && get_shaper(can->name, &can->old_shaper))
		return EXIT_FAILED;
	if (shaped && same_shaper(&can->old_shaper, &can->shaper))
		return EXIT_OK;
	if (set_shaper(can->name, &can->shaper))
		return EXIT_FAILED;
	warn_if_imported(can->name);
	on_failure(shaped ? restore_shaper : unshape, can);
	changed("%s %s", shaped ? "changed the shaper of" : "shaped", can->name);
	return EXIT_OK;
}

static int apply_can(struct description *all, struct part *part)
{
	struct can_part *can = part->state;

	/* The shaper needs an imported bus's bit rate. */
	return (can->shape ? await_import(all, can->name) : EXIT_OK) ?:
	       netdev_get(can->name, &can->old) ?: apply_timing(can) ?: apply_shaper(can) ?:
	       (can->export ? apply_export(all, can->name) : EXIT_OK);
}

const struct part_ops can_ops = {
	"can", "[can DEVICE]", 1, sizeof(struct can_part), " node event-rate ", read_can, check_can,
	apply_can
};
