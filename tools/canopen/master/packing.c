// SPDX-License-Identifier: GPL-2.0
/*
 * A mode's objects in 8-byte PDOs, for each axis. Each goes into the first PDO that has it
 * or can take it, so the essential ones end up in the frames that win arbitration. A PDO
 * whose mapping is fixed is used as it is.
 */
#include "planner.h"

/* @users has, by PDO number, the first axis that uses it, from 1. */
struct packing {
	struct planner *p;
	enum pdo_dir dir;
	uint8_t users[PDO_MAX + 1];
};

/* Where an object may go, best first. An axis's control word and set point stay together. */
enum room {
	ROOM_OF_AXIS,
	ROOM_UNUSED,
	ROOM_OF_ANY,
	ROOMS
};

/* The next PDO of its direction that is in no link */
static struct pdo *next_pdo(const struct packing *k, const struct pdo *last)
{
	const struct pdo_table *table = &k->p->plan->pdos;

	for (size_t i = last ? last - table->pdos + 1 : 0; i < table->count; i++)
		if (table->pdos[i].ref.dir == k->dir && !link_of(k->p->wishes, table->pdos[i].ref))
			return &table->pdos[i];
	return NULL;
}

#define packing_for_each(k, pdo) for ((pdo) = next_pdo(k, NULL); (pdo); (pdo) = next_pdo(k, pdo))

static bool is_fixed(const struct packing *k, const struct pdo *pdo, enum pdo_sub sub)
{
	return inquiry_is_fixed(k->p->q, pdo_communication_index(k->dir, pdo->ref.number), sub);
}

static bool can_map_at(const struct packing *k, const struct pdo *pdo, int sub)
{
	uint16_t index = pdo_mapping_index(k->dir, pdo->ref.number);
	const struct pdo *has = pdo_table_find(&k->p->q->pdos, pdo->ref);

	return dictionary_find(&k->p->node->dict, index, sub, NULL) &&
	       !inquiry_is_fixed(k->p->q, index, sub) &&
	       (!k->p->q->client || has->mapping.count != EDS_NONE);
}

/* Vendors forget to mark objects as mappable, even those that they map themselves. */
static bool is_mappable(const struct packing *k, const struct object *object, uint32_t entry)
{
	const struct dictionary *dict = &k->p->node->dict;
	struct pdo_ref ref;
	bool mapping;

	if (!inquiry_may_map(k->p->q, k->dir, entry))
		return false;
	if (object->mappable[k->dir] || k->p->q->doubts_file)
		return true;
	for (const struct object *o = dict->objects; o < dict->objects + dict->count; o++)
		if (pdo_of_index(k->p->node->id, o->index, &ref, &mapping) && mapping &&
		    ref.dir == k->dir && o->sub && object_number(o) >> 8 == entry >> 8)
			return true;
	return false;
}

/* The entry with its length, or with none if only a fixed mapping can have it */
static uint32_t sized_entry(const struct packing *k, uint32_t entry)
{
	const struct object *object = dictionary_find(&k->p->node->dict, MAP_INDEX(entry),
						      MAP_SUB(entry), NULL);

	entry &= ~0xffU;
	if (object && inquiry_has(k->p->q, object->index, object->sub) &&
	    is_mappable(k, object, entry))
		entry |= 8 * object->type->size;
	return entry;
}

static bool is_taken(const struct packing *k, const struct pdo *by, canid_t id)
{
	const struct pdo *pdo;

	pdo_table_for_each(&k->p->plan->pdos, pdo)
		if (pdo != by && pdo_id(pdo) == id && pdo_is_on(pdo) &&
		    (pdo->ref.dir != k->dir || k->users[pdo->ref.number] ||
		     link_of(k->p->wishes, pdo->ref) || is_fixed(k, pdo, PDO_COB_ID)))
			return true;
	return false;
}

/* A PDO beyond the fourth often comes with no identifier, and borrows that of an unused one. */
static canid_t find_id(const struct packing *k, const struct pdo *pdo)
{
	struct pdo_ref ref = pdo->ref;
	canid_t id = pdo_id(pdo);

	if (is_fixed(k, pdo, PDO_COB_ID))
		return pdo_is_on(pdo) ? id : 0;
	if (id > CO_ID_TIME && !co_id_is_restricted(id) && !is_link_id(id) && !is_taken(k, pdo, id))
		return id;
	id = pdo_predefined_id(ref);
	for (ref.number = PDO_PREDEFINED; !id || is_taken(k, pdo, id); ref.number--) {
		if (!ref.number)
			return 0;
		id = pdo_predefined_id(ref);
	}
	return id;
}

static bool takes(struct packing *k, struct pdo *pdo, uint32_t entry, unsigned int axis)
{
	uint8_t *user = &k->users[pdo->ref.number];
	int count = *user ? pdo->mapping.count : 0;
	canid_t id = *user ? pdo_id(pdo) : find_id(k, pdo);

	if (!id)
		return false;
	if (!can_map_at(k, pdo, 1)) {
		if (!mapping_has(&pdo->mapping, entry))
			return false;
	} else {
		if (!MAP_BITS(entry) || !can_map_at(k, pdo, count + 1) ||
		    (*user ? mapping_bits(&pdo->mapping) : 0) + MAP_BITS(entry) > PDO_MAX_BITS)
			return false;
		pdo->mapping.entries[count] = entry;
		pdo->mapping.count = count + 1;
	}
	pdo_set_id(pdo, id, true);
	*user = *user ?: axis + 1;
	return true;
}

static bool is_placed(const struct packing *k, uint32_t entry, const struct pdo *except)
{
	const struct pdo *pdo;

	packing_for_each(k, pdo)
		if (pdo != except && k->users[pdo->ref.number] && mapping_has(&pdo->mapping, entry))
			return true;
	return false;
}

static enum room room_in(const struct packing *k, const struct pdo *pdo, unsigned int axis)
{
	unsigned int user = k->users[pdo->ref.number];

	return user == axis + 1 ? ROOM_OF_AXIS : user ? ROOM_OF_ANY : ROOM_UNUSED;
}

static uint32_t of_axis(uint32_t entry, unsigned int axis)
{
	return entry +
	       (drive_axis_of(MAP_INDEX(entry)) ? 0 : MAP_ENTRY(axis * DRIVE_AXIS_STEP, 0, 0));
}

static bool place(struct packing *k, const struct mode_need *need, unsigned int axis)
{
	struct pdo *pdo;

	for (size_t i = 0; i < need->count; i++) {
		uint32_t entry = sized_entry(k, of_axis(need->any[i], axis));

		if (is_placed(k, entry, NULL))
			return true;
		for (enum room room = 0; room < ROOMS; room++)
			packing_for_each(k, pdo)
				if (room_in(k, pdo, axis) == room && takes(k, pdo, entry, axis))
					return true;
	}
	return false;
}

static int refuse(const struct packing *k, uint32_t entry)
{
	const struct planner *p = k->p;
	uint16_t index = MAP_INDEX(entry);

	if (!eds_find(p->node->eds, index, MAP_SUB(entry)))
		return fail_with(p->err, "%s: mode %s needs 0x%04x, which the file lacks: choose "
				 "another mode, or leave --mode out to run the file's PDOs",
				 p->node->eds->name, p->node->mode->name, index);
	return fail_with(p->err, "node %u: mode %s needs 0x%04x, which %s: choose another mode, or "
			 "leave --mode out to run the PDOs of %s", p->node->id,
			 p->node->mode->name, index,
			 !inquiry_has(p->q, index, MAP_SUB(entry)) ? "it lacks" :
			 k->dir == PDO_RX ? "no RPDO can carry" : "no TPDO can carry",
			 p->node->eds->name);
}

/* Each of CiA 402's default PDOs has the control or status word, and one has nothing else. */
static bool is_spare(const struct packing *k, const struct pdo *pdo)
{
	for (int i = 0; i < mapping_known(&pdo->mapping); i++)
		if (!is_placed(k, pdo->mapping.entries[i], pdo))
			return false;
	return true;
}

static void finish(struct packing *k, struct pdo *pdo)
{
	if (is_spare(k, pdo))
		k->users[pdo->ref.number] = 0;
	if (k->users[pdo->ref.number] && !is_fixed(k, pdo, PDO_TYPE))
		pdo->parameters[PDO_TYPE] = 1;
	/* A TPDO that cannot be switched off still takes its share of the bus. */
	if (!k->users[pdo->ref.number] && (k->dir == PDO_RX || !is_fixed(k, pdo, PDO_COB_ID)))
		pdo->parameters[PDO_COB_ID] |= COB_ID_INVALID;
	if (pdo_is_cyclic(pdo)) {
		pdo->parameters[PDO_INHIBIT] = EDS_NONE;
		pdo->parameters[PDO_EVENT_TIMER] = EDS_NONE;
	}
}

/*
 * In the modes in which a drive makes its own ramps, all but the control and status word can
 * take their time. What is essential does so only once no PDO has turned out to take it.
 */
static bool goes_by_sdo(struct packing *k, const struct mode_need *need, unsigned int axis)
{
	const struct drive_mode *mode = k->p->node->mode;
	uint16_t index = MAP_INDEX(*need->any);

	if (MAP_INDEX(mode->select) != DRIVE_MODE ||
	    (mode->value != MODE_PP && mode->value != MODE_PV))
		return false;
	if (index == DRIVE_CONTROL || index == DRIVE_STATUS ||
	    (need->essential ? !k->p->q->doubts_file : index != DRIVE_PROFILE_VELOCITY))
		return false;
	return plan_unmapped(k->p, k->dir, MAP_INDEX(of_axis(*need->any, axis)));
}

/* A latch tells nothing unless it can be armed. */
static bool is_wanted(const struct packing *k, const struct mode_need *need, unsigned int axis)
{
	const struct planner *p = k->p;

	if (!need->of_sensor)
		return true;
	if (!p->wishes->exchanges)
		return false;
	return k->dir == PDO_RX || MAP_INDEX(*need->any) == DRIVE_DIGITAL_INPUTS ||
	       node_plan_maps(p->plan, PDO_RX, DRIVE_LATCH_CONTROL + axis * DRIVE_AXIS_STEP, 0);
}

static bool is_for_sensors(const struct pdo *pdo)
{
	for (int i = 0; i < mapping_known(&pdo->mapping); i++)
		if (!drive_is_sensor(MAP_INDEX(pdo->mapping.entries[i])))
			return false;
	return pdo->mapping.count > 0;
}

bool drop_sensor_pdos(struct node_plan *plan, const struct inquiry *q)
{
	struct pdo *pdo;
	bool any = false;

	pdo_table_for_each(&plan->pdos, pdo) {
		uint16_t index = pdo_communication_index(pdo->ref.dir, pdo->ref.number);

		if (!plan->packed || !pdo_is_on(pdo) || !is_for_sensors(pdo) ||
		    (q && inquiry_is_fixed(q, index, PDO_COB_ID)))
			continue;
		pdo->parameters[PDO_COB_ID] |= COB_ID_INVALID;
		any = true;
	}
	return any;
}

int pack_mode(struct planner *p, enum pdo_dir dir)
{
	const struct drive_mode *mode = p->node->mode;
	struct packing k = { .p = p, .dir = dir };
	struct pdo *pdo;

	for (size_t i = 0; i < mode->need_count[dir]; i++) {
		const struct mode_need *need = &mode->needs[dir][i];

		for (unsigned int axis = 0; axis < DRIVE_AXES_MAX; axis++)
			if ((p->plan->axes ?: 1) >> axis & 1 && is_wanted(&k, need, axis) &&
			    !place(&k, need, axis) && !goes_by_sdo(&k, need, axis) &&
			    need->essential)
				return refuse(&k, of_axis(*need->any, axis));
	}
	packing_for_each(&k, pdo)
		finish(&k, pdo);
	return 0;
}
