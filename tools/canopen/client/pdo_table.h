/* SPDX-License-Identifier: GPL-2.0 */
/* The PDOs of a whole bus, as learnt from its nodes, from files or from SDO traffic. */
#ifndef CANOPEN_PDO_TABLE_H
#define CANOPEN_PDO_TABLE_H

#include "canopen/file/schedule.h"
#include "master.h"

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
 * struct live_pdo - one PDO
 * @ref: which it is
 * @parameters: by enum pdo_sub; EDS_NONE for those that are not known
 * @mapping: its data
 */
struct live_pdo {
	struct pdo_ref ref;
	int64_t parameters[PDO_EVENT_TIMER + 1];
	struct mapping mapping;
};

/**
 * struct pdo_table - start with zeros
 * @count: of @pdos
 * @pdos: in the order in which they became known
 */
struct pdo_table {
	size_t count;
	struct live_pdo *pdos;
};

#define pdo_table_for_each(table, pdo) \
	for (size_t i_ = 0; i_ < (table)->count && ((pdo) = &(table)->pdos[i_]); i_++)

void pdo_table_free(struct pdo_table *table);
void pdo_table_copy(struct pdo_table *to, const struct pdo_table *from);
struct live_pdo *pdo_table_find(const struct pdo_table *table, struct pdo_ref ref);

/* Take note of an object's value, if it is a PDO's parameter. This may move @pdos. */
void pdo_table_learn(struct pdo_table *table, unsigned int node, uint16_t index, uint8_t sub,
		     uint32_t value);
int pdo_table_learn_file(struct pdo_table *table, const struct eds *eds, struct error *err);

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
struct live_pdo live_blank(struct pdo_ref ref);

/* As a schedule takes it */
struct pdo live_summary(const struct live_pdo *pdo);

static inline bool live_is_on(const struct live_pdo *pdo)
{
	return !(pdo->parameters[PDO_COB_ID] & COB_ID_INVALID);
}

static inline bool live_is_cyclic(const struct live_pdo *pdo)
{
	return pdo->parameters[PDO_TYPE] >= 1 && pdo->parameters[PDO_TYPE] <= PDO_TYPE_LAST_SYNC;
}

static inline canid_t live_id(const struct live_pdo *pdo)
{
	return cob_id_to_can_id(pdo->parameters[PDO_COB_ID]);
}

static inline void live_set_id(struct live_pdo *pdo, canid_t id, bool on)
{
	pdo->parameters[PDO_COB_ID] = (pdo->parameters[PDO_COB_ID] & COB_ID_NO_RTR) |
				      (id & CAN_EFF_MASK) | (on ? 0 : COB_ID_INVALID) |
				      (id & CAN_EFF_FLAG ? COB_ID_EXTENDED : 0);
}

static inline bool live_uses(const struct live_pdo *pdo, enum pdo_dir dir, canid_t id)
{
	return pdo->ref.dir == dir && live_is_on(pdo) && live_id(pdo) == id;
}

/* The first PDO that is switched on and uses @id, or NULL */
struct live_pdo *pdo_table_user(const struct pdo_table *table, enum pdo_dir dir, canid_t id);

/* Its producer, or else a consumer */
static inline struct live_pdo *pdo_table_first_user(const struct pdo_table *table, canid_t id)
{
	return pdo_table_user(table, PDO_TX, id) ?: pdo_table_user(table, PDO_RX, id);
}

/* Whether this is a TPDO that an RPDO hears, or that has an identifier of the links' range */
bool pdo_table_is_link(const struct pdo_table *table, const struct live_pdo *pdo);

#define LINK_ID_FIRST		0x681
#define LINK_ID_LAST		0x6df
#define LINK_ID_LAST_FORCED	0x6ff

static inline bool is_link_id(canid_t id)
{
	return id >= LINK_ID_FIRST && id <= LINK_ID_LAST_FORCED;
}

/*
 * Read the COB-IDs of PDOs 1 to @max_pdo of the @nodes, and those of
 * the @wanted. Then read the rest of each PDO that is wanted or switched on.
 */
int pdo_table_read(struct pdo_table *table, struct master *m, const bool *nodes,
		   unsigned int max_pdo, const struct pdo_ref *wanted, size_t wanted_count);

/* The @nodes' cyclic frames, with the PDOs of @table and the rest from the bus. */
int pdo_table_schedule(const struct pdo_table *table, struct master *m, const bool *nodes,
		       struct schedule *schedule);

#endif
