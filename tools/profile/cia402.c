// SPDX-License-Identifier: LGPL-2.1
#include "cia402.h"
#include "types.h"
#include "util/base.h"

static const uint16_t signed_objects[] = {
	0x6042, 0x6043, 0x6044, 0x6060, 0x6061, 0x6062, 0x6063, 0x6064, 0x6069, 0x606b, 0x606c,
	0x6071, 0x6074, 0x6077, 0x6078, 0x607a, 0x607c, 0x607d, 0x60b0, 0x60b1, 0x60b2, 0x60ba,
	0x60bb, 0x60bc, 0x60bd, 0x60c1, 0x60f4, 0x60fa, 0x60fc, 0x60ff,
};

static const uint16_t unsigned_objects[] = {
	0x603f, 0x6040, 0x6041, 0x6065, 0x6072, 0x6073, 0x6079, 0x607f, 0x6080, 0x6081, 0x6083,
	0x6084, 0x6085, 0x6087, 0x60b8, 0x60b9, 0x60e0, 0x60e1, 0x60fd, 0x60fe,
};

/* Bit 5 tells only some of the states apart. */
static const struct {
	enum drive_state state;
	uint16_t mask;
	const char *name;
} states[] = {
	{ DRIVE_NOT_READY, 0x4f, "not ready to switch on" },
	{ DRIVE_DISABLED, 0x4f, "switch on disabled" },
	{ DRIVE_READY, 0x6f, "ready to switch on" },
	{ DRIVE_SWITCHED_ON, 0x6f, "switched on" },
	{ DRIVE_OPERATING, 0x6f, "operation enabled" },
	{ DRIVE_QUICK_STOPPING, 0x6f, "quick stop active" },
	{ DRIVE_FAULT_REACTION, 0x4f, "fault reaction active" },
	{ DRIVE_FAULTED, 0x4f, "fault" },
};

static size_t row_of(uint16_t status)
{
	for (size_t i = 0; i < ARRAY_SIZE(states); i++)
		if ((status & states[i].mask) == states[i].state)
			return i;
	return 0;
}

enum drive_state drive_state_of(uint16_t status)
{
	return states[row_of(status)].state;
}

const char *drive_state_name(enum drive_state state)
{
	return states[row_of(state)].name;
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
