/* SPDX-License-Identifier: GPL-2.0 */
/* The PDOs of a whole bus, as learnt from its nodes, from files or from SDO traffic. */
#ifndef CANOPEN_PDO_TABLE_H
#define CANOPEN_PDO_TABLE_H

#include "canopen/file/schedule.h"
#include "client.h"

/**
 * struct pdo_table - start with zeros
 * @count: of @pdos
 * @pdos: in the order in which they became known
 */
struct pdo_table {
	size_t count;
	struct pdo *pdos;
};

#define pdo_table_for_each(table, pdo) \
	for (size_t i_ = 0; i_ < (table)->count && ((pdo) = &(table)->pdos[i_]); i_++)

void pdo_table_free(struct pdo_table *table);
void pdo_table_copy(struct pdo_table *to, const struct pdo_table *from);
struct pdo *pdo_table_find(const struct pdo_table *table, struct pdo_ref ref);

/* Take note of an object's value, if it is a PDO's parameter. This may move @pdos. */
void pdo_table_learn(struct pdo_table *table, unsigned int node, uint16_t index, uint8_t sub,
		     uint32_t value);
int pdo_table_learn_file(struct pdo_table *table, const struct eds *eds, struct error *err);

/* The first PDO that is switched on and uses @id, or NULL */
struct pdo *pdo_table_user(const struct pdo_table *table, enum pdo_dir dir, canid_t id);

/* Its producer, or else a consumer */
static inline struct pdo *pdo_table_first_user(const struct pdo_table *table, canid_t id)
{
	return pdo_table_user(table, PDO_TX, id) ?: pdo_table_user(table, PDO_RX, id);
}

/* Whether this is a TPDO that an RPDO hears, or that has an identifier of the links' range */
bool pdo_table_is_link(const struct pdo_table *table, const struct pdo *pdo);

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
int pdo_table_read(struct pdo_table *table, struct client *c, const bool *nodes,
		   unsigned int max_pdo, const struct pdo_ref *wanted, size_t wanted_count);

/* The @nodes' cyclic frames, with the PDOs of @table and the rest from the bus. */
int pdo_table_schedule(const struct pdo_table *table, struct client *c, const bool *nodes,
		       struct schedule *schedule);

#endif
