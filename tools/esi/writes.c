// SPDX-License-Identifier: GPL-2.0
/*
 * The SDO writes that put a choice into effect. A list may change only while its
 * count is zero, and a mapping only while its PDO is not assigned.
 */
#include <string.h>
#include <strings.h>

#include "builder.h"
#include "notes.h"
#include "syncs.h"
#include "util/array.h"
#include "util/pool.h"

#define MODULE_LIST_INDEX	0xf030
#define INITS_SHOWN		16

static void add(struct esi_choice *choice, uint16_t index, uint8_t subindex, uint8_t bytes,
		uint32_t value, const char *purpose)
{
	*array_push(choice->pool, choice->writes, choice->write_count) =
		(struct esi_write){ index, subindex, bytes, value, purpose };
}

static void write_modules(struct esi_choice *choice)
{
	unsigned int slot = 0;

	add(choice, MODULE_LIST_INDEX, 0, 1, 0, "clear the list of modules");
	for (size_t i = 0; i < choice->module_count; i++) {
		const struct esi_module *module = &choice->modules[i];

		while (slot++ < module->slot)
			add(choice, MODULE_LIST_INDEX, slot, 4, 0, "an empty slot");
		add(choice, MODULE_LIST_INDEX, slot, 4, module->ident, module->name);
	}
	add(choice, MODULE_LIST_INDEX, 0, 1, slot, "number of slots");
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
	const struct esi_list *list = &choice->lists[ESI_RX];
	const struct esi_mode *mode = task->mode;
	uint32_t index = esi_axis_index(task, &mode->select, axis);

	if (choice->device->coe && index <= UINT16_MAX)
		add(choice, index, mode->select.subindex, mode->select.bits / 8, mode->value,
		    pool_format(choice->pool, "mode %s", mode->name));
	for (size_t i = 0; i < list->pdo_count; i++)
		for (size_t n = 0; n < list->pdos[i].entry_count; n++)
			if (esi_match(task, &mode->select, axis, &list->pdos[i].entries[n]))
				esi_note(choice->pool, &choice->lists[ESI_RX].reasons,
					 "%s selects the mode: send %u in it every cycle",
					 esi_address(choice->pool, index, mode->select.subindex),
					 mode->value);
}

static bool sets_mode(const struct esi_task *task, const struct esi_init *init, unsigned int axis)
{
	return task->mode->select.index && init->subindex == task->mode->select.subindex &&
	       init->index == esi_axis_index(task, &task->mode->select, axis);
}

bool esi_init_selects(const struct esi_task *task, const struct esi_init *init, unsigned int axis)
{
	char hex[9];

	snprintf(hex, sizeof(hex), "%08x", __builtin_bswap32(task->mode->value));
	return sets_mode(task, init, axis) &&
	       !strncasecmp(init->data, hex, task->mode->select.bits / 4);
}

/* They may hold a mapping, or a cycle time, that contradicts the user's. */
static void remark_on_inits(const struct esi_task *task, struct esi_choice *choice)
{
	const struct esi_device *device = choice->device;
	struct pool *pool = choice->pool;
	const char *list = NULL;
	size_t count = 0;

	for (size_t i = 0; i < device->init_count; i++) {
		const struct esi_init *init = &device->inits[i];
		bool is_mode = false, agrees = false;
		const char *text;

		if (!task->present[init->module])
			continue;
		for_each_axis(axis, task) {
			is_mode |= sets_mode(task, init, axis);
			agrees |= esi_init_selects(task, init, axis);
		}
		text = pool_format(pool, "%s = %s", esi_address(pool, init->index, init->subindex),
				   init->data);
		if (is_mode && !agrees)
			esi_note(pool, &choice->notes,
				 "the file's start-up write %s sets another mode, and is replaced",
				 text);
		else if (!is_mode && count++ <= INITS_SHOWN)
			list = esi_join(pool, list, ", ", count > INITS_SHOWN ? "and more" : text);
	}
	if (list)
		esi_note(pool, &choice->notes,
			 "the file also asks for these start-up writes, which are left to you: %s",
			 list);
}

void esi_plan_writes(const struct esi_task *task, struct esi_choice *choice)
{
	struct esi_sync syncs[ESI_DIRS * ESI_SM_COUNT];
	size_t count = esi_find_syncs(choice, syncs);

	if (choice->device->wants_module_list && choice->module_count)
		write_modules(choice);
	for (size_t i = 0; i < count; i++)
		write_sync(choice, &syncs[i]);
	for_each_axis(axis, task)
		if (task->mode->select.index)
			write_mode(task, axis, choice);
	remark_on_inits(task, choice);
}

void esi_export_sdo(FILE *out, const struct esi_choice *choice)
{
	fprintf(out, "# %s, mode %s: write in this order, in PRE-OP\n", choice->device->name,
		choice->mode);
	for (size_t i = 0; i < choice->write_count; i++) {
		const struct esi_write *write = &choice->writes[i];

		fprintf(out, "0x%04x:%-3u u%-2u 0x%0*x%*s  # %s\n", write->index, write->subindex,
			write->bytes * 8, write->bytes * 2, write->value, 8 - write->bytes * 2, "",
			write->purpose);
	}
}
