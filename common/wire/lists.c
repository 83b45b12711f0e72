// SPDX-License-Identifier: GPL-2.0
/* PDO lists: their form on the wire, and whether a device can hold them. */
#include "layout.h"
#include "lists.h"

/* Indices below this name data types, and in a mapping stand for padding. */
#define FIRST_OBJECT 0x1000

static bool is_feedback(const struct ringbus_signal *signal)
{
	return signal->flags & RINGBUS_PDO_FEEDBACK;
}

static bool same_object(const struct ringbus_signal *a, const struct ringbus_signal *b)
{
	return a->index == b->index && a->subindex == b->subindex && a->bits == b->bits &&
	       is_feedback(a) == is_feedback(b);
}

unsigned int ringbus_lists_bytes(const struct ringbus_lists *lists, bool feedback)
{
	unsigned int i, bits = 0;

	for (i = 0; i < lists->count; i++)
		if (is_feedback(&lists->signals[i]) == feedback)
			bits += lists->signals[i].bits;
	return DIV_ROUND_UP(bits, 8);
}

/* What it takes to carry both the lists, in one mail, and their records. */
unsigned int ringbus_lists_mtu(const struct ringbus_lists *lists)
{
	unsigned int command = ringbus_lists_bytes(lists, false);
	unsigned int feedback = ringbus_lists_bytes(lists, true);
	unsigned int records = ringbus_mtu_for(max(command, feedback));
	unsigned int mail = sizeof(struct ringbus_hdr) + sizeof(struct ringbus_mail) +
			    sizeof(struct ringbus_download) + ringbus_lists_wire_len(lists->count);

	return max(mail, records);
}

/* The command's signals come first, each is in a PDO, and both records can be sent. */
bool ringbus_lists_sound(const struct ringbus_lists *lists)
{
	const struct ringbus_signal *signals = lists->signals;
	unsigned int i;

	for (i = 0; i < lists->count; i++)
		if (!signals[i].pdo ||
		    (i && is_feedback(&signals[i - 1]) > is_feedback(&signals[i])))
			return false;
	return ringbus_lists_bytes(lists, false) <= RINGBUS_RECORD_MAX &&
	       ringbus_lists_bytes(lists, true) <= RINGBUS_RECORD_MAX;
}

/* Names and types only describe, so they may differ. */
bool ringbus_lists_equal(const struct ringbus_lists *a, const struct ringbus_lists *b)
{
	unsigned int i;

	if (!ringbus_same_product(&a->product, &b->product) || a->count != b->count)
		return false;
	for (i = 0; i < a->count; i++)
		if (a->signals[i].pdo != b->signals[i].pdo ||
		    !same_object(&a->signals[i], &b->signals[i]))
			return false;
	return true;
}

void ringbus_lists_write(struct ringbus_wire_lists *to, const struct ringbus_lists *lists)
{
	unsigned int i;

	to->product = lists->product;
	to->commands = 0;
	to->count = lists->count;
	for (i = 0; i < lists->count; i++) {
		const struct ringbus_signal *signal = &lists->signals[i];

		to->commands += !is_feedback(signal);
		to->signals[i] = (struct ringbus_wire_signal){
			.pdo = cpu_to_be16(signal->pdo),
			.index = cpu_to_be16(signal->index),
			.subindex = signal->subindex,
			.bits = signal->bits,
		};
	}
}

/* Returns whether the @len bytes at @from are sound lists. */
bool ringbus_lists_read(struct ringbus_lists *lists, const struct ringbus_wire_lists *from,
			size_t len)
{
	unsigned int i;

	if (len < sizeof(*from) || len < ringbus_lists_wire_len(from->count) ||
	    from->count > RINGBUS_SIGNALS_MAX || from->commands > from->count)
		return false;
	lists->product = from->product;
	lists->count = from->count;
	for (i = 0; i < lists->count; i++)
		lists->signals[i] = (struct ringbus_signal){
			.pdo = be16_to_cpu(from->signals[i].pdo),
			.index = be16_to_cpu(from->signals[i].index),
			.subindex = from->signals[i].subindex,
			.bits = from->signals[i].bits,
			.flags = i < from->commands ? 0 : RINGBUS_PDO_FEEDBACK,
		};
	return ringbus_lists_sound(lists);
}

static void describe(struct ringbus_signal *signal, const struct ringbus_signal *offer)
{
	signal->type = offer->type;
	memcpy(signal->name, offer->name, sizeof(signal->name));
}

/* Whether the @count signals are just these entries; if so they get their names. */
static bool adopt_own(struct ringbus_signal *signals, unsigned int count,
		      const struct ringbus_signal *entries, unsigned int entry_count)
{
	unsigned int i;

	for (i = 0; i < count; i++)
		if (count != entry_count || !same_object(&entries[i], &signals[i]))
			return false;
	for (i = 0; i < count; i++)
		describe(&signals[i], &entries[i]);
	return true;
}

static bool adopt_mapped(struct ringbus_signal *signal, const struct ringbus_abilities *abilities)
{
	const struct ringbus_signal *offer = abilities->offers;

	for (; offer < abilities->offers + abilities->offer_count; offer++) {
		if (!offer->pdo && same_object(offer, signal)) {
			describe(signal, offer);
			return true;
		}
	}
	return signal->index < FIRST_OBJECT;
}

static bool adopt_as(struct ringbus_signal *signals, unsigned int count,
		     const struct ringbus_pdo *pdo, const struct ringbus_signal *entries,
		     const struct ringbus_abilities *abilities)
{
	unsigned int i;

	if (pdo->index != signals->pdo ||
	    (!abilities->assignable && !(pdo->flags & (RINGBUS_PDO_DEFAULT | RINGBUS_PDO_MODULAR))))
		return false;
	for (i = 0; i < count; i++)
		if ((signals[i].flags ^ pdo->flags) & RINGBUS_PDO_FEEDBACK)
			return false;
	if (adopt_own(signals, count, entries, pdo->entries))
		return true;
	if (pdo->flags & RINGBUS_PDO_FIXED || count > pdo->entries_max)
		return false;
	for (i = 0; i < count; i++)
		if (!adopt_mapped(&signals[i], abilities))
			return false;
	return true;
}

static bool adopt_pdo(struct ringbus_signal *signals, unsigned int count,
		      const struct ringbus_abilities *abilities)
{
	const struct ringbus_signal *entries = abilities->offers;
	unsigned int i;

	for (i = 0; i < abilities->pdo_count; entries += abilities->pdos[i++].entries)
		if (adopt_as(signals, count, &abilities->pdos[i], entries, abilities))
			return true;
	return false;
}

/* Whether one of the first @count signals is in the PDO. */
static bool has_pdo(const struct ringbus_lists *lists, unsigned int count, u16 pdo)
{
	while (count--)
		if (lists->signals[count].pdo == pdo)
			return true;
	return false;
}

/* Lists have no way to name a PDO without entries, so none is ever missed. */
static bool is_needed(const struct ringbus_pdo *pdo, const struct ringbus_abilities *abilities)
{
	const u8 pinned = RINGBUS_PDO_DEFAULT | RINGBUS_PDO_FIXED;

	return pdo->entries && (pdo->flags & RINGBUS_PDO_MANDATORY ||
				(!abilities->assignable && (pdo->flags & pinned) == pinned));
}

/* Returns whether the device can hold @lists, whose signals then have its names and types. */
bool ringbus_lists_adopt(struct ringbus_lists *lists, const struct ringbus_abilities *abilities)
{
	const u16 *pair = abilities->exclusions;
	unsigned int i, end;

	for (i = 0; i < lists->count; i = end) {
		end = i + 1;
		while (end < lists->count && lists->signals[end].pdo == lists->signals[i].pdo)
			end++;
		if (has_pdo(lists, i, lists->signals[i].pdo) ||
		    !adopt_pdo(&lists->signals[i], end - i, abilities))
			return false;
	}
	for (i = 0; i < abilities->pdo_count; i++)
		if (!has_pdo(lists, lists->count, abilities->pdos[i].index) &&
		    is_needed(&abilities->pdos[i], abilities))
			return false;
	for (i = 0; i < abilities->exclusion_count; i++, pair += 2)
		if (has_pdo(lists, lists->count, pair[0]) && has_pdo(lists, lists->count, pair[1]))
			return false;
	return true;
}
