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
