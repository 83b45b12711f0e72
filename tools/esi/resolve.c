// SPDX-License-Identifier: GPL-2.0
/* From what the file says of a device and its modules to what the device can do. */
#include <stdlib.h>
#include <string.h>

#include "element.h"
#include "notes.h"
#include "util/array.h"
#include "util/pool.h"

#define SLOTS_MAX		255
#define ASSIGNED_MAX		255
/* What CANopen lets a PDO map, for a device that does not say. */
#define ENTRIES_ASSUMED		8
/* Slots multiply what a file has, so the product needs limits of its own. */
#define ITEMS_MAX		500000
#define COMPARISONS_MAX		20000000

struct resolver {
	const struct esi_file *file;
	struct pool *pool;
	struct esi_device *device;
	size_t items;
	size_t comparisons;
	bool out_of_range;
	const char *fault;

	/* What is being added, and where */
	const struct esi_element *element;
	const struct esi_slot *slot;
	unsigned int position;
	unsigned int module;
};

static bool exhausted(const struct resolver *r)
{
	return r->items > ITEMS_MAX || r->comparisons > COMPARISONS_MAX;
}

static uint16_t place(struct resolver *r, struct esi_index index, bool is_pdo)
{
	const struct esi_slot *slot = r->slot;
	uint32_t value = index.base;

	if (!slot || !value)
		return value;
	if (index.moves & ESI_BY_SLOT)
		value += r->position * (is_pdo ? slot->by_slot.pdo : slot->by_slot.index);
	if (index.moves & ESI_BY_GROUP)
		value += slot->group * (is_pdo ? slot->by_group.pdo : slot->by_group.index);
	r->out_of_range |= value > UINT16_MAX;
	return value;
}

static void add_object(struct resolver *r, enum pdo_dir dir, const struct esi_entry *entry)
{
	struct esi_device *device = r->device;

	if (!esi_is_padding(entry) && entry->bits && r->items++ < ITEMS_MAX)
		*array_push(r->pool, device->objects[dir], device->object_count[dir]) = *entry;
}

static void add_member(struct resolver *r, const struct esi_element_object *object,
		       const struct esi_member *member, unsigned int dirs)
{
	r->comparisons++;
	for (unsigned int i = 0; dirs && i < member->count; i++) {
		struct esi_entry entry = {
			.index = place(r, object->index, false),
			.subindex = member->first + i,
			.bits = member->bits,
			.type = member->type,
			.module = r->module,
			.role = ESI_OTHER,
			.name = member->name ?: object->whole.name,
		};

		r->comparisons++;
		for (enum pdo_dir dir = 0; dir < PDO_DIRS; dir++)
			if (dirs & 1U << dir)
				add_object(r, dir, &entry);
	}
}

/* A record's own flags speak for its members only if none of them has any. */
static void add_dictionary_object(struct resolver *r, const struct esi_element_object *object)
{
	unsigned int inherited = object->whole.dirs;

	if (!object->member_count)
		add_member(r, object, &object->whole, inherited);
	for (size_t i = 0; i < object->member_count; i++)
		if (object->members[i].dirs)
			inherited = 0;
	for (size_t i = 0; i < object->member_count; i++) {
		const struct esi_member *member = &object->members[i];

		add_member(r, object, member, member->dirs ?: member->first ? inherited : 0);
	}
}

static unsigned int capacity(const struct esi_element *element, uint16_t index)
{
	const struct esi_element_object *object = esi_look_up(element, index);

	return object ? object->last_subindex : 0;
}

static void add_pdo(struct resolver *r, const struct esi_pdo *from)
{
	struct esi_device *device = r->device;
	struct esi_pdo *pdo = array_push(r->pool, device->pdos, device->pdo_count);
	unsigned int offset = 0;

	*pdo = *from;
	pdo->index = place(r, (struct esi_index){ from->index, from->moves }, true);
	pdo->module = r->module;
	pdo->assigned = pdo->has_sm && (!r->module || device->modules[r->module - 1].is_default);
	if (!pdo->has_sm)
		pdo->sm = device->element->sm[pdo->dir];
	pdo->max_entries = capacity(device->element, pdo->index) ?:
			   capacity(r->element, from->index) ?: ENTRIES_ASSUMED;
	if (pdo->fixed || pdo->max_entries < pdo->entry_count)
		pdo->max_entries = pdo->entry_count;

	pdo->excludes = pool_alloc(r->pool, pdo->exclude_count, sizeof(*pdo->excludes));
	for (size_t i = 0; i < pdo->exclude_count; i++)
		pdo->excludes[i].base = place(r, from->excludes[i], true);
	pdo->entries = pool_copy(r->pool, from->entries, pdo->entry_count, sizeof(*pdo->entries));
	for (struct esi_entry *e = pdo->entries; e < pdo->entries + pdo->entry_count; e++) {
		if (!esi_is_padding(e))
			e->index = place(r, (struct esi_index){ e->index, e->moves }, false);
		e->module = r->module;
		add_object(r, pdo->dir, e);
		device->pads |= esi_is_padding(e) && offset % 16 == 8 && e->bits % 16 == 8;
		offset += e->bits;
	}
	r->items += 1 + pdo->exclude_count + pdo->entry_count;
}

static bool mandatory_pdos_clash(struct resolver *r, enum pdo_dir dir, size_t first)
{
	const struct esi_device *device = r->device;
	const struct esi_pdo *mandatory[ASSIGNED_MAX];
	size_t count = 0;

	for (size_t i = first; i < device->pdo_count; i++) {
		if (device->pdos[i].dir != dir || !device->pdos[i].mandatory)
			continue;
		if (count == device->max_assigned[dir])
			return true;
		mandatory[count++] = &device->pdos[i];
	}
	for (size_t a = 0; a < count; a++)
		for (size_t i = 0; i < mandatory[a]->exclude_count; i++)
			for (size_t b = 0; b < count; b++)
				if (a != b && mandatory[a]->excludes[i].base == mandatory[b]->index)
					return true;
	return false;
}

/* The defaults outrank a limit that they break, and a Mandatory that cannot be met. */
static void reconcile(struct resolver *r, enum pdo_dir dir, size_t first)
{
	struct esi_device *device = r->device;
	unsigned int assigned = 0;

	for (size_t i = first; i < device->pdo_count; i++)
		assigned += device->pdos[i].dir == dir && device->pdos[i].has_sm;
	if (assigned > device->max_assigned[dir])
		device->max_assigned[dir] = assigned < ASSIGNED_MAX ? assigned : ASSIGNED_MAX;
	if (!device->pdo_assign || !mandatory_pdos_clash(r, dir, first))
		return;
	for (size_t i = first; i < device->pdo_count; i++)
		if (device->pdos[i].dir == dir)
			device->pdos[i].mandatory = false;
	esi_note(r->pool, &device->notes,
		 "the Mandatory %s PDOs of %s cannot all be assigned, "
		 "so they count as alternatives",
		 pdo_dir_name(dir), r->element->name);
}

static void add_element(struct resolver *r, const struct esi_element *element)
{
	struct esi_device *device = r->device;
	size_t first = device->pdo_count;

	r->element = element;
	r->items += 1 + element->init_count + element->profile_count;
	for (size_t i = 0; i < element->pdo_count && !exhausted(r); i++)
		add_pdo(r, &element->pdos[i]);
	for (size_t i = 0; i < element->object_count && !exhausted(r); i++)
		add_dictionary_object(r, &element->objects[i]);
	if (exhausted(r))
		return;
	for (size_t i = 0; i < element->profile_count; i++)
		*array_push(r->pool, device->profiles,
			    device->profile_count) = element->profiles[i];
	for (size_t i = 0; i < element->init_count; i++) {
		struct esi_init *init = array_push(r->pool, device->inits, device->init_count);
		struct esi_index index = element->inits[i].index;

		*init = element->inits[i].init;
		init->index = place(r, index, esi_is_mapping_index(index.base));
		init->module = r->module;
	}
	for (enum pdo_dir dir = 0; dir < PDO_DIRS; dir++)
		reconcile(r, dir, first);
}

static void add_module(struct resolver *r, const struct esi_element *element, bool is_default)
{
	struct esi_device *device = r->device;

	if (element->fault) {
		if (is_default)
			r->fault = element->fault;
		else if (r->items++ < ITEMS_MAX)
			esi_note(r->pool, &device->notes, "%s; module %s is left out",
				 element->fault, element->name);
		return;
	}
	*array_push(r->pool, device->modules, device->module_count) = (struct esi_module){
		.ident = element->ident,
		.name = element->name,
		.slot = r->position,
		.index_shift = r->position * r->slot->by_slot.index,
		.is_default = is_default,
	};
	r->module = device->module_count;
	add_element(r, element);
}

static void add_offer(struct resolver *r, const struct esi_offer *offer, bool is_default)
{
	for (size_t i = 0; i < r->file->module_count && !exhausted(r); i++) {
		const struct esi_element *module = r->file->modules[i];

		r->comparisons++;
		if (offer->class && !strcmp(offer->class, module->class)) {
			add_module(r, module, false);
		} else if (!offer->class && offer->ident == module->ident) {
			add_module(r, module, is_default);
			return;
		}
	}
	if (is_default)
		esi_note(r->pool, &r->device->notes,
			 "slot %u's default module 0x%08x is not described: its PDOs are missing",
			 r->position, offer->ident);
}

/* A slot that must be filled and marks no default gets the first module that it names. */
static const struct esi_offer *default_offer(const struct esi_slot *slot)
{
	for (size_t i = 0; i < slot->offer_count; i++)
		if (slot->offers[i].is_default)
			return &slot->offers[i];
	if (slot->min_instances && slot->offer_count && !slot->offers[0].class)
		return &slot->offers[0];
	return NULL;
}

static void add_slot(struct resolver *r, const struct esi_slot *slot)
{
	const struct esi_offer *preset = default_offer(slot);
	/* Whether a later optional slot is filled, only the machine knows. */
	size_t offers = preset || slot->min_instances || !r->position ? slot->offer_count : 0;

	r->slot = slot;
	for (unsigned int n = slot->min_instances ?: 1; n && r->position < SLOTS_MAX; n--) {
		r->comparisons += offers;
		for (size_t i = 0; i < offers && !exhausted(r); i++)
			add_offer(r, &slot->offers[i], &slot->offers[i] == preset);
		r->position++;
	}
}

static int by_address(const struct esi_entry *a, const struct esi_entry *b)
{
	return a->index - b->index ?: a->subindex - b->subindex ?:
	       (int)a->module - (int)b->module ?: a->bits - b->bits;
}

/* Of two descriptions of an object, the fuller comes first. */
static int by_address_and_detail(const void *left, const void *right)
{
	const struct esi_entry *a = left, *b = right;

	return by_address(a, b) ?: !a->type - !b->type ?: !*a->name - !*b->name ?:
	       a->type - b->type ?: strcmp(a->name, b->name);
}

static void sort_objects(struct esi_device *device, enum pdo_dir dir)
{
	struct esi_entry *objects = device->objects[dir];
	size_t kept = 1;

	if (!device->object_count[dir])
		return;
	qsort(objects, device->object_count[dir], sizeof(*objects), by_address_and_detail);
	for (size_t i = 1; i < device->object_count[dir]; i++)
		if (by_address(&objects[kept - 1], &objects[i]))
			objects[kept++] = objects[i];
	device->object_count[dir] = kept;
}

static void set_limits(struct esi_device *device, enum pdo_dir dir)
{
	const struct esi_element *element = device->element;
	unsigned int buffer = element->buffer_bytes[dir];

	device->max_assigned[dir] = capacity(element, ESI_ASSIGN_INDEX + element->sm[dir]) ?:
				    ASSIGNED_MAX;
	if (device->default_bits[dir] <= element->max_bytes[dir] * 8)
		device->max_bytes[dir] = element->max_bytes[dir];
	if (buffer && device->default_bits[dir] <= buffer * 8 &&
	    (!device->max_bytes[dir] || buffer < device->max_bytes[dir]))
		device->max_bytes[dir] = buffer;
}

const struct esi_device *esi_resolve(struct esi_file *file, size_t i, struct error *error)
{
	struct esi_device device = file->devices[i];
	struct resolver r = { .file = file, .pool = file->pool, .device = &device,
			      .fault = device.fault };
	struct esi_element *element = device.element;

	if (element->resolved)
		return &file->devices[i];
	device.wants_module_list = element->wants_module_list;
	for (enum pdo_dir dir = 0; dir < PDO_DIRS; dir++)
		set_limits(&device, dir);
	add_element(&r, element);
	for (size_t slot = 0; slot < element->slot_count; slot++)
		add_slot(&r, &element->slots[slot]);
	if (r.fault) {
		error_set(error, "%s", r.fault);
		return NULL;
	}
	if (exhausted(&r) || r.out_of_range) {
		error_set(error, "%s: %s: %s", file->name, device.name,
			  r.out_of_range ? "its slots' increments take an index past 0xffff" :
					   "too many objects and entries in it and its slots");
		return NULL;
	}
	for (enum pdo_dir dir = 0; dir < PDO_DIRS; dir++)
		sort_objects(&device, dir);
	element->resolved = true;
	file->devices[i] = device;
	return &file->devices[i];
}
