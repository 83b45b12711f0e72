/* SPDX-License-Identifier: GPL-2.0 */
/* The machine's side of a simulated drive, as of the last slave_tick(). Axes count from 0. */
#ifndef SELFTESTS_AXES_H
#define SELFTESTS_AXES_H

#include "canopen/sim/drive.h"

static inline enum drive_state drive_axis_state(const struct sim_drive *drive, unsigned int axis)
{
	return drive->axes[axis].state;
}

/* In counts */
static inline double drive_axis_position(const struct sim_drive *drive, unsigned int axis)
{
	return drive->axes[axis].motor.position;
}

/* In counts a second; exactly 0 when it stands */
static inline double drive_axis_velocity(const struct sim_drive *drive, unsigned int axis)
{
	return drive->axes[axis].motor.velocity;
}

/* Whether its motor has torque: while operation is enabled, and through a stop that ramps */
static inline bool drive_axis_powered(const struct sim_drive *drive, unsigned int axis)
{
	return axis_is_powered(&drive->axes[axis]);
}

/* How often it has begun to follow its set points, also out of a stop. No reset clears this. */
static inline unsigned int drive_axis_enablings(const struct sim_drive *drive, unsigned int axis)
{
	return drive->axes[axis].enablings;
}

/*
 * The largest step, in counts, that one SYNC has commanded in csp or ip since
 * the last call. The first after an enabling counts from where the axis stood.
 */
static inline double drive_axis_take_step(struct sim_drive *drive, unsigned int axis)
{
	double step = drive->axes[axis].largest_step;

	drive->axes[axis].largest_step = 0;
	return step;
}

/* Move it by hand. One that follows positions then goes back. */
static inline void drive_axis_push(struct sim_drive *drive, unsigned int axis, double position)
{
	axis_push(&drive->axes[axis], drive->now_ns, position);
}

/* A fault with an error @code other than 0. The next slave_tick() sends its emergency. */
static inline void drive_axis_trip(struct sim_drive *drive, unsigned int axis, uint16_t code)
{
	drive_trip(drive, drive->now_ns, axis, code);
}

#endif
