// SPDX-License-Identifier: GPL-2.0
/* Reading the PDOs from the nodes, in rounds: COB-IDs, then parameters, then mappings. */
#include <stdlib.h>

#include "pdo_table.h"
#include "util/array.h"

struct round {
	struct master *master;
	size_t count;
	struct sdo_transfer *reads;
};

static void ask(struct round *round, unsigned int node, uint16_t index, uint8_t sub)
{
	*array_push(NULL, round->reads, round->count) = sdo_reading(node, index, sub);
}

/* Nodes say in many ways that they lack an object, but these mean "not now". */
static bool is_absent(const struct sdo_transfer *t)
{
	return t->outcome == SDO_REFUSED && t->abort != SDO_E_TIMEOUT &&
	       t->abort != SDO_E_COMMAND && t->abort != SDO_E_LOCAL_CONTROL &&
	       t->abort != SDO_E_STATE;
}

static int take(struct pdo_table *table, struct master *m, struct sdo_transfer *t)
{
	/* Another client's request can cost us one. */
	if (t->outcome != SDO_DONE && !is_absent(t) && master_run(m, t, 1, NULL))
		return -1;
	if (t->outcome == SDO_DONE)
		pdo_table_learn(table, t->node, t->index, t->sub, sdo_number(t, 4));
	else if (!is_absent(t))
		return fail_with(m->err, "node %u: reading 0x%04x:%u: %s", t->node, t->index,
				 t->sub, sdo_reason(t).s);
	return 0;
}

static int play(struct round *round, struct pdo_table *table, const char *what)
{
	int status = master_run(round->master, round->reads, round->count, what);

	for (size_t i = 0; i < round->count && !status; i++)
		status = take(table, round->master, &round->reads[i]);
	free(round->reads);
	*round = (struct round){ .master = round->master };
	return status;
}

static void ask_cob_id(struct round *round, struct pdo_ref ref)
{
	ask(round, ref.node, pdo_communication_index(ref.dir, ref.number), PDO_COB_ID);
}

static void ask_parameters(struct round *round, struct pdo_ref ref)
{
	uint16_t index = pdo_communication_index(ref.dir, ref.number);

	ask(round, ref.node, index, PDO_TYPE);
	if (ref.dir == PDO_TX) {
		ask(round, ref.node, index, PDO_INHIBIT);
		ask(round, ref.node, index, PDO_EVENT_TIMER);
	}
	ask(round, ref.node, pdo_mapping_index(ref.dir, ref.number), 0);
}

int pdo_table_read(struct pdo_table *table, struct master *m, const bool *nodes,
		   unsigned int max_pdo, const struct pdo_ref *wanted, size_t wanted_count)
{
	struct round round = { .master = m };
	const struct live_pdo *pdo;

	for (unsigned int node = 1; node <= CO_MAX_NODE; node++)
		for (enum pdo_dir dir = PDO_RX; nodes[node] && dir <= PDO_TX; dir++)
			for (unsigned int number = 1; number <= max_pdo; number++)
				ask_cob_id(&round, (struct pdo_ref){ node, dir, number });
	for (size_t i = 0; i < wanted_count; i++)
		if (nodes[wanted[i].node] && wanted[i].number > max_pdo)
			ask_cob_id(&round, wanted[i]);
	if (play(&round, table, "finding PDOs"))
		return -1;

	pdo_table_for_each(table, pdo)
		if (live_is_on(pdo) || pdo_is_among(pdo->ref, wanted, wanted_count))
			ask_parameters(&round, pdo->ref);
	if (play(&round, table, "reading parameters"))
		return -1;

	pdo_table_for_each(table, pdo)
		for (int i = 0; mapping_bits(&pdo->mapping) >= 0 && i < pdo->mapping.count; i++)
			ask(&round, pdo->ref.node, pdo_mapping_index(pdo->ref.dir, pdo->ref.number),
			    i + 1);
	return play(&round, table, "reading mappings");
}
