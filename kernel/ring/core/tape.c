// SPDX-License-Identifier: GPL-2.0
/* Readers cannot write the tape, so its head is believed. One that is overtaken finds that out. */
#include <linux/ktime.h>

#include "core/tape.h"

void ringbus_tape_write(struct ringbus_tape *tape, enum ringbus_tape_kind kind, unsigned int id,
			u32 cycle, const void *data, unsigned int len)
{
	u32 head = tape->head;
	struct ringbus_tape_entry *entry = (void *)tape->data + head % RINGBUS_TAPE_BYTES;
	unsigned int at = (head + sizeof(*entry)) % RINGBUS_TAPE_BYTES;
	unsigned int first = min(len, RINGBUS_TAPE_BYTES - at);

	/* A reader that sees any of this entry must also see the head that it begins at. */
	smp_wmb();
	*entry = (struct ringbus_tape_entry){ .cycle = cycle, .len = len, .id = id, .kind = kind };
	ringbus_copy(tape->data + at, data, first);
	if (unlikely(first < len))
		memcpy(tape->data, data + first, len - first);
	/* Pairs with the acquire in readers. */
	smp_store_release(&tape->head, head + RINGBUS_TAPE_ENTRY_BYTES(len));
}

void ringbus_tape_begin_cycle(struct ringbus_tape *tape, u32 cycle)
{
	u64 raw_ns = ktime_get_raw_ns();

	ringbus_tape_write(tape, RINGBUS_TAPE_CYCLE, 0, cycle, &raw_ns, sizeof(raw_ns));
}
