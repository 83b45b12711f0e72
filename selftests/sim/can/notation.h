/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SIM_CAN_NOTATION_H
#define SIM_CAN_NOTATION_H

#include "sim/shim/kernel.h"

/* Reads frames as port.h describes them. Start with zeros but for @text. */
struct notation {
	const char *text;
	struct canfd_frame frame;
	bool fd;
	bool bare;
	unsigned int more;
	unsigned int step;
};

bool notation_next(struct notation *next);

#endif
