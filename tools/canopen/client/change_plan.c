// SPDX-License-Identifier: GPL-2.0
/* The order of writes that CiA 301 sets for changing a PDO. */
#include <stdlib.h>
#include <string.h>

#include "array.h"
#include "change.h"

static const struct {
	uint8_t sub;
	uint8_t size;
	const char *what;
} parameters[] = {
	{ PDO_TYPE, 1, "transmission type" },
	{ PDO_INHIBIT, 2, "inhibit time" },
	{ PDO_EVENT_TIMER, 2, "event timer" },
};

static int add(struct change *change, const struct step *step, struct co_error *err)
{
	struct step *steps = co_grow(change->steps, change->count, sizeof(*steps), err);

	if (!steps)
		return -1;
	change->steps = steps;
	steps[change->count++] = *step;
	return 0;
}

static int add_parameter(struct change *change, struct pdo_ref ref, uint8_t sub, uint8_t size,
			 uint32_t value, const char *what, struct co_error *err)
{
	struct step step = { .pdo = ref, .index = pdo_communication_index(ref.dir, ref.number),
			     .sub = sub, .size = size, .value = value, .what = what };

	return add(change, &step, err);
}

static int add_mapping(struct change *change, struct pdo_ref ref, const struct mapping *old,
		       const struct mapping *new, struct co_error *err)
{
	struct step count = { .pdo = ref, .index = pdo_mapping_index(ref.dir, ref.number),
			      .size = 1, .what = "clear the mapping" };
	struct step entry = { .pdo = ref, .index = count.index, .size = 4,
			      .what = "mapping entry" };
	int used = mapping_bits(old) == EDS_NONE ? 0 : old->count;

	if (add(change, &count, err))
		return -1;
	for (int i = 0; i < new->count || i < used; i++) {
		entry.kind = i >= new->count ? STEP_KEEP : i < used ? STEP_WRITE : STEP_SPARE;
		entry.sub = i + 1;
		entry.value = new->entries[i];
		if (add(change, &entry, err))
			return -1;
	}
	count.value = new->count;
	count.what = "mapping count";
	return add(change, &count, err);
}

static int switch_off(struct change *change, const struct live_pdo *old, struct co_error *err)
{
	return add_parameter(change, old->ref, PDO_COB_ID, 4,
			     old->parameters[PDO_COB_ID] | COB_ID_INVALID, "switch off", err);
}

static int set_up(struct change *change, const struct live_pdo *old, const struct live_pdo *new,
		  struct co_error *err)
{
	for (size_t i = 0; i < ARRAY_SIZE(parameters); i++) {
		uint8_t sub = parameters[i].sub;

		if (new->parameters[sub] != old->parameters[sub] &&
		    add_parameter(change, new->ref, sub, parameters[i].size, new->parameters[sub],
				  parameters[i].what, err))
			return -1;
	}
	if (!mapping_same(&old->mapping, &new->mapping) &&
	    add_mapping(change, new->ref, &old->mapping, &new->mapping, err))
		return -1;
	return add_parameter(change, new->ref, PDO_COB_ID, 4, new->parameters[PDO_COB_ID],
			     "new COB-ID", err);
}

static bool differs(const struct live_pdo *old, const struct live_pdo *new)
{
	return memcmp(old->parameters, new->parameters, sizeof(old->parameters)) != 0 ||
	       !mapping_same(&old->mapping, &new->mapping);
}

/* The producer goes off first and on last, so no consumer hears data of another layout. */
int change_plan(struct change *change, const struct survey *before, const struct survey *after,
		struct co_error *err)
{
	static const enum pdo_dir passes[] = { PDO_TX, PDO_RX, PDO_RX, PDO_TX };

	for (size_t pass = 0; pass < 4; pass++) {
		for (size_t i = 0; i < before->count; i++) {
			const struct live_pdo *old = &before->pdos[i], *new = &after->pdos[i];

			if (old->ref.dir != passes[pass] || !differs(old, new))
				continue;
			if (pass < 2 ? switch_off(change, old, err) : set_up(change, old, new, err))
				return -1;
		}
	}
	return 0;
}

void change_free(struct change *change)
{
	free(change->steps);
	*change = (struct change){};
}
