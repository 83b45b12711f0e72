// SPDX-License-Identifier: GPL-2.0
/* The rules that every list keeps, however it is made. */
#include <limits.h>

#include "builder.h"
#include "notes.h"
#include "util/pool.h"

void esi_builder_set(struct esi_builder *builder, struct esi_pdo *pdo, bool assigned)
{
	int change = assigned - pdo->assigned;

	builder->assigned += change;
	builder->bits += change * pdo->bits;
	pdo->assigned = assigned;
}

void esi_builder_start(struct esi_builder *builder, struct esi_task *task, enum pdo_dir dir,
		       struct pool *pool)
{
	const struct esi_device *device = task->device;
	bool free_choice = task->mode && device->pdo_assign;
	unsigned int bytes = task->mode ? device->max_bytes[dir] : 0;

	if (task->size && (!bytes || task->size < bytes))
		bytes = task->size;
	*builder = (struct esi_builder){
		.task = task,
		.pool = pool,
		.dir = dir,
		.wants = task->mode ? task->mode->wants[dir] : NULL,
		.want_count = task->mode ? task->mode->want_count[dir] : 0,
		.pdos = pool_alloc(pool, device->pdo_count, sizeof(*builder->pdos)),
		.max_bits = bytes ? bytes * 8 : INT_MAX,
	};
	task->effort -= 16 * device->pdo_count;
	for (size_t i = 0; i < device->pdo_count; i++) {
		const struct esi_pdo *from = &device->pdos[i];
		struct esi_pdo *pdo = &builder->pdos[builder->pdo_count];

		if (from->dir != dir || !task->present[from->module] ||
		    (!free_choice && !from->has_sm))
			continue;
		builder->pdo_count++;
		*pdo = *from;
		pdo->assigned = false;
		esi_builder_set(builder, pdo, !free_choice || pdo->mandatory);
	}
}

static bool excludes(const struct esi_pdo *pdo, const struct esi_pdo *other)
{
	for (size_t i = 0; i < pdo->exclude_count; i++)
		if (pdo->excludes[i].base == other->index)
			return true;
	return false;
}

bool esi_exclusive(struct esi_task *task, const struct esi_pdo *a, const struct esi_pdo *b)
{
	task->effort -= 1 + a->exclude_count + b->exclude_count;
	return task->effort < 0 || a->index == b->index || excludes(a, b) || excludes(b, a);
}

/* Whether the device lets @pdo join the list. */
bool esi_builder_admits(struct esi_builder *builder, const struct esi_pdo *pdo)
{
	struct esi_task *task = builder->task;

	if (builder->assigned >= task->device->max_assigned[builder->dir])
		return false;
	task->effort -= builder->pdo_count;
	for_each_pdo(other, builder)
		if (task->effort < 0 || (other->assigned && esi_exclusive(task, pdo, other)))
			return false;
	return true;
}

bool esi_builder_meets(struct esi_builder *builder, const struct esi_want *want, unsigned int axis)
{
	if (builder->task->effort < 0)
		return false;
	builder->task->effort -= builder->pdo_count;
	for_each_pdo(pdo, builder)
		if (pdo->assigned && esi_meets(builder->task, pdo, want, axis))
			return true;
	return false;
}

const char *esi_builder_name(struct esi_builder *builder, const char *list,
			     const struct esi_want *want, unsigned int axis)
{
	const char *name = NULL;

	for (const struct esi_object *any = want->any; any < want->any + want->count; any++)
		name = esi_join(builder->pool, name, " or ",
				esi_address(builder->pool, esi_axis_index(builder->task, any, axis),
					    any->subindex));
	builder->task->effort -= 100 * want->count;
	return esi_join(builder->pool, list, ", ", name);
}

const char *esi_builder_essentials(struct esi_builder *builder, unsigned int axis)
{
	const char *list = NULL;

	for_each_want(want, builder)
		if (want->role == ESI_ESSENTIAL)
			list = esi_builder_name(builder, list, want, axis);
	return list ?: "what it must";
}

const char *esi_builder_limit(struct esi_builder *builder)
{
	if (builder->max_bits == INT_MAX)
		return "";
	return pool_format(builder->pool, " within %u bytes", builder->max_bits / 8);
}
