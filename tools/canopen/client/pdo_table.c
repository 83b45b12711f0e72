// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <string.h>

#include "array.h"
#include "survey.h"

void survey_free(struct survey *survey)
{
	free(survey->pdos);
	*survey = (struct survey){};
}

static struct live_pdo *append(struct survey *survey, const struct live_pdo *pdo,
			       struct co_error *err)
{
	struct live_pdo *pdos = co_grow(survey->pdos, survey->count, sizeof(*pdos), err);

	if (!pdos)
		return NULL;
	survey->pdos = pdos;
	pdos[survey->count] = *pdo;
	return &pdos[survey->count++];
}

int survey_copy(struct survey *to, const struct survey *from, struct co_error *err)
{
	const struct live_pdo *pdo;

	survey_for_each(from, pdo)
		if (!append(to, pdo, err))
			return -1;
	return 0;
}

struct live_pdo *survey_find(const struct survey *survey, struct pdo_ref ref)
{
	struct live_pdo *pdo;

	survey_for_each(survey, pdo)
		if (pdo_same(pdo->ref, ref))
			return pdo;
	return NULL;
}

struct live_pdo live_blank(struct pdo_ref ref)
{
	struct live_pdo pdo = { .ref = ref, .mapping.count = EDS_NONE };

	for (int sub = 0; sub <= PDO_EVENT_TIMER; sub++)
		pdo.parameters[sub] = EDS_NONE;
	return pdo;
}

int survey_learn(struct survey *survey, unsigned int node, uint16_t index, uint8_t sub,
		 uint32_t value, struct co_error *err)
{
	struct live_pdo blank, *pdo;
	struct pdo_ref ref;
	bool mapping;

	if (!pdo_of_index(node, index, &ref, &mapping) ||
	    (mapping ? sub > PDO_MAX_OBJECTS : !sub || sub > PDO_EVENT_TIMER))
		return 0;
	blank = live_blank(ref);
	pdo = survey_find(survey, ref) ?: append(survey, &blank, err);
	if (!pdo)
		return -1;
	if (mapping && sub)
		pdo->mapping.entries[sub - 1] = value;
	else if (mapping)
		pdo->mapping.count = (uint8_t)value;
	else
		pdo->parameters[sub] = sub == PDO_COB_ID ? value :
				       sub == PDO_TYPE ? (uint8_t)value : (uint16_t)value;
	return 0;
}

int survey_learn_file(struct survey *survey, const struct eds *eds, struct co_error *err)
{
	for (const struct eds_entry *e = eds->entries; e < eds->entries + eds->count; e++) {
		struct pdo_ref ref;
		int64_t value;
		bool mapping;

		if (!pdo_of_index(eds->node, e->index, &ref, &mapping))
			continue;
		if (eds_value(eds, e->index, e->sub, UINT32_MAX, &value, err) ||
		    (value != EDS_NONE &&
		     survey_learn(survey, eds->node, e->index, e->sub, value, err)))
			return -1;
	}
	return 0;
}

int mapping_bits(const struct mapping *mapping)
{
	int bits = 0;

	if (mapping->count == EDS_NONE || mapping->count > PDO_MAX_OBJECTS)
		return EDS_NONE;
	for (int i = 0; i < mapping->count; i++)
		bits += MAP_BITS(mapping->entries[i]);
	return bits;
}

bool mapping_same(const struct mapping *a, const struct mapping *b)
{
	return a->count == b->count &&
	       (mapping_bits(a) == EDS_NONE ||
		!memcmp(a->entries, b->entries, a->count * sizeof(a->entries[0])));
}

struct live_pdo *survey_user(const struct survey *survey, enum pdo_dir dir, canid_t id)
{
	struct live_pdo *pdo;

	survey_for_each(survey, pdo)
		if (live_uses(pdo, dir, id))
			return pdo;
	return NULL;
}

bool survey_is_link(const struct survey *survey, const struct live_pdo *pdo)
{
	canid_t id = live_id(pdo);

	return live_uses(pdo, PDO_TX, id) &&
	       ((id >= LINK_ID_FIRST && id <= LINK_ID_LAST_FORCED) ||
		survey_user(survey, PDO_RX, id));
}
