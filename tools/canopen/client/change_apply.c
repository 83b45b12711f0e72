// SPDX-License-Identifier: GPL-2.0
/*
 * Making a change, or taking it back. The reverse of a legal order of writes is
 * legal too, so a rollback walks the steps backwards. It reads before it writes,
 * because a write that got no answer may or may not have happened.
 */
#include <stdio.h>

#include "change.h"

/* Writing to flash takes seconds on some nodes. */
#define STORE_EXTRA_NS	(10000 * CO_MS)
#define UNDO_TRIES	2

struct attempt {
	struct change *change;
	struct bus_nodes *bus_nodes;
	struct master *master;
	size_t begun;
	bool stored[CO_NODES];
	bool damaged[CO_NODES];
};

static bool same_object(const struct step *a, const struct step *b)
{
	return a->pdo.node == b->pdo.node && a->index == b->index && a->sub == b->sub;
}

static bool is_cob_id(const struct step *step)
{
	return step->index == pdo_communication_index(step->pdo.dir, step->pdo.number) &&
	       step->sub == PDO_COB_ID;
}

/* Nodes are free to fix the RTR bit, and some keep no identifier for a PDO that is off. */
static bool agrees(const struct step *step, uint32_t got, uint32_t wanted)
{
	if (!is_cob_id(step))
		return got == wanted;
	return got & wanted & COB_ID_INVALID || !((got ^ wanted) & ~COB_ID_NO_RTR);
}

static int get(struct master *m, const struct step *step, const char *doing, uint32_t *value)
{
	struct sdo_transfer t = sdo_reading(step->pdo.node, step->index, step->sub);

	if (master_run(m, &t, 1, NULL))
		return -1;
	*value = sdo_number(&t, step->size);
	if (t.outcome == SDO_DONE)
		return 0;
	return fail_with(m->err, "node %u: %s 0x%04x:%u (%s, %s): %s", t.node, doing, t.index,
			 t.sub, pdo_name(step->pdo).s, step->what, sdo_reason(&t).s);
}

static int put(struct master *m, const struct step *step, uint32_t value)
{
	struct sdo_transfer t = sdo_writing(step->pdo.node, step->index, step->sub, step->size,
					    value);

	if (master_run(m, &t, 1, NULL))
		return -1;
	if (t.outcome == SDO_DONE)
		return 0;
	return fail_with(m->err, "node %u: writing 0x%04x:%u = 0x%0*x (%s, %s): %s", t.node,
			 t.index, t.sub, 2 * step->size, value, pdo_name(step->pdo).s, step->what,
			 sdo_reason(&t).s);
}

static int check(struct master *m, const struct step *step, uint32_t wanted)
{
	uint32_t got;

	if (get(m, step, "reading back", &got))
		return -1;
	if (agrees(step, got, wanted))
		return 0;
	return fail_with(m->err, "node %u: 0x%04x:%u (%s, %s) reads back as 0x%0*x, not 0x%0*x",
			 step->pdo.node, step->index, step->sub, pdo_name(step->pdo).s, step->what,
			 2 * step->size, got, 2 * step->size, wanted);
}

/* The nearest step to the same object, looking one way, or NULL */
static const struct step *neighbour(const struct change *change, size_t at, int way)
{
	for (size_t i = at + way; i < change->count; i += way)
		if (same_object(&change->steps[i], &change->steps[at]))
			return &change->steps[i];
	return NULL;
}

static int reach_store(struct master *m, unsigned int node, bool write)
{
	struct sdo_transfer t = write ? sdo_writing(node, CO_STORE, 1, 4, CO_SIGNATURE_SAVE) :
					sdo_reading(node, CO_STORE, 1);

	t.timeout_ns = m->timeout_ns + (write ? STORE_EXTRA_NS : 0);
	if (master_run(m, &t, 1, NULL))
		return -1;
	if (t.outcome == SDO_DONE || (!write && t.abort == SDO_E_WRITE_ONLY))
		return 0;
	return fail_with(m->err, "node %u cannot store its parameters: %s 0x%04x:1: %s", node,
			 write ? "writing" : "reading", CO_STORE, sdo_reason(&t).s);
}

/* What can fail without a write does so here, while the nodes still run. */
static int prepare(struct attempt *a)
{
	struct change *change = a->change;
	bool nodes[CO_NODES] = {}, any = false;

	for (size_t i = 0; i < change->count; i++) {
		const struct step *earlier = neighbour(change, i, -1);
		struct step *step = &change->steps[i];

		nodes[step->pdo.node] = true;
		if (earlier)
			step->old = earlier->value;
		else if (get(a->master, step, "reading", &step->old) &&
			 (step->kind != STEP_SPARE || master_interrupted(a->master)))
			return -1;
	}
	for (unsigned int node = 1; node <= CO_MAX_NODE; node++) {
		if (change->store[node] && reach_store(a->master, node, false))
			return -1;
		nodes[node] |= change->store[node];
		any |= nodes[node];
	}
	return any ? bus_nodes_hold(a->bus_nodes, nodes) : 0;
}

static int may_go_on(struct attempt *a, unsigned int node)
{
	if (master_interrupted(a->master))
		return fail_with(a->master->err, "interrupted");
	if (bus_nodes_rebooted(a->bus_nodes, node))
		return fail_with(a->master->err, "node %u rebooted during the change", node);
	return 0;
}

static int advance(struct attempt *a)
{
	const struct change *change = a->change;

	while (a->begun < change->count) {
		const struct step *step = &change->steps[a->begun];

		if (may_go_on(a, step->pdo.node))
			return -1;
		a->begun++;
		if (step->kind != STEP_KEEP && put(a->master, step, step->value))
			return -1;
	}
	for (size_t i = 0; i < change->count; i++) {
		const struct step *step = &change->steps[i];

		if (step->kind != STEP_KEEP && !neighbour(change, i, 1) &&
		    (check(a->master, step, step->value) || may_go_on(a, step->pdo.node)))
			return -1;
	}
	for (unsigned int node = 1; node <= CO_MAX_NODE; node++) {
		if (!change->store[node])
			continue;
		if (may_go_on(a, node))
			return -1;
		a->stored[node] = true;
		if (reach_store(a->master, node, true))
			return -1;
	}
	return 0;
}

static int undo(struct master *m, const struct step *step)
{
	uint32_t now;

	if (get(m, step, "reading", &now))
		return -1;
	if (now == step->old)
		return 0;
	/* An identifier may change only while the PDO is off. */
	if (is_cob_id(step) && !(now & COB_ID_INVALID) && put(m, step, now | COB_ID_INVALID))
		return -1;
	return put(m, step, step->old) ?: check(m, step, step->old);
}

/* A node that wipes its entries when the count is cleared needs even the untouched ones back. */
static bool needs_undo(const struct attempt *a, size_t at)
{
	const struct step *steps = a->change->steps;

	return at < a->begun || (a->begun && steps[at].sub && steps[at].kind != STEP_SPARE &&
				 steps[at].size == 4 && !is_cob_id(&steps[at]) &&
				 pdo_same(steps[at].pdo, steps[a->begun - 1].pdo) &&
				 steps[at].index == steps[a->begun - 1].index);
}

static void undo_step(struct attempt *a, const struct step *step)
{
	for (int i = 0; i < UNDO_TRIES; i++)
		if (!undo(a->master, step) || step->kind == STEP_SPARE)
			return;
	warn_of(a->master->err, "cannot roll back: %s", a->master->err->text);
	a->damaged[step->pdo.node] = true;
}

/* Returns whether every node is as it was. One that is not must not run half set up. */
static bool roll_back(struct attempt *a)
{
	const struct change *change = a->change;
	struct master *m = a->master;
	bool whole = true;

	for (size_t i = change->count; i--;) {
		const struct step *step = &change->steps[i];

		if (!needs_undo(a, i))
			continue;
		if (!a->damaged[step->pdo.node])
			undo_step(a, step);
		if (a->damaged[step->pdo.node])
			warn_of(m->err,
				"left to do: ringctl can sdo %s %u write 0x%04x:%u u%u 0x%0*x",
				m->port->name, step->pdo.node, step->index, step->sub,
				8 * step->size, 2 * step->size, step->old);
	}
	for (unsigned int node = 1; node <= CO_MAX_NODE; node++) {
		if (a->damaged[node]) {
			warn_of(m->err,
				"node %u may be half set up, so its NMT state is not restored",
				node);
			a->bus_nodes->owed[node] = NMT_UNKNOWN;
			whole = false;
		} else if (a->stored[node] && reach_store(m, node, true)) {
			warn_of(m->err, "%s; check what it holds after its next reset",
				m->err->text);
		}
	}
	return whole;
}

int change_apply(struct change *change, struct bus_nodes *bus_nodes)
{
	struct attempt a = {
		.change = change, .bus_nodes = bus_nodes, .master = bus_nodes->master
	};
	struct error cause;
	int status = prepare(&a);

	if (status)
		return fail_with(a.master->err, "%s; nothing was changed", a.master->err->text);
	a.master->unstoppable = true;
	status = advance(&a);
	if (status) {
		cause = *a.master->err;
		if (roll_back(&a))
			error_set(a.master->err, "%s; every node was rolled back", cause.text);
		else
			error_set(a.master->err, "%s; the rollback is incomplete", cause.text);
	}
	a.master->unstoppable = false;
	return status;
}
