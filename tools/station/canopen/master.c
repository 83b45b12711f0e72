// SPDX-License-Identifier: GPL-2.0
/* Describing a station. */
#include <stdlib.h>
#include <string.h>

#include "canopen/names.h"
#include "esi/profile.h"
#include "master.h"
#include "util/array.h"
#include "util/parse.h"

#define DEFAULT_MASTER_ID	127
#define HEARTBEAT_MAX_MS	(UINT16_MAX / HEARTBEATS_MISSED)

static int set_heartbeat(struct can_master *master, const char *name, const char *text,
			 struct error *err)
{
	uint64_t ns;

	if (parse_time(name, text, &ns, err))
		return -1;
	if (ns % CO_MS || !ns || ns / CO_MS > HEARTBEAT_MAX_MS)
		return bad_usage(err, "%s '%s' is not 1 to %d whole milliseconds", name, text,
				 HEARTBEAT_MAX_MS);
	master->bus.wishes.heartbeat_ms = ns / CO_MS;
	return 0;
}

static int set_bitrate(struct can_master *master, const char *name, const char *text,
		       struct error *err)
{
	uint64_t bps;

	if (parse_rate(name, text, &bps, err))
		return -1;
	if (bps < 1000 || bps > 1000000)
		return bad_usage(err, "%s '%s' is not from 1kbit to 1mbit", name, text);
	master->bus.bitrate = bps;
	return 0;
}

static int set_node_offset(struct can_master *master, const char *name, const char *text,
			   struct error *err)
{
	uint64_t offset;

	if (parse_number(name, text, 0, CO_MAX_NODE - 1, &offset, err))
		return -1;
	master->node_offset = offset;
	return 0;
}

static int set_text(const char **to, const char *text)
{
	*to = text;
	return 0;
}

static int set_mode(struct can_master *master, const char *name, const char *text,
		    struct error *err)
{
	const char *mode = text;
	uint64_t id = 0;

	if (strchr(text, '=') &&
	    (!scan_number(&mode, 10, &id) || *mode++ != '=' || !id || id > CO_MAX_NODE))
		return bad_usage(err, "%s '%s' is not like csp or 2=pv", name, text);
	if (master->modes[id] && strcmp(master->modes[id], mode) != 0)
		return bad_usage(err, "%s is both %s and %s%s", name, master->modes[id], mode,
				 id ? " for one node" : ": name a node, as in 2=pv");
	return set_text(&master->modes[id], mode);
}

static int mark_node(bool *nodes, const char *text, struct error *err)
{
	unsigned int node;

	if (parse_node(text, &node, err))
		return -1;
	nodes[node] = true;
	return 0;
}

int can_master_set(struct can_master *master, const char *name, const char *text, struct error *err)
{
	static const char *const stops[STOP_KINDS] = { "quick", "halt", "disable", "off" };
	const char *key = name + strspn(name, "-");

	if (!strcmp(key, "mode"))
		return set_mode(master, name, text, err);
	if (!strcmp(key, "profile"))
		return set_text(&master->profile, text);
	if (!strcmp(key, "ring"))
		return set_text(&master->ring, text);
	if (!strcmp(key, "node"))
		return bus_files_add(&master->bus.files, text, err);
	if (!strcmp(key, "sync"))
		return bus_files_set_sync(&master->bus.files, name, text, err);
	if (!strcmp(key, "event-rate"))
		return bus_files_add_rate(&master->bus.files, name, text, err);
	if (!strcmp(key, "follow-sync"))
		return parse_switch(name, text, &master->bus.wishes.follows_sync, err);
	if (!strcmp(key, "unguarded"))
		return mark_node(master->bus.unguarded, text, err);
	if (!strcmp(key, "any-identity"))
		return mark_node(master->bus.any_identity, text, err);
	if (!strcmp(key, "every"))
		return bus_setup_add_every(&master->bus, name, text, err);
	if (!strcmp(key, "safe"))
		return set_text(array_push(NULL, master->bus.safes, master->bus.safe_count),
				text);
	if (!strcmp(key, "heartbeat"))
		return set_heartbeat(master, name, text, err);
	if (!strcmp(key, "bitrate"))
		return set_bitrate(master, name, text, err);
	if (!strcmp(key, "timeout"))
		return parse_duration(name, text, &master->client.timeout_ns, err);
	if (!strcmp(key, "node-offset"))
		return set_node_offset(master, name, text, err);
	if (!strcmp(key, "node-id"))
		return parse_node(text, &master->bus.wishes.master_id, err);
	if (!strcmp(key, "stop"))
		return parse_word(name, text, stops, STOP_KINDS, &master->stop, err);
	return fail_with(err, "unknown key '%s': this section takes %s", key, CAN_MASTER_KEYS);
}

void can_master_add_link(struct can_master *master, const struct link_request *request)
{
	struct setup_wishes *wishes = &master->bus.wishes;

	array_push(NULL, wishes->links, wishes->link_count)->request = request;
}

static uint32_t mapping_entry(const struct esi_object *object)
{
	return MAP_ENTRY(object->index, object->subindex, object->bits);
}

/* What the profile calls optional is left out but for sensors: a CAN bus has little room. */
static void take_wants(struct drive_mode *to, enum pdo_dir dir, const struct esi_want *wants,
		       size_t count)
{
	for (const struct esi_want *want = wants; want < wants + count; want++) {
		struct mode_need *need;

		if (want->role > ESI_AUXILIARY && !drive_is_sensor(want->any->index))
			continue;
		need = array_push(NULL, to->needs[dir], to->need_count[dir]);
		need->essential = want->role == ESI_ESSENTIAL;
		need->of_sensor = want->role > ESI_AUXILIARY;
		for (; need->count < want->count && need->count < MODE_ALTERNATIVES; need->count++)
			need->any[need->count] = mapping_entry(&want->any[need->count]);
	}
}

static int read_mode(struct drive_mode *to, const struct esi_profile *profile, const char *name,
		     struct error *err)
{
	const struct esi_mode *mode = esi_find_mode(profile, name);

	if (!mode)
		return esi_check_mode(profile, name, err);
	*to = (struct drive_mode){
		.name = name, .device_profile = profile->device_profile ?: DRIVE_PROFILE,
		.select = mapping_entry(&mode->select), .value = mode->value,
	};
	for (enum pdo_dir dir = 0; dir < PDO_DIRS; dir++)
		take_wants(to, dir, mode->wants[dir], mode->want_count[dir]);
	return 0;
}

static int read_modes(struct can_master *master, struct error *err)
{
	struct esi_profile *profile = NULL;
	int result = 0;

	for (unsigned int id = 0; id < CO_NODES && !result; id++) {
		struct drive_mode *mode = &master->drive_modes[id];

		if (!master->modes[id])
			continue;
		profile = profile ?: esi_profile_read(master->profile, err);
		result = profile ? read_mode(mode, profile, master->modes[id], err) : -1;
		if (mode->name)
			*(id ? &master->bus.modes[id] : &master->bus.wishes.mode) = mode;
		else if (id && !result)
			result = bad_usage(err, "mode %s is for a whole bus, not for node %u",
					   master->modes[id], id);
	}
	if (!result && master->profile && !profile)
		warn_of(err, "%s is not used, as no mode is chosen from it", master->profile);
	esi_profile_free(profile);
	return result;
}

int can_master_read(struct can_master *master, bool stays, struct error *err)
{
	if (!master->bus.files.file_count)
		return bad_usage(err, "name at least one node, as NODE:FILE");
	if (stays && !master->bus.wishes.master_id)
		master->bus.wishes.master_id = DEFAULT_MASTER_ID;
	master->bus.wishes.exchanges = master->ring;
	return read_modes(master, err) ?: bus_setup_read(&master->bus, err);
}

void can_master_free(struct can_master *master)
{
	bus_setup_free(&master->bus);
	for (unsigned int id = 0; id < CO_NODES; id++)
		for (enum pdo_dir dir = 0; dir < PDO_DIRS; dir++)
			free(master->drive_modes[id].needs[dir]);
}
