/* SPDX-License-Identifier: GPL-2.0 */
/* The pins of one of the library's axes. */
#ifndef LINUXCNC_AXIS_H
#define LINUXCNC_AXIS_H

#include "libringbus/ringbus.h"
#include "pins.h"
#include "position.h"

/* As Documentation/linuxcnc.rst names them */
struct axis_pins {
	hal_bit_t *enable, *fault_reset, *enabled, *fault, *at_speed;
	hal_bit_t *neg_lim_sw, *pos_lim_sw, *home_sw;
	hal_bit_t *absolute, *homed, *joint_homed, *unhome;
	hal_float_t *pos_cmd, *vel_cmd, *torque_cmd, *vel_fb, *torque_fb;
	hal_float_t *scale, *velocity_scale, *acceleration, *tolerance;
};

/**
 * struct axis - it lives in HAL's memory, and only the servo thread uses it
 * @pins: its own
 * @position: those that tell where it is, and their state
 * @id: where it is on the ring
 * @drive: the library's axis
 * @status: of that, in this period
 * @scale: from its pin, which is not taken while the axis may move
 * @grouped: the arguments name its stop group
 * @misset: the pins make no options
 * @was_enabled: the enable pin, a period ago
 * @was_reset: likewise the fault-reset pin
 * @resetting: the drive is being asked to reset its fault
 * @told_faults: the count of faults that the operator knows of
 * @told_boots: likewise of the drive's reboots
 * @misled_ns: for how long the joint has believed in a home that the drive has forgotten, or 0
 */
struct axis {
	struct axis_pins pins;
	struct position position;
	struct ringbus_axis_id id;
	struct ringbus_axis *drive;
	struct ringbus_axis_status status;
	double scale;
	bool grouped;
	bool misset;
	bool was_enabled;
	bool was_reset;
	bool resetting;
	uint32_t told_faults;
	uint32_t told_boots;
	uint64_t misled_ns;
};

/* Start with zeros and &axis.drive. */
int axis_make(struct axis *axis, const struct pin_maker *slave, const struct ringbus_axis_id *id);

/*
 * The rest is real-time. Each step is taken for all axes before the next, so that a fault
 * stops its group in the same period. @feedback is NULL if the cycle has brought none.
 */
void axis_read(struct axis *axis, const uint8_t *feedback, int link, const struct period *period);
void axis_show(struct axis *axis, const struct period *period);
/* A slave that is @held passes no command on. */
void axis_command(struct axis *axis, bool held);
void axis_write(struct axis *axis, uint8_t *command);

static inline bool axis_starts(const struct axis *axis)
{
	return *axis->pins.enable && !axis->was_enabled;
}

#endif
