// SPDX-License-Identifier: GPL-2.0
/* A simulated axis's objects, and what stands in where its file is silent. */
#include <math.h>

#include "axis.h"
#include "util/base.h"

/* The usual option codes are CiA 402's defaults. */
static const struct {
	uint16_t index;
	uint8_t sub;
	int64_t usual;
} objects[AXIS_OBJECTS] = {
	[AXIS_MAX_TORQUE] = { DRIVE_MAX_TORQUE, 0, 1000 },
	[AXIS_MAX_FORWARD_TORQUE] = { DRIVE_MAX_FORWARD_TORQUE, 0, INT16_MAX },
	[AXIS_MAX_BACKWARD_TORQUE] = { DRIVE_MAX_BACKWARD_TORQUE, 0, INT16_MAX },
	[AXIS_MAX_SPEED] = { DRIVE_MAX_MOTOR_SPEED, 0, 6000 },
	[AXIS_PROFILE_SPEED] = { DRIVE_PROFILE_VELOCITY, 0, 100000 },
	[AXIS_ACCELERATION] = { DRIVE_ACCELERATION, 0, 1000000 },
	[AXIS_SLOW_RAMP] = { DRIVE_DECELERATION, 0, 1000000 },
	[AXIS_QUICK_RAMP] = { DRIVE_QUICK_STOP_DECELERATION, 0, 2000000 },
	[AXIS_SWITCH_SPEED] = { DRIVE_HOMING_SPEEDS, 1, 50000 },
	[AXIS_ZERO_SPEED] = { DRIVE_HOMING_SPEEDS, 2, 10000 },
	[AXIS_HOMING_RAMP] = { DRIVE_HOMING_ACCELERATION, 0, 1000000 },
	[AXIS_ABORT_OPTION] = { DRIVE_ABORT_OPTION, 0, ABORT_FAULT },
	[AXIS_QUICK_STOP_OPTION] = { DRIVE_QUICK_STOP_OPTION, 0, 2 },
	[AXIS_SHUTDOWN_OPTION] = { DRIVE_SHUTDOWN_OPTION, 0, 0 },
	[AXIS_DISABLE_OPTION] = { DRIVE_DISABLE_OPTION, 0, 1 },
	[AXIS_HALT_OPTION] = { DRIVE_HALT_OPTION, 0, 1 },
	[AXIS_FAULT_OPTION] = { DRIVE_FAULT_OPTION, 0, 2 },
	[AXIS_RANGE_FIRST] = { DRIVE_POSITION_RANGE, 1 },
	[AXIS_RANGE_LAST] = { DRIVE_POSITION_RANGE, 2 },
	[AXIS_CONTROL] = { DRIVE_CONTROL },
	[AXIS_STATUS] = { DRIVE_STATUS },
	[AXIS_ERROR_CODE] = { DRIVE_ERROR_CODE },
	[AXIS_MODES] = { DRIVE_MODES },
	[AXIS_MODE] = { DRIVE_MODE },
	[AXIS_MODE_DISPLAY] = { DRIVE_MODE_DISPLAY },
	[AXIS_TARGET_POSITION] = { DRIVE_TARGET_POSITION },
	[AXIS_TARGET_VELOCITY] = { DRIVE_TARGET_VELOCITY },
	[AXIS_TARGET_TORQUE] = { DRIVE_TARGET_TORQUE },
	[AXIS_INTERPOLATION_DATA] = { DRIVE_INTERPOLATION_DATA, 1 },
	[AXIS_POSITION_OFFSET] = { DRIVE_POSITION_OFFSET },
	[AXIS_VELOCITY_OFFSET] = { DRIVE_VELOCITY_OFFSET },
	[AXIS_TORQUE_OFFSET] = { DRIVE_TORQUE_OFFSET },
	[AXIS_POSITION] = { DRIVE_POSITION },
	[AXIS_POSITION_INTERNAL] = { DRIVE_POSITION_INTERNAL },
	[AXIS_VELOCITY] = { DRIVE_VELOCITY },
	[AXIS_TORQUE] = { DRIVE_TORQUE },
	[AXIS_HOMING_METHOD] = { DRIVE_HOMING_METHOD, 0, 37 },
	[AXIS_HOME_OFFSET] = { DRIVE_HOME_OFFSET },
	[AXIS_INPUTS] = { DRIVE_DIGITAL_INPUTS },
	[AXIS_LATCH_CONTROL] = { DRIVE_LATCH_CONTROL },
	[AXIS_LATCH_STATUS] = { DRIVE_LATCH_STATUS },
	[AXIS_LATCH_RISING] = { DRIVE_LATCH_RISING },
	[AXIS_LATCH_RISING + 1] = { DRIVE_LATCH_FALLING },
	[AXIS_LATCH_RISING + 2] = { DRIVE_SECOND_LATCH_RISING },
	[AXIS_LATCH_RISING + 3] = { DRIVE_SECOND_LATCH_FALLING },
};

int64_t axis_get(const struct axis *axis, enum axis_object which)
{
	const struct object *object = axis->objects[which];

	if (!object)
		return objects[which].usual;
	if (object->type->kind == VALUE_SIGNED)
		return value_signed(object_number(object), 8 * object->type->size);
	return (uint32_t)object_number(object);
}

void axis_set(struct axis *axis, enum axis_object which, int64_t value)
{
	object_put(axis->objects[which], value);
}

/* Many files have 0 for a limit that the firmware works out, and the drive does move. */
double axis_limit(const struct axis *axis, enum axis_object which)
{
	return fabs((double)(axis->limits_set & 1U << which ? axis_get(axis, which) :
			     objects[which].usual));
}

void axis_read_limits(struct axis *axis)
{
	int32_t first = axis_get(axis, AXIS_RANGE_FIRST), last = axis_get(axis, AXIS_RANGE_LAST);
	struct motor *motor = &axis->motor;
	double torque;

	for (int which = 0; which < AXIS_LIMITS; which++)
		if (axis_get(axis, which))
			axis->limits_set |= 1U << which;
	torque = axis_limit(axis, AXIS_MAX_TORQUE);
	motor->max_torque[0] = fmin(torque, axis_limit(axis, AXIS_MAX_BACKWARD_TORQUE));
	motor->max_torque[1] = fmin(torque, axis_limit(axis, AXIS_MAX_FORWARD_TORQUE));
	motor->max_velocity = axis_limit(axis, AXIS_MAX_SPEED) * MOTOR_COUNTS_A_TURN / 60;
	motor->first = first < last ? first : INT32_MIN;
	motor->span = (first < last ? last : INT32_MAX) - motor->first + 1;
	motor_place(motor, motor->position);
}

/* Each mode whose set point the file has, and whose number it lets DRIVE_MODE take */
static uint32_t likely_modes(const struct axis *axis, const struct dictionary *dict,
			     uint16_t offset)
{
	static const uint16_t set_points[] = {
		[MODE_PP] = DRIVE_TARGET_POSITION, [MODE_VL] = DRIVE_VL_TARGET_VELOCITY,
		[MODE_PV] = DRIVE_TARGET_VELOCITY, [MODE_TQ] = DRIVE_TARGET_TORQUE,
		[MODE_HOMING] = DRIVE_HOMING_METHOD, [MODE_IP] = DRIVE_INTERPOLATION_DATA,
		[MODE_CSP] = DRIVE_TARGET_POSITION, [MODE_CSV] = DRIVE_TARGET_VELOCITY,
		[MODE_CST] = DRIVE_TARGET_TORQUE,
	};
	const struct object *selector = axis->objects[AXIS_MODE];
	uint32_t modes = 0;

	for (unsigned int mode = MODE_PP; mode < ARRAY_SIZE(set_points); mode++) {
		uint8_t number[sizeof(uint64_t)] = { mode };

		if (set_points[mode] && dictionary_find(dict, set_points[mode] + offset, 0, NULL) &&
		    !(selector && object_check(selector, number, selector->type->size)))
			modes |= 1U << (mode - 1);
	}
	return modes;
}

/* The upper half of DRIVE_MODES is for the vendor's own, whose numbers are negative. */
bool axis_offers(const struct axis *axis, int mode)
{
	return mode < 0 ? axis->modes >> 16 : mode <= 16 && drive_offers(axis->modes, mode);
}

/* Other profiles have arrays at these indexes, whose subindex 0 is a byte. */
static bool is_word(const struct object *object)
{
	return object && object->type->size > 1;
}

bool axis_bind(struct axis *axis, struct dictionary *dict, unsigned int number)
{
	uint16_t offset = number * DRIVE_AXIS_STEP;

	for (int which = 0; which < AXIS_OBJECTS; which++) {
		struct object *object = dictionary_find(dict, objects[which].index + offset,
							objects[which].sub, NULL);

		axis->objects[which] = object && object->type->size ? object : NULL;
	}
	if (!is_word(axis->objects[AXIS_CONTROL]) || !is_word(axis->objects[AXIS_STATUS]))
		return false;
	object_presume(axis->objects[AXIS_MODES], likely_modes(axis, dict, offset));
	for (int which = 0; which < AXIS_OBJECTS; which++)
		object_presume(axis->objects[which], objects[which].usual);
	axis->modes = axis_get(axis, AXIS_MODES) ?: likely_modes(axis, dict, offset);
	return true;
}
