// SPDX-License-Identifier: GPL-2.0
/*
 * The choice among PDOs whose entries stay as they are: the set that has the
 * essential objects and the most auxiliary ones, then the most optional ones, and
 * is then the smallest.
 *
 * The search takes the wanted objects in turn, and tries each PDO that has the
 * next one, and then going without it. It leaves a branch that cannot equal the
 * best set so far, and one that it has been in before at no greater cost. Sets of
 * objects are masks, with a bit for each want.
 */
#include <stdlib.h>
#include <string.h>

#include "builder.h"
#include "notes.h"
#include "util/array.h"
#include "util/pool.h"

#define CANDIDATES_MAX	512	/* all the indices that one direction has */
#define VISITS_MAX	65536

/* A bit for each candidate. */
struct set {
	uint64_t words[CANDIDATES_MAX / 64];
};

struct candidate {
	struct esi_pdo *pdo;
	uint64_t meets;
	uint64_t meets_first;	/* with the first of the alternatives */
	struct set excluders;
};

/* All that the rest of a search depends on, but for the room that is left. */
struct state {
	uint64_t met;
	uint64_t met_first;
	struct set alive;	/* the candidates that may still be added */
};

/* The least that it has cost to reach a state. */
struct visit {
	struct state state;
	unsigned int bits;
	unsigned int depth;	/* 0 if the entry is unused */
	long default_pdos;
};

/* In order of weight; more is better. */
enum { AUXILIARY, OPTIONAL, SMALL, FIRST_CHOICES, FEW_PDOS, DEFAULT_PDOS, CRITERIA };

struct search {
	struct esi_builder *builder;
	struct candidate *candidates;
	size_t candidate_count;
	uint64_t roles[ESI_OTHER];
	uint64_t reachable;
	unsigned int max_assigned;
	unsigned int max_bits;
	struct visit *visits;	/* a cache, by hash */
	size_t visit_count;

	const struct candidate *path[ESI_WANTS_MAX];
	size_t depth;

	bool found;
	long best_merit[CRITERIA];
	const struct candidate *best[ESI_WANTS_MAX];
	size_t best_depth;
};

static long compare(const long *a, const long *b, size_t criteria)
{
	for (size_t i = 0; i < criteria; i++)
		if (a[i] != b[i])
			return a[i] - b[i];
	return 0;
}

static void rate(const struct search *s, uint64_t met, uint64_t first, long merit[CRITERIA])
{
	merit[AUXILIARY] = __builtin_popcountll(met & s->roles[ESI_AUXILIARY]);
	merit[OPTIONAL] = __builtin_popcountll(met & s->roles[ESI_OPTIONAL]);
	merit[SMALL] = -(long)s->builder->bits;
	merit[FEW_PDOS] = -(long)s->depth;
	merit[DEFAULT_PDOS] = 0;
	for (size_t i = 0; i < s->depth; i++)
		merit[DEFAULT_PDOS] += s->path[i]->pdo->has_sm;
	merit[FIRST_CHOICES] = __builtin_popcountll(first & s->roles[ESI_ESSENTIAL]);
}

static bool share_an_object(const struct esi_pdo *a, const struct esi_pdo *b)
{
	for (size_t i = 0; i < a->entry_count; i++)
		for (size_t j = 0; j < b->entry_count; j++)
			if (a->entries[i].index == b->entries[j].index &&
			    a->entries[i].subindex == b->entries[j].subindex &&
			    !esi_is_padding(&a->entries[i]))
				return true;
	return false;
}

/* Two PDOs with one object are alternatives, whether or not the file says so. */
static bool clash(struct esi_task *task, const struct esi_pdo *a, const struct esi_pdo *b)
{
	task->effort -= a->entry_count * b->entry_count;
	return esi_exclusive(task, a, b) || share_an_object(a, b);
}

static bool has(const struct set *set, size_t i)
{
	return set->words[i / 64] >> i % 64 & 1;
}

static void toggle(struct set *set, size_t i)
{
	set->words[i / 64] ^= 1ULL << i % 64;
}

/* Fill in the excluders, and return the candidates that go with the list so far. */
static struct set find_clashes(struct search *s)
{
	struct esi_task *task = s->builder->task;
	struct set alive = {};

	for (size_t i = 0; i < s->candidate_count && task->effort >= 0; i++) {
		struct candidate *candidate = &s->candidates[i];
		bool fits = true;

		task->effort -= s->builder->pdo_count;
		for_each_pdo(pdo, s->builder)
			fits = fits && !(pdo->assigned && clash(task, candidate->pdo, pdo));
		if (fits)
			toggle(&alive, i);
		for (size_t j = 0; j < s->candidate_count; j++)
			if (clash(task, candidate->pdo, s->candidates[j].pdo))
				toggle(&candidate->excluders, j);
	}
	return alive;
}

/* Drop the candidates that add nothing or have what is forgone; return what the rest add. */
static uint64_t narrow(const struct search *s, struct state *state, uint64_t forgone)
{
	uint64_t open = 0;

	for (size_t i = 0; i < s->candidate_count; i++) {
		uint64_t meets = s->candidates[i].meets;

		if (!has(&state->alive, i))
			continue;
		if ((meets & forgone) || !(meets & ~state->met))
			toggle(&state->alive, i);
		else
			open |= meets & ~state->met;
	}
	return open;
}

static bool seen_before(struct search *s, const struct state *state, long default_pdos)
{
	struct visit now = { *state, s->builder->bits, s->depth + 1, default_pdos }, *before;
	uint64_t hash = state->met;

	for (size_t i = 0; i < ARRAY_SIZE(state->alive.words); i++)
		hash = (hash ^ hash >> 32 ^ state->alive.words[i]) * 0x9e3779b97f4a7c15;
	before = &s->visits[(hash >> 32) % s->visit_count];
	if (before->depth && !memcmp(&before->state, state, sizeof(*state)) &&
	    before->bits <= now.bits && before->depth <= now.depth &&
	    (before->bits < now.bits || before->depth < now.depth ||
	     before->default_pdos >= default_pdos))
		return true;
	*before = now;
	return false;
}

static void keep_if_best(struct search *s, const long merit[CRITERIA])
{
	if (s->found && compare(merit, s->best_merit, CRITERIA) <= 0)
		return;
	s->found = true;
	s->best_depth = s->depth;
	memcpy(s->best, s->path, sizeof(s->best));
	memcpy(s->best_merit, merit, sizeof(s->best_merit));
}

static void explore(struct search *s, struct state at, uint64_t forgone)
{
	uint64_t open = narrow(s, &at, forgone), next = open & -open;
	struct esi_builder *builder = s->builder;
	long merit[CRITERIA];

	builder->task->effort -= 32 + s->candidate_count;
	rate(s, at.met | open, at.met_first, merit);
	if (builder->task->effort < 0 || (s->roles[ESI_ESSENTIAL] & ~at.met & ~open) ||
	    (s->found && compare(merit, s->best_merit, SMALL + 1) < 0))
		return;
	if (!open) {
		keep_if_best(s, merit);
		return;
	}
	if (seen_before(s, &at, merit[DEFAULT_PDOS]))
		return;
	for (size_t i = 0; i < s->candidate_count && builder->assigned < s->max_assigned; i++) {
		const struct candidate *candidate = &s->candidates[i];
		struct state with;

		if (!(candidate->meets & next) || !has(&at.alive, i) ||
		    builder->bits + candidate->pdo->bits > s->max_bits)
			continue;
		with.met = at.met | candidate->meets;
		with.met_first = at.met_first | candidate->meets_first;
		for (size_t n = 0; n < ARRAY_SIZE(with.alive.words); n++)
			with.alive.words[n] = at.alive.words[n] & ~candidate->excluders.words[n];
		s->path[s->depth++] = candidate;
		esi_builder_set(builder, candidate->pdo, true);
		explore(s, with, forgone);
		esi_builder_set(builder, candidate->pdo, false);
		s->depth--;
	}
	explore(s, at, forgone | next);
}

/* An axis takes more than its share of what is left only if it must. */
static void search(struct search *s, uint64_t met, unsigned int axes_left)
{
	struct esi_builder *builder = s->builder;
	unsigned int limit = builder->task->device->max_assigned[builder->dir];
	unsigned int pdos_left = limit > builder->assigned ? limit - builder->assigned : 0;
	struct state start = { .met = met, .alive = find_clashes(s) };

	s->visit_count = 1 + 16 * s->candidate_count * s->candidate_count;
	if (s->visit_count > VISITS_MAX)
		s->visit_count = VISITS_MAX;
	for (; axes_left && !s->found && builder->bits <= builder->max_bits; axes_left--) {
		s->max_assigned = builder->assigned + pdos_left / axes_left;
		s->max_bits = builder->bits + (builder->max_bits - builder->bits) / axes_left;
		s->visits = checked(calloc(s->visit_count, sizeof(*s->visits)));
		builder->task->effort -= s->visit_count;
		explore(s, start, 0);
		free(s->visits);
	}
}

/* Returns what the list meets already. */
static uint64_t gather(struct search *s, unsigned int axis)
{
	struct esi_builder *builder = s->builder;
	uint64_t met = 0;

	for (size_t i = 0; i < builder->want_count; i++)
		s->roles[builder->wants[i].role] |= 1ULL << i;
	for_each_pdo(pdo, builder) {
		struct candidate candidate = { .pdo = pdo };

		for (size_t i = 0; i < builder->want_count && builder->task->effort >= 0; i++) {
			if (!esi_meets(builder->task, pdo, &builder->wants[i], axis))
				continue;
			candidate.meets |= 1ULL << i;
			if (esi_maps(builder->task, pdo, builder->wants[i].any, axis))
				candidate.meets_first |= 1ULL << i;
		}
		s->reachable |= candidate.meets;
		if (pdo->assigned)
			met |= candidate.meets;
		else if (candidate.meets && s->candidate_count == CANDIDATES_MAX)
			builder->task->effort = -1;
		else if (candidate.meets)
			*array_push(builder->pool, s->candidates, s->candidate_count) = candidate;
	}
	return met;
}

static const char *name_wants(struct esi_builder *builder, uint64_t wants, unsigned int axis)
{
	const char *list = NULL;

	for (size_t i = 0; i < builder->want_count; i++)
		if (wants & 1ULL << i)
			list = esi_builder_name(builder, list, &builder->wants[i], axis);
	return list;
}

static void explain(const struct search *s, uint64_t met, unsigned int axis)
{
	struct esi_builder *builder = s->builder;
	uint64_t all = s->roles[ESI_AUXILIARY] | s->roles[ESI_OPTIONAL];

	if (builder->task->device->pdo_assign)
		esi_note(builder->pool, &builder->reasons,
			 "fixed mapping: of the assignments that have %s%s, this has the most "
			 "auxiliary objects (%ld), then the most optional ones (%ld), "
			 "then the fewest bits",
			 esi_builder_essentials(builder, axis), esi_builder_limit(builder),
			 s->best_merit[AUXILIARY], s->best_merit[OPTIONAL]);
	else
		esi_note(builder->pool, &builder->reasons,
			 "fixed mapping: the device has one assignment, and it has %s",
			 esi_builder_essentials(builder, axis));
	if (s->reachable & ~met)
		esi_note(builder->pool, &builder->reasons, "only in PDOs that cannot be added: %s",
			 name_wants(builder, s->reachable & ~met, axis));
	if (all & ~s->reachable)
		esi_note(builder->pool, &builder->reasons, "in no PDO that can be assigned: %s",
			 name_wants(builder, all & ~s->reachable, axis));
}

static bool assign_axis(struct esi_builder *builder, unsigned int axis)
{
	struct search s = { .builder = builder };
	uint64_t met = gather(&s, axis), missing = s.roles[ESI_ESSENTIAL] & ~s.reachable;

	if (missing) {
		builder->obstacle = pool_format(builder->pool, "%s lacks %s",
						pdo_dir_name(builder->dir),
						name_wants(builder, missing, axis));
		return false;
	}
	search(&s, met, builder->task->end_axis - axis);
	if (!s.found) {
		builder->obstacle = pool_format(builder->pool,
						"no %s assignment that it allows has %s%s",
						pdo_dir_name(builder->dir),
						esi_builder_essentials(builder, axis),
						esi_builder_limit(builder));
		return false;
	}
	for (size_t i = 0; i < s.best_depth; i++) {
		esi_builder_set(builder, s.best[i]->pdo, true);
		met |= s.best[i]->meets;
	}
	explain(&s, met, axis);
	return true;
}

bool esi_assign(struct esi_builder *builder)
{
	for_each_axis(axis, builder->task)
		if (!assign_axis(builder, axis))
			return false;
	return true;
}
