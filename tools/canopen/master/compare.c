// SPDX-License-Identifier: GPL-2.0
/* From what a node is to have, and what it does have, to the writes between the two. */
#include <stdlib.h>
#include <string.h>

#include "compare.h"

/* A file that leaves a number out, or has 0, fits any device. Only the major revision counts. */
int check_identity(const struct node_setup *node, struct client *c)
{
	static const struct {
		uint16_t index;
		uint8_t sub;
		uint32_t mask;
		const char *what;
	} numbers[] = {
		{ CO_DEVICE_TYPE, 0, 0x0000ffff, "device type" },
		{ CO_IDENTITY, 1, 0xffffffff, "vendor ID" },
		{ CO_IDENTITY, 2, 0xffffffff, "product code" },
		{ CO_IDENTITY, 3, 0xffff0000, "revision" },
		{ CO_IDENTITY, 4, 0xffffffff, "serial number" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(numbers) && !node->any_identity; i++) {
		struct sdo_transfer t = sdo_reading(node->id, numbers[i].index, numbers[i].sub);
		uint32_t wanted = dictionary_number(&node->dict, t.index, t.sub, 0), has;

		/* Only a node's own DCF is for one particular device. */
		if (!wanted || (t.sub == 4 && (node->saved_from ||
					       !node_setup_states(node, t.index, t.sub))))
			continue;
		if (client_run(c, &t, 1, NULL))
			return -1;
		has = sdo_number(&t, 4);
		if (t.outcome != SDO_DONE)
			error_set(c->err, "node %u does not tell its %s, which %s gives: %s",
				  node->id, numbers[i].what, node->eds->name, sdo_reason(&t).s);
		else if ((has ^ wanted) & numbers[i].mask)
			error_set(c->err,
				  "node %u is not the device of %s: its %s is 0x%08x, not 0x%08x",
				  node->id, node->eds->name, numbers[i].what, has, wanted);
		else
			continue;
		error_append(c->err, "; --any-identity %u takes it as it is", node->id);
		return -1;
	}
	return 0;
}

static int compare_value(struct inquiry *q, const struct setup_value *value, struct change *change)
{
	const struct object *object = dictionary_find(&q->node->dict, value->index, value->sub,
						      NULL);
	bool readable = value->required ? !object || object->readable :
			inquiry_number(q, value->index, value->sub, value->size) != EDS_NONE;
	struct step step = {
		.kind = readable ? STEP_WRITE : STEP_BLIND, .pdo.node = q->node->id,
		.index = value->index, .sub = value->sub, .size = value->size,
		.value = value->number, .what = value->what,
	};
	bool needed = true;
	int result;

	if (!step.size && object) {
		step.text = checked(calloc(1, sizeof(*step.text)));
		step.value = 1;
		step.text->size[1] = object->copies[COPY_LIVE].size;
		memcpy(step.text->data[1], object->copies[COPY_LIVE].data, step.text->size[1]);
	}
	result = readable ? step_is_needed(q->client, &step, &needed) : 0;
	if (!result && needed)
		change_add(change, &step);
	else
		free(step.text);
	return result;
}

/* One that the plan does not use is switched off, unless it has been given to a link. */
static void adopt(const struct inquiry *q, struct pdo *pdo, const struct pdo *wish)
{
	uint16_t index = pdo_communication_index(pdo->ref.dir, pdo->ref.number);
	int64_t *cob_id = &pdo->parameters[PDO_COB_ID];

	if (!pdo_is_on(wish)) {
		if (pdo->mapping.count && !inquiry_is_fixed(q, index, PDO_COB_ID) &&
		    (pdo_id(pdo) == pdo_id(wish) || pdo_id(pdo) == pdo_predefined_id(pdo->ref) ||
		     pdo_table_first_user(&q->node->plan.pdos, pdo_id(pdo))))
			*cob_id |= COB_ID_INVALID;
		return;
	}
	pdo_set_id(pdo, pdo_id(wish), true);
	for (int sub = PDO_TYPE; sub <= PDO_EVENT_TIMER; sub++)
		if (wish->parameters[sub] != EDS_NONE &&
		    (pdo->parameters[sub] != EDS_NONE || wish->parameters[sub]))
			pdo->parameters[sub] = wish->parameters[sub];
	if (wish->mapping.count != EDS_NONE && pdo->mapping.count != EDS_NONE)
		pdo->mapping = wish->mapping;
}

int compare_with_plan(struct inquiry *q, struct change *change)
{
	const struct node_plan *plan = &q->node->plan;
	const struct pdo *wish;
	struct pdo_table after = {};

	for (size_t i = 0; i < plan->value_count; i++)
		if (compare_value(q, &plan->values[i], change))
			return -1;
	pdo_table_copy(&after, &q->pdos);
	pdo_table_for_each(&plan->pdos, wish)
		adopt(q, pdo_table_find(&after, wish->ref), wish);
	change_plan(change, &q->pdos, &after);
	pdo_table_free(&after);
	return 0;
}
