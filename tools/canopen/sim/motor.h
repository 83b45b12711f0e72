/* SPDX-License-Identifier: GPL-2.0 */
/* A simulated drive's motor and its load. Lengths are in counts, and times in seconds. */
#ifndef CANOPEN_SIM_MOTOR_H
#define CANOPEN_SIM_MOTOR_H

#define MOTOR_COUNTS_A_TURN	65536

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

void motor_place(struct motor *motor, double position);
/* The shorter way round */
double motor_distance(const struct motor *motor, double from, double to);

/* Each of these lets @seconds pass. */
void motor_coast(struct motor *motor, double seconds);
void motor_apply(struct motor *motor, double torque, double seconds);
/* Make for @velocity, at no more than @ramp counts a second squared. */
void motor_reach(struct motor *motor, double velocity, double ramp, double seconds);
/* Keep to a set point that goes @from one place @to another, or catch up with it. */
void motor_track(struct motor *motor, double from, double to, double seconds);

#endif
