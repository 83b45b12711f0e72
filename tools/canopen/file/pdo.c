// SPDX-License-Identifier: GPL-2.0
#include "pdo.h"

/* In place of a count, these mark a multiplexed PDO, which always fills its frame. */
#define MPDO_SOURCE_ADDRESSED	0xfe
#define MPDO_BITS		64

static int read_mapping(const struct eds *eds, uint16_t index, int64_t *bits, struct error *err)
{
	int64_t count, object, sum = 0;
	uint64_t checked;

	*bits = EDS_NONE;
	if (eds_value(eds, index, 0, UINT8_MAX, &count, err))
		return -1;
	if (count == EDS_NONE)
		return 0;
	if (count >= MPDO_SOURCE_ADDRESSED) {
		*bits = MPDO_BITS;
		return 0;
	}
	if (eds_number(eds, eds_value_field(eds_find(eds, index, 0)), PDO_MAX_OBJECTS, &checked,
		       err))
		return -1;

	for (int64_t sub = 1; sub <= count; sub++) {
		const struct eds_entry *entry = eds_find(eds, index, sub);

		if (eds_value(eds, index, sub, UINT32_MAX, &object, err))
			return -1;
		/* A compact array counts its places, not those that are in use. */
		if (object != EDS_NONE)
			sum += object & 0xff;
		else if (!entry || !entry->compact)
			return 0;
	}
	*bits = sum;
	return 0;
}

int pdo_read(const struct eds *eds, enum pdo_dir dir, unsigned int number, struct pdo *pdo,
	     struct error *err)
{
	uint16_t index = pdo_communication_index(dir, number);

	if (!eds_has_object(eds, index))
		return 0;
	*pdo = (struct pdo){ .dir = dir, .number = number };
	if (eds_value(eds, index, 1, UINT32_MAX, &pdo->cob_id, err) ||
	    eds_value(eds, index, 2, UINT8_MAX, &pdo->transmission_type, err) ||
	    eds_value(eds, index, 3, UINT16_MAX, &pdo->inhibit_100us, err) ||
	    eds_value(eds, index, 5, UINT16_MAX, &pdo->event_timer_ms, err) ||
	    read_mapping(eds, pdo_mapping_index(dir, number), &pdo->mapped_bits, err))
		return -1;
	return 1;
}
