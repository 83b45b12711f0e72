// SPDX-License-Identifier: GPL-2.0
/* A node whose PDOs are exchanged only at every so many SYNCs. */
#include <sys/param.h>

#include "planner.h"

static void pace_tpdo(struct planner *p, struct pdo *pdo, uint16_t index)
{
	const struct pdo *has = pdo_table_find(&p->q->pdos, pdo->ref);

	if (has->parameters[PDO_TYPE] != EDS_NONE && !inquiry_is_fixed(p->q, index, PDO_TYPE)) {
		pdo->parameters[PDO_TYPE] = p->node->every;
		pdo->parameters[PDO_INHIBIT] = EDS_NONE;
		pdo->parameters[PDO_EVENT_TIMER] = EDS_NONE;
	} else if (pdo->parameters[PDO_TYPE] != p->node->every) {
		plan_note(p, "%s has a fixed transmission type, so 'every' does not apply to it",
			  pdo_name(pdo->ref).s);
	}
}

/* An RPDO's event timer is the time after which the node misses it. */
static int be_patient(struct planner *p, const struct pdo *pdo, uint16_t index)
{
	uint64_t ms = howmany(HEARTBEATS_MISSED * node_period_ns(p->node, p->wishes), CO_MS);
	int64_t has_ms = planned(p, index, PDO_EVENT_TIMER, 2);

	if (has_ms <= 0 || (uint64_t)has_ms >= ms ||
	    (ms <= UINT16_MAX && plan_try(p, index, PDO_EVENT_TIMER, 2, ms, "RPDO timeout")))
		return 0;
	return fail_with(p->err, "node %u misses %s after %lld ms, and does not take the %llu ms "
			 "that every %u=%u needs", p->node->id, pdo_name(pdo->ref).s,
			 (long long)has_ms, (unsigned long long)ms, p->node->id, p->node->every);
}

int plan_every(struct planner *p)
{
	struct pdo *pdo;

	pdo_table_for_each(&p->plan->pdos, pdo) {
		uint16_t index = pdo_communication_index(pdo->ref.dir, pdo->ref.number);

		if (!p->node->every || !pdo_is_on(pdo) || link_of(p->wishes, pdo->ref))
			continue;
		if (pdo->ref.dir == PDO_TX)
			pace_tpdo(p, pdo, index);
		else if (p->node->every > 1 && be_patient(p, pdo, index))
			return -1;
	}
	return 0;
}
