// SPDX-License-Identifier: LGPL-2.1
/* Signals within records: lowest bit first, as in CANopen, whatever the machine's byte order. */
#include <errno.h>

#include "signals.h"

static bool is_feedback(const struct ringbus_signal *signal)
{
	return signal->flags & RINGBUS_PDO_FEEDBACK;
}

static unsigned int bits_before(const struct ringbus_signals *signals, bool feedback, size_t end)
{
	unsigned int bits = 0;

	for (size_t i = 0; i < end; i++)
		if (is_feedback(&signals->all[i]) == feedback)
			bits += signals->all[i].bits;
	return bits;
}

size_t ringbus_signals_len(const struct ringbus_signals *signals, bool feedback)
{
	return (bits_before(signals, feedback, signals->count) + 7) / 8;
}

struct ringbus_place ringbus_signal_place(const struct ringbus_signals *signals, size_t i)
{
	const struct ringbus_signal *signal = &signals->all[i];

	return (struct ringbus_place){
		.offset = bits_before(signals, is_feedback(signal), i),
		.bits = signal->bits,
		.type = signal->type,
		.record_len = ringbus_signals_len(signals, is_feedback(signal)),
	};
}

int ringbus_signal_search(const struct ringbus_signals *signals, bool feedback, unsigned int index,
			  unsigned int subindex)
{
	unsigned int node = index >> 16;
	int found = -ENOENT, others = 0;

	index &= UINT16_MAX;
	for (size_t i = 0; i < signals->count; i++) {
		const struct ringbus_signal *signal = &signals->all[i];

		if (is_feedback(signal) != feedback || signal->index != index ||
		    ringbus_signal_is_padding(signal) ||
		    (node && (unsigned int)RINGBUS_SIGNAL_NODE(signal) != node))
			continue;
		if (signal->subindex == subindex)
			return (int)i;
		found = others ? found : (int)i;
		others += signal->pdo == signals->all[found].pdo || !RINGBUS_SIGNAL_NODE(signal);
	}
	/* Some vendors give a plain variable a subindex that it does not have. */
	return !subindex && others == 1 ? found : -ENOENT;
}

static unsigned int width(const struct ringbus_place *place)
{
	return place->bits < 64 ? place->bits : 64;
}

/* As many of the @left bits as the byte has from @at on */
static uint8_t mask_in_byte(unsigned int at, unsigned int left)
{
	return (left < 8 ? (1U << left) - 1 : 0xff) << at % 8;
}

int64_t ringbus_get(const void *record, const struct ringbus_place *place)
{
	unsigned int bits = width(place);
	const uint8_t *bytes = record;
	uint64_t value = 0;

	for (unsigned int i = 0, at = place->offset; i < bits; i += 8 - at % 8, at += 8 - at % 8)
		value |= (uint64_t)((bytes[at / 8] & mask_in_byte(at, bits - i)) >> at % 8) << i;
	if (type_is_signed(place->type) && bits && bits < 64 && value >> (bits - 1))
		value |= ~0ULL << bits;
	return (int64_t)value;
}

void ringbus_put(void *record, const struct ringbus_place *place, int64_t value)
{
	unsigned int bits = width(place);
	uint8_t *bytes = record;

	for (unsigned int i = 0, at = place->offset; i < bits; i += 8 - at % 8, at += 8 - at % 8) {
		uint8_t mask = mask_in_byte(at, bits - i);

		bytes[at / 8] = (bytes[at / 8] & ~mask) | ((uint64_t)value >> i << at % 8 & mask);
	}
}
