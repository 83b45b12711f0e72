/* SPDX-License-Identifier: GPL-2.0 */
/* A PDO's parameters, from a node's file or from the node itself (CiA 301). */
#ifndef CANOPEN_PDO_H
#define CANOPEN_PDO_H

#include "eds.h"

/**
 * struct mapping - what a PDO carries
 * @count: of @entries; EDS_NONE if it is not known, and above PDO_MAX_OBJECTS for an MPDO
 * @entries: index, subindex and bits, as in the dictionary; 0 if it is not known
 */
struct mapping {
	int count;
	uint32_t entries[PDO_MAX_OBJECTS];
};

/**
 * struct pdo - one PDO
 * @ref: which it is
 * @parameters: by enum pdo_sub; EDS_NONE for those that are not known
 * @mapping: its data
 */
struct pdo {
	struct pdo_ref ref;
	int64_t parameters[PDO_EVENT_TIMER + 1];
	struct mapping mapping;
};

/* The length, or EDS_NONE if it is not known or the PDO is multiplexed */
int mapping_bits(const struct mapping *mapping);

/* How many of its entries can be gone through */
static inline int mapping_known(const struct mapping *mapping)
{
	return mapping->count > PDO_MAX_OBJECTS ? 0 : mapping->count;
}

/* Whether it has the entry's object, of any length */
bool mapping_has(const struct mapping *mapping, uint32_t entry);
bool mapping_same(const struct mapping *a, const struct mapping *b);

/* A PDO of which nothing is known */
struct pdo pdo_blank(struct pdo_ref ref);

/* As mapping_bits(), but a multiplexed PDO fills its frame. */
int pdo_bits(const struct pdo *pdo);

static inline bool pdo_is_on(const struct pdo *pdo)
{
	return !(pdo->parameters[PDO_COB_ID] & COB_ID_INVALID);
}

static inline bool pdo_is_cyclic(const struct pdo *pdo)
{
	return pdo->parameters[PDO_TYPE] >= 1 && pdo->parameters[PDO_TYPE] <= PDO_TYPE_LAST_SYNC;
}

static inline canid_t pdo_id(const struct pdo *pdo)
{
	return cob_id_to_can_id(pdo->parameters[PDO_COB_ID]);
}

static inline void pdo_set_id(struct pdo *pdo, canid_t id, bool on)
{
	pdo->parameters[PDO_COB_ID] = (pdo->parameters[PDO_COB_ID] & COB_ID_NO_RTR) |
				      (id & CAN_EFF_MASK) | (on ? 0 : COB_ID_INVALID) |
				      (id & CAN_EFF_FLAG ? COB_ID_EXTENDED : 0);
}

static inline bool pdo_uses(const struct pdo *pdo, enum pdo_dir dir, canid_t id)
{
	return pdo->ref.dir == dir && pdo_is_on(pdo) && pdo_id(pdo) == id;
}

/* Returns 1, or 0 if the node has no such PDO, or -1. */
int pdo_read(const struct eds *eds, enum pdo_dir dir, unsigned int number, struct pdo *pdo,
	     struct error *err);

#endif
