// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>

#include "pdo_table.h"
#include "util/array.h"

void pdo_table_free(struct pdo_table *table)
{
	free(table->pdos);
	*table = (struct pdo_table){};
}

void pdo_table_copy(struct pdo_table *to, const struct pdo_table *from)
{
	const struct pdo *pdo;

	pdo_table_for_each(from, pdo)
		array_push(NULL, to->pdos, to->count)[0] = *pdo;
}

struct pdo *pdo_table_find(const struct pdo_table *table, struct pdo_ref ref)
{
	struct pdo *pdo;

	pdo_table_for_each(table, pdo)
		if (pdo_same(pdo->ref, ref))
			return pdo;
	return NULL;
}

void pdo_table_learn(struct pdo_table *table, unsigned int node, uint16_t index, uint8_t sub,
		     uint32_t value)
{
	struct pdo *pdo;
	struct pdo_ref ref;
	bool mapping;

	if (!pdo_of_index(node, index, &ref, &mapping) ||
	    (mapping ? sub > PDO_MAX_OBJECTS : !sub || sub > PDO_EVENT_TIMER))
		return;
	pdo = pdo_table_find(table, ref);
	if (!pdo) {
		pdo = array_push(NULL, table->pdos, table->count);
		*pdo = pdo_blank(ref);
	}
	if (mapping && sub)
		pdo->mapping.entries[sub - 1] = value;
	else if (mapping)
		pdo->mapping.count = (uint8_t)value;
	else
		pdo->parameters[sub] = sub == PDO_COB_ID ? value :
				       sub == PDO_TYPE ? (uint8_t)value : (uint16_t)value;
}

int pdo_table_learn_file(struct pdo_table *table, const struct eds *eds, struct error *err)
{
	for (const struct eds_entry *e = eds->entries; e < eds->entries + eds->count; e++) {
		struct pdo_ref ref;
		int64_t value;
		bool mapping;

		if (!pdo_of_index(eds->node, e->index, &ref, &mapping))
			continue;
		if (eds_value(eds, e->index, e->sub, UINT32_MAX, &value, err))
			return -1;
		if (value != EDS_NONE)
			pdo_table_learn(table, eds->node, e->index, e->sub, value);
	}
	return 0;
}

struct pdo *pdo_table_user(const struct pdo_table *table, enum pdo_dir dir, canid_t id)
{
	struct pdo *pdo;

	pdo_table_for_each(table, pdo)
		if (pdo_uses(pdo, dir, id))
			return pdo;
	return NULL;
}

bool pdo_table_is_link(const struct pdo_table *table, const struct pdo *pdo)
{
	canid_t id = pdo_id(pdo);

	return pdo_uses(pdo, PDO_TX, id) && (is_link_id(id) || pdo_table_user(table, PDO_RX, id));
}
