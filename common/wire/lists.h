/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_LISTS_H
#define RINGBUS_LISTS_H

#include "wire.h"

/* A kind of device, and what its records hold: the command's signals, then the feedback's. */
struct ringbus_lists {
	struct ringbus_product product;
	unsigned int count;
	struct ringbus_signal signals[RINGBUS_SIGNALS_MAX];
};

/**
 * struct ringbus_abilities - the lists that a device can hold
 * @assignable: other PDOs than the default ones may be chosen
 * @pdo_count: entries in @pdos
 * @offer_count: entries in @offers
 * @exclusion_count: pairs in @exclusions
 * @pdos: all that it has
 * @offers: each PDO's own entries, and then, with no PDO, what may be mapped
 * @exclusions: pairs of PDOs that cannot both be chosen
 */
struct ringbus_abilities {
	bool assignable;
	unsigned int pdo_count;
	unsigned int offer_count;
	unsigned int exclusion_count;
	const struct ringbus_pdo *pdos;
	const struct ringbus_signal *offers;
	const u16 *exclusions;
};

static inline bool ringbus_same_product(const struct ringbus_product *a,
					const struct ringbus_product *b)
{
	return !memcmp(a, b, sizeof(*a));
}

static inline size_t ringbus_lists_wire_len(unsigned int count)
{
	return sizeof(struct ringbus_wire_lists) + count * sizeof(struct ringbus_wire_signal);
}

unsigned int ringbus_lists_bytes(const struct ringbus_lists *lists, bool feedback);
unsigned int ringbus_lists_mtu(const struct ringbus_lists *lists);
bool ringbus_lists_sound(const struct ringbus_lists *lists);
bool ringbus_lists_equal(const struct ringbus_lists *a, const struct ringbus_lists *b);
void ringbus_lists_write(struct ringbus_wire_lists *to, const struct ringbus_lists *lists);
bool ringbus_lists_read(struct ringbus_lists *lists, const struct ringbus_wire_lists *from,
			size_t len);
bool ringbus_lists_adopt(struct ringbus_lists *lists, const struct ringbus_abilities *abilities);

#endif
