// SPDX-License-Identifier: GPL-2.0
/* The order of writes that CiA 301 sets for changing a PDO. */
#include <stdlib.h>
#include <string.h>

#include "change.h"
#include "util/array.h"

static const struct {
	uint8_t sub;
	uint8_t size;
	const char *what;
} parameters[] = {
	{ PDO_TYPE, 1, "transmission type" },
	{ PDO_INHIBIT, 2, "inhibit time" },
	{ PDO_EVENT_TIMER, 2, "event timer" },
};

void change_add(struct change *change, const struct step *step)
{
	*array_push(NULL, change->steps, change->count) = *step;
}

static void add_parameter(struct change *change, struct pdo_ref ref, uint8_t sub, uint8_t size,
			  uint32_t value, const char *what)
{
	struct step step = { .pdo = ref, .index = pdo_communication_index(ref.dir, ref.number),
			     .sub = sub, .size = size, .value = value, .what = what };

	change_add(change, &step);
}

static void add_mapping(struct change *change, struct pdo_ref ref, const struct mapping *old,
			const struct mapping *new)
{
	struct step count = { .pdo = ref, .index = pdo_mapping_index(ref.dir, ref.number),
			      .size = 1, .what = "clear the mapping" };
	struct step entry = { .pdo = ref, .index = count.index, .size = 4,
			      .what = "mapping entry" };
	int used = mapping_bits(old) == EDS_NONE ? 0 : old->count;

	change_add(change, &count);
	for (int i = 0; i < new->count || i < used; i++) {
		entry.kind = i >= new->count ? STEP_KEEP : i < used ? STEP_WRITE : STEP_SPARE;
		entry.sub = i + 1;
		entry.value = new->entries[i];
		change_add(change, &entry);
	}
	count.value = new->count;
	count.what = "mapping count";
	change_add(change, &count);
}

static void switch_off(struct change *change, const struct pdo *old)
{
	add_parameter(change, old->ref, PDO_COB_ID, 4, old->parameters[PDO_COB_ID] | COB_ID_INVALID,
		      "switch off");
}

static void set_up(struct change *change, const struct pdo *old, const struct pdo *new)
{
	for (size_t i = 0; i < ARRAY_SIZE(parameters); i++) {
		uint8_t sub = parameters[i].sub;

		if (new->parameters[sub] != old->parameters[sub])
			add_parameter(change, new->ref, sub, parameters[i].size,
				      new->parameters[sub], parameters[i].what);
	}
	if (!mapping_same(&old->mapping, &new->mapping))
		add_mapping(change, new->ref, &old->mapping, &new->mapping);
	add_parameter(change, new->ref, PDO_COB_ID, 4, new->parameters[PDO_COB_ID], "new COB-ID");
}

static bool differs(const struct pdo *old, const struct pdo *new)
{
	return memcmp(old->parameters, new->parameters, sizeof(old->parameters)) != 0 ||
	       !mapping_same(&old->mapping, &new->mapping);
}

static bool only_goes_off(const struct pdo *old, const struct pdo *new)
{
	struct pdo off = *old;

	off.parameters[PDO_COB_ID] |= COB_ID_INVALID;
	return !differs(&off, new);
}

/* The producer goes off first and on last, so no consumer hears data of another layout. */
void change_plan(struct change *change, const struct pdo_table *before,
		 const struct pdo_table *after)
{
	static const enum pdo_dir passes[] = { PDO_TX, PDO_RX, PDO_RX, PDO_TX };

	for (size_t pass = 0; pass < 4; pass++) {
		for (size_t i = 0; i < before->count; i++) {
			const struct pdo *old = &before->pdos[i], *new = &after->pdos[i];

			if (old->ref.dir != passes[pass] || !differs(old, new))
				continue;
			if (pass < 2)
				switch_off(change, old);
			else if (!only_goes_off(old, new))
				set_up(change, old, new);
		}
	}
}

void change_free(struct change *change)
{
	for (size_t i = 0; i < change->count; i++)
		free(change->steps[i].text);
	free(change->steps);
	*change = (struct change){};
}
