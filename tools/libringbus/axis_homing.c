// SPDX-License-Identifier: LGPL-2.1
/* A drive's own homing: an excursion from the axis's mode, under power all along. */
#include "axis.h"

/* A drive that was homed before says so, until it has seen that it is to begin again. */
#define BEGIN_NS (50 * MS_NS)

int ringbus_axis_home(struct ringbus_axis *axis, int method)
{
	GUARD(axis->lock);

	if (axis->phase != PHASE_ON)
		return -EAGAIN;
	if (method < INT8_MIN || method > INT8_MAX)
		return -EINVAL;
	if (!axis_has(axis, SIGNAL_MODE) || (method && !axis_has(axis, SIGNAL_METHOD)))
		return -EOPNOTSUPP;
	axis->method = method;
	axis->found_home = false;
	motion_halt(axis);
	axis_enter(axis, PHASE_HOME_HALT);
	return 0;
}

void ringbus_axis_set_homed(struct ringbus_axis *axis, int homed)
{
	GUARD(axis->lock);

	axis->homed = homed;
}

static void end_seeking(struct ringbus_axis *axis, bool found)
{
	axis->found_home = found;
	axis->homed = found;
	axis_enter(axis, PHASE_HOME_END);
}

void homing_give_up(struct ringbus_axis *axis)
{
	if (axis->phase == PHASE_HOME_HALT)
		axis_enter(axis, PHASE_ON);
	else if (axis->phase == PHASE_HOME_SELECT)
		axis_enter(axis, PHASE_HOME_END);
	else if (axis->phase == PHASE_HOME_SEEK)
		end_seeking(axis, false);
}

static void select_homing(struct ringbus_axis *axis)
{
	bool has_method = !axis->method || sight_confirms(axis, SIGNAL_METHOD, axis->method);

	if (has_method && axis_shows_mode(axis) && axis->phase_ns >= axis->sight.lag_ns) {
		axis->homed = false;
		axis->motion.halted = false;
		axis->motion.stalled_ns = 0;
		axis->gait.calm_ns = 0;
		axis_enter(axis, PHASE_HOME_SEEK);
	} else if (axis->phase_ns > axis_patience_ns(axis)) {
		axis_fail(axis, axis_shows_mode(axis) ? RINGBUS_REASON_NOT_TAKEN :
			  RINGBUS_REASON_WRONG_MODE, axis->method, DRIVE_HOMING_METHOD);
	}
}

/* It may take as long as it moves. */
static void seek(struct ringbus_axis *axis)
{
	uint64_t *stalled_ns = &axis->motion.stalled_ns;

	if (axis->phase_ns < axis->sight.lag_ns + BEGIN_NS)
		return;
	*stalled_ns = sight_stands(axis) ? *stalled_ns + axis->period_ns : 0;
	if (drive_has_homed(axis_status(axis)))
		end_seeking(axis, true);
	else if (axis_status(axis) & STATUS_HOMING_ERROR || *stalled_ns > axis_patience_ns(axis))
		axis_fail(axis, RINGBUS_REASON_HOMING_FAILED, 0, 0);
}

void homing_judge(struct ringbus_axis *axis)
{
	bool is_late = axis->phase_ns > axis_patience_ns(axis);

	switch (axis->phase) {
	case PHASE_HOME_HALT:
		motion_judge(axis);
		if (axis->phase == PHASE_HOME_HALT && !motion_is_busy(axis))
			axis_enter(axis, PHASE_HOME_SELECT);
		break;
	case PHASE_HOME_SELECT:
		select_homing(axis);
		break;
	case PHASE_HOME_SEEK:
		seek(axis);
		break;
	case PHASE_HOME_END:
		/* The new position must have been the target for a while when the mode is back. */
		if (axis->phase_ns >= 2 * axis->sight.lag_ns && sight_stands(axis))
			axis_enter(axis, PHASE_HOME_RETURN);
		else if (is_late)
			axis_fail(axis, RINGBUS_REASON_MOVES, 0, 0);
		break;
	case PHASE_HOME_RETURN:
		if (axis_shows_mode(axis))
			axis_enter(axis, PHASE_HOME_FOLLOW);
		else if (is_late)
			axis_fail(axis, RINGBUS_REASON_WRONG_MODE, 0, 0);
		break;
	default:
		if (axis->phase_ns >= axis->sight.lag_ns && axis_follows(axis))
			axis_enter(axis, PHASE_ON);
		else if (is_late)
			axis_fail(axis, RINGBUS_REASON_NOT_FOLLOWING, 0, 0);
	}
}
