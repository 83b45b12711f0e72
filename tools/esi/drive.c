// SPDX-License-Identifier: GPL-2.0
/* What CiA 402 says of a drive's objects: their signs, and in which of them zero stops it. */
#include "builder.h"
#include "notes.h"
#include "profile/cia402.h"
#include "util/array.h"
#include "util/pool.h"

#define NAMES_SHOWN	8

/* With what to start if the file has no default. Speeds have no fixed unit. */
static const struct limit {
	uint16_t index;
	uint32_t value;
	const char *meaning;
} limits[] = {
	{ 0x6072, 1000, "the rated torque" }, { 0x6073, 1000, "the rated current" },
	{ 0x60e0, 1000, "the rated torque" }, { 0x60e1, 1000, "the rated torque" },
	{ 0x607f, INT32_MAX, "NO limit of speed" }, { 0x6080, INT32_MAX, "NO limit of speed" },
};

/* The one after @entry, or after NULL the first. @pdo starts at 0. */
static struct esi_entry *next_entry(const struct esi_list *list, size_t *pdo,
				    struct esi_entry *entry)
{
	if (entry && entry + 1 < list->pdos[*pdo].entries + list->pdos[*pdo].entry_count)
		return entry + 1;
	for (*pdo += !!entry; *pdo < list->pdo_count; ++*pdo)
		if (list->pdos[*pdo].entry_count)
			return list->pdos[*pdo].entries;
	return NULL;
}

bool esi_is_drive(const struct esi_choice *choice)
{
	struct esi_entry *entry = NULL;

	for (size_t pdo = 0; (entry = next_entry(&choice->lists[PDO_RX], &pdo, entry));)
		if (entry->index == DRIVE_CONTROL && entry->bits == 16 && !entry->is_idn)
			return true;
	return false;
}

const struct esi_element_object *esi_drive_object(const struct esi_device *device, uint16_t base,
						  unsigned int shift)
{
	return esi_look_up(device->element, base + shift) ?: esi_look_up(device->element, base);
}

/* Another PDO, or the dictionary, may know it. */
static uint16_t type_elsewhere(struct esi_task *task, enum pdo_dir dir,
			       const struct esi_entry *entry)
{
	const struct esi_device *device = task->device;

	task->effort -= device->object_count[dir] / 16;
	for (size_t i = 0; i < device->object_count[dir] && task->effort >= 0; i++) {
		const struct esi_entry *object = &device->objects[dir][i];

		if (object->index == entry->index && object->subindex == entry->subindex &&
		    object->bits == entry->bits && object->type)
			return object->type;
	}
	return TYPE_UNKNOWN;
}

void esi_find_types(struct esi_task *task, struct esi_choice *choice)
{
	bool is_drive = esi_is_drive(choice);
	struct esi_entry *entry = NULL;
	struct pool *pool = choice->pool;
	const char *list = NULL;
	size_t count = 0;

	for (enum pdo_dir dir = 0; dir < PDO_DIRS; dir++) {
		for (size_t pdo = 0; (entry = next_entry(&choice->lists[dir], &pdo, entry));) {
			if (entry->type || esi_is_padding(entry) || entry->bits == 1)
				continue;
			entry->type = type_elsewhere(task, dir, entry) ?:
				      is_drive ? drive_object_type(entry->index, entry->bits) :
						 TYPE_UNKNOWN;
			if (!entry->type && count++ <= NAMES_SHOWN)
				list = esi_join(pool, list, ", ", count > NAMES_SHOWN ? "and more" :
						esi_address(pool, entry->index, entry->subindex));
		}
	}
	if (!list)
		return;
	choice->untyped = pool_format(pool, "no type is known for %s: taken as unsigned", list);
	esi_note(pool, &choice->caveats, "%s", choice->untyped);
}

/* The last that the set-up writes to the object, or 0. */
static uint32_t written(const struct esi_choice *choice, const struct esi_entry *entry)
{
	for (size_t i = choice->write_count; i--;)
		if (choice->writes[i].index == entry->index &&
		    choice->writes[i].subindex == entry->subindex)
			return choice->writes[i].value;
	for (size_t i = choice->init_count; i--;)
		if (choice->inits[i].index == entry->index &&
		    choice->inits[i].subindex == entry->subindex)
			return esi_bytes_value(choice->inits[i].data, choice->inits[i].size);
	return 0;
}

static const struct limit *find_limit(const struct esi_entry *entry)
{
	for (size_t i = 0; i < ARRAY_SIZE(limits); i++)
		if (drive_object_of(entry->index) == limits[i].index)
			return &limits[i];
	return NULL;
}

/* The list would undo what the set-up has written, or what the drive has stored. */
static void find_start(struct esi_choice *choice, const struct esi_entry *entry, bool is_drive)
{
	const struct limit *limit = is_drive ? find_limit(entry) : NULL;
	const char *source = "which the set-up writes";
	const struct esi_element_object *object;
	uint32_t value = written(choice, entry);

	if (drive_object_of(entry->index) == DRIVE_CONTROL ||
	    (!value && !limit && !(is_drive && drive_object_of(entry->index) == DRIVE_MODE)))
		return;
	if (!value && limit) {
		object = esi_drive_object(choice->device, limit->index,
					  entry->index - limit->index);
		value = object ? object->default_value : 0;
		source = value ? "the file's default" : limit->meaning;
		value = value ?: limit->value;
	}
	if (entry->bits < 32 && value >> entry->bits)
		value = (1U << (entry->bits - 1)) - 1;
	*array_push(choice->pool, choice->starts, choice->start_count) =
		(struct esi_start){ entry, value };
	esi_note(choice->pool, &choice->caveats, "%s is sent every cycle and must not be zero: %s",
		 esi_address(choice->pool, entry->index, entry->subindex),
		 value ? pool_format(choice->pool, "start with %u, %s", value, source) :
			 "put the mode of operation in it");
}

static void check_mode(const struct esi_task *task, struct esi_choice *choice)
{
	const struct esi_element_object *modes = esi_drive_object(task->device, DRIVE_MODES, 0);
	uint32_t value = task->mode->value;

	if (task->mode->select.index == DRIVE_MODE && value <= MODE_CST && modes &&
	    modes->default_value && !drive_offers(modes->default_value, (int)value))
		esi_note(choice->pool, &choice->notes,
			 "0x6502 is 0x%08x in the file, which denies mode %s; some files are wrong "
			 "in this, so read it from the drive", modes->default_value, choice->mode);
}

void esi_check_drive(struct esi_task *task, struct esi_choice *choice)
{
	bool is_drive = esi_is_drive(choice);
	struct esi_entry *entry = NULL;

	for (size_t pdo = 0; (entry = next_entry(&choice->lists[PDO_RX], &pdo, entry));) {
		task->effort -= (choice->write_count + choice->init_count) / 16;
		if (task->effort >= 0 && !esi_is_padding(entry) && entry->bits <= 32)
			find_start(choice, entry, is_drive);
	}
	if (task->mode)
		check_mode(task, choice);
}
