// SPDX-License-Identifier: GPL-2.0
/*
 * The choice where the mapping can change: one PDO an axis is emptied and filled
 * anew, first with every axis's essential objects, then with the auxiliary and
 * optional ones that fit. The last of these PDOs takes the padding, and the axes
 * for which none is left.
 */
#include "builder.h"
#include "notes.h"
#include "util/pool.h"

/* The most whole bytes in the eight-bit length of a mapping entry. */
#define PADDING_MAX_BITS 248

struct remap {
	struct esi_builder *builder;
	struct esi_pdo *targets[ESI_AXES_MAX];
	struct esi_pdo *last;
	const char *absent;
	const char *no_room;
};

/* A vendor that pads may have a processor that cannot reach a word at an odd address. */
static unsigned int border_bits(const struct esi_builder *builder)
{
	return builder->task->device->pads ? 16 : 8;
}

static unsigned int padding_bits(const struct esi_builder *builder, unsigned int bits)
{
	return builder->task->size ? builder->task->size * 8 - bits : -bits % border_bits(builder);
}

/* Whether a list of @bits, with @count entries in @last, is small enough to be padded. */
static bool can_pad(const struct esi_builder *builder, unsigned int bits,
		    const struct esi_pdo *last, size_t count)
{
	return bits <= builder->max_bits &&
	       bits + padding_bits(builder, bits) <= builder->max_bits &&
	       count + (padding_bits(builder, bits) + PADDING_MAX_BITS - 1) / PADDING_MAX_BITS <=
	       last->max_entries;
}

static bool serves(struct esi_builder *builder, const struct esi_pdo *pdo, unsigned int axis)
{
	for_each_want(want, builder)
		if (want->role == ESI_ESSENTIAL && esi_meets(builder->task, pdo, want, axis))
			return true;
	return false;
}

/* Devices tie PDOs to axes without saying so. What a PDO has now is the best clue. */
static bool suits(struct esi_builder *builder, const struct esi_pdo *pdo, unsigned int axis)
{
	if (serves(builder, pdo, axis))
		return true;
	for (unsigned int other = 1; !axis && other < builder->task->shift_count; other++)
		if (serves(builder, pdo, other))
			return false;
	return !axis;
}

/* @pdo is not in the list, so the objects that are there need no room in it. */
static bool has_room(struct esi_builder *builder, const struct esi_pdo *pdo, unsigned int axis)
{
	struct esi_task *task = builder->task;
	unsigned int bits = builder->bits;
	struct esi_entry entry;
	size_t count = 0;

	for_each_want(want, builder) {
		if (want->role == ESI_ESSENTIAL && !esi_builder_meets(builder, want, axis) &&
		    esi_find_mappable(task, builder->dir, want, axis, &entry)) {
			bits += entry.bits;
			count++;
		}
	}
	return axis + 1 < task->end_axis ? count <= pdo->max_entries :
					   can_pad(builder, bits, pdo, count);
}

static bool is_target(const struct remap *r, const struct esi_pdo *pdo)
{
	for_each_axis(axis, r->builder->task)
		if (r->targets[axis] == pdo)
			return true;
	return false;
}

static bool claim_target(struct remap *r, unsigned int axis, bool choosy)
{
	struct esi_builder *builder = r->builder;

	for_each_pdo(pdo, builder) {
		bool kept = pdo->assigned;

		if (pdo->fixed || is_target(r, pdo) || builder->task->effort < 0 ||
		    (choosy && !suits(builder, pdo, axis)))
			continue;
		esi_builder_set(builder, pdo, false);
		if ((kept || esi_builder_admits(builder, pdo)) && has_room(builder, pdo, axis)) {
			pdo->entries = pool_alloc(builder->pool, pdo->max_entries,
						  sizeof(*pdo->entries));
			pdo->entry_count = 0;
			pdo->bits = 0;
			esi_builder_set(builder, pdo, true);
			r->targets[axis] = pdo;
			r->last = pdo;
			return true;
		}
		esi_builder_set(builder, pdo, kept);
	}
	return false;
}

static int oddness(const struct esi_builder *builder, const struct esi_entry *entry)
{
	return !!(entry->bits % border_bits(builder)) + !!(entry->bits % 8);
}

/* Objects of odd sizes go last, where they put no other off its border. */
static void insert(struct esi_builder *builder, struct esi_pdo *pdo, const struct esi_entry *entry)
{
	size_t at = pdo->entry_count++;

	for (; !esi_is_padding(entry) && at &&
	     oddness(builder, &pdo->entries[at - 1]) > oddness(builder, entry); at--)
		pdo->entries[at] = pdo->entries[at - 1];
	pdo->entries[at] = *entry;
	pdo->bits += entry->bits;
	builder->bits += entry->bits;
}

static bool place(struct remap *r, const struct esi_want *want, unsigned int axis)
{
	struct esi_pdo *pdo = r->targets[axis];
	size_t last_count = r->last->entry_count + (pdo == r->last ? 1 : 0);
	struct esi_builder *builder = r->builder;
	struct esi_entry entry;
	bool needs_padding;

	if (esi_builder_meets(builder, want, axis))
		return true;
	if (!esi_find_mappable(builder->task, builder->dir, want, axis, &entry)) {
		r->absent = esi_builder_name(builder, r->absent, want, axis);
		return false;
	}
	needs_padding = pdo != r->last && builder->task->device->pads &&
			want->role != ESI_ESSENTIAL && (pdo->bits + entry.bits) % 16;
	if (pdo->entry_count + needs_padding >= pdo->max_entries ||
	    (want->role != ESI_ESSENTIAL &&
	     !can_pad(builder, builder->bits + entry.bits, r->last, last_count))) {
		r->no_room = esi_builder_name(builder, r->no_room, want, axis);
		return false;
	}
	insert(builder, pdo, &entry);
	return true;
}

/* Object by object, so that the axes get the same. */
static bool place_role(struct remap *r, enum esi_role role)
{
	bool all = true;

	for_each_want(want, r->builder)
		for_each_axis(axis, r->builder->task)
			if (want->role == role)
				all &= place(r, want, axis);
	return all;
}

/* So that the next axis begins at an even offset. */
static void pad_axes(struct remap *r)
{
	struct esi_entry padding = { .role = ESI_OTHER, .name = "" };
	struct esi_builder *builder = r->builder;

	for_each_axis(axis, builder->task) {
		struct esi_pdo *pdo = r->targets[axis];

		padding.bits = -pdo->bits % 16;
		if (pdo != r->last && padding.bits && pdo->entry_count < pdo->max_entries &&
		    can_pad(builder, builder->bits + padding.bits, r->last, r->last->entry_count))
			insert(builder, pdo, &padding);
	}
}

static void pad(struct remap *r)
{
	struct esi_entry padding = { .role = ESI_OTHER, .name = "" };
	unsigned int bits = padding_bits(r->builder, r->builder->bits);

	if (bits)
		esi_note(r->builder->pool, &r->builder->reasons, "padded with %u bits to %u bytes",
			 bits, (r->builder->bits + bits) / 8);
	for (; bits; bits -= padding.bits) {
		padding.bits = bits < PADDING_MAX_BITS ? bits : PADDING_MAX_BITS;
		insert(r->builder, r->last, &padding);
	}
}

static void explain(const struct remap *r)
{
	struct esi_builder *builder = r->builder;

	for_each_axis(axis, builder->task)
		esi_note(builder->pool, &builder->reasons,
			 "changeable mapping: 0x%04x is the first PDO with room for %s; "
			 "its limit is %u entries",
			 r->targets[axis]->index, esi_builder_essentials(builder, axis),
			 r->targets[axis]->max_entries);
	if (r->no_room)
		esi_note(builder->pool, &builder->reasons, "no room%s for %s",
			 esi_builder_limit(builder), r->no_room);
	if (r->absent)
		esi_note(builder->pool, &builder->reasons,
			 "the file gives no sign of a mappable %s", r->absent);
}

static bool lacks_essentials(struct esi_builder *builder)
{
	const char *missing = NULL;
	struct esi_entry entry;

	for_each_axis(axis, builder->task)
		for_each_want(want, builder)
			if (want->role == ESI_ESSENTIAL &&
			    !esi_find_mappable(builder->task, builder->dir, want, axis, &entry))
				missing = esi_builder_name(builder, missing, want, axis);
	if (missing)
		builder->obstacle = pool_format(builder->pool, "%s lacks %s",
						pdo_dir_name(builder->dir), missing);
	return missing;
}

static bool no_room(struct esi_builder *builder, unsigned int axis)
{
	builder->obstacle = pool_format(builder->pool, "no changeable %s PDO has room for %s%s%s",
					pdo_dir_name(builder->dir),
					esi_builder_essentials(builder, axis),
					builder->task->size ? " and any padding" : "",
					esi_builder_limit(builder));
	return false;
}

bool esi_remap(struct esi_builder *builder)
{
	struct esi_task *task = builder->task;
	struct remap r = { .builder = builder };
	bool changeable = false;

	for_each_pdo(pdo, builder)
		changeable |= !pdo->fixed;
	if (!changeable || !task->device->pdo_config || !builder->want_count ||
	    lacks_essentials(builder))
		return false;
	for_each_axis(axis, task) {
		if (claim_target(&r, axis, true) || claim_target(&r, axis, false))
			continue;
		if (!r.last)
			return no_room(builder, axis);
		r.targets[axis] = r.last;
	}
	if (!r.last || !place_role(&r, ESI_ESSENTIAL) ||
	    !can_pad(builder, builder->bits, r.last, r.last->entry_count))
		return no_room(builder, task->end_axis - 1);
	place_role(&r, ESI_AUXILIARY);
	place_role(&r, ESI_OPTIONAL);
	explain(&r);
	if (task->device->pads)
		pad_axes(&r);
	pad(&r);
	builder->remapped = true;
	return true;
}
