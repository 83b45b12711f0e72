/* SPDX-License-Identifier: GPL-2.0 */
/* A simulated drive's motor and its load. Lengths are in counts, and times in seconds. */
#ifndef CANOPEN_SIM_MOTOR_H
#define CANOPEN_SIM_MOTOR_H

#include <stdbool.h>

#define MOTOR_COUNTS_A_TURN	65536
/* No step is longer, but for one of motor_track(). */
#define MOTOR_STEPS_A_SECOND	1000

/**
 * struct motor - how it moves, and what it can do
 * @position: from @first, and less than @span beyond it
 * @velocity: in counts a second
 * @torque: in thousandths of the rated torque
 * @first: the lowest position
 * @span: how many positions there are before they wrap
 * @max_velocity: either way
 * @max_torque: backward and forward. With none, it coasts.
 */
struct motor {
	double position;
	double velocity;
	double torque;
	double first;
	double span;
	double max_velocity;
	double max_torque[2];
};

/**
 * struct motor_ramps - in counts a second squared
 * @up: while it gains speed
 * @down: while it loses speed
 */
struct motor_ramps {
	double up;
	double down;
};

void motor_place(struct motor *motor, double position);
/* The shorter way round */
double motor_distance(const struct motor *motor, double from, double to);
bool motor_stands_at(const struct motor *motor, double position);

/* Each of these lets @seconds pass. */
void motor_coast(struct motor *motor, double seconds);
void motor_apply(struct motor *motor, double torque, double seconds);
/* Make for @velocity, at no more than @ramp counts a second squared. */
void motor_reach(struct motor *motor, double velocity, double ramp, double seconds);
void motor_ramp(struct motor *motor, double velocity, struct motor_ramps ramps, double seconds);
/* Go to @target on a trapezoid, and stand there. */
void motor_travel(struct motor *motor, double target, double speed, struct motor_ramps ramps,
		  double seconds);
/* Keep to a set point that goes @from one place @to another, or catch up with it. */
void motor_track(struct motor *motor, double from, double to, double seconds);

#endif
