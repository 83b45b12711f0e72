// SPDX-License-Identifier: GPL-2.0
/* A node's PDOs: those of its file, as far as the node can have them, and else its own. */
#include <sys/param.h>

#include "planner.h"
#include "profile/cia401.h"
#include "util/array.h"
#include "util/format.h"

#define PREDEFINED_FIRST	0x180
#define PREDEFINED_END		0x580
/* An event-driven PDO is repeated, so that one that was lost leaves no wrong value for long. */
#define TPDO_REPEAT_MS		1000
#define RPDO_REPEAT_MS		500
#define ANALOGUE_INHIBIT_100US	100

static uint16_t index_of(const struct pdo *pdo)
{
	return pdo_communication_index(pdo->ref.dir, pdo->ref.number);
}

static bool is_stated(const struct planner *p, const struct pdo *pdo, uint8_t sub)
{
	return node_setup_states(p->node, index_of(pdo), sub);
}

/* A plain number in a file that was saved from another node, or whose maker left out $NODEID */
static void make_id_own(struct planner *p, struct pdo *pdo)
{
	const struct node_setup *node = p->node;
	const struct eds_entry *entry = eds_find(node->eds, index_of(pdo), PDO_COB_ID);
	canid_t id = pdo_id(pdo), base = id & ~CO_MAX_NODE;
	bool on = pdo_is_on(pdo);

	if (!entry || !eds_is_literal(eds_value_field(entry)))
		return;
	if (id >= PREDEFINED_FIRST && id < PREDEFINED_END && id - base == node->saved_from &&
	    (node->saved_from || id + node->id == pdo_predefined_id(pdo->ref))) {
		pdo_set_id(pdo, base + node->id, on);
	} else if (node->saved_from) {
		if (on && pdo->mapping.count && !link_of(p->wishes, pdo->ref))
			plan_note(p, "%s is off: %s was saved from node %u, and %s is that one's",
				  pdo_name(pdo->ref).s, node->eds->name, node->saved_from,
				  can_id_text(id).s);
		pdo_set_id(pdo, pdo_predefined_id(pdo->ref), false);
	}
}

static void settle_id(struct planner *p, struct pdo *pdo, const struct pdo *has)
{
	bool fixed = inquiry_is_fixed(p->q, index_of(pdo), PDO_COB_ID);
	int64_t *cob_id = &pdo->parameters[PDO_COB_ID];

	if (*cob_id == EDS_NONE || fixed)
		*cob_id = has->parameters[PDO_COB_ID];
	if (*cob_id == EDS_NONE)
		*cob_id = pdo_predefined_id(pdo->ref) ?: COB_ID_INVALID;
	else if (!p->q->client || !fixed)
		make_id_own(p, pdo);
}

static bool can_map(const struct planner *p, const struct pdo *pdo)
{
	uint16_t index = pdo_mapping_index(pdo->ref.dir, pdo->ref.number);

	for (int i = 0; i < mapping_known(&pdo->mapping); i++)
		if (inquiry_is_fixed(p->q, index, i + 1) ||
		    !inquiry_may_map(p->q, pdo->ref.dir, pdo->mapping.entries[i]))
			return false;
	return pdo->mapping.count != EDS_NONE && !inquiry_is_fixed(p->q, index, 1);
}

static void settle(struct planner *p, struct pdo *pdo, const struct pdo *has)
{
	if (!can_map(p, pdo) && has->mapping.count != EDS_NONE)
		pdo->mapping = has->mapping;
	settle_id(p, pdo, has);
	for (int sub = PDO_TYPE; sub <= PDO_EVENT_TIMER; sub++) {
		if (pdo->parameters[sub] == EDS_NONE ||
		    inquiry_is_fixed(p->q, index_of(pdo), sub) ||
		    (has->parameters[sub] == EDS_NONE && !is_stated(p, pdo, sub)))
			pdo->parameters[sub] = has->parameters[sub];
		if (sub == PDO_EVENT_TIMER - 1 || (sub > PDO_TYPE && pdo->ref.dir == PDO_RX))
			pdo->parameters[sub] = EDS_NONE;
	}
	/* A PDO that maps nothing is never sent, and many nodes refuse to switch it on. */
	if (!pdo->mapping.count || !pdo_id(pdo))
		pdo->parameters[PDO_COB_ID] |= COB_ID_INVALID;
}

static int take_file_pdo(struct planner *p, struct pdo *pdo)
{
	const struct pdo *has = pdo_table_find(&p->q->pdos, pdo->ref);
	const struct kept_link *link = link_of(p->wishes, pdo->ref);

	if (!has && (link || (!p->plan->packed && is_stated(p, pdo, PDO_COB_ID) &&
			      pdo_is_on(pdo) && pdo->mapping.count)))
		return fail_with(p->err, "%s does not exist, though %s has it",
				 pdo_name(pdo->ref).s, p->node->eds->name);
	if (!has)
		return 0;
	settle(p, pdo, has);
	if (link)
		link_edit(pdo, link_find_end(link->request, pdo->ref), link->id);
	if (p->q->client && pdo_is_on(pdo) && has->mapping.count == EDS_NONE)
		plan_note(p, "the mapping of %s cannot be read, and is taken to be as in %s",
			  pdo_name(pdo->ref).s, p->node->eds->name);
	*array_push(NULL, p->plan->pdos.pdos, p->plan->pdos.count) = *pdo;
	return 0;
}

static bool try_parameter(struct planner *p, struct pdo *pdo, enum pdo_sub sub, int value)
{
	const struct pdo *has = pdo_table_find(&p->q->pdos, pdo->ref);

	if (has->parameters[sub] == EDS_NONE || inquiry_is_fixed(p->q, index_of(pdo), sub))
		return false;
	pdo->parameters[sub] = value;
	return true;
}

/* Noise would fill the bus with an analogue input's events. */
static void hear_analogue_inputs(struct planner *p, struct pdo *pdo)
{
	if (inquiry_has(p->q, IO_ANALOGUE_EVENTS, 0) &&
	    !plan_try(p, IO_ANALOGUE_EVENTS, 0, 1, 1, "events of analogue inputs"))
		try_parameter(p, pdo, PDO_TYPE, 1);
	else if (!pdo->parameters[PDO_INHIBIT])
		try_parameter(p, pdo, PDO_INHIBIT, ANALOGUE_INHIBIT_100US);
}

/* The master sends no remote requests, and must not wait for an event that never comes. */
static int keep_fresh(struct planner *p, struct pdo *pdo)
{
	int64_t type = pdo->parameters[PDO_TYPE];

	if (type > PDO_TYPE_LAST_SYNC && type < PDO_TYPE_EVENT &&
	    !try_parameter(p, pdo, PDO_TYPE, 1))
		return fail_with(p->err, "%s is sent only on request, so it cannot be a signal: "
				 "switch it off in a DCF", pdo_name(pdo->ref).s);
	if (pdo_is_cyclic(pdo))
		return 0;
	for (int i = 0; p->plan->profile == IO_PROFILE && i < mapping_known(&pdo->mapping); i++)
		if (io_is_analogue_input(MAP_INDEX(pdo->mapping.entries[i])))
			hear_analogue_inputs(p, pdo);
	if (pdo->parameters[PDO_TYPE] >= PDO_TYPE_EVENT && !pdo->parameters[PDO_EVENT_TIMER] &&
	    !is_stated(p, pdo, PDO_EVENT_TIMER))
		try_parameter(p, pdo, PDO_EVENT_TIMER, TPDO_REPEAT_MS);
	return 0;
}

/* An RPDO's event timer is the time after which the node misses it. */
static void keep_fed(struct planner *p, const struct pdo *pdo)
{
	int64_t patience_ms = planned(p, index_of(pdo), PDO_EVENT_TIMER, 2);

	if (patience_ms > 0)
		p->plan->refresh_ms = MIN(p->plan->refresh_ms, MAX(patience_ms / 3, 1));
}

int plan_exchange(struct planner *p)
{
	struct pdo *pdo;

	p->plan->refresh_ms = RPDO_REPEAT_MS;
	pdo_table_for_each(&p->plan->pdos, pdo) {
		if (!p->wishes->exchanges || !pdo_is_on(pdo) || link_of(p->wishes, pdo->ref))
			continue;
		if (pdo->ref.dir == PDO_TX && keep_fresh(p, pdo))
			return -1;
		if (pdo->ref.dir == PDO_RX && pdo->parameters[PDO_TYPE] >= PDO_TYPE_EVENT)
			keep_fed(p, pdo);
	}
	return 0;
}

static int pack(struct planner *p)
{
	const struct drive_mode *mode = p->node->mode;

	/* That a drive denies the mode says more than that it lacks the mode's objects. */
	plan_for_each_axis(p->plan, offset)
		if (MAP_INDEX(mode->select) == DRIVE_MODE &&
		    check_mode_is_offered(p, (int8_t)mode->value, offset))
			return -1;
	if (pack_mode(p, PDO_RX) || pack_mode(p, PDO_TX))
		return -1;
	if (p->wishes->lean)
		drop_sensor_pdos(p->plan, p->q);
	return 0;
}

int plan_pdos(struct planner *p)
{
	const struct drive_mode *mode = p->node->mode;
	struct pdo_table file = {};
	struct pdo *pdo;
	int result;

	p->plan->packed = mode && mode->device_profile == p->plan->profile;
	result = pdo_table_learn_file(&file, p->node->eds, p->err);
	pdo_table_for_each(&file, pdo)
		result = result ?: take_file_pdo(p, pdo);
	pdo_table_free(&file);
	return result ?: p->plan->packed ? pack(p) : 0;
}
