/* SPDX-License-Identifier: GPL-2.0 */
/* What a signal's pin is called. */
#ifndef LINUXCNC_NAMES_H
#define LINUXCNC_NAMES_H

#include "libringbus/signals.h"

/* @name gets at most @room characters and a zero, which no other signal of that node has. */
void choose_name(const struct ringbus_signals *signals, size_t i, char *name, size_t room);

#endif
