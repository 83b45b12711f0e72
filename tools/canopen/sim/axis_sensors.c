// SPDX-License-Identifier: GPL-2.0
/* A simulated axis's switches, its index pulse, and the latches that note where those come. */
#include <math.h>

#include "axis.h"

/* CiA 402 gives the probe no bit among the inputs, so it has the first of the maker's. */
#define INPUT_PROBE 0x10000

bool axis_switch_is_on(const struct axis *axis, enum axis_switch which)
{
	const struct axis_range *range = &axis->fittings.switches[which];

	return range->fitted && axis_place(axis) >= range->from && axis_place(axis) <= range->to;
}

double axis_switch_edge(const struct axis *axis, enum axis_switch which, int direction, bool level)
{
	const struct axis_range *range = &axis->fittings.switches[which];

	return (direction > 0) == level ? range->from : range->to;
}

double axis_next_index(const struct axis *axis, double place, int direction)
{
	double turns = (place - axis->fittings.index) / MOTOR_COUNTS_A_TURN;

	return axis->fittings.index +
	       MOTOR_COUNTS_A_TURN * (direction > 0 ? floor(turns) + 1 : ceil(turns) - 1);
}

/* Where the way since the last look has such an edge, or NAN */
static double find_edge(const struct axis *axis, bool of_index, bool level)
{
	double from = axis->sensed, to = axis_place(axis), edge;
	int direction = to > from ? 1 : -1;

	if (!of_index && !axis->fittings.switches[SWITCH_PROBE].fitted)
		return NAN;
	edge = of_index ? axis_next_index(axis, from, direction) :
			  axis_switch_edge(axis, SWITCH_PROBE, direction, level);
	return (edge - from) * direction > 0 && (to - edge) * direction >= 0 ? edge : NAN;
}

/* Returns the latch's byte of the status word. */
static uint8_t latch(struct axis *axis, int unit, uint8_t control, uint8_t status)
{
	for (int falling = 0; falling < 2 && control & LATCH_ENABLE; falling++) {
		double edge = find_edge(axis, control & LATCH_ON_INDEX, !falling);
		struct motor there = axis->motor;

		if (isnan(edge) || !(control & LATCH_ON_RISING << falling) ||
		    (status & LATCH_HAS_RISING << falling && !(control & LATCH_CONTINUOUS)))
			continue;
		motor_place(&there, round(edge - axis->origin));
		axis_set(axis, AXIS_LATCH_RISING + 2 * unit + falling, llround(there.position));
		status |= LATCH_HAS_RISING << falling;
	}
	return status;
}

void axis_sense(struct axis *axis)
{
	static const uint32_t bits[SWITCHES] = {
		INPUT_NEGATIVE_LIMIT, INPUT_POSITIVE_LIMIT, INPUT_HOME, INPUT_PROBE
	};
	uint16_t control = axis_get(axis, AXIS_LATCH_CONTROL), status = 0;
	uint32_t inputs = axis_get(axis, AXIS_INPUTS);

	for (enum axis_switch which = 0; which < SWITCHES; which++)
		if (axis->fittings.switches[which].fitted)
			inputs = axis_switch_is_on(axis, which) ? inputs | bits[which] :
								  inputs & ~bits[which];
	axis_set(axis, AXIS_INPUTS, inputs);

	for (int unit = 0; unit < DRIVE_LATCHES; unit++) {
		uint8_t byte = latch(axis, unit, axis->latch_control >> 8 * unit,
				     axis_get(axis, AXIS_LATCH_STATUS) >> 8 * unit);

		if (control >> 8 * unit & LATCH_ENABLE)
			status |= (byte | LATCH_ENABLED) << 8 * unit;
	}
	axis_set(axis, AXIS_LATCH_STATUS, status);
	axis->latch_control = control;
	axis->sensed = axis_place(axis);
}
