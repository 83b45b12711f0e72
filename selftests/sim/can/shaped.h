/* SPDX-License-Identifier: GPL-2.0 */
/* A case's board with a shaper, a sender on it, and a listener on the other node. */
#ifndef SIM_CAN_SHAPED_H
#define SIM_CAN_SHAPED_H

#include "shaper.h"

static struct board board;
static struct can_port *sender, *listener;

static void shaped(u32 kbit, enum adapter adapter, const char *words)
{
	board = board_new(kbit * KBIT, 0, adapter, 0);
	shape(board.dev, words);
	sender = port_open(board.dev);
	listener = port_open(board.machine);
}

#endif
