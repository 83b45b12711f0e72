// SPDX-License-Identifier: LGPL-2.1
#include "rest.h"

#define ENCODER_POSITION	0x6004
#define ENCODER_POSITION_64	0x6008
#define ENCODER_POSITIONS	0x6020

enum rest_kind rest_kind_of(unsigned int profile, uint16_t index, uint8_t sub, bool preset)
{
	if (profile != DRIVE_PROFILE)
		return REST_SAFE;
	if (drive_axis_of(index) < 0)
		return preset ? REST_PARAMETER : REST_SAFE;

	switch (drive_object_of(index)) {
	case DRIVE_CONTROL:
		return REST_CONTROL;
	case DRIVE_MODE:
		return REST_MODE;
	case DRIVE_TARGET_POSITION:
		return REST_POSITION;
	case DRIVE_INTERPOLATION_DATA:
		return sub <= 1 ? REST_POSITION : REST_SAFE;
	case DRIVE_DIGITAL_OUTPUTS:
		/* The second member is the mask of those that may change. */
		return sub <= 1 ? REST_SAFE : REST_PARAMETER;
	case DRIVE_VL_TARGET_VELOCITY:
	case DRIVE_TARGET_VELOCITY:
	case DRIVE_TARGET_TORQUE:
	case DRIVE_VELOCITY_OFFSET:
	case DRIVE_TORQUE_OFFSET:
		return REST_SAFE;
	default:
		return REST_PARAMETER;
	}
}

bool is_position_feedback(unsigned int profile, uint16_t index)
{
	uint16_t object = drive_object_of(index);

	if (profile == ENCODER_PROFILE)
		return index == ENCODER_POSITION || index == ENCODER_POSITION_64 ||
		       index == ENCODER_POSITIONS;
	return profile == DRIVE_PROFILE && object >= DRIVE_POSITION_DEMAND &&
	       object <= DRIVE_POSITION;
}

uint16_t stop_word(enum stop_kind stop, uint16_t last)
{
	switch (stop) {
	case STOP_HALT:
		return last | CONTROL_HALT;
	case STOP_DISABLE:
		return last & DRIVE_SWITCH_ON;
	case STOP_QUICK:
		return DRIVE_QUICK_STOP;
	default:
		return DRIVE_DISABLE_VOLTAGE;
	}
}
