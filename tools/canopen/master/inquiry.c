// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>

#include "inquiry.h"
#include "util/array.h"

int inquiry_begin(struct inquiry *q, const struct node_setup *node, struct client *c,
		  struct error *err)
{
	struct pdo_table in_file = {};
	bool nodes[CO_NODES] = {};
	struct pdo_ref *refs = NULL;
	const struct pdo *pdo;
	size_t count = 0;
	int result;

	*q = (struct inquiry){ .node = node, .client = c };
	result = pdo_table_learn_file(c ? &in_file : &q->pdos, node->eds, err);
	pdo_table_for_each(&in_file, pdo) {
		*array_push(NULL, refs, count) = pdo->ref;
	}
	nodes[node->id] = true;
	if (c && !result)
		result = pdo_table_read(&q->pdos, c, nodes, 0, refs, count);
	pdo_table_free(&in_file);
	free(refs);
	return result;
}

void inquiry_end(struct inquiry *q)
{
	pdo_table_free(&q->pdos);
	free(q->facts);
}

static bool knows(const struct inquiry *q, struct fact fact)
{
	for (const struct fact *f = q->facts; f < q->facts + q->count; f++)
		if (f->kind == fact.kind && f->index == fact.index && f->sub == fact.sub &&
		    f->value == fact.value)
			return true;
	return false;
}

/* Returns whether it is news. */
static bool learn(struct inquiry *q, struct fact fact)
{
	if (knows(q, fact))
		return false;
	*array_push(NULL, q->facts, q->count) = fact;
	return true;
}

static enum fact_kind ask_node(struct inquiry *q, struct sdo_transfer *t, bool in_file)
{
	struct client *c = q->client;
	int lacks;

	/* Each question that such a node cannot answer takes a whole timeout. */
	if (q->failed || (c->servers[t->node].mute && !in_file))
		return FACT_LACKS;
	lacks = client_run(c, t, 1, NULL) ?: sdo_was_answered(t) ? 0 : client_judge_silence(c, t);
	if (!lacks && !sdo_was_answered(t))
		lacks = fail_with(c->err, "node %u: reading 0x%04x:%u: %s", t->node, t->index,
				  t->sub, sdo_reason(t).s);
	q->failed = lacks < 0;
	if (lacks)
		return FACT_LACKS;
	if (t->outcome == SDO_DONE)
		return FACT_KNOWN;
	/* Nodes say in many ways that they lack an object. */
	return t->abort == SDO_E_NO_OBJECT || t->abort == SDO_E_NO_SUB || !in_file ?
	       FACT_LACKS : FACT_UNREADABLE;
}

static struct fact ask(struct inquiry *q, uint16_t index, uint8_t sub)
{
	const struct object *object = dictionary_find(&q->node->dict, index, sub, NULL);
	struct sdo_transfer t = sdo_reading(q->node->id, index, sub);
	struct fact fact = { FACT_LACKS, index, sub, 0 };

	for (const struct fact *f = q->facts; f < q->facts + q->count; f++)
		if (f->kind <= FACT_LACKS && f->index == index && f->sub == sub)
			return *f;
	if (q->client) {
		fact.kind = ask_node(q, &t, object);
		fact.value = sdo_number(&t, sizeof(fact.value));
	} else if (object) {
		fact.kind = object->blank ? FACT_UNREADABLE : FACT_KNOWN;
		fact.value = object_number(object);
	}
	learn(q, fact);
	return fact;
}

bool inquiry_has(struct inquiry *q, uint16_t index, uint8_t sub)
{
	return ask(q, index, sub).kind != FACT_LACKS;
}

int64_t inquiry_number(struct inquiry *q, uint16_t index, uint8_t sub, size_t size)
{
	struct fact fact = ask(q, index, sub);

	return fact.kind == FACT_KNOWN ? (int64_t)low_bits(fact.value, 8 * size) : EDS_NONE;
}

bool inquiry_is_fixed(const struct inquiry *q, uint16_t index, uint8_t sub)
{
	const struct object *object = dictionary_find(&q->node->dict, index, sub, NULL);

	return knows(q, (struct fact){ FACT_FIXED, index, sub, 0 }) ||
	       (object && !object->writable && !q->doubts_file);
}

bool inquiry_takes(struct inquiry *q, const struct setup_value *v)
{
	if (inquiry_number(q, v->index, v->sub, v->size) == (int64_t)v->number)
		return true;
	return inquiry_has(q, v->index, v->sub) && !inquiry_is_fixed(q, v->index, v->sub) &&
	       !knows(q, (struct fact){ FACT_REFUSES, v->index, v->sub, v->number });
}

bool inquiry_may_map(const struct inquiry *q, enum pdo_dir dir, uint32_t entry)
{
	return !knows(q, (struct fact){ FACT_UNMAPPABLE, MAP_INDEX(entry), MAP_SUB(entry), dir });
}

static bool fix(struct inquiry *q, uint16_t index, uint8_t sub)
{
	return learn(q, (struct fact){ FACT_FIXED, index, sub, 0 });
}

static bool ban(struct inquiry *q, enum pdo_dir dir, uint32_t entry)
{
	return learn(q, (struct fact){ FACT_UNMAPPABLE, MAP_INDEX(entry), MAP_SUB(entry), dir });
}

/*
 * Some nodes judge a mapping only once it is whole, and do not say which entry is at fault.
 * The PDO then gets fewer and fewer, until one is refused alone.
 */
static bool shorten(struct inquiry *q, const struct pdo *pdo)
{
	if (pdo->mapping.count == 1)
		return ban(q, pdo->ref.dir, *pdo->mapping.entries);
	return fix(q, pdo_mapping_index(pdo->ref.dir, pdo->ref.number), pdo->mapping.count);
}

static bool learn_of_mapping(struct inquiry *q, const struct pdo *pdo, const struct step *step,
			     uint32_t abort)
{
	bool read_only = !abort || abort == SDO_E_READ_ONLY || abort == SDO_E_ACCESS;

	if (!step->sub)
		return step->value && !read_only ? shorten(q, pdo) : fix(q, step->index, 1);
	if (read_only || abort == SDO_E_NO_SUB || abort == SDO_E_PDO_LENGTH)
		return fix(q, step->index, step->sub);
	return ban(q, pdo->ref.dir, step->value);
}

static bool learn_of_pdo(struct inquiry *q, const struct step *step, uint32_t abort)
{
	const struct pdo *pdo = pdo_table_find(&q->node->plan.pdos, step->pdo);
	uint16_t mapping = pdo_mapping_index(step->pdo.dir, step->pdo.number);

	if (!pdo || abort == SDO_E_STATE || abort == SDO_E_LOCAL_CONTROL ||
	    (!q->node->plan.packed && node_setup_states(q->node, step->index, step->sub)))
		return false;
	if (step->index == mapping)
		return learn_of_mapping(q, pdo, step, abort);
	if (abort == SDO_E_UNMAPPABLE || abort == SDO_E_PDO_LENGTH)
		return shorten(q, pdo);
	/* A PDO that cannot even be switched off for a while stays as it is. */
	return fix(q, step->index, step->sub) || fix(q, mapping, 1) ||
	       fix(q, step->index, PDO_TYPE) || fix(q, step->index, PDO_INHIBIT) ||
	       fix(q, step->index, PDO_EVENT_TIMER);
}

bool inquiry_learn(struct inquiry *q, const struct step *step, uint32_t abort)
{
	const struct setup_value *value = node_plan_value(&q->node->plan, step->index, step->sub);

	if (step->pdo.number)
		return learn_of_pdo(q, step, abort);
	if (!value || value->required)
		return false;
	if (abort == SDO_E_READ_ONLY || abort == SDO_E_ACCESS)
		return fix(q, step->index, step->sub);
	return learn(q, (struct fact){ FACT_REFUSES, step->index, step->sub, step->value });
}
