// SPDX-License-Identifier: GPL-2.0
/* Whether what a device has is the object that the profile means. */
#include "builder.h"
#include "util/pool.h"

#define PROFILE_AREA 0x6000

uint32_t esi_axis_index(const struct esi_task *task, const struct esi_object *object,
			unsigned int axis)
{
	return object->index + (object->index >= PROFILE_AREA ? task->shifts[axis] : 0);
}

/*
 * Drives' files get subindices and sizes wrong, but I/O devices use the same
 * indices for other things. So one slip is forgiven, and only in a likely drive.
 */
enum esi_match esi_match(const struct esi_task *task, const struct esi_object *object,
			 unsigned int axis, const struct esi_entry *entry)
{
	bool loose;

	if (entry->index != esi_axis_index(task, object, axis))
		return ESI_MATCH_NONE;
	if (entry->subindex != object->subindex)
		loose = !object->subindex && entry->bits == object->bits && !task->declares_other;
	else if (object->bits && entry->bits != object->bits)
		loose = task->declares_profile && entry->bits % 8 == 0;
	else
		return ESI_MATCH_EXACT;
	return loose ? ESI_MATCH_LOOSE : ESI_MATCH_NONE;
}

bool esi_maps(struct esi_task *task, const struct esi_pdo *pdo, const struct esi_object *object,
	      unsigned int axis)
{
	task->effort -= 1 + pdo->entry_count;
	for (size_t i = 0; i < pdo->entry_count && task->effort >= 0; i++)
		if (esi_match(task, object, axis, &pdo->entries[i]))
			return true;
	return false;
}

bool esi_meets(struct esi_task *task, const struct esi_pdo *pdo, const struct esi_want *want,
	       unsigned int axis)
{
	for (size_t i = 0; i < want->count; i++)
		if (esi_maps(task, pdo, &want->any[i], axis))
			return true;
	return false;
}

/* Fill @entry with what a mapping must name to get @want. */
bool esi_find_mappable(struct esi_task *task, enum pdo_dir dir, const struct esi_want *want,
		       unsigned int axis, struct esi_entry *entry)
{
	const struct esi_device *device = task->device;
	enum esi_match best = ESI_MATCH_NONE;

	for (size_t i = 0; i < want->count && !best && task->effort >= 0; i++) {
		task->effort -= device->object_count[dir];
		for (size_t n = 0; n < device->object_count[dir]; n++) {
			const struct esi_entry *object = &device->objects[dir][n];
			enum esi_match match = esi_match(task, &want->any[i], axis, object);

			if (match <= best || !task->present[object->module] ||
			    object->bits > UINT8_MAX)
				continue;
			best = match;
			*entry = *object;
			entry->subindex = want->any[i].subindex;
		}
	}
	return best;
}

const char *esi_address(struct pool *pool, unsigned int index, unsigned int subindex)
{
	if (subindex)
		return pool_format(pool, "0x%04x:%u", index, subindex);
	return pool_format(pool, "0x%04x", index);
}
