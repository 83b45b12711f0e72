// SPDX-License-Identifier: GPL-2.0
/*
 * A simulated axis's homing. Home is an edge of a switch that is met in a certain direction,
 * or the index pulse after it. An axis that is past the edge backs off first.
 */
#include "axis.h"

#define METHOD_WITHOUT_INDEX	16
#define METHOD_INDEX_BELOW	33
#define METHOD_INDEX_ABOVE	34
#define METHOD_HERE_OF_OLD	35
#define METHOD_HERE		37
#define EDGE_METHODS		6

/* Methods 1 to 6, and 17 to 22 */
static const struct edge {
	enum axis_switch which;
	int direction;
	bool level;
} edges[EDGE_METHODS] = {
	{ SWITCH_LOW_LIMIT, 1, false }, { SWITCH_HIGH_LIMIT, -1, false },
	{ SWITCH_HOME, -1, false }, { SWITCH_HOME, 1, true },
	{ SWITCH_HOME, 1, false }, { SWITCH_HOME, -1, true },
};

bool axis_knows_method(int method)
{
	if (method >= METHOD_INDEX_BELOW)
		return method <= METHOD_HERE_OF_OLD || method == METHOD_HERE;
	return !method || (method - 1) % METHOD_WITHOUT_INDEX < 14;
}

static const struct edge *edge_of(int method)
{
	int number = (method - 1) % METHOD_WITHOUT_INDEX;

	return method > 0 && method < METHOD_INDEX_BELOW && number < EDGE_METHODS ? &edges[number] :
										    NULL;
}

static void settle_at(struct axis *axis, double place)
{
	axis->set_point = place - axis->origin;
	axis->homing = HOMING_SETTLE;
}

static void start(struct axis *axis)
{
	int method = (int)axis_get(axis, AXIS_HOMING_METHOD);

	axis->method = method;
	axis->homed = false;
	axis->set_point = axis_limit(axis, AXIS_SWITCH_SPEED);
	if (edge_of(method))
		axis->homing = HOMING_BACK_OFF;
	else if (method == METHOD_INDEX_BELOW || method == METHOD_INDEX_ABOVE)
		settle_at(axis, axis_next_index(axis, axis_place(axis),
						method == METHOD_INDEX_ABOVE ? 1 : -1));
	else if (method == METHOD_HERE_OF_OLD || method == METHOD_HERE)
		settle_at(axis, axis_place(axis));
	else
		axis->homing = HOMING_FAILED;
}

static int direction_of(const struct axis *axis)
{
	return edge_of(axis->method)->direction * (axis->homing == HOMING_BACK_OFF ? -1 : 1);
}

/* The set point is the speed meanwhile. */
static void seek_edge(struct axis *axis)
{
	const struct edge *edge = edge_of(axis->method);
	enum axis_switch ahead = direction_of(axis) > 0 ? SWITCH_HIGH_LIMIT : SWITCH_LOW_LIMIT;
	double place = axis_switch_edge(axis, edge->which, edge->direction, edge->level);
	bool is_past = axis_switch_is_on(axis, edge->which) == edge->level;

	if (axis->homing == HOMING_BACK_OFF && !is_past) {
		axis->homing = HOMING_APPROACH;
		if (axis->motor.velocity)
			axis->set_point = axis_limit(axis, AXIS_ZERO_SPEED);
	} else if (axis->homing == HOMING_APPROACH && is_past) {
		settle_at(axis, axis->method > METHOD_WITHOUT_INDEX ? place :
				axis_next_index(axis, place, edge->direction));
	} else if (axis_switch_is_on(axis, ahead)) {
		axis->homing = HOMING_FAILED;
	}
}

static void homing_begin(struct axis *axis)
{
	axis->homing = HOMING_IDLE;
}

static bool seeks(const struct axis *axis)
{
	return axis->homing == HOMING_BACK_OFF || axis->homing == HOMING_APPROACH;
}

static void homing_obey(struct axis *axis)
{
	if ((axis->control & (CONTROL_HOME | CONTROL_HALT)) != CONTROL_HOME)
		axis->homing = HOMING_IDLE;
	else if (axis->risen & CONTROL_HOME)
		start(axis);
	if (seeks(axis))
		seek_edge(axis);
	if (axis->homing == HOMING_SETTLE && motor_stands_at(&axis->motor, axis->set_point)) {
		double place = axis->origin + axis->set_point;

		motor_place(&axis->motor, (double)axis_get(axis, AXIS_HOME_OFFSET));
		axis->origin = place - axis->motor.position;
		axis->homing = HOMING_IDLE;
		axis->homed = true;
	}
}

static void homing_move(const struct axis *axis, struct motor *motor, double seconds)
{
	double ramp = axis_limit(axis, AXIS_HOMING_RAMP);
	struct motor_ramps ramps = { ramp, ramp };

	if (seeks(axis))
		motor_ramp(motor, direction_of(axis) * axis->set_point, ramps, seconds);
	else if (axis->homing == HOMING_SETTLE)
		motor_travel(motor, axis->set_point, axis_limit(axis, AXIS_ZERO_SPEED), ramps,
			     seconds);
	else
		axis_stand(axis, motor, seconds);
}

/* As in many real drives, "homed" is shown from the last time until it starts again. */
static uint16_t homing_status(const struct axis *axis)
{
	if (seeks(axis) || axis->homing == HOMING_SETTLE)
		return 0;
	return (axis->resting ? STATUS_TARGET_REACHED : 0) | (axis->homed ? STATUS_HOMED : 0) |
	       (axis->homing == HOMING_FAILED ? STATUS_HOMING_ERROR : 0);
}

const struct axis_mode axis_mode_homing = {
	.begin = homing_begin, .obey = homing_obey, .move = homing_move, .status = homing_status,
};
