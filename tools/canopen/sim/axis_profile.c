// SPDX-License-Identifier: GPL-2.0
/* The modes in which a simulated axis makes its own ramps, and obeys the halt bit. */
#include "axis.h"

static bool is_halted(const struct axis *axis)
{
	return axis->control & CONTROL_HALT;
}

static struct motor_ramps ramps_of(const struct axis *axis)
{
	return (struct motor_ramps){ .up = axis_limit(axis, AXIS_ACCELERATION),
				     .down = axis_limit(axis, AXIS_SLOW_RAMP) };
}

static bool has_arrived(const struct axis *axis)
{
	return motor_stands_at(&axis->motor, axis->set_point);
}

static void pp_begin(struct axis *axis)
{
	axis->set_point = axis->motor.position;
	axis->queued = false;
	axis->acknowledged = false;
}

/* One target can wait behind the present one. A further one is lost. */
static void pp_obey(struct axis *axis)
{
	bool at_once = axis->control & CONTROL_AT_ONCE;

	axis->acknowledged &= !!(axis->control & CONTROL_NEW_SET_POINT);
	if (axis->risen & CONTROL_NEW_SET_POINT && (at_once || !axis->queued)) {
		axis->next_set_point = (double)axis_get(axis, AXIS_TARGET_POSITION) +
				       (axis->control & CONTROL_RELATIVE ? axis->set_point : 0);
		axis->acknowledged = true;
		axis->queued = !at_once;
		if (at_once)
			axis->set_point = axis->next_set_point;
	}
	if (axis->queued && has_arrived(axis)) {
		axis->set_point = axis->next_set_point;
		axis->queued = false;
	}
}

static void pp_move(const struct axis *axis, struct motor *motor, double seconds)
{
	if (is_halted(axis))
		axis_stand(axis, motor, seconds);
	else
		motor_travel(motor, axis->set_point, axis_limit(axis, AXIS_PROFILE_SPEED),
			     ramps_of(axis), seconds);
}

static uint16_t pp_status(const struct axis *axis)
{
	bool reached = is_halted(axis) ? axis->resting : has_arrived(axis);

	return (reached ? STATUS_TARGET_REACHED : 0) |
	       (axis->acknowledged || axis->queued ? STATUS_SET_POINT_TAKEN : 0);
}

const struct axis_mode axis_mode_pp = {
	.begin = pp_begin, .obey = pp_obey, .move = pp_move, .status = pp_status,
};

static void pv_obey(struct axis *axis)
{
	axis->set_point = is_halted(axis) ? 0 : (double)axis_get(axis, AXIS_TARGET_VELOCITY);
}

static void pv_move(const struct axis *axis, struct motor *motor, double seconds)
{
	if (is_halted(axis))
		axis_stand(axis, motor, seconds);
	else
		motor_ramp(motor, axis->set_point, ramps_of(axis), seconds);
}

static uint16_t pv_status(const struct axis *axis)
{
	return (axis->motor.velocity == axis->set_point ? STATUS_TARGET_REACHED : 0) |
	       (axis->motor.velocity ? 0 : STATUS_SPEED_ZERO);
}

const struct axis_mode axis_mode_pv = {
	.begin = pv_obey, .obey = pv_obey, .move = pv_move, .status = pv_status,
};
