// SPDX-License-Identifier: GPL-2.0
/* Readers cannot write the tape, so its head is believed. One that is overtaken finds that out. */
#include <linux/timekeeping.h>

#include "core/tape.h"

static void put_bytes(struct ringbus_tape *tape, u32 position, const void *data, unsigned int len)
{
	unsigned int at = position % RINGBUS_TAPE_BYTES;
	unsigned int first = min(len, RINGBUS_TAPE_BYTES - at);

	memcpy(tape->data + at, data, first);
	memcpy(tape->data, data + first, len - first);
}

void ringbus_tape_write(struct ringbus_tape *tape, enum ringbus_tape_kind kind, unsigned int id,
			u32 cycle, const void *data, unsigned int len)
{
	const struct ringbus_tape_entry entry = {
		.cycle = cycle, .len = len, .id = id, .kind = kind
	};
	u32 head = tape->head;

	/* A reader that sees any of this entry must also see the head that it begins at. */
	smp_wmb();
	put_bytes(tape, head, &entry, sizeof(entry));
	put_bytes(tape, head + sizeof(entry), data, len);
	/* Pairs with the acquire in readers. */
	smp_store_release(&tape->head, head + RINGBUS_TAPE_ENTRY_BYTES(len));
}

void ringbus_tape_begin_cycle(struct ringbus_tape *tape, u32 cycle)
{
	u64 raw_ns = ktime_get_raw_ns();

	ringbus_tape_write(tape, RINGBUS_TAPE_CYCLE, 0, cycle, &raw_ns, sizeof(raw_ns));
}
