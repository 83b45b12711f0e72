// SPDX-License-Identifier: LGPL-2.1
#include "cia402.h"
#include "types.h"
#include "util/base.h"

static const uint16_t signed_objects[] = {
	0x6042, 0x6043, 0x6044, 0x605e, 0x6060, 0x6061, 0x6062, 0x6063, 0x6064, 0x6069, 0x606b,
	0x606c, 0x6071, 0x6074, 0x6077, 0x6078, 0x607a, 0x607c, 0x607d, 0x6098, 0x60b0, 0x60b1,
	0x60b2, 0x60ba, 0x60bb, 0x60bc, 0x60bd, 0x60c1, 0x60f4, 0x60fa, 0x60fc, 0x60ff,
};

static const uint16_t unsigned_objects[] = {
	0x603f, 0x6040, 0x6041, 0x6065, 0x6072, 0x6073, 0x6079, 0x607f, 0x6080, 0x6081, 0x6083,
	0x6084, 0x6085, 0x6087, 0x60b8, 0x60b9, 0x60e0, 0x60e1, 0x60fd, 0x60fe,
};

/* Bit 5 tells only some of the states apart. */
enum drive_state drive_state_of(uint16_t status)
{
	unsigned int coarse = status & 0x4f, fine = status & 0x6f;

	if (coarse == DRIVE_DISABLED || coarse == DRIVE_FAULT_REACTION || coarse == DRIVE_FAULTED)
		return coarse;
	if (fine == DRIVE_READY || fine == DRIVE_SWITCHED_ON || fine == DRIVE_OPERATING ||
	    fine == DRIVE_QUICK_STOPPING)
		return fine;
	return DRIVE_NOT_READY;
}

enum drive_command drive_command_of(uint16_t control)
{
	if (!(control & CONTROL_ENABLE_VOLTAGE))
		return DRIVE_DISABLE_VOLTAGE;
	if (!(control & CONTROL_NO_QUICK_STOP))
		return DRIVE_QUICK_STOP;
	if (!(control & CONTROL_SWITCH_ON))
		return DRIVE_SHUT_DOWN;
	return control & CONTROL_ENABLE_OPERATION ? DRIVE_OPERATE : DRIVE_SWITCH_ON;
}

const char *drive_state_name(enum drive_state state)
{
	static const char *const names[] = {
		[DRIVE_NOT_READY] = "not ready to switch on",
		[DRIVE_DISABLED] = "switch on disabled",
		[DRIVE_READY] = "ready to switch on",
		[DRIVE_SWITCHED_ON] = "switched on",
		[DRIVE_OPERATING] = "operation enabled",
		[DRIVE_QUICK_STOPPING] = "quick stop active",
		[DRIVE_FAULT_REACTION] = "fault reaction active",
		[DRIVE_FAULTED] = "fault",
	};

	return names[state];
}

unsigned int drive_object_type(uint16_t index, unsigned int bits)
{
	int width = bits == 8 ? 0 : bits == 16 ? 1 : bits == 32 ? 2 : -1;

	for (size_t i = 0; width >= 0 && i < ARRAY_SIZE(signed_objects); i++)
		if (drive_object_of(index) == signed_objects[i])
			return TYPE_I8 + width;
	for (size_t i = 0; width >= 0 && i < ARRAY_SIZE(unsigned_objects); i++)
		if (drive_object_of(index) == unsigned_objects[i])
			return TYPE_U8 + width;
	return TYPE_UNKNOWN;
}

bool drive_is_sensor(uint16_t index)
{
	uint16_t object = drive_object_of(index);

	return object == DRIVE_DIGITAL_INPUTS || object == DRIVE_SECOND_LATCH_RISING ||
	       (object >= DRIVE_LATCH_CONTROL && object <= DRIVE_LATCH_RISING);
}

bool drive_is_feedback(uint16_t index)
{
	uint16_t object = drive_object_of(index);

	return object == DRIVE_ERROR_CODE || object == DRIVE_STATUS || object == DRIVE_VELOCITY ||
	       (object >= DRIVE_MODE_DISPLAY && object <= DRIVE_POSITION) ||
	       (object >= DRIVE_LATCH_STATUS && object <= DRIVE_SECOND_LATCH_FALLING) ||
	       object == DRIVE_TORQUE || object == DRIVE_FOLLOWING_ERROR ||
	       object == DRIVE_DIGITAL_INPUTS || object == DRIVE_MODES;
}

/* The feed constant lies between the gear ratio and the factor. Some drives preset the position. */
bool drive_scales_positions(uint16_t index)
{
	uint16_t object = drive_object_of(index);

	return object == DRIVE_POSITION_RANGE || object == DRIVE_HOME_OFFSET ||
	       object == DRIVE_POLARITY || object == DRIVE_POSITION_NOTATION ||
	       object == DRIVE_POSITION_DIMENSION || object == DRIVE_ENCODER_RESOLUTION ||
	       (object >= DRIVE_GEAR_RATIO && object <= DRIVE_POSITION_FACTOR) ||
	       object == DRIVE_POSITION_UNIT || object == DRIVE_POSITION_OFFSET ||
	       (object >= DRIVE_POSITION_DEMAND && object <= DRIVE_POSITION);
}

bool drive_offers(uint32_t modes, int mode)
{
	return mode <= MODE_NONE || mode > 16 || modes >> (mode - 1) & 1;
}

const char *drive_mode_name(int mode)
{
	static const char *const names[] = {
		[MODE_PP] = "pp", [MODE_VL] = "vl", [MODE_PV] = "pv", [MODE_TQ] = "tq",
		[MODE_HOMING] = "homing", [MODE_IP] = "ip", [MODE_CSP] = "csp", [MODE_CSV] = "csv",
		[MODE_CST] = "cst",
	};

	return (size_t)mode < ARRAY_SIZE(names) ? names[mode] : NULL;
}
