// SPDX-License-Identifier: GPL-2.0
/*
 * The choice among PDOs whose entries stay as they are: the set that holds the
 * essential objects and the most auxiliary ones, then the most optional ones, and
 * is then the smallest.
 *
 * The search takes the wanted objects in turn, and tries each PDO that holds the
 * next one, and then going without it. It leaves a branch that cannot equal the
 * best set so far. Sets of objects are masks, with a bit for each want.
 */
#include <string.h>

#include "draft.h"

struct candidate {
	struct esi_pdo *pdo;
	uint64_t meets;
	uint64_t meets_first;	/* with the first of the alternatives */
};

/* In order of weight; more is better. */
enum { AUXILIARY, OPTIONAL, SMALL, FIRST_CHOICES, FEW_PDOS, DEFAULT_PDOS, CRITERIA };

struct search {
	struct esi_draft *draft;
	struct candidate *candidates;
	size_t candidate_count;
	uint64_t roles[ESI_OTHER];
	uint64_t reachable;
	unsigned int max_assigned;
	unsigned int max_bits;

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

static void rate(const struct search *s, uint64_t met, long merit[CRITERIA])
{
	uint64_t first = 0;

	merit[AUXILIARY] = __builtin_popcountll(met & s->roles[ESI_AUXILIARY]);
	merit[OPTIONAL] = __builtin_popcountll(met & s->roles[ESI_OPTIONAL]);
	merit[SMALL] = -(long)s->draft->bits;
	merit[FEW_PDOS] = -(long)s->depth;
	merit[DEFAULT_PDOS] = 0;
	for (size_t i = 0; i < s->depth; i++) {
		first |= s->path[i]->meets_first;
		merit[DEFAULT_PDOS] += s->path[i]->pdo->has_sm;
	}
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
static bool may_add(const struct search *s, const struct esi_pdo *pdo)
{
	struct esi_draft *draft = s->draft;

	if (draft->assigned >= s->max_assigned || draft->bits + pdo->bits > s->max_bits ||
	    !esi_draft_admits(draft, pdo))
		return false;
	for_each_pdo(other, draft) {
		if (!other->assigned)
			continue;
		draft->task->effort -= pdo->entry_count * other->entry_count;
		if (draft->task->effort < 0 || share_an_object(pdo, other))
			return false;
	}
	return true;
}

static void explore(struct search *s, uint64_t met, uint64_t forgone)
{
	uint64_t open = s->reachable & ~met & ~forgone, next = open & -open;
	long merit[CRITERIA];

	s->draft->task->effort -= 16 + s->candidate_count;
	rate(s, met | open, merit);
	if (s->draft->task->effort < 0 ||
	    (s->found && compare(merit, s->best_merit, SMALL + 1) < 0))
		return;
	if (!open) {
		if (s->found && compare(merit, s->best_merit, CRITERIA) <= 0)
			return;
		s->found = true;
		s->best_depth = s->depth;
		memcpy(s->best, s->path, sizeof(s->best));
		memcpy(s->best_merit, merit, sizeof(merit));
		return;
	}
	for (size_t i = 0; i < s->candidate_count; i++) {
		const struct candidate *candidate = &s->candidates[i];

		if (!(candidate->meets & next) || (candidate->meets & forgone) ||
		    !may_add(s, candidate->pdo))
			continue;
		s->path[s->depth++] = candidate;
		esi_draft_set(s->draft, candidate->pdo, true);
		explore(s, met | candidate->meets, forgone);
		esi_draft_set(s->draft, candidate->pdo, false);
		s->depth--;
	}
	if (!(next & s->roles[ESI_ESSENTIAL]))
		explore(s, met, forgone | next);
}

/* Returns what the list meets already. */
static uint64_t gather(struct search *s, unsigned int axis)
{
	struct esi_draft *draft = s->draft;
	uint64_t met = 0;

	for (size_t i = 0; i < draft->want_count; i++)
		s->roles[draft->wants[i].role] |= 1ULL << i;
	for_each_pdo(pdo, draft) {
		struct candidate candidate = { .pdo = pdo };

		for (size_t i = 0; i < draft->want_count && draft->task->effort >= 0; i++) {
			if (!esi_meets(draft->task, pdo, &draft->wants[i], axis))
				continue;
			candidate.meets |= 1ULL << i;
			if (esi_holds(draft->task, pdo, draft->wants[i].any, axis))
				candidate.meets_first |= 1ULL << i;
		}
		s->reachable |= candidate.meets;
		if (pdo->assigned)
			met |= candidate.meets;
		else if (candidate.meets)
			*esi_push(draft->pool, s->candidates, s->candidate_count) = candidate;
	}
	return met;
}

static const char *name_wants(struct esi_draft *draft, uint64_t wants, unsigned int axis)
{
	const char *list = NULL;

	for (size_t i = 0; i < draft->want_count; i++)
		if (wants & 1ULL << i)
			list = esi_draft_name(draft, list, &draft->wants[i], axis);
	return list;
}

static void explain(const struct search *s, uint64_t met, unsigned int axis)
{
	struct esi_draft *draft = s->draft;
	uint64_t all = s->roles[ESI_AUXILIARY] | s->roles[ESI_OPTIONAL];

	if (draft->task->device->pdo_assign)
		esi_note(draft->pool, &draft->reasons,
			 "fixed mapping: of the assignments that hold %s%s, this has the most "
			 "auxiliary objects (%ld), then the most optional ones (%ld), "
			 "then the fewest bits",
			 esi_draft_essentials(draft, axis), esi_draft_limit(draft),
			 s->best_merit[AUXILIARY], s->best_merit[OPTIONAL]);
	else
		esi_note(draft->pool, &draft->reasons,
			 "fixed mapping: the device has one assignment, and it holds %s",
			 esi_draft_essentials(draft, axis));
	if (s->reachable & ~met)
		esi_note(draft->pool, &draft->reasons, "only in PDOs that cannot be added: %s",
			 name_wants(draft, s->reachable & ~met, axis));
	if (all & ~s->reachable)
		esi_note(draft->pool, &draft->reasons, "in no PDO that can be assigned: %s",
			 name_wants(draft, all & ~s->reachable, axis));
}

static bool assign_axis(struct esi_draft *draft, unsigned int axis)
{
	unsigned int limit = draft->task->device->max_assigned[draft->dir];
	unsigned int pdos_left = limit > draft->assigned ? limit - draft->assigned : 0;
	unsigned int axes_left = draft->task->end_axis - axis;
	struct search s = { .draft = draft };
	uint64_t met = gather(&s, axis), missing = s.roles[ESI_ESSENTIAL] & ~s.reachable;

	if (missing) {
		draft->obstacle = esi_format(draft->pool, "%s lacks %s", esi_dir_name(draft->dir),
					     name_wants(draft, missing, axis));
		return false;
	}
	/* An axis takes more than its share of what is left only if it must. */
	for (; axes_left && !s.found && draft->bits <= draft->max_bits; axes_left--) {
		s.max_assigned = draft->assigned + pdos_left / axes_left;
		s.max_bits = draft->bits + (draft->max_bits - draft->bits) / axes_left;
		explore(&s, met, 0);
	}
	if (!s.found) {
		draft->obstacle = esi_format(draft->pool,
					     "no %s assignment that it allows holds %s%s",
					     esi_dir_name(draft->dir),
					     esi_draft_essentials(draft, axis),
					     esi_draft_limit(draft));
		return false;
	}
	for (size_t i = 0; i < s.best_depth; i++) {
		esi_draft_set(draft, s.best[i]->pdo, true);
		met |= s.best[i]->meets;
	}
	explain(&s, met, axis);
	return true;
}

bool esi_assign(struct esi_draft *draft)
{
	for_each_axis(axis, draft->task)
		if (!assign_axis(draft, axis))
			return false;
	return true;
}
