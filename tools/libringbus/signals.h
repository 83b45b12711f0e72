/* SPDX-License-Identifier: LGPL-2.1 */
/* For libringbus and ringctl; not exported. */
#ifndef LIBRINGBUS_SIGNALS_H
#define LIBRINGBUS_SIGNALS_H

#include <stdbool.h>

#include "ringbus.h"

struct ringbus_signals {
	const struct ringbus_signal *all;
	size_t count;
};

bool ringbus_type_is_signed(unsigned int type);
size_t ringbus_signals_len(const struct ringbus_signals *signals, bool feedback);
struct ringbus_place ringbus_signal_place(const struct ringbus_signals *signals, size_t i);

/* The position of the object among the signals of that direction, or -ENOENT. */
int ringbus_signal_search(const struct ringbus_signals *signals, bool feedback, unsigned int index,
			  unsigned int subindex);

#endif
