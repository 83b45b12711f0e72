// SPDX-License-Identifier: GPL-2.0
#include "syncs.h"

#define PIECE_BITS 240

static bool used_by_default(const struct esi_device *device, const struct esi_sync *sync)
{
	for (size_t i = 0; i < device->pdo_count; i++)
		if (device->pdos[i].assigned && device->pdos[i].dir == sync->dir &&
		    device->pdos[i].sm == sync->sm)
			return true;
	return false;
}

size_t esi_find_syncs(const struct esi_choice *choice,
		      struct esi_sync syncs[PDO_DIRS * ESI_SM_COUNT])
{
	size_t count = 0;

	for (unsigned int sm = 0; sm < ESI_SM_COUNT; sm++) {
		for (enum pdo_dir dir = 0; dir < PDO_DIRS; dir++) {
			const struct esi_list *list = &choice->lists[dir];
			struct esi_sync sync = { .sm = sm, .dir = dir };

			for (size_t i = 0; i < list->pdo_count; i++)
				if (list->pdos[i].sm == sm && !sync.pdo_count++)
					sync.pdos = &list->pdos[i];
			if (sync.pdo_count || used_by_default(choice->device, &sync))
				syncs[count++] = sync;
		}
	}
	return count;
}

bool esi_next_piece(const struct esi_pdo *pdo, struct esi_cursor *cursor)
{
	const struct esi_entry *entry;
	unsigned int left;

	if (cursor->entry == pdo->entry_count)
		return false;
	entry = &pdo->entries[cursor->entry];
	left = entry->bits - cursor->done_bits;
	cursor->piece = cursor->done_bits ? (struct esi_entry){ .name = "" } : *entry;
	if (left > UINT8_MAX) {
		cursor->piece.bits = PIECE_BITS;
		cursor->done_bits += PIECE_BITS;
	} else {
		cursor->piece.bits = left;
		cursor->done_bits = 0;
		cursor->entry++;
	}
	return true;
}

size_t esi_count_pieces(const struct esi_pdo *pdo)
{
	struct esi_cursor cursor = {};
	size_t count = 0;

	while (esi_next_piece(pdo, &cursor))
		count++;
	return count;
}
