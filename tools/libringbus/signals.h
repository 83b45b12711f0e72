/* SPDX-License-Identifier: LGPL-2.1 */
/* For libringbus and ringctl; not exported. */
#ifndef LIBRINGBUS_SIGNALS_H
#define LIBRINGBUS_SIGNALS_H

#include <stdbool.h>

#include "profile/mapping.h"
#include "profile/types.h"
#include "ringbus.h"

/*
 * A station's lists have two kinds of signal that are no objects. Its command ends with the
 * marks: if the first bit is set, each further one says whether that signal of the command is
 * written, and the others rest. Its feedback has the resting value of each signal for which
 * nothing else tells it; the subindex is that signal's place in the command.
 */
#define RINGBUS_MARKS_INDEX	0x0f00
#define RINGBUS_RESTING_INDEX	0x0f01

/*
 * The feedback also has what a station knows of each axis, whose number is the subindex:
 * bit offsets within that entry. It ends before the range if the drive has none.
 */
#define RINGBUS_FACTS_INDEX	0x0f02
#define FACTS_SET_UP		0	/* u32, new whenever the node may have rebooted; or 0 */
#define FACTS_MODE		32	/* i8: the one that it was set up with */
#define FACTS_HOMED		40	/* by the drive, since that set-up */
#define FACTS_POLLED		41	/* some of its feedback comes by SDO */
#define FACTS_FIRST		48	/* i32 each: 0x607b */
#define FACTS_LAST		80
#define FACTS_BITS		112

/* Each node of a station has these signals besides its own. CiA 301 leaves the index free. */
#define STATION_INDEX		0xff00
#define STATION_RESUME		1	/* in the command */
#define STATION_STATE		1
#define STATION_HELD		2
#define STATION_EMERGENCY	3
#define STATION_DELAY		4
/* The state of one whose feedback is known */
#define STATION_RUNS		5

/* A board's Nth pin is this object + N. Its value has the subindex 0. */
#define PINS_INDEX		0xfe00
/* If any is an output, this has STATION_RESUME and STATION_HELD for all of them. */
#define PINS_HOLD_INDEX		0xfeff

struct ringbus_signals {
	const struct ringbus_signal *all;
	size_t count;
};

static inline bool ringbus_signal_is_padding(const struct ringbus_signal *signal)
{
	return is_padding(signal->index, signal->subindex, signal->name);
}

size_t ringbus_signals_len(const struct ringbus_signals *signals, bool feedback);
struct ringbus_place ringbus_signal_place(const struct ringbus_signals *signals, size_t i);

/* The position of the object among the signals of that direction, or -ENOENT. */
int ringbus_signal_search(const struct ringbus_signals *signals, bool feedback, unsigned int index,
			  unsigned int subindex);

/* The offset of a station's marks, or -1. And setting those of signal @i, if there are any. */
int ringbus_signals_marks(const struct ringbus_signals *signals);
void ringbus_signal_mark(const struct ringbus_signals *signals, size_t i, bool written,
			 void *command);

/* Positions, or below 0: of an object of the same axis, and of the resting value in the feedback */
int ringbus_signal_of_axis(const struct ringbus_signals *signals, size_t i, bool feedback,
			   unsigned int object);
int ringbus_signal_rests_at(const struct ringbus_signals *signals, size_t i);

#endif
