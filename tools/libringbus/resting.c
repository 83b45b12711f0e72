// SPDX-License-Identifier: LGPL-2.1
/* What a command has before anything is written to it. */
#include <string.h>

#include "profile/cia402.h"
#include "signals.h"

int ringbus_signals_marks(const struct ringbus_signals *signals)
{
	for (size_t i = 0; i < signals->count; i++)
		if (signals->all[i].index == RINGBUS_MARKS_INDEX &&
		    signals->all[i].pdo == RINGBUS_STATION_PDO(0))
			return ringbus_signal_place(signals, i).offset;
	return -1;
}

void ringbus_signal_mark(const struct ringbus_signals *signals, size_t i, bool written,
			 void *command)
{
	int marks = ringbus_signals_marks(signals);

	if (marks < 0)
		return;
	ringbus_put(command, &(struct ringbus_place){ .offset = marks, .bits = 1 }, 1);
	ringbus_put(command, &(struct ringbus_place){ .offset = marks + 1 + i, .bits = 1 },
		    written);
}

int ringbus_signal_of_axis(const struct ringbus_signals *signals, size_t i, bool feedback,
			   unsigned int object)
{
	const struct ringbus_signal *signal = &signals->all[i];
	int axis = drive_axis_of(signal->index);

	if (axis < 0)
		return -1;
	object = RINGBUS_OBJECT(RINGBUS_SIGNAL_NODE(signal), object + axis * DRIVE_AXIS_STEP);
	return ringbus_signal_search(signals, feedback, object, 0);
}

int ringbus_signal_rests_at(const struct ringbus_signals *signals, size_t i)
{
	unsigned int object = drive_object_of(signals->all[i].index);

	for (size_t at = 0; at < signals->count; at++)
		if (signals->all[at].index == RINGBUS_RESTING_INDEX &&
		    signals->all[at].subindex == i && signals->all[at].pdo & RINGBUS_STATION_PDO(0))
			return (int)at;
	if (object == DRIVE_MODE)
		return ringbus_signal_of_axis(signals, i, true, DRIVE_MODE_DISPLAY);
	if (object == DRIVE_TARGET_POSITION ||
	    (object == DRIVE_INTERPOLATION_DATA && signals->all[i].subindex <= 1))
		return ringbus_signal_of_axis(signals, i, true, DRIVE_POSITION);
	return -1;
}

int ringbus_rest(const struct ringbus_signal *list, size_t count, const void *feedback,
		 void *command)
{
	const struct ringbus_signals signals = { list, count };
	size_t len = ringbus_signals_len(&signals, false);

	memset(command, 0, len);
	for (size_t i = 0; i < count && feedback; i++) {
		int source = list[i].flags & RINGBUS_PDO_FEEDBACK ? -1 :
			     ringbus_signal_rests_at(&signals, i);
		struct ringbus_place from, to;

		if (source < 0)
			continue;
		from = ringbus_signal_place(&signals, source);
		to = ringbus_signal_place(&signals, i);
		ringbus_put(command, &to, ringbus_get(feedback, &from));
	}
	return (int)len;
}
