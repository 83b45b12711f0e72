// SPDX-License-Identifier: LGPL-2.1
#include "emergency.h"
#include "util/base.h"

const char *emergency_text(uint16_t code)
{
	/* A code with trailing zeros also stands for all that it begins. */
	static const struct {
		uint16_t code;
		const char *text;
	} texts[] = {
		{ 0x1000, "generic error" }, { 0x2000, "current" },
		{ 0x2100, "current at the input" }, { 0x2200, "current inside the device" },
		{ 0x2300, "current at the output" }, { 0x2310, "continuous overcurrent" },
		{ 0x2320, "short circuit or earth leakage" }, { 0x3000, "voltage" },
		{ 0x3100, "mains voltage" }, { 0x3110, "mains overvoltage" },
		{ 0x3120, "mains undervoltage" }, { 0x3200, "voltage inside the device" },
		{ 0x3210, "DC link overvoltage" }, { 0x3220, "DC link undervoltage" },
		{ 0x3300, "output voltage" }, { 0x4000, "temperature" },
		{ 0x4100, "ambient temperature" }, { 0x4200, "device temperature" },
		{ 0x4310, "the drive is too hot" }, { 0x5000, "device hardware" },
		{ 0x6000, "device software" }, { 0x6100, "internal software" },
		{ 0x6200, "user software" }, { 0x6300, "data set" }, { 0x6320, "parameter error" },
		{ 0x7000, "additional modules" }, { 0x7120, "motor" }, { 0x7121, "motor blocked" },
		{ 0x7300, "sensor" }, { 0x8000, "monitoring" }, { 0x8100, "communication" },
		{ 0x8110, "CAN overrun: frames were lost" }, { 0x8120, "CAN error passive" },
		{ 0x8130, "a heartbeat or life guarding has timed out" },
		{ 0x8140, "recovered from bus-off" }, { 0x8150, "CAN identifier collision" },
		{ 0x8200, "protocol error" }, { 0x8210, "a PDO was too short" },
		{ 0x8220, "a PDO was too long" }, { 0x8240, "a SYNC had an unexpected length" },
		{ 0x8250, "an RPDO has timed out" }, { 0x8400, "velocity controller" },
		{ 0x8600, "positioning controller" }, { 0x8611, "following error" },
		{ 0x8700, "sync controller" }, { 0x9000, "external error" },
		{ 0xf000, "additional functions" }, { 0xff00, "specific to the device" },
	};

	if (code < 0x100)
		return "no error any more";
	for (uint16_t mask = 0xffff; mask; mask <<= 4)
		for (size_t i = 0; i < ARRAY_SIZE(texts); i++)
			if (texts[i].code == (code & mask))
				return texts[i].text;
	return "not a standard code: see the device's manual";
}
