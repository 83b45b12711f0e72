// SPDX-License-Identifier: LGPL-2.1
#include "cia402.h"
#include "util/base.h"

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
