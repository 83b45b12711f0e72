// SPDX-License-Identifier: LGPL-2.1
/* Finding axes among a slave's signals. */
#include <stdio.h>
#include <stdlib.h>

#include "axis.h"

static const struct {
	uint16_t index;
	uint8_t sub;
} objects[SIGNALS] = {
	[SIGNAL_CONTROL] = { DRIVE_CONTROL },
	[SIGNAL_MODE] = { DRIVE_MODE },
	[SIGNAL_TARGET] = { DRIVE_TARGET_POSITION },
	[SIGNAL_INTERPOLATED] = { DRIVE_INTERPOLATION_DATA, 1 },
	[SIGNAL_TARGET_VELOCITY] = { DRIVE_TARGET_VELOCITY },
	[SIGNAL_TARGET_TORQUE] = { DRIVE_TARGET_TORQUE },
	[SIGNAL_PROFILE_VELOCITY] = { DRIVE_PROFILE_VELOCITY },
	[SIGNAL_METHOD] = { DRIVE_HOMING_METHOD },
	[SIGNAL_LATCH_CONTROL] = { DRIVE_LATCH_CONTROL },
	[SIGNAL_STATUS] = { DRIVE_STATUS },
	[SIGNAL_MODE_SHOWN] = { DRIVE_MODE_DISPLAY },
	[SIGNAL_POSITION] = { DRIVE_POSITION },
	[SIGNAL_VELOCITY] = { DRIVE_VELOCITY },
	[SIGNAL_TORQUE] = { DRIVE_TORQUE },
	[SIGNAL_ERROR_CODE] = { DRIVE_ERROR_CODE },
	[SIGNAL_INPUTS] = { DRIVE_DIGITAL_INPUTS },
	[SIGNAL_LATCH_STATUS] = { DRIVE_LATCH_STATUS },
	[SIGNAL_RISING] = { DRIVE_LATCH_RISING },
	[SIGNAL_FALLING] = { DRIVE_LATCH_FALLING },
	[SIGNAL_SECOND_RISING] = { DRIVE_SECOND_LATCH_RISING },
	[SIGNAL_NODE_STATE] = { STATION_INDEX, STATION_STATE },
	[SIGNAL_HELD] = { STATION_INDEX, STATION_HELD },
	[SIGNAL_EMERGENCY] = { STATION_INDEX, STATION_EMERGENCY },
	[SIGNAL_DELAY] = { STATION_INDEX, STATION_DELAY },
};

static int search(const struct ringbus_signals *signals, const struct ringbus_axis_id *id,
		  enum axis_signal signal)
{
	unsigned int index = objects[signal].index;
	int at;

	if (index != STATION_INDEX)
		index += id->number * DRIVE_AXIS_STEP;
	at = ringbus_signal_search(signals, signal >= SIGNAL_COMMANDS,
				   RINGBUS_OBJECT(id->node, index), objects[signal].sub);
	return at >= 0 && RINGBUS_SIGNAL_NODE(&signals->all[at]) == id->node ? at : -ENOENT;
}

/* Other profiles have arrays of bytes at these indexes. */
static bool is_axis(const struct ringbus_signals *signals, const struct ringbus_axis_id *id)
{
	int control = search(signals, id, SIGNAL_CONTROL);
	int status = search(signals, id, SIGNAL_STATUS);

	return id->number < DRIVE_AXES_MAX && control >= 0 && status >= 0 &&
	       signals->all[control].bits >= 16 && signals->all[status].bits >= 16;
}

static void give_name(struct ringbus_axis_id *id)
{
	char *end = id->name + sprintf(id->name, "%u", id->slave);

	if (id->node)
		end += sprintf(end, "/%u", id->node);
	if (id->number)
		sprintf(end, ".%u", id->number);
}

int ringbus_find_axes(const struct ringbus_signal *list, size_t count, unsigned int slave,
		      struct ringbus_axis_id *ids, size_t size)
{
	const struct ringbus_signals signals = { list, count };
	size_t found = 0;

	for (size_t i = 0; i < count; i++) {
		struct ringbus_axis_id id = { .slave = slave, .node = RINGBUS_SIGNAL_NODE(&list[i]),
					      .number = drive_axis_of(list[i].index) };

		if (drive_object_of(list[i].index) != DRIVE_CONTROL ||
		    search(&signals, &id, SIGNAL_CONTROL) != (int)i || !is_axis(&signals, &id))
			continue;
		give_name(&id);
		if (found < size)
			ids[found] = id;
		found++;
	}
	return (int)found;
}

int ringbus_list_axes(struct ringbus *bus, struct ringbus_axis_id *ids, size_t size)
{
	struct ringbus_signal signals[RINGBUS_SIGNALS_MAX];
	unsigned int slaves[RINGBUS_ID_MAX];
	int count = ringbus_slaves(bus, slaves, RINGBUS_ID_MAX);
	size_t found = 0;

	for (int i = 0; i < count; i++) {
		int listed = ringbus_list_signals(bus, slaves[i], signals, RINGBUS_SIGNALS_MAX);

		if (listed < 0)
			return listed;
		found += ringbus_find_axes(signals, listed, slaves[i],
					   found < size ? ids + found : NULL,
					   size - MIN(found, size));
	}
	return count < 0 ? count : (int)found;
}

/* These are padding, which no search finds. */
static struct ringbus_place station_entry(const struct ringbus_signals *signals, unsigned int node,
					  uint16_t index, int sub)
{
	for (size_t i = 0; i < signals->count; i++)
		if (signals->all[i].pdo == RINGBUS_STATION_PDO(node) &&
		    signals->all[i].index == index && signals->all[i].subindex == sub)
			return ringbus_signal_place(signals, i);
	return (struct ringbus_place){};
}

/* A full station lists a delay only where it differs from that of the node before. */
static int search_delay(const struct ringbus_signals *signals, const struct ringbus_axis_id *id)
{
	int at = search(signals, id, SIGNAL_DELAY);

	if (at >= 0)
		return at;
	for (at = search(signals, id, SIGNAL_NODE_STATE); at >= 0; at--)
		if (signals->all[at].index == STATION_INDEX &&
		    signals->all[at].subindex == STATION_DELAY)
			break;
	return at;
}

static void wire(struct wiring *wiring, const struct ringbus_signals *signals,
		 const struct ringbus_axis_id *id)
{
	for (enum axis_signal signal = 0; signal < SIGNALS; signal++) {
		struct ringbus_place *place = &wiring->places[signal];
		int at = signal == SIGNAL_DELAY ? search_delay(signals, id) :
						  search(signals, id, signal);

		if (at >= 0)
			*place = ringbus_signal_place(signals, at);
		/* Files give a position or a mode as unsigned, or with no type. */
		place->type = drive_object_type(objects[signal].index, place->bits) ?: place->type;
		if (signal >= SIGNAL_COMMANDS)
			continue;
		wiring->entries[signal] = at;
		wiring->echoes[signal] =
			station_entry(signals, id->node, RINGBUS_RESTING_INDEX, at);
	}
	wiring->facts = station_entry(signals, id->node, RINGBUS_FACTS_INDEX, id->number);
	wiring->marks = ringbus_signals_marks(signals);
}

int ringbus_axis_create(struct ringbus_axis **axis, const struct ringbus_signal *list,
			size_t count, const struct ringbus_axis_id *id)
{
	const struct ringbus_signals signals = { list, count };

	*axis = NULL;
	if (!is_axis(&signals, id))
		return -ENOENT;
	*axis = malloc(sizeof(**axis));
	if (!*axis)
		return -ENOMEM;
	**axis = (struct ringbus_axis){ .next = *axis, .id = *id, .troubled = true,
					.sight = { .first = INT32_MIN, .span = 1LL << 32 } };
	give_name(&(*axis)->id);
	wire(&(*axis)->wiring, &signals, id);
	return ringbus_axis_configure(*axis, &(struct ringbus_axis_options){});
}

void ringbus_axis_free(struct ringbus_axis *axis)
{
	struct ringbus_axis *before = axis;

	if (!axis)
		return;
	while (before->next != axis)
		before = before->next;
	before->next = axis->next;
	free(axis);
}

int ringbus_axis_owns(const struct ringbus_axis *axis, size_t signal)
{
	for (int i = 0; i < SIGNAL_COMMANDS; i++)
		if (axis->wiring.entries[i] >= 0 && (size_t)axis->wiring.entries[i] == signal)
			return 1;
	return 0;
}

bool wiring_carries(const struct ringbus_axis *axis, int mode)
{
	switch (mode) {
	case MODE_PP:
	case MODE_CSP:
		return axis_has(axis, SIGNAL_TARGET) && axis_has(axis, SIGNAL_POSITION);
	case MODE_IP:
		return axis_has(axis, SIGNAL_INTERPOLATED) && axis_has(axis, SIGNAL_POSITION);
	case MODE_PV:
	case MODE_CSV:
		return axis_has(axis, SIGNAL_TARGET_VELOCITY);
	case MODE_CST:
		return axis_has(axis, SIGNAL_TARGET_TORQUE);
	default:
		return false;
	}
}

void wiring_put(const struct ringbus_axis *axis, void *command, enum axis_signal signal,
		bool written, int64_t value)
{
	const struct wiring *wiring = &axis->wiring;
	struct ringbus_place mark = { .offset = wiring->marks, .bits = 1 };

	if (!axis_has(axis, signal))
		return;
	if (written || wiring->echoes[signal].bits)
		ringbus_put(command, &wiring->places[signal],
			    written ? value : axis->sight.values[signal]);
	if (wiring->marks < 0 || !ringbus_get(command, &mark))
		return;
	mark.offset += 1 + wiring->entries[signal];
	ringbus_put(command, &mark, written);
}

int ringbus_resume(const struct ringbus_signal *list, size_t count, const void *feedback,
		   uint8_t turn, void *command)
{
	struct ringbus_place places[2] = {};
	bool is_station = false, runs = false;
	int held = 0;

	for (const struct ringbus_signal *signal = list; signal < list + count; signal++) {
		bool is_feedback = signal->flags & RINGBUS_PDO_FEEDBACK;
		struct ringbus_place *place = &places[is_feedback];
		bool is_node = RINGBUS_SIGNAL_NODE(signal);

		place->offset += place->bits;
		place->bits = signal->bits;
		if (signal->index != (is_node ? STATION_INDEX : PINS_HOLD_INDEX))
			continue;
		is_station = true;
		if (!is_feedback && signal->subindex == STATION_RESUME)
			ringbus_put(command, place, turn);
		else if (is_feedback && feedback && signal->subindex == STATION_STATE)
			runs = ringbus_get(feedback, place) == STATION_RUNS;
		else if (is_feedback && feedback && signal->subindex == STATION_HELD)
			held += (runs || !is_node) && ringbus_get(feedback, place);
	}
	return feedback ? held : is_station;
}
