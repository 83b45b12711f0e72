// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "cia301.h"

struct text pdo_name(struct pdo_ref ref)
{
	struct text name;

	snprintf(name.s, sizeof(name.s), "%u:%cpdo%u", ref.node, ref.dir == PDO_TX ? 't' : 'r',
		 ref.number);
	return name;
}

bool pdo_parse_name(const char *text, size_t len, struct pdo_ref *ref)
{
	unsigned long node, number;
	char *at;

	node = strtoul(text, &at, strncasecmp(text, "0x", 2) ? 10 : 16);
	if (!isdigit((unsigned char)*text) ||
	    (strncasecmp(at, ":tpdo", 5) != 0 && strncasecmp(at, ":rpdo", 5) != 0) ||
	    !isdigit((unsigned char)at[5]))
		return false;
	ref->dir = tolower(at[1]) == 't' ? PDO_TX : PDO_RX;
	number = strtoul(at + 5, &at, 10);
	ref->node = node;
	ref->number = number;
	return at == text + len && node && node <= CO_MAX_NODE && number && number <= PDO_MAX;
}

bool pdo_is_among(struct pdo_ref ref, const struct pdo_ref *refs, size_t count)
{
	for (size_t i = 0; i < count; i++)
		if (pdo_same(ref, refs[i]))
			return true;
	return false;
}

bool pdo_of_index(unsigned int node, uint16_t index, struct pdo_ref *ref, bool *mapping)
{
	unsigned int offset = index - pdo_communication_index(PDO_RX, 1);

	*ref = (struct pdo_ref){ node, offset < 2 * PDO_MAX ? PDO_RX : PDO_TX,
				 offset % PDO_MAX + 1 };
	*mapping = offset / PDO_MAX % 2;
	return offset < 4 * PDO_MAX;
}

canid_t pdo_predefined_id(struct pdo_ref ref)
{
	if (ref.number > PDO_PREDEFINED)
		return 0;
	return 0x100 * ref.number + (ref.dir == PDO_TX ? 0x80 : 0x100) + ref.node;
}

bool pdo_type_is_legal(enum pdo_dir dir, unsigned int type)
{
	return type <= PDO_TYPE_LAST_SYNC ||
	       type >= (dir == PDO_TX ? PDO_TYPE_RTR_SYNC : PDO_TYPE_EVENT);
}

bool co_id_is_restricted(canid_t id)
{
	return id < CO_ID_SYNC || (id > CO_ID_TIME && id <= 0x180) ||
	       co_node_of(id, CO_ID_SDO_REPLY) || co_node_of(id, CO_ID_SDO_REQUEST) ||
	       (id >= 0x6e0 && id <= CAN_SFF_MASK && id != CO_ID_HEARTBEAT);
}

const char *nmt_state_name(unsigned int state)
{
	switch (state) {
	case NMT_STOPPED:
		return "stopped";
	case NMT_OPERATIONAL:
		return "operational";
	case NMT_PREOP:
		return "pre-operational";
	default:
		return "unknown";
	}
}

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
