// SPDX-License-Identifier: GPL-2.0
/*
 * The SDO writes that put a choice into effect. A list may change only while its
 * count is zero, and a mapping only while its PDO is not assigned.
 */
#include <endian.h>
#include <string.h>

#include "builder.h"
#include "notes.h"
#include "syncs.h"
#include "util/array.h"
#include "profile/period.h"
#include "util/pool.h"

#define PERIOD		0x60c2
#define INITS_SHOWN	16
#define BYTES_SHOWN	16

static void add(struct esi_choice *choice, uint16_t index, uint8_t subindex, uint8_t bytes,
		uint32_t value, const char *purpose)
{
	*array_push(choice->pool, choice->writes, choice->write_count) =
		(struct esi_write){ index, subindex, bytes, value, purpose };
}

static void write_modules(struct esi_choice *choice)
{
	unsigned int slot = 0;

	add(choice, ESI_MODULE_LIST_INDEX, 0, 1, 0, "clear the list of modules");
	for (size_t i = 0; i < choice->module_count; i++) {
		const struct esi_module *module = &choice->modules[i];

		while (slot++ < module->slot)
			add(choice, ESI_MODULE_LIST_INDEX, slot, 4, 0, "an empty slot");
		add(choice, ESI_MODULE_LIST_INDEX, slot, 4, module->ident, module->name);
	}
	add(choice, ESI_MODULE_LIST_INDEX, 0, 1, slot, "number of slots");
}

static void write_mapping(struct esi_choice *choice, const struct esi_pdo *pdo)
{
	struct esi_cursor cursor = {};
	const struct esi_entry *piece = &cursor.piece;
	unsigned int count = 0;

	add(choice, pdo->index, 0, 1, 0, "clear the mapping");
	while (esi_next_piece(pdo, &cursor))
		add(choice, pdo->index, ++count, 4,
		    (uint32_t)piece->index << 16 | piece->subindex << 8 | piece->bits,
		    esi_is_padding(piece) ? "padding" : piece->name);
	add(choice, pdo->index, 0, 1, count, "number of entries");
}

/* A vendor's mapping is written too, since the device may remember another. */
static void write_sync(struct esi_choice *choice, const struct esi_sync *sync)
{
	const struct esi_device *device = choice->device;
	uint16_t index = ESI_ASSIGN_INDEX + sync->sm;
	bool assign = device->pdo_assign && sync->pdo_count <= UINT8_MAX;

	if (assign)
		add(choice, index, 0, 1, 0, "clear the assignment");
	for (size_t i = 0; device->pdo_config && i < sync->pdo_count; i++)
		if (!sync->pdos[i].fixed && esi_count_pieces(&sync->pdos[i]) <= UINT8_MAX)
			write_mapping(choice, &sync->pdos[i]);
	if (!assign || !sync->pdo_count)
		return;
	for (size_t i = 0; i < sync->pdo_count; i++)
		add(choice, index, i + 1, 2, sync->pdos[i].index, "assign the PDO");
	add(choice, index, 0, 1, sync->pdo_count, "number of PDOs");
}

static void write_mode(const struct esi_task *task, unsigned int axis, struct esi_choice *choice)
{
	const struct esi_list *list = &choice->lists[PDO_RX];
	const struct esi_mode *mode = task->mode;
	uint32_t index = esi_axis_index(task, &mode->select, axis);

	if (choice->device->coe && index <= UINT16_MAX) {
		const struct esi_element_object *object = esi_look_up(task->device->element, index);

		add(choice, index, mode->select.subindex, mode->select.bits / 8, mode->value,
		    pool_format(choice->pool, "mode %s", mode->name));
		/* The write stays, since it may be the file that is wrong. */
		if (object && !object->member_count && object->whole.read_only)
			esi_note(choice->pool, &choice->caveats,
				 "the file marks 0x%04x read-only: the drive may refuse the mode",
				 index);
	}
	for (size_t i = 0; i < list->pdo_count; i++)
		for (size_t n = 0; n < list->pdos[i].entry_count; n++)
			if (esi_match(task, &mode->select, axis, &list->pdos[i].entries[n]))
				esi_note(choice->pool, &choice->lists[PDO_RX].reasons,
					 "%s selects the mode: send %u in it every cycle",
					 esi_address(choice->pool, index, mode->select.subindex),
					 mode->value);
}

/* Whether the file describes the object as writable, or writes it itself. */
static bool has_period(const struct esi_task *task, unsigned int shift, uint8_t subindex)
{
	const struct esi_element_object *object = esi_drive_object(task->device, PERIOD, shift);

	for (size_t i = 0; object && i < object->member_count; i++)
		if (object->members[i].first == subindex)
			return !object->members[i].read_only;
	for (size_t i = 0; i < task->device->init_count; i++)
		if (task->device->inits[i].index == PERIOD + shift &&
		    task->present[task->device->inits[i].module])
			return true;
	return object;
}

static void write_period(const struct esi_task *task, unsigned int shift, struct esi_choice *choice)
{
	struct drive_period period = drive_period_of(choice->cycle_ns);

	if (!has_period(task, shift, 1) || PERIOD + shift > UINT16_MAX)
		return;
	add(choice, PERIOD + shift, 1, 1, period.value, "interpolation period");
	if (has_period(task, shift, 2))
		add(choice, PERIOD + shift, 2, 1, (uint8_t)period.exponent, "its power of ten");
	else if (period.exponent != -3)
		esi_note(choice->pool, &choice->caveats,
			 "the unit of 0x%04x is read-only: see that it is 1e%d s", PERIOD + shift,
			 period.exponent);
	if (period.ns != choice->cycle_ns && !shift)
		esi_note(choice->pool, &choice->caveats,
			 "the interpolation period can only be %llu ns, not the cycle time",
			 (unsigned long long)period.ns);
}

static bool writes_value(const struct esi_init *init, size_t bytes, uint32_t value)
{
	uint32_t wire = htole32(value);

	return init->size && init->size >= bytes && !memcmp(init->data, &wire, bytes);
}

bool esi_init_selects(const struct esi_task *task, const struct esi_init *init, unsigned int axis)
{
	const struct esi_object *select = &task->mode->select;

	return select->index && init->subindex == select->subindex &&
	       init->index == esi_axis_index(task, select, axis) &&
	       writes_value(init, select->bits / 8, task->mode->value);
}

static const char *init_text(struct pool *pool, const struct esi_init *init)
{
	const char *data = init->size ? "" : "?";

	for (size_t i = 0; i < init->size && i < BYTES_SHOWN; i++)
		data = pool_format(pool, "%s%02x", data, init->data[i]);
	return pool_format(pool, "%s = %s%s",
			   init->is_idn ? pool_format(pool, "IDN %u", init->index) :
					  esi_address(pool, init->index, init->subindex),
			   data, init->size > BYTES_SHOWN ? "..." : "");
}

/* A write of the vendor's must not undo one that was made for the user. */
static bool is_replaced(struct esi_choice *choice, const struct esi_init *init)
{
	const struct esi_device *device = choice->device;

	if (init->index == ESI_MODULE_LIST_INDEX)
		return device->wants_module_list;
	if (esi_is_list_index(init->index))
		return init->index < ESI_ASSIGN_INDEX ? device->pdo_config : device->pdo_assign;
	for (size_t i = choice->write_count; i-- && !esi_writes_list(&choice->writes[i]);) {
		const struct esi_write *write = &choice->writes[i];

		if (write->index != init->index ||
		    (write->subindex != init->subindex && !init->complete))
			continue;
		if (!writes_value(init, write->bytes, write->value))
			esi_note(choice->pool, &choice->notes,
				 "the file's start-up write %s sets another %s, and is replaced",
				 init_text(choice->pool, init),
				 init->index % 0x800 == PERIOD % 0x800 ? "period" : "mode");
		return true;
	}
	return false;
}

static void take_inits(const struct esi_task *task, struct esi_choice *choice)
{
	const struct esi_device *device = task->device;
	struct pool *pool = choice->pool;
	const char *list = NULL;
	size_t count = 0;

	for (size_t i = 0; i < device->init_count; i++) {
		struct esi_init init = device->inits[i];
		unsigned int transitions = init.transitions;
		bool is_sdo = !init.is_idn && init.size;

		if (!task->present[init.module] || is_replaced(choice, &init))
			continue;
		for (init.transitions = 1; init.transitions <= ESI_PREOP_TO_SAFEOP;
		     init.transitions++)
			if (is_sdo && transitions & init.transitions)
				*array_push(pool, choice->inits, choice->init_count) = init;
		if ((!is_sdo || transitions & ESI_OTHER_TRANSITION) && count++ <= INITS_SHOWN)
			list = esi_join(pool, list, ", ",
					count > INITS_SHOWN ? "and more" : init_text(pool, &init));
	}
	if (list)
		esi_note(pool, &choice->caveats,
			 "the file also asks for these writes %s, which are left to you: %s",
			 device->element->sercos ? "by SoE" : "after PRE-OP or without data", list);
}

void esi_plan_writes(const struct esi_task *task, struct esi_choice *choice)
{
	struct esi_sync syncs[PDO_DIRS * ESI_SM_COUNT];
	size_t count = esi_find_syncs(choice, syncs);

	if (choice->device->wants_module_list && choice->module_count)
		write_modules(choice);
	for (size_t i = 0; i < count; i++)
		write_sync(choice, &syncs[i]);
	for_each_axis(axis, task)
		if (task->mode->select.index)
			write_mode(task, axis, choice);
	if (choice->cycle_ns && choice->device->coe && esi_is_drive(choice))
		for (unsigned int axis = 0; axis < (task->end_axis ?: 1); axis++)
			write_period(task, task->shifts[axis], choice);
	take_inits(task, choice);
}
