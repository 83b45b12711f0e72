// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <sys/param.h>

#include "profile/cia402.h"
#include "stops.h"

/* Stops belong to one burst while each follows the last so closely, for up to so long. */
#define BURST_GAP_NS	(2 * SECOND_NS)
#define BURST_MAX_NS	(60 * SECOND_NS)
/* An earlier cause may still be on its way. */
#define SETTLE_NS	(400 * MS_NS)
/* The driver tells of a command's end at once. A station does at its bus's next period. */
#define DRIVER_CYCLES	3
#define STATION_CYCLES	1000

void stops_describe(struct stops *stops, unsigned int id, const struct ringbus_signal *signals,
		    size_t count, int64_t at_ns)
{
	struct layout *old = stops->layouts[id];

	if (old && old->count == count &&
	    (!count || !memcmp(old->signals, signals, count * sizeof(*signals))))
		return;
	stops->layouts[id] = layout_new(id, signals, count);
	stops->layouts[id]->since_ns = old ? at_ns : 0;
	stops->well[id] = 0;
	free(old);
}

static void look_for_faults(struct stops *stops, const struct layout *layout, struct queue *queue)
{
	const struct reel_walk *walk = &stops->walk;

	for (size_t i = 0; i < layout->count; i++) {
		const struct ringbus_signal *signal = &layout->signals[i];
		int axis = drive_axis_of(signal->index);
		json_object *entry;
		bool was_well;

		if (drive_object_of(signal->index) != DRIVE_STATUS || axis < 0 ||
		    RINGBUS_SIGNAL_NODE(signal) || !layout_is_feedback(layout, i) ||
		    !layout_knows(layout, i, walk->data, walk->entry.len))
			continue;
		was_well = stops->well[layout->id] & 1 << axis;
		stops->well[layout->id] |= 1 << axis;
		if (!(ringbus_get(walk->data, &layout->places[i]) & STATUS_FAULT))
			continue;
		stops->well[layout->id] &= ~(1 << axis);
		if (!was_well)
			continue;
		entry = entry_new("fault", "axis %d has a fault", axis);
		put_uint(entry, "id", layout->id);
		put_int(entry, "at_ns", walk->began_ns);
		put_bool(entry, "stop", true);
		queue_add(queue, entry, walk->began_ns);
	}
}

void stops_drain(struct stops *stops, const struct ringbus_tape *tape, int64_t now_ns,
		 struct queue *queue)
{
	const struct piece *piece = reel_drain(&stops->reel, tape, now_ns);
	struct reel_walk *walk = &stops->walk;

	if (!piece)
		return;
	for (reel_walk_into(walk, piece); reel_step(walk);)
		if (walk->entry.kind == RINGBUS_TAPE_FEEDBACK && stops->layouts[walk->entry.id])
			look_for_faults(stops, stops->layouts[walk->entry.id], queue);
}

/* An application that has disabled all before it ends has stopped nothing by ending. */
static bool was_at_work(const struct stops *stops, unsigned int id, int64_t at_ns,
			unsigned int cycles)
{
	size_t len;
	const uint8_t *command = reel_last_command(&stops->reel, id, at_ns, cycles, &len);

	return command && stops->layouts[id] &&
	       layout_command_acts(stops->layouts[id], command, len);
}

static bool has(json_object *entry, const char *key, const char *word)
{
	return !strcmp(get_string(entry, key), word);
}

/*
 * After "ringctl stop", slaves go safe as they should. A station cannot tell that from a command
 * that has been withdrawn, and is only heard once the ring runs again.
 */
static bool is_stop(struct stops *stops, json_object *entry)
{
	unsigned int id = (uint8_t)get_uint(entry, "id");
	int64_t at_ns = get_int(entry, "at_ns");
	bool was_operational = stops->runs && stops->operational[id];

	if (at_ns <= stops->known_ns)
		return false;
	if (get(entry, "start"))
		return entry_is(entry, "held") && get(entry, "node") && was_operational &&
		       at_ns > stops->started_ns && was_at_work(stops, id, at_ns, STATION_CYCLES);
	if (entry_is(entry, "lapsed") || has(entry, "application", "gone"))
		return was_operational && was_at_work(stops, id, at_ns, DRIVER_CYCLES);
	if (!entry_is(entry, "state"))
		return false;
	if (!id) {
		stops->runs = has(entry, "state", "running");
		stops->started_ns = at_ns;
		memset(stops->operational, 0, sizeof(stops->operational));
		return false;
	}
	stops->operational[id] = has(entry, "state", "operational");
	return was_operational && !stops->operational[id] &&
	       (has(entry, "state", "missing") || was_at_work(stops, id, at_ns, DRIVER_CYCLES));
}

/* A slave that comes back may have other signals, so they are taken now. */
static struct capture *capture_new(const struct stops *stops)
{
	struct capture *capture = checked(calloc(1, sizeof(*capture)));

	for (unsigned int id = 1; id <= RINGBUS_ID_MAX; id++) {
		if (!stops->layouts[id])
			continue;
		capture->layouts[id] = checked(malloc(sizeof(struct layout)));
		*capture->layouts[id] = *stops->layouts[id];
	}
	return capture;
}

void stops_note(struct stops *stops, json_object *entry)
{
	int64_t at_ns = get_int(entry, "at_ns");
	const struct reel *reel = &stops->reel;

	if (is_stop(stops, entry))
		put_bool(entry, "stop", true);
	/* A station's history goes back further than the tape. */
	if (!get_bool(entry, "stop") || !reel->count ||
	    at_ns < reel->pieces->drained_ns - AFTER_STOP_NS)
		return;
	if (!stops->pending && (!stops->first_ns || at_ns > stops->last_ns + BURST_GAP_NS ||
				at_ns > stops->first_ns + BURST_MAX_NS)) {
		stops->pending = capture_new(stops);
		stops->first_ns = INT64_MAX;
	}
	stops->last_ns = MAX(stops->last_ns, at_ns);
	if (!stops->pending || at_ns >= stops->first_ns ||
	    (stops->pending->at_ns && at_ns < stops->first_ns - BURST_GAP_NS))
		return;
	stops->first_ns = at_ns;
	stops->pending->at_ns = at_ns;
	stops->pending->time_us = get_int(entry, "time_us");
}

struct capture *stops_capture(struct stops *stops, int64_t now_ns)
{
	struct capture *capture = stops->pending;

	if (!capture || now_ns < capture->at_ns + SETTLE_NS)
		return NULL;
	stops->pending = NULL;
	capture->tape = reel_copy(&stops->reel, capture->at_ns - BEFORE_STOP_NS);
	return capture;
}

void stops_free(struct stops *stops)
{
	for (unsigned int id = 0; id <= RINGBUS_ID_MAX; id++)
		free(stops->layouts[id]);
	capture_free(stops->pending);
	reel_free(&stops->reel);
}
