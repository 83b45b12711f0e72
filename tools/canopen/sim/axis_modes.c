// SPDX-License-Identifier: GPL-2.0
/* What moves a simulated axis under power: its modes of operation, and its ways of stopping. */
#include <math.h>

#include "axis.h"
#include "util/base.h"

enum axis_brake axis_brake_of(const struct axis *axis, enum axis_object option)
{
	switch (axis_get(axis, option)) {
	case 0:
		return BRAKE_NONE;
	case 1:
	case 5:
		return BRAKE_SLOW_RAMP;
	case 2:
	case 6:
		return BRAKE_QUICK_RAMP;
	default:
		return BRAKE_FULL_TORQUE;
	}
}

void axis_slow_down(const struct axis *axis, struct motor *motor, enum axis_brake brake,
		    double seconds)
{
	double ramp = INFINITY;

	if (brake == BRAKE_SLOW_RAMP)
		ramp = axis_limit(axis, AXIS_SLOW_RAMP);
	else if (brake == BRAKE_QUICK_RAMP)
		ramp = axis_limit(axis, AXIS_QUICK_RAMP);
	motor_reach(motor, 0, ramp, seconds);
}

static void stand(const struct axis *axis, struct motor *motor, double seconds)
{
	axis_slow_down(axis, motor, axis->control & CONTROL_HALT ?
		       axis_brake_of(axis, AXIS_HALT_OPTION) : BRAKE_SLOW_RAMP, seconds);
}

static void csp_begin(struct axis *axis)
{
	axis->set_point = axis->motor.position;
}

/* The whole period's way is gone at once, so that this SYNC's TPDO shows the target. */
static void csp_sync(struct axis *axis, double seconds)
{
	double target = (double)(axis_get(axis, AXIS_TARGET_POSITION) +
				 axis_get(axis, AXIS_POSITION_OFFSET));

	axis->largest_step = fmax(axis->largest_step,
				  fabs(motor_distance(&axis->motor, axis->set_point, target)));
	motor_track(&axis->motor, axis->set_point, target, seconds);
	axis->set_point = target;
}

static void csp_move(const struct axis *axis, struct motor *motor, double seconds)
{
	motor_track(motor, axis->set_point, axis->set_point, seconds);
}

static void csv_obey(struct axis *axis)
{
	axis->set_point = (double)(axis_get(axis, AXIS_TARGET_VELOCITY) +
				   axis_get(axis, AXIS_VELOCITY_OFFSET));
}

static void csv_move(const struct axis *axis, struct motor *motor, double seconds)
{
	motor_reach(motor, axis->set_point, INFINITY, seconds);
}

static void cst_obey(struct axis *axis)
{
	axis->set_point = (double)(axis_get(axis, AXIS_TARGET_TORQUE) +
				   axis_get(axis, AXIS_TORQUE_OFFSET));
}

static void cst_move(const struct axis *axis, struct motor *motor, double seconds)
{
	motor_apply(motor, axis->set_point, seconds);
}

/* As in many real drives, the cyclic modes ignore the halt bit. */
static const struct axis_mode modes[] = {
	[MODE_NONE] = { .move = stand },
	[MODE_CSP] = { .begin = csp_begin, .sync = csp_sync, .move = csp_move,
		       .status = STATUS_FOLLOWS },
	[MODE_CSV] = { .obey = csv_obey, .move = csv_move, .status = STATUS_FOLLOWS },
	[MODE_CST] = { .obey = cst_obey, .move = cst_move, .status = STATUS_FOLLOWS },
};

const struct axis_mode *axis_mode_of(int mode)
{
	return &modes[(size_t)mode < ARRAY_SIZE(modes) && modes[mode].move ? mode : MODE_NONE];
}
