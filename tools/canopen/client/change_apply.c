// SPDX-License-Identifier: GPL-2.0
/*
 * Making a change, or taking it back. The reverse of a legal order of writes is
 * legal too, so a rollback walks the steps backwards. It reads before it writes,
 * because a write that got no answer may or may not have happened.
 */
#include <stdio.h>
#include <string.h>

#include "change.h"
#include "util/table.h"

/* Writing to flash takes seconds on some nodes. */
#define UNDO_TRIES	2
/* In what 0x1010:1 reads as */
#define STORES_ON_COMMAND	0x1
#define STORES_BY_ITSELF	0x2

struct attempt {
	struct change *change;
	struct bus_nodes *bus_nodes;
	struct client *client;
	size_t begun;
	bool stored[CO_NODES];
	bool damaged[CO_NODES];
};

static bool is_cob_id(const struct step *step)
{
	return step->pdo.number &&
	       step->index == pdo_communication_index(step->pdo.dir, step->pdo.number) &&
	       step->sub == PDO_COB_ID;
}

/* Nodes are free to fix the RTR bit, and some keep no identifier for a PDO that is off. */
static bool agrees(const struct step *step, uint64_t got, uint64_t wanted)
{
	if (!is_cob_id(step))
		return got == wanted;
	return got & wanted & COB_ID_INVALID || !((got ^ wanted) & ~COB_ID_NO_RTR);
}

struct step_name {
	char s[128];
};

static struct step_name name_of(const struct step *step)
{
	struct step_name name;

	snprintf(name.s, sizeof(name.s), "%s%s%s", step->pdo.number ? pdo_name(step->pdo).s : "",
		 step->pdo.number ? ", " : "", step->what);
	return name;
}

/* Which of a step's two texts this is; 2 for neither. Nodes may end a text with zeros. */
static uint64_t match_text(const struct step_text *text, const uint8_t *data, size_t size)
{
	for (int which = 1; which >= 0; which--) {
		size_t len = size;

		while (len > text->size[which] && !data[len - 1])
			len--;
		if (len == text->size[which] && !memcmp(data, text->data[which], len))
			return which;
	}
	return 2;
}

/* With @first, this is the text that the step overwrites. Sets the error's number to any abort. */
static int get(struct client *c, const struct step *step, const char *doing, bool first,
	       uint64_t *value)
{
	struct sdo_transfer t = sdo_reading(step->pdo.node, step->index, step->sub);
	uint8_t text[STEP_TEXT_MAX];

	if (step->text) {
		t.data = first ? step->text->data[0] : text;
		t.size = sizeof(text);
	}
	if (client_run(c, &t, 1, NULL))
		return -1;
	if (t.outcome != SDO_DONE) {
		error_set(c->err, "node %u: %s 0x%04x:%u (%s): %s", t.node, doing, t.index, t.sub,
			  name_of(step).s, sdo_reason(&t).s);
		c->err->number = t.outcome == SDO_REFUSED ? (int)t.abort : 0;
		return -1;
	}
	if (step->text && first)
		step->text->size[0] = t.size;
	*value = step->text ? match_text(step->text, t.data, t.size) : sdo_number(&t, step->size);
	return 0;
}

static int put(struct client *c, const struct step *step, uint64_t value)
{
	struct sdo_transfer t = sdo_writing(step->pdo.node, step->index, step->sub, step->size,
					    value);
	struct step_name shown = { "its text" };

	if (step->text) {
		t.data = step->text->data[value];
		t.size = step->text->size[value];
	} else {
		snprintf(shown.s, sizeof(shown.s), "0x%0*llx", 2 * step->size,
			 (unsigned long long)value);
	}
	if (client_run(c, &t, 1, NULL))
		return -1;
	if (t.outcome == SDO_DONE)
		return 0;
	error_set(c->err, "node %u: writing 0x%04x:%u = %s (%s): %s", t.node, t.index, t.sub,
		  shown.s, name_of(step).s, sdo_reason(&t).s);
	c->err->number = t.outcome == SDO_REFUSED ? (int)t.abort : 0;
	return -1;
}

/* Returns 1, with the error set, if the node has another value. */
static int check(struct client *c, const struct step *step, uint64_t wanted)
{
	uint64_t got;

	if (get(c, step, "reading back", false, &got))
		return -1;
	if (agrees(step, got, wanted))
		return 0;
	if (step->text)
		error_set(c->err, "node %u: 0x%04x:%u (%s) reads back as another text",
			  step->pdo.node, step->index, step->sub, name_of(step).s);
	else
		error_set(c->err, "node %u: 0x%04x:%u (%s) reads back as 0x%0*llx, not 0x%0*llx",
			  step->pdo.node, step->index, step->sub, name_of(step).s, 2 * step->size,
			  (unsigned long long)got, 2 * step->size, (unsigned long long)wanted);
	return 1;
}

int step_is_needed(struct client *c, struct step *step, bool *needed)
{
	int status = get(c, step, "reading", true, &step->old);

	*needed = step->old != step->value;
	return status;
}

static void link_steps(struct change *change)
{
	struct table *last = table_new();

	for (struct step *step = change->steps; step < change->steps + change->count; step++) {
		size_t *place = table_at(last, "%u %x %x", step->pdo.node, step->index, step->sub);

		step->earlier = *place ? &change->steps[*place - 1] : NULL;
		step->later = NULL;
		if (step->earlier)
			step->earlier->later = step;
		*place = step + 1 - change->steps;
	}
	table_free(last);
}

static int save_all(struct client *c, unsigned int node)
{
	struct sdo_transfer t = sdo_writing(node, CO_STORE, 1, 4, CO_SIGNATURE_SAVE);

	t.timeout_ns = c->timeout_ns + STORE_EXTRA_NS;
	if (client_run(c, &t, 1, NULL))
		return -1;
	if (t.outcome == SDO_DONE)
		return 0;
	return fail_with(c->err, "node %u cannot store its parameters: writing 0x%04x:1: %s", node,
			 CO_STORE, sdo_reason(&t).s);
}

/* Clears *@wanted for a node that needs no command. */
static int check_store(struct client *c, unsigned int node, bool *wanted)
{
	struct sdo_transfer t = sdo_reading(node, CO_STORE, 1);

	if (client_run(c, &t, 1, NULL))
		return -1;
	if (t.abort == SDO_E_WRITE_ONLY || (!t.abort && sdo_number(&t, 4) & STORES_ON_COMMAND))
		return 0;
	if (t.outcome != SDO_DONE)
		return fail_with(c->err,
				 "node %u cannot store its parameters: reading 0x%04x:1: %s",
				 node, CO_STORE, sdo_reason(&t).s);
	*wanted = false;
	if (sdo_number(&t, 4) & STORES_BY_ITSELF)
		return 0;
	return fail_with(c->err, "node %u cannot store its parameters, as 0x%04x:1 says: "
			 "leave out --save", node, CO_STORE);
}

static int read_old(struct attempt *a, struct step *step)
{
	struct client *c = a->client;

	if (step->kind == STEP_BLIND || !get(c, step, "reading", true, &step->old))
		return 0;
	if (step->kind == STEP_SPARE || client_interrupted(c))
		return client_interrupted(c) ? -1 : 0;
	if (!a->change->force || !c->err->number ||
	    step->index != pdo_mapping_index(step->pdo.dir, step->pdo.number))
		return -1;
	step->kind = STEP_BLIND;
	return 0;
}

/* What can fail without a write does so here, while the nodes still run. */
static int prepare(struct attempt *a)
{
	struct change *change = a->change;
	bool nodes[CO_NODES] = {}, any = false;

	link_steps(change);
	for (size_t i = 0; i < change->count; i++) {
		struct step *step = &change->steps[i], *earlier = step->earlier;

		nodes[step->pdo.node] = true;
		if (!earlier && read_old(a, step))
			return -1;
		if (earlier) {
			step->old = earlier->value;
			step->kind = earlier->kind == STEP_BLIND ? STEP_BLIND : step->kind;
		}
	}
	for (unsigned int node = 1; node <= CO_MAX_NODE; node++) {
		if (change->store[node] && check_store(a->client, node, &change->store[node]))
			return -1;
		nodes[node] |= change->store[node];
		any |= nodes[node];
	}
	return any ? bus_nodes_pause(a->bus_nodes, nodes) : 0;
}

/*
 * A node has refused a write. If the object is read-only and is to end as it is, like a
 * COB-ID that is only switched off for a while, the change goes on without those steps.
 */
static int do_without(struct attempt *a, size_t at)
{
	struct step *step = &a->change->steps[at];
	int code = a->client->err->number;
	const struct step *last = step;

	if ((code != SDO_E_READ_ONLY && code != SDO_E_ACCESS) || step->kind == STEP_BLIND ||
	    step->earlier)
		return -1;
	while (last->later)
		last = last->later;
	if (!agrees(step, step->old, last->value)) {
		if (is_cob_id(step))
			a->change->fixed_id = step->pdo;
		return -1;
	}
	for (struct step *same = step; same; same = same->later) {
		same->kind = STEP_KEEP;
		same->old = step->old;
	}
	return 0;
}

static int may_go_on(struct attempt *a, unsigned int node)
{
	if (client_interrupted(a->client))
		return fail_with(a->client->err, "interrupted");
	if (bus_nodes_rebooted(a->bus_nodes, node))
		return fail_with(a->client->err, "node %u rebooted during the change", node);
	return 0;
}

static int blame(struct attempt *a, const struct step *step, uint32_t abort)
{
	a->change->refused = step;
	a->change->abort = abort;
	return -1;
}

static int advance(struct attempt *a)
{
	const struct change *change = a->change;

	while (a->begun < change->count) {
		const struct step *step = &change->steps[a->begun];

		if (may_go_on(a, step->pdo.node))
			return -1;
		a->begun++;
		if (step->kind != STEP_KEEP && put(a->client, step, step->value) &&
		    do_without(a, a->begun - 1))
			return a->client->err->number ? blame(a, step, a->client->err->number) : -1;
	}
	for (size_t i = 0; i < change->count; i++) {
		const struct step *step = &change->steps[i];
		int wrong;

		if (step->kind == STEP_KEEP || step->kind == STEP_BLIND || step->later)
			continue;
		wrong = check(a->client, step, step->value);
		if (wrong)
			return wrong > 0 ? blame(a, step, 0) : -1;
		if (may_go_on(a, step->pdo.node))
			return -1;
	}
	for (unsigned int node = 1; node <= CO_MAX_NODE; node++) {
		if (!change->store[node])
			continue;
		if (may_go_on(a, node))
			return -1;
		a->stored[node] = true;
		if (save_all(a->client, node))
			return -1;
	}
	return 0;
}

static int undo(struct client *c, const struct step *step)
{
	uint64_t now;

	if (step->kind == STEP_BLIND) {
		warn_of(c->err, "node %u: 0x%04x:%u cannot be read, so it is not rolled back",
			step->pdo.node, step->index, step->sub);
		return 0;
	}
	if (get(c, step, "reading", false, &now))
		return -1;
	if (now == step->old)
		return 0;
	/* An identifier may change only while the PDO is off. */
	if (is_cob_id(step) && !(now & COB_ID_INVALID) && put(c, step, now | COB_ID_INVALID))
		return -1;
	return put(c, step, step->old) ?: check(c, step, step->old);
}

/* A node that wipes its entries when the count is cleared needs even the untouched ones back. */
static bool needs_undo(const struct attempt *a, size_t at)
{
	const struct step *steps = a->change->steps;

	return at < a->begun || (a->begun && steps[at].sub && steps[at].kind != STEP_SPARE &&
				 steps[at].kind != STEP_BLIND && steps[at].pdo.number &&
				 steps[at].size == 4 && !is_cob_id(&steps[at]) &&
				 pdo_same(steps[at].pdo, steps[a->begun - 1].pdo) &&
				 steps[at].index == steps[a->begun - 1].index);
}

static void undo_step(struct attempt *a, const struct step *step)
{
	for (int i = 0; i < UNDO_TRIES; i++)
		if (!undo(a->client, step) || step->kind == STEP_SPARE)
			return;
	warn_of(a->client->err, "cannot roll back: %s", a->client->err->text);
	a->damaged[step->pdo.node] = true;
}

/* Returns whether every node is as it was. One that is not must not run half set up. */
static bool roll_back(struct attempt *a)
{
	const struct change *change = a->change;
	struct client *c = a->client;
	bool whole = true;

	for (size_t i = change->count; i--;) {
		const struct step *step = &change->steps[i];

		if (!needs_undo(a, i))
			continue;
		if (!a->damaged[step->pdo.node])
			undo_step(a, step);
		if (a->damaged[step->pdo.node] && !step->text)
			warn_of(c->err,
				"left to do: ringctl can sdo %s %u write 0x%04x:%u u%u 0x%0*llx",
				c->port->name, step->pdo.node, step->index, step->sub,
				8 * step->size, 2 * step->size, (unsigned long long)step->old);
	}
	for (unsigned int node = 1; node <= CO_MAX_NODE; node++) {
		if (a->damaged[node]) {
			warn_of(c->err,
				"node %u may be half set up, so its NMT state is not restored",
				node);
			a->bus_nodes->owed[node] = NMT_UNKNOWN;
			whole = false;
		} else if (a->stored[node] && save_all(c, node)) {
			warn_of(c->err, "%s; check what it has after its next reset",
				c->err->text);
		}
	}
	return whole;
}

int change_apply(struct change *change, struct bus_nodes *bus_nodes)
{
	struct attempt a = {
		.change = change, .bus_nodes = bus_nodes, .client = bus_nodes->client
	};
	struct error cause;
	int status = prepare(&a);

	if (status)
		return fail_with(a.client->err, "%s; nothing was changed", a.client->err->text);
	a.client->unstoppable = true;
	status = advance(&a);
	if (status) {
		cause = *a.client->err;
		if (roll_back(&a)) {
			error_set(a.client->err, "%s; every node was rolled back", cause.text);
		} else {
			error_set(a.client->err, "%s; the rollback is incomplete", cause.text);
			change->refused = NULL;
			change->fixed_id = (struct pdo_ref){};
		}
	}
	a.client->unstoppable = false;
	return status;
}
