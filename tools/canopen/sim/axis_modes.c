// SPDX-License-Identifier: GPL-2.0
/* What moves a simulated axis under power: its ways of stopping, and the cyclic modes. */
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

void axis_stand(const struct axis *axis, struct motor *motor, double seconds)
{
	axis_slow_down(axis, motor, axis->control & CONTROL_HALT ?
		       axis_brake_of(axis, AXIS_HALT_OPTION) : BRAKE_SLOW_RAMP, seconds);
}

static uint16_t no_status(const struct axis *axis __maybe_unused)
{
	return 0;
}

static const struct axis_mode standing = { .move = axis_stand, .status = no_status };

/* As in many real drives, csp, csv and cst ignore the halt bit. */
static uint16_t always_follows(const struct axis *axis __maybe_unused)
{
	return STATUS_FOLLOWS;
}

static void csp_begin(struct axis *axis)
{
	axis->set_point = axis->motor.position;
}

/* The whole period's way is gone at once, so that this SYNC's TPDO shows the target. */
static void step_to(struct axis *axis, int64_t target, double seconds)
{
	double step = motor_distance(&axis->motor, axis->set_point, (double)target);

	axis->largest_step = fmax(axis->largest_step, fabs(step));
	motor_track(&axis->motor, axis->set_point, (double)target, seconds);
	axis->set_point = (double)target;
}

static bool csp_sync(struct axis *axis, double seconds)
{
	step_to(axis, axis_get(axis, AXIS_TARGET_POSITION) + axis_get(axis, AXIS_POSITION_OFFSET),
		seconds);
	return true;
}

static void csp_move(const struct axis *axis, struct motor *motor, double seconds)
{
	motor_track(motor, axis->set_point, axis->set_point, seconds);
}

static const struct axis_mode csp = {
	.begin = csp_begin, .sync = csp_sync, .move = csp_move, .status = always_follows,
};

static bool interpolates(const struct axis *axis)
{
	return (axis->control & (CONTROL_INTERPOLATE | CONTROL_HALT)) == CONTROL_INTERPOLATE;
}

static void ip_obey(struct axis *axis)
{
	if (!interpolates(axis))
		axis->set_point = axis->motor.position;
}

static bool ip_sync(struct axis *axis, double seconds)
{
	if (interpolates(axis))
		step_to(axis, axis_get(axis, AXIS_INTERPOLATION_DATA), seconds);
	return interpolates(axis);
}

static void ip_move(const struct axis *axis, struct motor *motor, double seconds)
{
	if (interpolates(axis))
		csp_move(axis, motor, seconds);
	else
		axis_stand(axis, motor, seconds);
}

static uint16_t ip_status(const struct axis *axis)
{
	if (interpolates(axis))
		return STATUS_INTERPOLATES;
	return axis->resting ? STATUS_TARGET_REACHED : 0;
}

static const struct axis_mode ip = {
	.begin = csp_begin, .obey = ip_obey, .sync = ip_sync, .move = ip_move, .status = ip_status,
};

static void csv_obey(struct axis *axis)
{
	axis->set_point = (double)(axis_get(axis, AXIS_TARGET_VELOCITY) +
				   axis_get(axis, AXIS_VELOCITY_OFFSET));
}

static void csv_move(const struct axis *axis, struct motor *motor, double seconds)
{
	motor_reach(motor, axis->set_point, INFINITY, seconds);
}

static const struct axis_mode csv = {
	.begin = csv_obey, .obey = csv_obey, .move = csv_move, .status = always_follows,
};

static void cst_obey(struct axis *axis)
{
	axis->set_point = (double)(axis_get(axis, AXIS_TARGET_TORQUE) +
				   axis_get(axis, AXIS_TORQUE_OFFSET));
}

static void cst_move(const struct axis *axis, struct motor *motor, double seconds)
{
	motor_apply(motor, axis->set_point, seconds);
}

static const struct axis_mode cst = {
	.begin = cst_obey, .obey = cst_obey, .move = cst_move, .status = always_follows,
};

const struct axis_mode *axis_mode_of(int mode)
{
	static const struct axis_mode *const modes[] = {
		[MODE_PP] = &axis_mode_pp, [MODE_PV] = &axis_mode_pv, [MODE_IP] = &ip,
		[MODE_HOMING] = &axis_mode_homing, [MODE_CSP] = &csp, [MODE_CSV] = &csv,
		[MODE_CST] = &cst,
	};

	return (size_t)mode < ARRAY_SIZE(modes) && modes[mode] ? modes[mode] : &standing;
}
