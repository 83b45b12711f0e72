// SPDX-License-Identifier: GPL-2.0
/* The rules that every list keeps, however it is made. */
#include <limits.h>

#include "draft.h"

void esi_draft_set(struct esi_draft *draft, struct esi_pdo *pdo, bool assigned)
{
	int change = assigned - pdo->assigned;

	draft->assigned += change;
	draft->bits += change * pdo->bits;
	pdo->assigned = assigned;
}

void esi_draft_start(struct esi_draft *draft, struct esi_task *task, enum esi_dir dir,
		     struct esi_pool *pool)
{
	const struct esi_device *device = task->device;
	bool free_choice = task->mode && device->pdo_assign;
	unsigned int bytes = task->mode ? device->max_bytes[dir] : 0;

	if (task->size && (!bytes || task->size < bytes))
		bytes = task->size;
	*draft = (struct esi_draft){
		.task = task,
		.pool = pool,
		.dir = dir,
		.wants = task->mode ? task->mode->wants[dir] : NULL,
		.want_count = task->mode ? task->mode->want_count[dir] : 0,
		.pdos = esi_alloc(pool, device->pdo_count, sizeof(*draft->pdos)),
		.max_bits = bytes ? bytes * 8 : INT_MAX,
	};
	task->effort -= 16 * device->pdo_count;
	for (size_t i = 0; i < device->pdo_count; i++) {
		const struct esi_pdo *from = &device->pdos[i];
		struct esi_pdo *pdo = &draft->pdos[draft->pdo_count];

		if (from->dir != dir || !task->present[from->module] ||
		    (!free_choice && !from->has_sm))
			continue;
		draft->pdo_count++;
		*pdo = *from;
		pdo->assigned = false;
		esi_draft_set(draft, pdo, !free_choice || pdo->mandatory);
	}
}

static bool excludes(const struct esi_pdo *pdo, const struct esi_pdo *other)
{
	for (size_t i = 0; i < pdo->exclude_count; i++)
		if (pdo->excludes[i] == other->index)
			return true;
	return false;
}

bool esi_exclusive(struct esi_task *task, const struct esi_pdo *a, const struct esi_pdo *b)
{
	task->effort -= 1 + a->exclude_count + b->exclude_count;
	return task->effort < 0 || a->index == b->index || excludes(a, b) || excludes(b, a);
}

/* Whether the device lets @pdo join the list. */
bool esi_draft_admits(struct esi_draft *draft, const struct esi_pdo *pdo)
{
	struct esi_task *task = draft->task;

	if (draft->assigned >= task->device->max_assigned[draft->dir])
		return false;
	task->effort -= draft->pdo_count;
	for_each_pdo(other, draft)
		if (task->effort < 0 || (other->assigned && esi_exclusive(task, pdo, other)))
			return false;
	return true;
}

bool esi_draft_meets(struct esi_draft *draft, const struct esi_want *want, unsigned int axis)
{
	if (draft->task->effort < 0)
		return false;
	draft->task->effort -= draft->pdo_count;
	for_each_pdo(pdo, draft)
		if (pdo->assigned && esi_meets(draft->task, pdo, want, axis))
			return true;
	return false;
}

const char *esi_draft_name(struct esi_draft *draft, const char *list, const struct esi_want *want,
			   unsigned int axis)
{
	const char *name = NULL;

	for (const struct esi_object *any = want->any; any < want->any + want->count; any++)
		name = esi_join(draft->pool, name, " or ",
				esi_address(draft->pool, esi_axis_index(draft->task, any, axis),
					    any->subindex));
	draft->task->effort -= 100 * want->count;
	return esi_join(draft->pool, list, ", ", name);
}

const char *esi_draft_essentials(struct esi_draft *draft, unsigned int axis)
{
	const char *list = NULL;

	for_each_want(want, draft)
		if (want->role == ESI_ESSENTIAL)
			list = esi_draft_name(draft, list, want, axis);
	return list ?: "what it must";
}

const char *esi_draft_limit(struct esi_draft *draft)
{
	if (draft->max_bits == INT_MAX)
		return "";
	return esi_format(draft->pool, " within %u bytes", draft->max_bits / 8);
}
