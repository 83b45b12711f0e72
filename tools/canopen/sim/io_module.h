/* SPDX-License-Identifier: GPL-2.0 */
/* What a simulated node does because its device type is CiA 401. Other nodes do none of it. */
#ifndef CANOPEN_SIM_IO_MODULE_H
#define CANOPEN_SIM_IO_MODULE_H

#include "canopen/file/dictionary.h"

/**
 * struct io_module - start with io_module_bind()
 * @dict: its objects; NULL if the node has another profile
 * @analogue_events: the switch for them, if it has one
 */
struct io_module {
	struct dictionary *dict;
	const struct object *analogue_events;
};

void io_module_bind(struct io_module *io, struct dictionary *dict);
/* Whether a change of this object is an event for its TPDO */
bool io_module_raises_event(const struct io_module *io, uint16_t index);
/* Give the outputs their error values. */
void io_module_fall_back(struct io_module *io);

#endif
