/* SPDX-License-Identifier: GPL-2.0 */
/* One device of a station: its signals, what they rest at, and its hold. This knows no bus. */
#ifndef STATION_DEVICE_H
#define STATION_DEVICE_H

#include <stddef.h>

#include "profile/mapping.h"
#include "profile/rest.h"

/**
 * struct signal - one object
 * @index: of the object
 * @sub: its subindex
 * @bits: its length
 * @type: its CANopen data type, or 0
 * @name: for users; it outlives the device
 * @rest: for feedback, REST_POSITION if it keeps its last value, and else REST_SAFE
 * @safe: the value of a command of REST_SAFE
 * @polled: feedback that the station asks for now and then
 * @hidden: for its own use alone
 * @spare: no PDO has it, and only homing needs it
 * @posted: a command that the station writes by itself whenever it changes
 * @tried: the value of such a one that was last written
 * @taken: and the last that the device has taken
 * @written: the application has given a command a value
 * @given: that value
 * @value: what the device is told, or what it last said
 */
struct signal {
	uint16_t index;
	uint8_t sub;
	uint8_t bits;
	uint8_t type;
	const char *name;
	enum rest_kind rest;
	uint64_t safe;
	bool polled;
	bool hidden;
	bool spare;
	bool posted;
	uint64_t tried;
	uint64_t taken;
	bool written;
	uint64_t given;
	uint64_t value;
};

/**
 * struct device_axis - each signal is NULL if the device has none
 * @control: its control word
 * @mode: the mode that it shows, or else the one that it is told
 * @told_mode: the latter
 * @status: its status word
 * @position: where it is
 * @held: it has been stopped, and the application has not begun to enable it since
 * @own_mode: that it was set up with, or 0
 * @homed: its last homing has ended well
 * @has_range: it may have @range
 * @range: its first and last position, or zeros
 */
struct device_axis {
	struct signal *control;
	const struct signal *mode;
	const struct signal *told_mode;
	const struct signal *status;
	const struct signal *position;
	bool held;
	int8_t own_mode;
	bool homed;
	bool has_range;
	uint32_t range[2];
};

/**
 * struct device - fill the members up to @signals, call device_find_axes(), and zero the rest
 * @id: on its bus
 * @is_drive: it is of CiA 402
 * @count: of @signals
 * @signals: by enum pdo_dir
 * @axes: of a drive
 * @waits: the most periods that its turn adds to its delay
 * @set_up: differs each time that it may have rebooted; 0 until it has been set up
 * @runs: all its feedback is fresh
 * @state: for the application
 * @emergency: likewise
 * @delay: likewise, in the ring's cycles; 0 if it is not known
 * @rests: some or all of its commands have their resting values in place of the application's
 * @held: its commands rest until the application says otherwise
 * @taken_over: from another board. Its outputs rest until Resume changes or an axis is enabled.
 * @resume_given: the application's Resume
 * @resume: that, as it was first seen in this hold; or -1
 */
struct device {
	unsigned int id;
	bool is_drive;
	size_t count[PDO_DIRS];
	struct signal *signals[PDO_DIRS];
	struct device_axis axes[DRIVE_AXES_MAX];
	unsigned int waits;
	uint32_t set_up;
	bool runs;
	uint8_t state;
	uint16_t emergency;
	uint16_t delay;
	bool rests;
	bool held;
	bool taken_over;
	uint8_t resume_given;
	int resume;
};

struct signal *device_signal(const struct device *d, enum pdo_dir dir, uint16_t index,
			     uint8_t sub);
/* A drive is held from here on, and is taken to have had a quick stop. */
void device_find_axes(struct device *d);
/* A bit for each axis whose control word is a signal */
unsigned int device_commanded_axes(const struct device *d);

/*
 * Returns whether the device, or one of its axes, was free until now. With @cut_off it may
 * have missed commands or stopped by itself, so that a halt would move it.
 */
bool device_hold(struct device *d, enum stop_kind stop, bool cut_off);
/* On a spare, whose first command may be one that was meant for the board before it */
void device_take_over(struct device *d);

/* Give each command its value for this period: from what is written if @valid, or at rest. */
void device_command(struct device *d, bool valid, enum stop_kind stop);

#endif
