/* SPDX-License-Identifier: GPL-2.0 */
/* A choice as an EtherCAT master sees it. */
#ifndef ESI_SYNCS_H
#define ESI_SYNCS_H

#include "element.h"

/* A sync manager and the run of a list's PDOs that it gets, which may be empty. */
struct esi_sync {
	unsigned int sm;
	enum pdo_dir dir;
	const struct esi_pdo *pdos;
	size_t pdo_count;
};

/* Returns how many: those that the list or the default assignment uses. */
size_t esi_find_syncs(const struct esi_choice *choice,
		      struct esi_sync syncs[PDO_DIRS * ESI_SM_COUNT]);

/*
 * A mapping entry has at most 255 bits, so a longer object is continued in entries
 * of index 0. Step through these pieces from a zeroed @cursor; false at the end.
 */
struct esi_cursor {
	size_t entry;
	unsigned int done_bits;
	struct esi_entry piece;
};

bool esi_next_piece(const struct esi_pdo *pdo, struct esi_cursor *cursor);
size_t esi_count_pieces(const struct esi_pdo *pdo);

#define ESI_MODULE_LIST_INDEX 0xf030

static inline bool esi_is_list_index(uint16_t index)
{
	return index >= 0x1600 && index < ESI_ASSIGN_INDEX + ESI_SM_COUNT;
}

/* Whether a master that is given the lists makes this write by itself. */
static inline bool esi_writes_list(const struct esi_write *write)
{
	return esi_is_list_index(write->index);
}

#endif
