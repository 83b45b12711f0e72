// SPDX-License-Identifier: GPL-2.0
/* The choice as a whole: the axes, a module for each, and then the two lists. */
#include <string.h>

#include "builder.h"
#include "notes.h"
#include "util/array.h"
#include "util/pool.h"

/* Under a second's work, and far more than any real device takes. */
#define EFFORT_MAX 100000000

static bool has_essentials(struct esi_task *task, unsigned int axis)
{
	struct esi_entry entry;
	bool moved = false;

	for (enum pdo_dir dir = 0; dir < PDO_DIRS; dir++) {
		for (size_t i = 0; i < task->mode->want_count[dir]; i++) {
			const struct esi_want *want = &task->mode->wants[dir][i];

			if (want->role != ESI_ESSENTIAL)
				continue;
			if (!esi_find_mappable(task, dir, want, axis, &entry))
				return false;
			moved |= esi_axis_index(task, want->any, axis) != want->any->index;
		}
	}
	return moved;
}

static void try_axis(struct esi_task *task, unsigned int shift)
{
	for (unsigned int axis = 0; axis < task->shift_count; axis++)
		if (task->shifts[axis] == shift)
			return;
	if (task->shift_count == ESI_AXES_MAX)
		return;
	task->shifts[task->shift_count] = shift;
	task->shift_count += has_essentials(task, task->shift_count);
}

/* There is a further axis wherever the essential objects appear again. */
static void find_axes(struct esi_task *task)
{
	const struct esi_device *device = task->device;

	task->shift_count = 1;
	if (!task->profile->axis_increment)
		return;
	memset(task->present, true, device->module_count + 1);
	for (size_t i = 0; i < device->module_count; i++)
		if (!i || device->modules[i].slot != device->modules[i - 1].slot)
			try_axis(task, device->modules[i].index_shift);
	for (unsigned int axis = 1; axis < ESI_AXES_MAX; axis++)
		try_axis(task, axis * task->profile->axis_increment);
}

static bool draft_list(struct esi_task *task, enum pdo_dir dir, struct pool *pool,
		       struct esi_builder *builder)
{
	const char *obstacle;

	esi_builder_start(builder, task, dir, pool);
	if (!task->mode) {
		esi_note(pool, &builder->reasons, "the vendor's default assignment");
		if (builder->bits > builder->max_bits)
			builder->obstacle = pool_format(pool, "its %u %s bits do not fit%s",
							builder->bits, pdo_dir_name(dir),
							esi_builder_limit(builder));
		return !builder->obstacle;
	}
	if (esi_remap(builder))
		return true;

	obstacle = builder->obstacle;
	esi_builder_start(builder, task, dir, pool);
	if (obstacle)
		esi_note(pool, &builder->reasons, "%s", obstacle);
	if (esi_assign(builder))
		return true;
	builder->obstacle = obstacle ?: builder->obstacle;
	return false;
}

static bool draft_lists(struct esi_task *task, struct pool *pool, struct esi_builder *builders)
{
	bool rx = draft_list(task, PDO_RX, pool, &builders[PDO_RX]);

	return draft_list(task, PDO_TX, pool, &builders[PDO_TX]) && rx;
}

/* In order of weight; more is better. */
enum { USABLE, ESSENTIAL, AUXILIARY, OPTIONAL, SMALL, SETS_MODE, IS_DEFAULT, CRITERIA };

/* Rate the lists that the modules now present give the task's one axis. */
static void rate_modules(struct esi_task *task, unsigned int module, long merit[CRITERIA])
{
	const struct esi_device *device = task->device;
	struct pool *pool = pool_new();
	unsigned int axis = task->first_axis;
	struct esi_builder builders[PDO_DIRS];
	struct esi_entry entry;

	memset(merit, 0, CRITERIA * sizeof(*merit));
	merit[USABLE] = draft_lists(task, pool, builders);
	for (struct esi_builder *builder = builders; builder < builders + PDO_DIRS; builder++) {
		merit[SMALL] -= builder->bits;
		for_each_want(want, builder) {
			if (want->role == ESI_ESSENTIAL)
				merit[ESSENTIAL] += esi_find_mappable(task, builder->dir, want,
								      axis, &entry);
			else if (esi_builder_meets(builder, want, axis))
				merit[want->role == ESI_AUXILIARY ? AUXILIARY : OPTIONAL]++;
		}
	}
	task->effort -= 1000 + device->init_count;
	for (size_t i = 0; i < device->init_count; i++)
		if (device->inits[i].module == module)
			merit[SETS_MODE] |= esi_init_selects(task, &device->inits[i], axis);
	merit[IS_DEFAULT] = device->modules[module - 1].is_default;
	pool_free(pool);
}

static bool is_better(const long *a, const long *b)
{
	for (size_t i = 0; i < CRITERIA; i++)
		if (a[i] != b[i])
			return a[i] > b[i];
	return false;
}

/* Put @module, or nothing for 0, into @slot. Returns what was there. */
static unsigned int plug(struct esi_task *task, unsigned int slot, unsigned int module)
{
	unsigned int before = 0;

	task->effort -= task->device->module_count;
	for (unsigned int m = 1; m <= task->device->module_count; m++) {
		if (task->device->modules[m - 1].slot != slot)
			continue;
		if (task->present[m])
			before = m;
		task->present[m] = m == module;
	}
	return before;
}

static bool module_serves(struct esi_task *task, unsigned int module, unsigned int axis)
{
	const struct esi_device *device = task->device;

	task->effort -= device->pdo_count;
	for (size_t i = 0; i < device->pdo_count; i++) {
		const struct esi_pdo *pdo = &device->pdos[i];
		const struct esi_want *wants = task->mode->wants[pdo->dir];

		if (pdo->module != module)
			continue;
		for (size_t n = 0; n < task->mode->want_count[pdo->dir]; n++)
			if (wants[n].role == ESI_ESSENTIAL && esi_meets(task, pdo, &wants[n], axis))
				return true;
	}
	return false;
}

/* Slots that have nothing to do with @axis keep what they have. */
static void choose_module(struct esi_task *task, unsigned int axis)
{
	const struct esi_device *device = task->device;
	long merit[CRITERIA], best_merit[CRITERIA];
	struct esi_task trial = *task;
	unsigned int best = 0;

	trial.first_axis = axis;
	trial.end_axis = axis + 1;
	for (unsigned int m = 1; m <= device->module_count && trial.effort >= 0; m++) {
		unsigned int slot = device->modules[m - 1].slot, before;

		if (!module_serves(&trial, m, axis))
			continue;
		before = plug(&trial, slot, m);
		rate_modules(&trial, m, merit);
		plug(&trial, slot, before);
		if (!best || is_better(merit, best_merit)) {
			best = m;
			memcpy(best_merit, merit, sizeof(merit));
		}
	}
	task->effort = trial.effort;
	if (best)
		plug(task, device->modules[best - 1].slot, best);
}

static bool attempt(struct esi_task *task, struct pool *pool, struct esi_builder *builders)
{
	task->present[0] = true;
	for (size_t i = 0; i < task->device->module_count; i++)
		task->present[i + 1] = task->device->modules[i].is_default;
	for_each_axis(axis, task)
		choose_module(task, axis);
	return draft_lists(task, pool, builders);
}

static const char *obstacles(struct pool *pool, const struct esi_builder *builders)
{
	const char *rx = builders[PDO_RX].obstacle, *tx = builders[PDO_TX].obstacle;

	return tx ? esi_join(pool, rx, "; ", tx) : rx;
}

static void remark_on(struct esi_builder *builder, const struct esi_entry *entry,
		      const struct esi_object *object, struct esi_choice *choice)
{
	const char *address = esi_address(choice->pool, entry->index, object->subindex);

	if (entry->subindex != object->subindex)
		esi_note(choice->pool, &choice->notes,
			 "the file gives %s %s the subindex %u; it is taken for that object",
			 pdo_dir_name(builder->dir), address, entry->subindex);
	else
		esi_note(choice->pool, &choice->notes, "the file gives %s %s %u bits, not %u",
			 pdo_dir_name(builder->dir), address, entry->bits, object->bits);
}

/* An alternative does not count beside an earlier one. */
static bool fulfils(struct esi_builder *builder, const struct esi_entry *entry,
		    const struct esi_want *want, unsigned int axis, struct esi_choice *choice)
{
	struct esi_want earlier = *want;

	for (earlier.count = 0; earlier.count < want->count; earlier.count++) {
		const struct esi_object *object = &want->any[earlier.count];
		enum esi_match match = esi_match(builder->task, object, axis, entry);

		if (!match || esi_builder_meets(builder, &earlier, axis))
			continue;
		if (match == ESI_MATCH_LOOSE)
			remark_on(builder, entry, object, choice);
		return true;
	}
	return false;
}

static enum esi_role find_role(struct esi_builder *builder, const struct esi_entry *entry,
			       struct esi_choice *choice)
{
	for_each_want(want, builder)
		for_each_axis(axis, builder->task)
			if (fulfils(builder, entry, want, axis, choice))
				return want->role;
	return ESI_OTHER;
}

static void add_to_list(struct esi_builder *builder, const struct esi_pdo *from,
			struct esi_choice *choice)
{
	struct esi_list *list = &choice->lists[builder->dir];
	struct esi_pdo *pdo = array_push(choice->pool, list->pdos, list->pdo_count);

	*pdo = *from;
	pdo->entries = pool_copy(choice->pool, from->entries, from->entry_count,
				 sizeof(*from->entries));
	for (size_t i = 0; i < pdo->entry_count; i++)
		pdo->entries[i].role = find_role(builder, &pdo->entries[i], choice);
	if (pdo->mandatory && builder->task->mode && choice->device->pdo_assign)
		esi_note(choice->pool, &list->reasons, "0x%04x is mandatory", pdo->index);
}

static void finish_list(struct esi_builder *builder, struct esi_choice *choice)
{
	unsigned int max_bytes = choice->device->max_bytes[builder->dir];

	choice->lists[builder->dir] = (struct esi_list){
		.remapped = builder->remapped, .bits = builder->bits, .reasons = builder->reasons
	};
	for (unsigned int sm = 0; sm < ESI_SM_COUNT; sm++)
		for_each_pdo(pdo, builder)
			if (pdo->assigned && pdo->sm == sm)
				add_to_list(builder, pdo, choice);
	if (max_bytes && builder->bits > 8 * max_bytes)
		esi_note(choice->pool, &choice->notes,
			 "the vendor's %s list is larger than the %u bytes of its sync manager",
			 pdo_dir_name(builder->dir), max_bytes);
}

static void finish(struct esi_task *task, struct esi_builder *builders, struct esi_choice *choice)
{
	const struct esi_device *device = task->device;

	choice->axis_count = task->end_axis;
	for (size_t i = 0; i < device->notes.count; i++)
		esi_note(choice->pool, &choice->notes, "%s", device->notes.lines[i]);
	for (size_t i = 0; i < device->module_count; i++)
		if (task->present[i + 1])
			*array_push(choice->pool, choice->modules, choice->module_count) =
				device->modules[i];
	if (device->has_slots && !choice->module_count)
		esi_note(choice->pool, &choice->notes,
			 "its slots are taken as empty: the lists lack the PDOs of any module");
	for (enum pdo_dir dir = 0; dir < PDO_DIRS; dir++)
		finish_list(&builders[dir], choice);
	esi_find_types(task, choice);
	esi_plan_writes(task, choice);
	esi_check_drive(task, choice);
	if (choice->cycle_ns)
		esi_plan_clock(choice, task->mode);
}

static int check_size(const struct esi_task *task, struct error *error)
{
	const struct esi_device *device = task->device;

	if (task->size > ESI_SIZE_MAX)
		return fail_with(error, "the size must be %d bytes or less", ESI_SIZE_MAX);
	for (enum pdo_dir dir = 0; dir < PDO_DIRS; dir++)
		if (task->mode && device->pdo_config && device->max_bytes[dir] &&
		    task->size > device->max_bytes[dir])
			return fail_with(error,
					 "%s takes at most %u %s bytes, which is what its sync "
					 "manager takes: use a smaller --size",
					 device->name, device->max_bytes[dir], pdo_dir_name(dir));
	return 0;
}

static int choose(struct esi_task *task, struct esi_choice *choice, struct error *error)
{
	struct esi_builder builders[PDO_DIRS];
	bool ok;

	if (task->mode)
		find_axes(task);
	task->end_axis = task->shift_count;
	while (!(ok = attempt(task, choice->pool, builders)) && task->end_axis > 1 &&
	       task->effort >= 0)
		esi_note(choice->pool, &choice->notes, "axis %u is left out: %s", task->end_axis--,
			 obstacles(choice->pool, builders));
	if (ok)
		finish(task, builders, choice);
	if (task->effort < 0)
		return fail_with(error, "%s has too many combinations of PDOs to search",
				 task->device->name);
	return ok ? 0 : fail_with(error, "mode %s is not supported by %s: %s", choice->mode,
				  task->device->name, obstacles(choice->pool, builders));
}

struct esi_choice *esi_choose(const struct esi_device *device, const struct esi_request *request,
			      struct error *error)
{
	const struct esi_profile *profile = request->profile;
	struct esi_task task = {
		.device = device,
		.profile = profile,
		.mode = esi_find_mode(profile, request->mode),
		.size = request->size,
		.effort = EFFORT_MAX,
	};
	struct esi_choice *choice;
	struct pool *pool;

	if (esi_check_mode(profile, request->mode, error) || check_size(&task, error))
		return NULL;
	for (size_t i = 0; i < device->profile_count; i++)
		task.declares_profile |= device->profiles[i] == profile->device_profile;
	task.declares_other = device->profile_count && !task.declares_profile;

	pool = pool_new();
	task.present = pool_alloc(pool, device->module_count + 1, sizeof(*task.present));
	choice = pool_alloc(pool, 1, sizeof(*choice));
	choice->pool = pool;
	choice->device = device;
	choice->cycle_ns = request->cycle_ns;
	choice->mode = pool_format(pool, "%s", request->mode);
	if (!choose(&task, choice, error))
		return choice;
	pool_free(pool);
	return NULL;
}

void esi_choice_free(struct esi_choice *choice)
{
	if (choice)
		pool_free(choice->pool);
}
