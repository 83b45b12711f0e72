// SPDX-License-Identifier: GPL-2.0
/* Reading the PDOs from the nodes, in rounds: COB-IDs, then parameters, then mappings. */
#include <stdlib.h>

#include "pdo_table.h"
#include "util/array.h"

/**
 * struct round - one batch of reads, and what earlier ones have shown
 * @client: the way to the bus
 * @count: of @reads
 * @reads: the batch
 * @needed: by node, it must be read; any other that cannot be is left out with a warning
 * @left_out: by node, that has happened
 * @ended: by node and direction, it is mute and has no further PDO
 */
struct round {
	struct client *client;
	size_t count;
	struct sdo_transfer *reads;
	bool needed[CO_NODES];
	bool left_out[CO_NODES];
	bool ended[CO_NODES][PDO_DIRS];
};

static void ask(struct round *round, unsigned int node, uint16_t index, uint8_t sub)
{
	if (!round->left_out[node])
		*array_push(NULL, round->reads, round->count) = sdo_reading(node, index, sub);
}

/* Nodes say in many ways that they lack an object, but these mean "not now". */
static bool is_absent(const struct sdo_transfer *t)
{
	return t->outcome == SDO_REFUSED && t->abort != SDO_E_TIMEOUT &&
	       t->abort != SDO_E_COMMAND && t->abort != SDO_E_LOCAL_CONTROL &&
	       t->abort != SDO_E_STATE;
}

static int test_for_mute(struct client *c, struct sdo_transfer *t)
{
	int mute = sdo_was_answered(t) || c->servers[t->node].mute ? 0 : client_judge_silence(c, t);

	if (mute > 0)
		warn_of(c->err, "node %u is silent on objects that it lacks, so its PDOs are taken "
			"to end at the first gap", t->node);
	return mute < 0 ? -1 : 0;
}

static void leave_out(struct round *round, struct pdo_table *table, unsigned int node)
{
	size_t kept = 0;

	warn_of(round->client->err, "%s; its PDOs are not known", round->client->err->text);
	round->left_out[node] = true;
	for (size_t i = 0; i < table->count; i++)
		if (table->pdos[i].ref.node != node)
			table->pdos[kept++] = table->pdos[i];
	table->count = kept;
}

static int take_failure(struct round *round, struct pdo_table *table, const struct sdo_transfer *t,
			struct pdo_ref ref, bool mapping)
{
	struct pdo *pdo = pdo_table_find(table, ref);
	struct client *c = round->client;
	bool muted = !sdo_was_answered(t) && c->servers[t->node].mute;

	round->ended[t->node][ref.dir] |= muted && !mapping && t->sub == PDO_COB_ID;
	if (mapping && pdo && (muted || t->outcome == SDO_REFUSED))
		pdo->mapping.count = EDS_NONE;
	else if (!muted && !is_absent(t))
		return fail_with(c->err, "node %u: reading 0x%04x:%u: %s", t->node, t->index,
				 t->sub, sdo_reason(t).s);
	return 0;
}

static int take(struct round *round, struct pdo_table *table, struct sdo_transfer *t)
{
	struct client *c = round->client;
	struct pdo_ref ref;
	bool mapping, cob_id;

	pdo_of_index(t->node, t->index, &ref, &mapping);
	cob_id = !mapping && t->sub == PDO_COB_ID;
	if (round->left_out[t->node] ||
	    (cob_id && t->outcome != SDO_DONE && round->ended[t->node][ref.dir]))
		return 0;
	/* Another client's request can cost us one, and one silence cuts a batch short. */
	if (t->outcome != SDO_DONE && !is_absent(t) && !(t->abort && c->servers[t->node].mute) &&
	    client_run(c, t, 1, NULL))
		return -1;
	if (test_for_mute(c, t))
		return -1;
	if (t->outcome == SDO_DONE && (!cob_id || sdo_number(t, 4))) {
		pdo_table_learn(table, t->node, t->index, t->sub, sdo_number(t, 4));
		return 0;
	}
	if (t->outcome == SDO_DONE) {
		/* Identifier 0 is NMT's, so this is a node's way to say that it has no such PDO. */
		if (round->needed[t->node] || ref.number > 1)
			return 0;
		error_set(c->err, "node %u has zeros in 0x%04x:1", t->node, t->index);
	} else {
		if (!take_failure(round, table, t, ref, mapping))
			return 0;
		if (round->needed[t->node] || client_interrupted(c))
			return -1;
	}
	leave_out(round, table, t->node);
	return 0;
}

static int play(struct round *round, struct pdo_table *table, const char *what)
{
	int status = client_run(round->client, round->reads, round->count, what);

	for (size_t i = 0; i < round->count && !status; i++)
		status = take(round, table, &round->reads[i]);
	free(round->reads);
	round->reads = NULL;
	round->count = 0;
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

int pdo_table_read(struct pdo_table *table, struct client *c, const bool *nodes,
		   unsigned int max_pdo, const struct pdo_ref *wanted, size_t wanted_count)
{
	struct round round = { .client = c };
	const struct pdo *pdo;

	for (unsigned int node = 1; node <= CO_MAX_NODE; node++)
		for (enum pdo_dir dir = PDO_RX; nodes[node] && dir <= PDO_TX; dir++)
			for (unsigned int number = 1; number <= max_pdo; number++)
				ask_cob_id(&round, (struct pdo_ref){ node, dir, number });
	for (size_t i = 0; i < wanted_count; i++) {
		round.needed[wanted[i].node] = true;
		if (nodes[wanted[i].node] && wanted[i].number > max_pdo)
			ask_cob_id(&round, wanted[i]);
	}
	if (play(&round, table, "finding PDOs"))
		return -1;

	pdo_table_for_each(table, pdo)
		if (pdo_is_on(pdo) || pdo_is_among(pdo->ref, wanted, wanted_count))
			ask_parameters(&round, pdo->ref);
	if (play(&round, table, "reading parameters"))
		return -1;

	pdo_table_for_each(table, pdo)
		for (int i = 0; mapping_bits(&pdo->mapping) >= 0 && i < pdo->mapping.count; i++)
			ask(&round, pdo->ref.node, pdo_mapping_index(pdo->ref.dir, pdo->ref.number),
			    i + 1);
	return play(&round, table, "reading mappings");
}
