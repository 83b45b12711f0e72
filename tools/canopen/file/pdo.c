// SPDX-License-Identifier: GPL-2.0
#include <string.h>

#include "pdo.h"

/* In place of a count, this and the next number mark a multiplexed PDO. */
#define MPDO_SOURCE_ADDRESSED 0xfe

int mapping_bits(const struct mapping *mapping)
{
	int bits = 0;

	if (mapping->count == EDS_NONE || mapping->count > PDO_MAX_OBJECTS)
		return EDS_NONE;
	for (int i = 0; i < mapping->count; i++)
		bits += MAP_BITS(mapping->entries[i]);
	return bits;
}

bool mapping_has(const struct mapping *mapping, uint32_t entry)
{
	for (int i = 0; i < mapping_known(mapping); i++)
		if (mapping->entries[i] >> 8 == entry >> 8)
			return true;
	return false;
}

bool mapping_same(const struct mapping *a, const struct mapping *b)
{
	return a->count == b->count &&
	       (mapping_bits(a) == EDS_NONE ||
		!memcmp(a->entries, b->entries, a->count * sizeof(a->entries[0])));
}

struct pdo pdo_blank(struct pdo_ref ref)
{
	struct pdo pdo = { .ref = ref, .mapping.count = EDS_NONE };

	for (int sub = 0; sub <= PDO_EVENT_TIMER; sub++)
		pdo.parameters[sub] = EDS_NONE;
	return pdo;
}

int pdo_bits(const struct pdo *pdo)
{
	return pdo->mapping.count >= MPDO_SOURCE_ADDRESSED ? PDO_MAX_BITS :
							     mapping_bits(&pdo->mapping);
}

static int read_mapping(const struct eds *eds, uint16_t index, struct mapping *mapping,
			struct error *err)
{
	int64_t count, object;

	if (eds_value(eds, index, 0, UINT8_MAX, &count, err) ||
	    (count < MPDO_SOURCE_ADDRESSED &&
	     eds_value(eds, index, 0, PDO_MAX_OBJECTS, &count, err)))
		return -1;
	mapping->count = (int)count;
	for (int sub = 1; sub <= mapping_known(mapping); sub++) {
		const struct eds_entry *entry = eds_find(eds, index, sub);

		if (eds_value(eds, index, sub, UINT32_MAX, &object, err))
			return -1;
		/* A compact array counts its places, not those that are in use. */
		if (object != EDS_NONE)
			mapping->entries[sub - 1] = object;
		else if (!entry || !entry->compact)
			mapping->count = EDS_NONE;
	}
	return 0;
}

int pdo_read(const struct eds *eds, enum pdo_dir dir, unsigned int number, struct pdo *pdo,
	     struct error *err)
{
	static const uint32_t most[ARRAY_SIZE(pdo->parameters)] = {
		[PDO_COB_ID] = UINT32_MAX, [PDO_TYPE] = UINT8_MAX, [PDO_INHIBIT] = UINT16_MAX,
		[PDO_EVENT_TIMER] = UINT16_MAX,
	};
	uint16_t index = pdo_communication_index(dir, number);

	if (!eds_has_object(eds, index))
		return 0;
	*pdo = pdo_blank((struct pdo_ref){ eds->node, dir, number });
	for (size_t sub = 0; sub < ARRAY_SIZE(most); sub++)
		if (most[sub] && eds_value(eds, index, sub, most[sub], &pdo->parameters[sub], err))
			return -1;
	return read_mapping(eds, pdo_mapping_index(dir, number), &pdo->mapping, err) ?: 1;
}
