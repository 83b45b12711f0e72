// SPDX-License-Identifier: GPL-2.0
#include "canopen/cia301.h"
#include "io_module.h"
#include "profile/cia401.h"

/* Unless its file says otherwise, an output takes its error value. */
static void presume_mode(struct dictionary *dict, const struct io_outputs *outputs, uint8_t sub)
{
	struct object *mode = dictionary_find(dict, outputs->modes, sub, NULL);

	if (mode)
		object_presume(mode, outputs->digital && mode->type->kind != VALUE_BOOL ?
			       UINT64_MAX : 1);
}

void io_module_bind(struct io_module *io, struct dictionary *dict)
{
	if ((uint16_t)dictionary_number(dict, CO_DEVICE_TYPE, 0, 0) != IO_PROFILE)
		return;
	io->dict = dict;
	io->analogue_events = dictionary_find(dict, IO_ANALOGUE_EVENTS, 0, NULL);
	for (struct object *o = dict->objects; o < dict->objects + dict->count; o++) {
		const struct io_outputs *outputs = io_outputs_at(o->index);

		if (outputs && o->sub)
			presume_mode(dict, outputs, o->sub);
	}
}

bool io_module_raises_event(const struct io_module *io, uint16_t index)
{
	return !io_is_analogue_input(index) || object_number_or(io->analogue_events, 1);
}

static void fall_back(struct dictionary *dict, const struct io_outputs *outputs,
		      struct object *output)
{
	uint64_t mask = dictionary_number(dict, outputs->modes, output->sub, UINT64_MAX);
	uint64_t value = dictionary_number(dict, outputs->values, output->sub, 0);

	if (mask && !outputs->digital)
		mask = UINT64_MAX;
	object_put(output, (object_number(output) & ~mask) | (value & mask));
}

void io_module_fall_back(struct io_module *io)
{
	for (size_t at = 0; io->dict && at < io->dict->count; at++) {
		struct object *o = &io->dict->objects[at];
		const struct io_outputs *outputs = io_outputs_at(o->index);

		if (outputs && o->sub)
			fall_back(io->dict, outputs, o);
	}
}
