// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "axis.h"
#include "profile/cia402.h"

/* A pulse of one period could fall between two SYNCs of a station. */
#define RESET_NS	100000000L
/* Beyond this a double no longer has every count. */
#define COUNTS_MAX	0x1p53

static const uint16_t indices[AXIS_OBJECTS] = {
	[AXIS_CONTROL] = DRIVE_CONTROL,
	[AXIS_TARGET] = DRIVE_TARGET_POSITION,
	[AXIS_MODE] = DRIVE_MODE,
	[AXIS_STATUS] = DRIVE_STATUS,
	[AXIS_POSITION] = DRIVE_POSITION,
};

bool axis_find(const struct ringbus_signals *signals, size_t i, int objects[AXIS_OBJECTS])
{
	const struct ringbus_signal *control = &signals->all[i];
	unsigned int offset = control->index - DRIVE_CONTROL;
	unsigned int base = RINGBUS_OBJECT(RINGBUS_SIGNAL_NODE(control), offset);

	if (offset % DRIVE_AXIS_STEP || offset / DRIVE_AXIS_STEP >= DRIVE_AXES_MAX)
		return false;
	for (int object = 0; object < AXIS_OBJECTS; object++) {
		objects[object] = ringbus_signal_search(signals, object >= AXIS_STATUS,
							base + indices[object], 0);
		if (objects[object] < 0 && object != AXIS_MODE)
			return false;
	}
	return objects[AXIS_CONTROL] == (int)i;
}

int axis_make(struct axis *axis, const struct pin_maker *slave,
	      const struct ringbus_signals *signals, const int objects[AXIS_OBJECTS])
{
	const struct ringbus_signal *control = &signals->all[objects[AXIS_CONTROL]];
	struct pin_maker maker = pins_of_node(slave, RINGBUS_SIGNAL_NODE(control));

	for (int object = 0; object < AXIS_OBJECTS; object++)
		if (objects[object] >= 0)
			axis->places[object] = ringbus_signal_place(signals, objects[object]);

	maker = pins_below(&maker, "axis%d", (control->index - DRIVE_CONTROL) / DRIVE_AXIS_STEP);
	pins_add(&maker, "enable", HAL_BIT, HAL_IN, &axis->pins.enable);
	pins_add(&maker, "fault-reset", HAL_BIT, HAL_IN, &axis->pins.fault_reset);
	pins_add(&maker, "pos-cmd", HAL_FLOAT, HAL_IN, &axis->pins.pos_cmd);
	pins_add(&maker, "scale", HAL_FLOAT, HAL_IN, &axis->pins.scale);
	pins_add(&maker, "enabled", HAL_BIT, HAL_OUT, &axis->pins.enabled);
	pins_add(&maker, "fault", HAL_BIT, HAL_OUT, &axis->pins.fault);
	pins_add(&maker, "pos-fb", HAL_FLOAT, HAL_OUT, &axis->pins.pos_fb);
	if (maker.failed)
		return -1;
	*axis->pins.scale = 1;
	return 0;
}

static bool is_armed(const struct axis *axis)
{
	return axis->state != AXIS_OFF && axis->state != AXIS_TRIPPED;
}

static bool drive_is(const struct axis *axis, enum drive_state state)
{
	return drive_state_of(axis->status) == state;
}

void axis_trip(struct axis *axis)
{
	if (is_armed(axis))
		axis->state = AXIS_TRIPPED;
}

static enum axis_state next_state(const struct axis *axis, bool locked)
{
	bool ready = drive_is(axis, DRIVE_READY), switched_on = drive_is(axis, DRIVE_SWITCHED_ON);

	if (is_armed(axis) && (!axis->status || axis->status & STATUS_FAULT))
		return AXIS_TRIPPED;
	switch (axis->state) {
	case AXIS_STARTING:
		return ready && locked ? AXIS_SWITCHING_ON : AXIS_STARTING;
	case AXIS_SWITCHING_ON:
		if (switched_on)
			return AXIS_ENABLING;
		return ready ? AXIS_SWITCHING_ON : AXIS_STARTING;
	case AXIS_ENABLING:
		if (drive_is(axis, DRIVE_OPERATING))
			return AXIS_ON;
		return ready || switched_on ? AXIS_ENABLING : AXIS_STARTING;
	case AXIS_ON:
		return drive_is(axis, DRIVE_OPERATING) ? AXIS_ON : AXIS_TRIPPED;
	default:
		return axis->state;
	}
}

static void take_feedback(struct axis *axis, const uint8_t *feedback, bool locked)
{
	uint32_t position = ringbus_get(feedback, &axis->places[AXIS_POSITION]);

	/* A station reports only zeros for a node that does not run. */
	axis->status = ringbus_get(feedback, &axis->places[AXIS_STATUS]);
	if (axis->status)
		axis->counts += (int32_t)(position - (uint32_t)axis->counts);
	axis->state = next_state(axis, locked);
}

void axis_read(struct axis *axis, const uint8_t *feedback, bool locked)
{
	if (feedback)
		take_feedback(axis, feedback, locked);
	if (!is_armed(axis))
		axis->scale = *axis->pins.scale;
	if (isnormal(axis->scale))
		*axis->pins.pos_fb = (double)axis->counts / axis->scale;
	*axis->pins.enabled = axis->state == AXIS_ON;
	*axis->pins.fault = axis->state == AXIS_TRIPPED || axis->status & STATUS_FAULT;
}

static unsigned int control_word(const struct axis *axis)
{
	if (axis->state == AXIS_ON || axis->state == AXIS_ENABLING)
		return DRIVE_OPERATE;
	if (axis->state == AXIS_SWITCHING_ON)
		return DRIVE_SWITCH_ON;
	if (axis->status & STATUS_FAULT)
		return axis->reset_ns > 0 ? CONTROL_FAULT_RESET : DRIVE_DISABLE_VOLTAGE;
	/* A quick stop runs its course until the next enable, since a shutdown cannot end one. */
	if (axis->state == AXIS_STARTING && drive_is(axis, DRIVE_QUICK_STOPPING))
		return DRIVE_DISABLE_VOLTAGE;
	/* The drive brakes first. */
	return drive_is(axis, DRIVE_OPERATING) ? DRIVE_SWITCH_ON : DRIVE_SHUT_DOWN;
}

bool axis_write(struct axis *axis, uint8_t *command, long period_ns)
{
	bool enable = *axis->pins.enable, risen = has_risen(&axis->was_enabled, enable);
	double target = *axis->pins.pos_cmd * axis->scale;

	if (risen || !enable)
		axis->state = enable ? AXIS_STARTING : AXIS_OFF;
	if (!isnormal(axis->scale) || !(fabs(target) < COUNTS_MAX))
		axis_trip(axis);
	if (has_risen(&axis->was_reset, *axis->pins.fault_reset))
		axis->reset_ns = RESET_NS;

	ringbus_put(command, &axis->places[AXIS_CONTROL], control_word(axis));
	ringbus_put(command, &axis->places[AXIS_MODE], MODE_CSP);
	ringbus_put(command, &axis->places[AXIS_TARGET],
		    axis->state == AXIS_ON ? llround(target) : axis->counts);
	/* One edge resets one fault. */
	axis->reset_ns = axis->status & STATUS_FAULT && axis->reset_ns > 0 ?
			 axis->reset_ns - period_ns : 0;
	return risen;
}
