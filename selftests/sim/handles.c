// SPDX-License-Identifier: GPL-2.0
#include "handles.h"
#include "libringbus/handle.h"

void handle_skip_to_serial(struct ringbus *bus, unsigned int id, uint32_t serial)
{
	bus->claims[id].serial = serial;
}
