// SPDX-License-Identifier: GPL-2.0
/* A description's [signal NAME] sections. Applying only checks them: a station serves them. */
#include <string.h>
#include <strings.h>

#include "description.h"
#include "station/canopen/master.h"

static bool is_address(const struct entry *entry, const struct pin *pin)
{
	return entry->value == pin->address;
}

/* Names are looked up whatever their case, and HAL writes _ as -. */
static bool sounds_same(const char *a, const char *b)
{
	for (; *a && *b; a++, b++)
		if (strncasecmp(a, b, 1) != 0 && !(strchr("-_", *a) && strchr("-_", *b)))
			return false;
	return *a == *b;
}

static int check_name_is_free(struct description *all, const struct part *part, struct error *err)
{
	for (struct part *other = all->first[PART_SIGNAL]; other != part; other = other->next)
		if (sounds_same(other->section->name, part->section->name))
			return fail_with(err, "line %u has a signal %s already",
					 other->section->line, other->section->name);
	return 0;
}

static int read_signal(struct description *all, struct part *part, struct error *err)
{
	struct pin *pin = part->state;
	const struct entry *entry;
	int result = 0;

	if (all->ring && need_role(all, false, err))
		return -1;
	if (all->pins.count == RINGBUS_SIGNALS_MAX)
		return part->next ? -1 : fail_with(err, "a slave has at most %d signals",
						   RINGBUS_SIGNALS_MAX);
	pin->name = part->section->name;
	for (size_t i = 0; (entry = visit_entry(all, part, i)); i++)
		result |= error_tell(err, pin_set(pin, entry->key, entry->value, err));
	if (result || pin_finish(pin, err) || check_name_is_free(all, part, err))
		return -1;
	for (size_t i = 0; (entry = visit_entry(all, part, i)); i++)
		result |= error_tell(err, pin_check_key(pin, entry->key, err));
	if (all->ring)
		all->ring->has_station = true;
	pins_add(&all->pins, pin);
	return result;
}

static int check_signal(struct description *all, struct part *part, struct error *err)
{
	struct pin *pin = part->state;
	const struct entry *entry;

	for (size_t i = 0; (entry = visit_entry(all, part, i)) && !is_address(entry, pin);)
		i++;
	if (pin_find(pin, all->ring ? all->ring->new.node.name : NULL, err))
		return -1;
	for (struct part *other = all->first[PART_SIGNAL]; other != part; other = other->next)
		if (pin_is_same(pin, other->state))
			return fail_with(err, "%s is %s already, on line %u", pin->address,
					 other->section->name, other->section->line);
	all->line = part->section->line;
	return part->next ? 0 : pins_check_size(&all->pins, err);
}

const struct part_ops signal_ops = {
	"signal", "[signal NAME]", 1, sizeof(struct pin), NULL, read_signal, check_signal, NULL,
	NULL
};

int description_check_signals(struct description *all, struct error *err)
{
	int result = 0;

	all->caller = err;
	for_each_part(part, all, PART_SIGNAL)
		result |= error_tell(&all->err, check_signal(all, part, &all->err));
	all->line = 0;
	*err->text = '\0';
	return result;
}

int description_fill_station(struct description *all, struct station *station, struct error *err)
{
	bool managed = all->ring && all->ring->managed;

	if (all->ring && strcmp(all->ring->new.node.name, station->ring) != 0)
		return fail_with(err, "%s describes %s, not %s", all->path,
				 all->ring->new.node.name, station->ring);
	for_each_part(part, all, PART_RUN)
		if (managed || ((struct can_master *)part->state)->ring)
			station_add(station, can_master_source(part->state));
	if (all->pins.count)
		station_add(station, &all->pins.source);
	if (!station->sources && !managed)
		return fail_with(err, "%s has no [signal] section, and no [run] section with "
				 "ring = yes", all->path);
	return description_check_signals(all, err);
}
