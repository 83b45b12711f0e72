// SPDX-License-Identifier: GPL-2.0
#include "device.h"

#define for_each_axis(d, axis) \
	for (struct device_axis *(axis) = (d)->axes; (axis) < (d)->axes + DRIVE_AXES_MAX; (axis)++)

struct signal *device_signal(const struct device *d, enum pdo_dir dir, uint16_t index,
			     uint8_t sub)
{
	for (size_t i = 0; i < d->count[dir]; i++)
		if (d->signals[dir][i].index == index && d->signals[dir][i].sub == sub)
			return &d->signals[dir][i];
	return NULL;
}

void device_find_axes(struct device *d)
{
	for (unsigned int i = 0; i < DRIVE_AXES_MAX && d->is_drive; i++) {
		unsigned int offset = i * DRIVE_AXIS_STEP;
		struct device_axis *axis = &d->axes[i];

		axis->control = device_signal(d, PDO_RX, DRIVE_CONTROL + offset, 0);
		axis->status = device_signal(d, PDO_TX, DRIVE_STATUS + offset, 0);
		axis->position = device_signal(d, PDO_TX, DRIVE_POSITION + offset, 0);
		axis->told_mode = device_signal(d, PDO_RX, DRIVE_MODE + offset, 0);
		axis->mode = device_signal(d, PDO_TX, DRIVE_MODE_DISPLAY + offset, 0) ?:
			     axis->told_mode;
		if (axis->control)
			axis->control->value = DRIVE_QUICK_STOP;
	}
	if (d->is_drive)
		device_hold(d, STOP_QUICK, false);
}

unsigned int device_commanded_axes(const struct device *d)
{
	unsigned int axes = 0;

	for (int i = 0; i < DRIVE_AXES_MAX; i++)
		axes |= !!d->axes[i].control << i;
	return axes;
}

bool device_hold(struct device *d, enum stop_kind stop, bool cut_off)
{
	bool was_free = !d->held;

	d->held = true;
	d->resume = -1;
	for_each_axis(d, axis) {
		if (!axis->control)
			continue;
		was_free |= !axis->held;
		axis->held = true;
		if (cut_off && stop == STOP_HALT)
			axis->control->value = DRIVE_QUICK_STOP;
	}
	return was_free;
}

/* A word that leaves a drive disabled frees its axis, and must not switch its outputs on. */
void device_take_over(struct device *d)
{
	device_hold(d, STOP_QUICK, false);
	d->taken_over = true;
}

/*
 * Every enabling sequence begins with a word that does not enable. Resume alone frees no
 * axis: one that waits in "quick stop active" would take the old word, and jump to its target.
 */
static void release(struct device *d)
{
	bool any_held = false;

	for_each_axis(d, axis) {
		if (!axis->control)
			continue;
		if (!axis->control->written ||
		    drive_command_of(axis->control->given) != DRIVE_OPERATE)
			axis->held = false;
		else if (!axis->held)
			d->taken_over = false;
		any_held |= axis->held;
	}
	if (d->resume < 0)
		d->resume = d->resume_given;
	if (d->resume != d->resume_given)
		d->taken_over = false;
	if (d->resume != d->resume_given || (!any_held && device_commanded_axes(d)))
		d->held = false;
}

/* A target that followed the position of an axis which keeps it would let the axis drift. */
static bool keeps_position(const struct device_axis *axis)
{
	int8_t mode = (int8_t)(axis->mode ? axis->mode->value : MODE_NONE);
	bool is_told = axis->control && drive_command_of(axis->control->value) == DRIVE_OPERATE;

	if (mode > MODE_PP && mode != MODE_IP && mode != MODE_CSP)
		return false;
	if (!axis->status)
		return is_told || !axis->control;
	return drive_state_of(axis->status->value) == DRIVE_OPERATING ||
	       (axis->status->polled && is_told);
}

static uint64_t resting_value(const struct device *d, const struct signal *signal,
			      const struct device_axis *axis, enum stop_kind stop)
{
	switch (signal->rest) {
	case REST_SAFE:
		return signal->safe;
	case REST_CONTROL:
		return stop_word(stop, signal->value);
	case REST_POSITION:
		return d->runs && axis && axis->position && !keeps_position(axis) ?
		       axis->position->value : signal->value;
	default:
		return signal->value;
	}
}

static void command(struct device *d, struct signal *signal, bool valid, enum stop_kind stop)
{
	int number = d->is_drive ? drive_axis_of(signal->index) : -1;
	const struct device_axis *axis = number < 0 ? NULL : &d->axes[number];
	bool held = (axis && axis->control ? axis->held : d->held) ||
		    (d->taken_over && signal->rest == REST_SAFE);

	/* No mode, homing method or speed of a move is 0, so that changes nothing. */
	if (valid && !held && signal->written &&
	    (signal->given || (signal->rest != REST_MODE &&
			       !(signal->posted && signal->rest == REST_PARAMETER))))
		signal->value = signal->given;
	else
		signal->value = resting_value(d, signal, axis, stop);
}

/* So that the next application knows of it too */
static void note_homing(struct device_axis *axis)
{
	if (axis->control && axis->status && axis->told_mode &&
	    axis->told_mode->value == MODE_HOMING && axis->mode->value == MODE_HOMING &&
	    axis->control->value & CONTROL_HOME &&
	    drive_state_of(axis->status->value) == DRIVE_OPERATING)
		axis->homed = drive_has_homed(axis->status->value);
}

void device_command(struct device *d, bool valid, enum stop_kind stop)
{
	struct signal *first = d->signals[PDO_RX], *end = first + d->count[PDO_RX];

	for_each_axis(d, axis)
		note_homing(axis);
	valid &= d->runs;
	if (valid)
		release(d);
	else
		d->resume = -1;
	d->rests = !valid || d->held;
	/* A target rests by the control word that the drive has, not by the one sent with it. */
	for (struct signal *signal = first; signal < end; signal++)
		if (signal->rest != REST_CONTROL)
			command(d, signal, valid, stop);
	for (struct signal *signal = first; signal < end; signal++)
		if (signal->rest == REST_CONTROL)
			command(d, signal, valid, stop);
}
