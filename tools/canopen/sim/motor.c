// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "motor.h"

/* Counts a second squared, for each thousandth of the rated torque */
#define ACCELERATION	200000.0
/* What slows a coasting axis, in counts a second squared: always, and for each count a second */
#define DRY_FRICTION	50000.0
#define DRAG		2.0
/* Less than this many counts is an error of rounding. */
#define NEGLIGIBLE	0.001

static double within(double value, double limit)
{
	return fmax(-limit, fmin(value, limit));
}

void motor_place(struct motor *motor, double position)
{
	motor->position = position - motor->span * floor((position - motor->first) / motor->span);
}

double motor_distance(const struct motor *motor, double from, double to)
{
	return remainder(to - from, motor->span);
}

bool motor_stands_at(const struct motor *motor, double position)
{
	return !motor->velocity &&
	       fabs(motor_distance(motor, motor->position, position)) < NEGLIGIBLE;
}

void motor_coast(struct motor *motor, double seconds)
{
	double friction = DRY_FRICTION + DRAG * fabs(motor->velocity);

	motor->torque = 0;
	motor->velocity -= within(motor->velocity, friction * seconds);
	motor_place(motor, motor->position + motor->velocity * seconds);
}

void motor_reach(struct motor *motor, double velocity, double ramp, double seconds)
{
	double wanted = within(velocity, motor->max_velocity), change = wanted - motor->velocity;
	double strength = ACCELERATION * motor->max_torque[(change ?: wanted) > 0];
	double possible = within(change, fmin(ramp, strength) * seconds);

	if (!strength) {
		motor_coast(motor, seconds);
		return;
	}
	motor->torque = possible / seconds / ACCELERATION;
	motor->velocity = possible == change ? wanted : motor->velocity + possible;
	motor_place(motor, motor->position + motor->velocity * seconds);
}

/* A reversal passes through a stand, where the other ramp takes over. */
void motor_ramp(struct motor *motor, double velocity, struct motor_ramps ramps, double seconds)
{
	if (velocity * motor->velocity < 0)
		velocity = 0;
	motor_reach(motor, velocity, fabs(velocity) > fabs(motor->velocity) ? ramps.up : ramps.down,
		    seconds);
}

void motor_apply(struct motor *motor, double torque, double seconds)
{
	if (torque)
		motor_reach(motor, copysign(INFINITY, torque), ACCELERATION * fabs(torque),
			    seconds);
	else
		motor_coast(motor, seconds);
}

/*
 * The highest velocity for this step from which the axis can still stop within
 * @distance, by slowing down as much as it may in each of the steps that follow.
 */
static double approach(const struct motor *motor, double distance, double ramp, double seconds)
{
	double loss = fmin(ramp, ACCELERATION * motor->max_torque[distance < 0]) * seconds;
	double at_once = fabs(distance) / seconds, steps;

	if (!loss || fabs(distance) < NEGLIGIBLE)
		return 0;
	steps = floor(sqrt(0.25 + 2 * at_once / loss) - 0.5);
	return copysign(at_once / (steps + 1) + loss * steps / 2, distance);
}

/* Steps differ in length, so one that is within a step of the final ramp is put back on it. */
void motor_travel(struct motor *motor, double target, double speed, struct motor_ramps ramps,
		  double seconds)
{
	double step = 1.0 / MOTOR_STEPS_A_SECOND;
	double distance = motor_distance(motor, motor->position, target);
	double velocity = approach(motor, distance, ramps.down, step);

	if (fabs(motor->velocity - velocity) <= 2 * ramps.down * step)
		ramps.down = INFINITY;
	motor_ramp(motor, within(velocity, speed), ramps, seconds);
}

void motor_track(struct motor *motor, double from, double to, double seconds)
{
	double lag = motor_distance(motor, motor->position, from);
	double velocity = motor_distance(motor, from, to) / seconds;

	motor_reach(motor, velocity + approach(motor, lag, INFINITY, seconds), INFINITY, seconds);
}
