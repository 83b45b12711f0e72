// SPDX-License-Identifier: LGPL-2.1
/* A node's delay, which its station tells in the feedback. */
#include "handle.h"
#include "signals.h"

int ringbus_delay(struct ringbus *bus, unsigned int id, unsigned int node)
{
	uint8_t feedback[RINGBUS_RECORD_MAX];
	struct ringbus_sample sample;
	struct ringbus_place place;
	int err;

	if (bus->node.id)
		return -EINVAL;
	if (!node || node > INT8_MAX)
		return -ENOENT;
	err = ringbus_find(bus, id, RINGBUS_FEEDBACK, RINGBUS_OBJECT(node, STATION_INDEX),
			   STATION_DELAY, &place) ?:
	      ringbus_read(bus, id, feedback, sizeof(feedback), &sample);
	return err ?: (int)ringbus_get(feedback, &place) ?: -ENODATA;
}
