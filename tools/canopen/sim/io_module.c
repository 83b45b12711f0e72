// SPDX-License-Identifier: GPL-2.0
#include "canopen/cia301.h"
#include "io_module.h"
#include "util/base.h"

#define IO_PROFILE		401
#define IO_ANALOGUE_IN_FIRST	0x6400
#define IO_ANALOGUE_IN_LAST	0x6404
#define IO_ANALOGUE_EVENTS	0x6423

/* An error mode says whether an output takes its error value: a bit each, if they are digital. */
static const struct {
	uint16_t outputs, modes, values;
	bool digital;
} kinds[] = {
	{ 0x6200, 0x6206, 0x6207, true },
	{ 0x6220, 0x6250, 0x6260, true },
	{ 0x6300, 0x6306, 0x6307, true },
	{ 0x6320, 0x6326, 0x6327, true },
	{ 0x6410, 0x6443, 0x6444, false },
	{ 0x6411, 0x6443, 0x6444, false },
	{ 0x6412, 0x6443, 0x6444, false },
	{ 0x6413, 0x6443, 0x6445, false },
};

void io_module_bind(struct io_module *io, struct dictionary *dict)
{
	if ((uint16_t)dictionary_number(dict, CO_DEVICE_TYPE, 0, 0) != IO_PROFILE)
		return;
	io->dict = dict;
	io->analogue_events = dictionary_find(dict, IO_ANALOGUE_EVENTS, 0, NULL);
	for (struct object *o = dict->objects; o < dict->objects + dict->count; o++)
		for (size_t i = 0; i < ARRAY_SIZE(kinds); i++)
			if (o->index == kinds[i].modes && o->sub)
				object_presume(o, kinds[i].digital && o->type->kind != VALUE_BOOL ?
					       UINT64_MAX : 1);
}

bool io_module_raises_event(const struct io_module *io, uint16_t index)
{
	return index < IO_ANALOGUE_IN_FIRST || index > IO_ANALOGUE_IN_LAST ||
	       object_number_or(io->analogue_events, 1);
}

static void fall_back(struct dictionary *dict, struct object *output, size_t kind)
{
	uint64_t mask = dictionary_number(dict, kinds[kind].modes, output->sub, UINT64_MAX);
	uint64_t value = dictionary_number(dict, kinds[kind].values, output->sub, 0);

	if (mask && !kinds[kind].digital)
		mask = UINT64_MAX;
	object_put(output, (object_number(output) & ~mask) | (value & mask));
}

void io_module_fall_back(struct io_module *io)
{
	for (size_t at = 0; io->dict && at < io->dict->count; at++) {
		struct object *o = &io->dict->objects[at];

		for (size_t i = 0; i < ARRAY_SIZE(kinds); i++)
			if (o->index == kinds[i].outputs && o->sub)
				fall_back(io->dict, o, i);
	}
}
