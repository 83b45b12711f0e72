/* SPDX-License-Identifier: GPL-2.0 */
/* One axis of a simulated drive: its states, its objects and its modes. */
#ifndef CANOPEN_SIM_AXIS_H
#define CANOPEN_SIM_AXIS_H

#include "canopen/file/dictionary.h"
#include "motor.h"
#include "profile/cia402.h"

/* The objects that it acts on or keeps up to date. The limits come first. */
enum axis_object {
	AXIS_MAX_TORQUE,
	AXIS_MAX_FORWARD_TORQUE,
	AXIS_MAX_BACKWARD_TORQUE,
	AXIS_MAX_SPEED,
	AXIS_PROFILE_SPEED,
	AXIS_ACCELERATION,
	AXIS_SLOW_RAMP,
	AXIS_QUICK_RAMP,
	AXIS_SWITCH_SPEED,
	AXIS_ZERO_SPEED,
	AXIS_HOMING_RAMP,
	AXIS_LIMITS,
	AXIS_ABORT_OPTION = AXIS_LIMITS,
	AXIS_QUICK_STOP_OPTION,
	AXIS_SHUTDOWN_OPTION,
	AXIS_DISABLE_OPTION,
	AXIS_HALT_OPTION,
	AXIS_FAULT_OPTION,
	AXIS_RANGE_FIRST,
	AXIS_RANGE_LAST,
	AXIS_CONTROL,
	AXIS_STATUS,
	AXIS_ERROR_CODE,
	AXIS_MODES,
	AXIS_MODE,
	AXIS_MODE_DISPLAY,
	AXIS_TARGET_POSITION,
	AXIS_TARGET_VELOCITY,
	AXIS_TARGET_TORQUE,
	AXIS_INTERPOLATION_DATA,
	AXIS_POSITION_OFFSET,
	AXIS_VELOCITY_OFFSET,
	AXIS_TORQUE_OFFSET,
	AXIS_POSITION,
	AXIS_POSITION_INTERNAL,
	AXIS_VELOCITY,
	AXIS_TORQUE,
	AXIS_HOMING_METHOD,
	AXIS_HOME_OFFSET,
	AXIS_INPUTS,
	AXIS_LATCH_CONTROL,
	AXIS_LATCH_STATUS,
	AXIS_LATCH_RISING,	/* and falling; then both of the second latch */
	AXIS_OBJECTS = AXIS_LATCH_RISING + 2 * DRIVE_LATCHES
};

/* How an axis under power is brought to a stand */
enum axis_brake {
	BRAKE_NONE,
	BRAKE_SLOW_RAMP,
	BRAKE_QUICK_RAMP,
	BRAKE_FULL_TORQUE,
};

enum axis_switch {
	SWITCH_LOW_LIMIT,
	SWITCH_HIGH_LIMIT,
	SWITCH_HOME,
	SWITCH_PROBE,
	SWITCHES
};

/**
 * struct axis_range - a switch
 * @fitted: there is one
 * @from: it is on from this place
 * @to: up to this one
 */
struct axis_range {
	bool fitted;
	double from;
	double to;
};

/**
 * struct axis_fittings - the machine round an axis. Places are in counts, and outlast a reset.
 * @switches: by enum axis_switch
 * @index: the place of one index pulse; the others are whole turns away
 * @absolute: the position is the place, until the drive homes
 */
struct axis_fittings {
	struct axis_range switches[SWITCHES];
	double index;
	bool absolute;
};

enum homing_stage {
	HOMING_IDLE,
	HOMING_BACK_OFF,
	HOMING_APPROACH,
	HOMING_SETTLE,
	HOMING_FAILED,
};

/**
 * struct axis - start with axis_bind() and axis_reset()
 * @objects: by enum axis_object; NULL where the file has none
 * @modes: those that it offers, as in DRIVE_MODES
 * @limits_set: a bit for each limit that has been other than 0, and so counts
 * @state: in CiA 402's state machine
 * @entered_ns: when @state or @next last changed
 * @brake: the stop in progress
 * @next: the state that follows when the stop, or the self-test, is over
 * @control: the control word that it last acted on
 * @risen: the bits that were new in it
 * @fault: the error code, until the fault is reset
 * @mode: in effect
 * @asked_mode: what the master last asked for
 * @switch_ns: when that comes into effect, or is found not to be offered
 * @set_point: in the unit of @mode
 * @queued: in pp, @next_set_point waits until it has arrived
 * @next_set_point: the last that it took in pp
 * @acknowledged: the request for that still stands
 * @motor: what it moves
 * @moved_ns: the time that @motor has reached
 * @paced_ns: until then, only SYNC moves an axis that follows positions
 * @resting: time alone does not move it
 * @fittings: its switches
 * @origin: the place at which its position is 0
 * @sensed: the place up to which the latches have looked
 * @latch_control: the word that they last acted on
 * @homing: how far that has come
 * @method: that it goes by
 * @homed: the last homing has ended well
 * @enablings: how often it has begun to follow its set points
 * @largest_step: of the position set point at one SYNC, in counts
 */
struct axis {
	struct object *objects[AXIS_OBJECTS];
	uint32_t modes;
	unsigned int limits_set;
	enum drive_state state;
	uint64_t entered_ns;
	enum axis_brake brake;
	enum drive_state next;
	uint16_t control;
	uint16_t risen;
	uint16_t fault;
	int mode;
	int asked_mode;
	uint64_t switch_ns;
	double set_point;
	bool queued;
	double next_set_point;
	bool acknowledged;
	struct motor motor;
	uint64_t moved_ns;
	uint64_t paced_ns;
	bool resting;
	struct axis_fittings fittings;
	double origin;
	double sensed;
	uint16_t latch_control;
	enum homing_stage homing;
	int method;
	bool homed;
	unsigned int enablings;
	double largest_step;
};

static inline bool axis_is_powered(const struct axis *axis)
{
	return axis->state == DRIVE_OPERATING || axis->brake;
}

static inline double axis_place(const struct axis *axis)
{
	return axis->origin + axis->motor.position;
}

/* axis.c. Each call first brings the axis up to @now_ns. */
void axis_reset(struct axis *axis, uint64_t now_ns);
void axis_obey(struct axis *axis, uint64_t now_ns);
void axis_sync(struct axis *axis, uint64_t now_ns, uint64_t period_ns);
uint64_t axis_tick(struct axis *axis, uint64_t now_ns);
/* Returns whether that was a fault. */
bool axis_abort(struct axis *axis, uint64_t now_ns, uint16_t code);
void axis_trip(struct axis *axis, uint64_t now_ns, uint16_t code);
void axis_push(struct axis *axis, uint64_t now_ns, double position);

/* axis_objects.c. False if the file has no axis with this @number, from 0. */
bool axis_bind(struct axis *axis, struct dictionary *dict, unsigned int number);
bool axis_offers(const struct axis *axis, int mode);
/* An object that the file lacks has its usual value. */
int64_t axis_get(const struct axis *axis, enum axis_object which);
void axis_set(struct axis *axis, enum axis_object which, int64_t value);
double axis_limit(const struct axis *axis, enum axis_object which);
/* Give the motor the limits that the objects have now. */
void axis_read_limits(struct axis *axis);

/**
 * struct axis_mode - a mode of operation, in effect while operation is enabled
 * @begin: the axis starts to follow it; optional
 * @obey: time has passed, or the master has written something; optional
 * @sync: a SYNC has come, and the next is @seconds away; true if that has moved it; optional
 * @move: let @seconds pass for @motor, which may be a copy of the axis's
 * @status: its bits in the status word
 */
struct axis_mode {
	void (*begin)(struct axis *axis);
	void (*obey)(struct axis *axis);
	bool (*sync)(struct axis *axis, double seconds);
	void (*move)(const struct axis *axis, struct motor *motor, double seconds);
	uint16_t (*status)(const struct axis *axis);
};

/* axis_modes.c */
const struct axis_mode *axis_mode_of(int mode);
/* The way of stopping that an option code names */
enum axis_brake axis_brake_of(const struct axis *axis, enum axis_object option);
void axis_slow_down(const struct axis *axis, struct motor *motor, enum axis_brake brake,
		    double seconds);
/* Slow down without leaving the mode: as a halt does, if one is asked for. */
void axis_stand(const struct axis *axis, struct motor *motor, double seconds);

/* axis_profile.c */
extern const struct axis_mode axis_mode_pp, axis_mode_pv;

/* axis_homing.c */
extern const struct axis_mode axis_mode_homing;
bool axis_knows_method(int method);

/* axis_sensors.c */
bool axis_switch_is_on(const struct axis *axis, enum axis_switch which);
/* Where an axis that goes in @direction switches it to @level */
double axis_switch_edge(const struct axis *axis, enum axis_switch which, int direction, bool level);
/* The first index pulse beyond @place */
double axis_next_index(const struct axis *axis, double place, int direction);
/* Bring the inputs and the latches up to date. */
void axis_sense(struct axis *axis);

#endif
