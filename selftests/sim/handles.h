/* SPDX-License-Identifier: GPL-2.0 */
/* The inside of libringbus's handles, whose headers do not go with the shim's. */
#ifndef SIM_HANDLES_H
#define SIM_HANDLES_H

#include "libringbus/ringbus.h"

/* As if the application had published all records up to that one. */
void handle_skip_to_serial(struct ringbus *bus, unsigned int id, uint32_t serial);

#endif
