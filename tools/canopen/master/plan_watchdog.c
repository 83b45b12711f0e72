// SPDX-License-Identifier: GPL-2.0
/* How a master and a node each notice that the other has gone, and what the node does then. */
#include <sys/param.h>

#include "planner.h"
#include "profile/cia401.h"

static unsigned int heartbeat_ms(const struct planner *p)
{
	return p->wishes->heartbeat_ms ?: DEFAULT_HEARTBEAT_MS;
}

static bool arm(struct planner *p, uint16_t index, uint8_t sub, uint8_t size, uint64_t number,
		const char *what)
{
	if (!plan_try(p, index, sub, size, number, what))
		return false;
	p->plan->watchdog = *node_plan_value(p->plan, index, sub);
	return true;
}

static unsigned int watched_by(int64_t entry)
{
	uint8_t node = entry >> 16;

	return (uint16_t)entry && node <= CO_MAX_NODE ? node : 0;
}

/* A node refuses a second entry for one producer, so one that we have left there comes first. */
static bool consume_heartbeat(struct planner *p)
{
	const uint16_t index = CO_HEARTBEAT_CONSUMER;
	unsigned int master = p->wishes->master_id;
	int64_t count = inquiry_number(p->q, index, 0, 1);

	for (int pass = 0; pass < 2; pass++) {
		for (int sub = 1; sub <= (count > 0 ? count : CO_MAX_NODE); sub++) {
			int64_t entry = planned(p, index, sub, 4);

			if (!inquiry_has(p->q, index, sub))
				break;
			if (entry == EDS_NONE || watched_by(entry) != (pass ? 0 : master))
				continue;
			if (arm(p, index, sub, 4,
				master << 16 | HEARTBEATS_MISSED * heartbeat_ms(p),
				"the master's heartbeat"))
				return true;
		}
	}
	return false;
}

static uint64_t stated(const struct planner *p, uint16_t index)
{
	return node_setup_states(p->node, index, 0) ? in_file(p, index, 0) : 0;
}

/* A node that sends heartbeats need not guard, so it must send none. */
static bool guard_life(struct planner *p)
{
	const struct setup_value quiet = { .index = CO_HEARTBEAT_MS, .size = 2 };
	uint64_t ms = p->wishes->heartbeat_ms ?: stated(p, CO_GUARD_TIME_MS) ?: heartbeat_ms(p);
	uint64_t factor = stated(p, CO_LIFE_TIME_FACTOR);

	if (!inquiry_has(p->q, CO_LIFE_TIME_FACTOR, 0) ||
	    (inquiry_has(p->q, CO_HEARTBEAT_MS, 0) && !inquiry_takes(p->q, &quiet)))
		return false;
	plan_try(p, CO_GUARD_TIME_MS, 0, 2, ms, "guard time");
	return planned(p, CO_GUARD_TIME_MS, 0, 2) > 0 &&
	       arm(p, CO_LIFE_TIME_FACTOR, 0, 1, factor > 1 ? factor : HEARTBEATS_MISSED,
		   "life time factor");
}

/* Out of such a stop, a control word that was still on its way would enable the axis again. */
static bool stops_under_power(struct planner *p, unsigned int offset)
{
	return planned(p, DRIVE_ABORT_OPTION + offset, 0, 2) == ABORT_QUICK_STOP &&
	       !node_setup_states(p->node, DRIVE_ABORT_OPTION + offset, 0) &&
	       drive_quick_stop_stays((int)planned(p, DRIVE_QUICK_STOP_OPTION + offset, 0, 2));
}

/* Returns the index of one that stays at "do nothing", or 0. */
static uint16_t plan_abort_options(struct planner *p)
{
	static const uint16_t options[] = { ABORT_FAULT, ABORT_QUICK_STOP, ABORT_DISABLE_VOLTAGE };
	const char *what = "what to do without a master";
	uint16_t idle = 0;

	plan_for_each_axis(p->plan, offset) {
		uint16_t index = DRIVE_ABORT_OPTION + offset;

		if (stops_under_power(p, offset))
			plan_try(p, index, 0, 2, ABORT_FAULT, what);
		for (size_t i = 0; i < ARRAY_SIZE(options) && !planned(p, index, 0, 2); i++)
			plan_try(p, index, 0, 2, options[i], what);
		if (!planned(p, index, 0, 2))
			idle = index;
	}
	return idle;
}

/* What an I/O module does on its own is to be what the master would have told it. */
static void plan_error_values(struct planner *p, uint32_t entry)
{
	const struct io_outputs *outputs = io_outputs_at(MAP_INDEX(entry));
	const struct object *object = dictionary_find(&p->node->dict, MAP_INDEX(entry),
						      MAP_SUB(entry), NULL);
	uint8_t sub = MAP_SUB(entry);
	uint64_t safe, mode;

	if (!outputs || !object || node_setup_rest(p->node, IO_PROFILE, entry, &safe) != REST_SAFE)
		return;
	if (!safe && (!p->wishes->master_id || node_setup_states(p->node, outputs->modes, sub) ||
		      node_setup_states(p->node, outputs->values, sub)))
		return;
	mode = outputs->digital && object->type->kind != VALUE_BOOL ? UINT64_MAX : 1;
	if (object->type->kind == VALUE_SIGNED)
		safe = value_signed(safe, 8 * object->type->size);
	plan_try(p, outputs->modes, sub, outputs->digital ? object->type->size : 1, mode,
		 "error mode");
	if (!plan_try(p, outputs->values, sub, outputs->digital ? object->type->size : 4, safe,
		      "error value") && safe && p->q->client)
		plan_note(p, "node %u takes no error value for 0x%04x:%u, so that output has its "
			  "safe value only while the master is there", p->node->id, object->index,
			  sub);
}

/* Whether it has an RPDO; with @masters, one that is no link */
static bool has_outputs(const struct planner *p, bool masters)
{
	const struct pdo *pdo;

	pdo_table_for_each(&p->plan->pdos, pdo)
		if (pdo->ref.dir == PDO_RX && pdo_is_on(pdo) &&
		    !(masters && (link_of(p->wishes, pdo->ref) || is_link_id(pdo_id(pdo)))))
			return true;
	return p->plan->axes;
}

static int plan_watchdog(struct planner *p)
{
	const struct node_setup *node = p->node;
	uint16_t idle = 0;
	bool armed;

	if (!p->wishes->master_id || !has_outputs(p, false))
		return 0;
	armed = consume_heartbeat(p) || guard_life(p);
	if (armed)
		idle = plan_abort_options(p);
	if (!p->q->client || node->unguarded || !has_outputs(p, true) || (armed && !idle))
		return 0;
	if (idle)
		return fail_with(p->err, "node %u would go on when its master has gone, as its "
				 "0x%04x stays 0: --unguarded %u runs it all the same", node->id,
				 idle, node->id);
	return fail_with(p->err,
			 "node %u cannot notice that its master has gone, with no free entry in "
			 "0x%04x and no life guarding: --unguarded %u runs it all the same",
			 node->id, CO_HEARTBEAT_CONSUMER, node->id);
}

/* A master that stays must see the node's state. One that has no heartbeat is guarded. */
static void plan_watch(struct planner *p)
{
	struct node_plan *plan = p->plan;
	bool stays = p->wishes->master_id, life = plan->watchdog.index == CO_LIFE_TIME_FACTOR;
	int64_t guard_ms = life ? planned(p, CO_GUARD_TIME_MS, 0, 2) :
				  (int64_t)in_file(p, CO_GUARD_TIME_MS, 0);
	int64_t ms = life ? 0 : p->wishes->heartbeat_ms ?: in_file(p, CO_HEARTBEAT_MS, 0);

	if (!ms && !guard_ms && stays)
		ms = DEFAULT_HEARTBEAT_MS;
	plan_drop(p, CO_HEARTBEAT_MS, 0);
	if (!plan_try(p, CO_HEARTBEAT_MS, 0, 2, ms, "heartbeat time"))
		ms = MAX(inquiry_number(p->q, CO_HEARTBEAT_MS, 0, 2), 0);
	plan->guarded = !ms && (guard_ms || stays);
	plan->watch_ms = plan->guarded ? guard_ms ?: heartbeat_ms(p) : ms;
}

int plan_error_control(struct planner *p)
{
	int64_t emcy = planned(p, CO_EMCY_COB_ID, 0, 4);
	const struct pdo *pdo;

	p->plan->emcy_id = emcy > CO_ID_EMCY && !(emcy & COB_ID_INVALID) ? cob_id_to_can_id(emcy) :
									   CO_ID_EMCY + p->node->id;
	if (plan_watchdog(p))
		return -1;
	plan_watch(p);
	pdo_table_for_each(&p->plan->pdos, pdo)
		for (int i = 0; p->plan->profile == IO_PROFILE && pdo->ref.dir == PDO_RX &&
		     pdo_is_on(pdo) && i < mapping_known(&pdo->mapping); i++)
			plan_error_values(p, pdo->mapping.entries[i]);
	return 0;
}
