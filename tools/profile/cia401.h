/* SPDX-License-Identifier: LGPL-2.1 */
/* CiA 401, the profile of I/O modules. */
#ifndef PROFILE_CIA401_H
#define PROFILE_CIA401_H

#include <stdbool.h>
#include <stdint.h>

#define IO_PROFILE		401

/* While this is 0, its default, no change of an analogue input sends a TPDO. */
#define IO_ANALOGUE_EVENTS	0x6423

/**
 * struct io_outputs - an array of outputs, and what a module does with them on its own
 * @index: of the outputs
 * @modes: the array that says which of them take an error value when the master is lost
 * @values: the array of those values
 * @digital: a mode has a bit for each bit of its output; else it is 0 or 1
 */
struct io_outputs {
	uint16_t index;
	uint16_t modes;
	uint16_t values;
	bool digital;
};

/* NULL if the object is no array of outputs */
const struct io_outputs *io_outputs_at(uint16_t index);

/* An array of inputs or of outputs, with 8, 16 or 32 of them in each member */
static inline bool io_is_digital(uint16_t index)
{
	return index == 0x6000 || index == 0x6100 || index == 0x6120 ||
	       (io_outputs_at(index) && io_outputs_at(index)->digital);
}

static inline bool io_is_analogue_input(uint16_t index)
{
	return index >= 0x6400 && index <= 0x6404;
}

#endif
