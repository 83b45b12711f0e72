/* SPDX-License-Identifier: GPL-2.0 */
/* A master's records of the last cycles, for those who watch. Nothing here waits for them. */
#ifndef RINGBUS_CORE_TAPE_H
#define RINGBUS_CORE_TAPE_H

#include <linux/ringbus.h>

#include "common/wire/frame.h"

/* Call these under the node's lock. @tape is NULL while nobody watches. */
void ringbus_tape_write(struct ringbus_tape *tape, enum ringbus_tape_kind kind, unsigned int id,
			u32 cycle, const void *data, unsigned int len);
void ringbus_tape_begin_cycle(struct ringbus_tape *tape, u32 cycle);

static __always_inline void ringbus_tape_record(struct ringbus_tape *tape,
						enum ringbus_tape_kind kind, u32 cycle,
						const struct ringbus_record *record)
{
	if (unlikely(tape) && record->flags & RINGBUS_R_VALID)
		ringbus_tape_write(tape, kind, record->id, cycle, record->data, record->len);
}

#endif
