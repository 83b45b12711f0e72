// SPDX-License-Identifier: GPL-2.0
/* Describing a station. */
#include <stdlib.h>
#include <string.h>

#include "canopen/names.h"
#include "esi/profile.h"
#include "station.h"
#include "util/array.h"
#include "util/parse.h"

#define DEFAULT_MASTER_ID	127
#define HEARTBEAT_MAX_MS	(UINT16_MAX / HEARTBEATS_MISSED)

static int set_heartbeat(struct station *station, const char *name, const char *text,
			 struct error *err)
{
	uint64_t ns;

	if (parse_time(name, text, &ns, err))
		return -1;
	if (ns % CO_MS || !ns || ns / CO_MS > HEARTBEAT_MAX_MS)
		return bad_usage(err, "%s '%s' is not 1 to %d whole milliseconds", name, text,
				 HEARTBEAT_MAX_MS);
	station->bus.wishes.heartbeat_ms = ns / CO_MS;
	return 0;
}

static int set_bitrate(struct station *station, const char *name, const char *text,
		       struct error *err)
{
	uint64_t bps;

	if (parse_rate(name, text, &bps, err))
		return -1;
	if (bps < 1000 || bps > 1000000)
		return bad_usage(err, "%s '%s' is not from 1kbit to 1mbit", name, text);
	station->bus.bitrate = bps;
	return 0;
}

static int set_text(const char **to, const char *text)
{
	*to = text;
	return 0;
}

static int mark_node(bool *nodes, const char *text, struct error *err)
{
	unsigned int node;

	if (parse_node(text, &node, err))
		return -1;
	nodes[node] = true;
	return 0;
}

int station_set(struct station *station, const char *name, const char *text, struct error *err)
{
	static const char *const stops[STOP_KINDS] = { "quick", "halt", "disable", "off" };
	const char *key = name + strspn(name, "-");

	if (!strcmp(key, "mode"))
		return set_text(&station->mode, text);
	if (!strcmp(key, "profile"))
		return set_text(&station->profile, text);
	if (!strcmp(key, "ring"))
		return set_text(&station->ring, text);
	if (!strcmp(key, "node"))
		return bus_files_add(&station->bus.files, text, err);
	if (!strcmp(key, "sync"))
		return bus_files_set_sync(&station->bus.files, name, text, err);
	if (!strcmp(key, "event-rate"))
		return bus_files_add_rate(&station->bus.files, name, text, err);
	if (!strcmp(key, "follow-sync"))
		return parse_switch(name, text, &station->bus.wishes.follows_sync, err);
	if (!strcmp(key, "unguarded"))
		return mark_node(station->bus.unguarded, text, err);
	if (!strcmp(key, "any-identity"))
		return mark_node(station->bus.any_identity, text, err);
	if (!strcmp(key, "safe"))
		return set_text(array_push(NULL, station->bus.safes, station->bus.safe_count),
				text);
	if (!strcmp(key, "heartbeat"))
		return set_heartbeat(station, name, text, err);
	if (!strcmp(key, "bitrate"))
		return set_bitrate(station, name, text, err);
	if (!strcmp(key, "timeout"))
		return parse_duration(name, text, &station->client.timeout_ns, err);
	if (!strcmp(key, "node-id"))
		return parse_node(text, &station->bus.wishes.master_id, err);
	if (!strcmp(key, "stop"))
		return parse_word(name, text, stops, STOP_KINDS, &station->stop, err);
	return fail_with(err, "unknown key '%s': this section takes %s", key, STATION_KEYS);
}

void station_add_link(struct station *station, const struct link_request *request)
{
	struct setup_wishes *wishes = &station->bus.wishes;

	array_push(NULL, wishes->links, wishes->link_count)->request = request;
}

static uint32_t mapping_entry(const struct esi_object *object)
{
	return MAP_ENTRY(object->index, object->subindex, object->bits);
}

/* What the profile calls optional is left out: a CAN bus has little room. */
static void take_wants(struct drive_mode *to, enum pdo_dir dir, const struct esi_want *wants,
		       size_t count)
{
	for (const struct esi_want *want = wants; want < wants + count; want++) {
		struct mode_need *need;

		if (want->role > ESI_AUXILIARY)
			continue;
		need = array_push(NULL, to->needs[dir], to->need_count[dir]);
		need->essential = want->role == ESI_ESSENTIAL;
		for (; need->count < want->count && need->count < MODE_ALTERNATIVES; need->count++)
			need->any[need->count] = mapping_entry(&want->any[need->count]);
	}
}

static int read_mode(struct station *station, struct error *err)
{
	struct esi_profile *profile = esi_profile_read(station->profile, err);
	const struct esi_mode *mode = profile ? esi_find_mode(profile, station->mode) : NULL;
	int result = profile ? esi_check_mode(profile, station->mode, err) : -1;

	if (mode) {
		station->drive_mode = (struct drive_mode){
			.name = station->mode,
			.device_profile = profile->device_profile ?: DRIVE_PROFILE,
			.select = mapping_entry(&mode->select), .value = mode->value,
		};
		for (enum pdo_dir dir = 0; dir < PDO_DIRS; dir++)
			take_wants(&station->drive_mode, dir, mode->wants[dir],
				   mode->want_count[dir]);
		station->bus.wishes.mode = &station->drive_mode;
	}
	esi_profile_free(profile);
	return result;
}

int station_read(struct station *station, bool stays, struct error *err)
{
	if (!station->bus.files.file_count)
		return bad_usage(err, "name at least one node, as NODE:FILE");
	if (stays && !station->bus.wishes.master_id)
		station->bus.wishes.master_id = DEFAULT_MASTER_ID;
	if (station->profile && !station->mode)
		warn_of(err, "%s is not used, as no mode is chosen from it", station->profile);
	station->bus.wishes.exchanges = station->ring;
	return (station->mode ? read_mode(station, err) : 0) ?: bus_setup_read(&station->bus, err);
}

void station_free(struct station *station)
{
	bus_setup_free(&station->bus);
	free(station->drive_mode.needs[PDO_RX]);
	free(station->drive_mode.needs[PDO_TX]);
}
