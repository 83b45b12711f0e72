/* SPDX-License-Identifier: LGPL-2.1 */
/* CiA 402, the profile of drives: its objects, states, commands and modes. */
#ifndef PROFILE_CIA402_H
#define PROFILE_CIA402_H

#include <stdbool.h>
#include <stdint.h>

/* In the low half of the device type */
#define DRIVE_PROFILE			402

/* The objects of a device's first axis. Each further axis has them one step on. */
#define DRIVE_AXIS_STEP			0x800
#define DRIVE_AXES_MAX			8

#define DRIVE_ABORT_OPTION		0x6007
#define DRIVE_ERROR_CODE		0x603f
#define DRIVE_CONTROL			0x6040
#define DRIVE_STATUS			0x6041
#define DRIVE_VL_TARGET_VELOCITY	0x6042
#define DRIVE_QUICK_STOP_OPTION		0x605a
#define DRIVE_SHUTDOWN_OPTION		0x605b
#define DRIVE_DISABLE_OPTION		0x605c
#define DRIVE_HALT_OPTION		0x605d
#define DRIVE_FAULT_OPTION		0x605e
#define DRIVE_MODE			0x6060
#define DRIVE_MODE_DISPLAY		0x6061
#define DRIVE_POSITION_DEMAND		0x6062
#define DRIVE_POSITION_INTERNAL		0x6063
#define DRIVE_POSITION			0x6064
#define DRIVE_VELOCITY			0x606c
#define DRIVE_TARGET_TORQUE		0x6071
#define DRIVE_MAX_TORQUE		0x6072
#define DRIVE_TORQUE			0x6077
#define DRIVE_TARGET_POSITION		0x607a
#define DRIVE_POSITION_RANGE		0x607b
#define DRIVE_HOME_OFFSET		0x607c
#define DRIVE_POLARITY			0x607e
#define DRIVE_MAX_MOTOR_SPEED		0x6080
#define DRIVE_PROFILE_VELOCITY		0x6081
#define DRIVE_ACCELERATION		0x6083
#define DRIVE_DECELERATION		0x6084
#define DRIVE_QUICK_STOP_DECELERATION	0x6085
#define DRIVE_POSITION_NOTATION		0x6089
#define DRIVE_POSITION_DIMENSION	0x608a
#define DRIVE_ENCODER_RESOLUTION	0x608f
#define DRIVE_GEAR_RATIO		0x6091
#define DRIVE_POSITION_FACTOR		0x6093
#define DRIVE_HOMING_METHOD		0x6098
#define DRIVE_HOMING_SPEEDS		0x6099
#define DRIVE_HOMING_ACCELERATION	0x609a
#define DRIVE_POSITION_UNIT		0x60a8
#define DRIVE_POSITION_OFFSET		0x60b0
#define DRIVE_VELOCITY_OFFSET		0x60b1
#define DRIVE_TORQUE_OFFSET		0x60b2
#define DRIVE_LATCH_CONTROL		0x60b8
#define DRIVE_LATCH_STATUS		0x60b9
#define DRIVE_LATCH_RISING		0x60ba
#define DRIVE_LATCH_FALLING		0x60bb
#define DRIVE_SECOND_LATCH_RISING	0x60bc
#define DRIVE_SECOND_LATCH_FALLING	0x60bd
#define DRIVE_INTERPOLATION_KIND	0x60c0
#define DRIVE_INTERPOLATION_DATA	0x60c1
#define DRIVE_PERIOD			0x60c2
#define DRIVE_MAX_FORWARD_TORQUE	0x60e0
#define DRIVE_MAX_BACKWARD_TORQUE	0x60e1
#define DRIVE_FOLLOWING_ERROR		0x60f4
#define DRIVE_DIGITAL_INPUTS		0x60fd
#define DRIVE_DIGITAL_OUTPUTS		0x60fe
#define DRIVE_TARGET_VELOCITY		0x60ff
#define DRIVE_MODES			0x6502

#define CONTROL_SWITCH_ON		0x0001
#define CONTROL_ENABLE_VOLTAGE		0x0002
#define CONTROL_NO_QUICK_STOP		0x0004
#define CONTROL_ENABLE_OPERATION	0x0008
#define CONTROL_FAULT_RESET		0x0080
#define CONTROL_HALT			0x0100
/* In pp */
#define CONTROL_NEW_SET_POINT		0x0010
#define CONTROL_AT_ONCE			0x0020
#define CONTROL_RELATIVE		0x0040
/* In ip */
#define CONTROL_INTERPOLATE		0x0010
/* In homing */
#define CONTROL_HOME			0x0010

#define STATUS_ENABLED			0x0004
#define STATUS_FAULT			0x0008
#define STATUS_WARNING			0x0080
#define STATUS_REMOTE			0x0200
#define STATUS_TARGET_REACHED		0x0400
/* In the cyclic modes */
#define STATUS_FOLLOWS			0x1000
/* In pp, pv and ip */
#define STATUS_SET_POINT_TAKEN		0x1000
#define STATUS_SPEED_ZERO		0x1000
#define STATUS_INTERPOLATES		0x1000
/* In homing */
#define STATUS_HOMED			0x1000
#define STATUS_HOMING_ERROR		0x2000

/* In DRIVE_DIGITAL_INPUTS */
#define INPUT_NEGATIVE_LIMIT		0x01
#define INPUT_POSITIVE_LIMIT		0x02
#define INPUT_HOME			0x04

/* The touch probe function has two latches, each with a byte of its control and status word. */
#define DRIVE_LATCHES			2
#define LATCH_ENABLE			0x01
#define LATCH_CONTINUOUS		0x02
#define LATCH_ON_INDEX			0x04
#define LATCH_ON_RISING			0x10
#define LATCH_ON_FALLING		0x20
#define LATCH_ENABLED			0x01
#define LATCH_HAS_RISING		0x02
#define LATCH_HAS_FALLING		0x04

/* Each value is the state's bits in the status word. */
enum drive_state {
	DRIVE_NOT_READY = 0x00,
	DRIVE_DISABLED = 0x40,
	DRIVE_READY = 0x21,
	DRIVE_SWITCHED_ON = 0x23,
	DRIVE_OPERATING = 0x27,
	DRIVE_QUICK_STOPPING = 0x07,
	DRIVE_FAULT_REACTION = 0x0f,
	DRIVE_FAULTED = 0x08,
};

/* Each value is the least control word that gives the command. */
enum drive_command {
	DRIVE_DISABLE_VOLTAGE = 0x00,
	DRIVE_QUICK_STOP = 0x02,
	DRIVE_SHUT_DOWN = 0x06,
	DRIVE_SWITCH_ON = 0x07,		/* which also disables operation */
	DRIVE_OPERATE = 0x0f,
};

/* The values of DRIVE_MODE */
enum drive_mode_number {
	MODE_NONE,
	MODE_PP,
	MODE_VL,
	MODE_PV,
	MODE_TQ,
	MODE_HOMING = 6,
	MODE_IP,
	MODE_CSP,
	MODE_CSV,
	MODE_CST,
};

/* The values of DRIVE_ABORT_OPTION: what a drive does when it loses its master */
enum drive_abort_option {
	ABORT_NOTHING,
	ABORT_FAULT,
	ABORT_DISABLE_VOLTAGE,
	ABORT_QUICK_STOP,
};

/* With these values of DRIVE_QUICK_STOP_OPTION, a quick stop leaves the drive under power. */
static inline bool drive_quick_stop_stays(int option)
{
	return option >= 5 && option <= 8;
}

/* In homing: it has ended well. */
static inline bool drive_has_homed(uint16_t status)
{
	return (status & (STATUS_HOMED | STATUS_TARGET_REACHED | STATUS_HOMING_ERROR)) ==
	       (STATUS_HOMED | STATUS_TARGET_REACHED);
}

/* Bits that stand for no state count as DRIVE_NOT_READY. */
enum drive_state drive_state_of(uint16_t status);
enum drive_command drive_command_of(uint16_t control);
/* As the standard calls it */
const char *drive_state_name(enum drive_state state);

/* The &enum type_code of an object of any axis that has that many @bits */
unsigned int drive_object_type(uint16_t index, unsigned int bits);

/* Whether an object of any axis is one of those by which it tells of switches, probe and index */
bool drive_is_sensor(uint16_t index);

/* Whether it only tells how the axis is, whatever access a file gives it */
bool drive_is_feedback(uint16_t index);
/* Whether it changes the place that a position stands for */
bool drive_scales_positions(uint16_t index);

/* Whether DRIVE_MODES has @mode. It says nothing of a vendor's own, so those count as offered. */
bool drive_offers(uint32_t modes, int mode);
/* Such as "csp", or NULL for a vendor's own */
const char *drive_mode_name(int mode);

/* Which axis has this object, from 0; or -1 if it is outside the profile's range. */
static inline int drive_axis_of(uint16_t index)
{
	return index >= 0x6000 && index < 0x6000 + DRIVE_AXES_MAX * DRIVE_AXIS_STEP ?
	       (index - 0x6000) / DRIVE_AXIS_STEP : -1;
}

/* The same object of the first axis, or @index itself if it belongs to none */
static inline uint16_t drive_object_of(uint16_t index)
{
	return drive_axis_of(index) < 0 ? index : 0x6000 + index % DRIVE_AXIS_STEP;
}

#endif
