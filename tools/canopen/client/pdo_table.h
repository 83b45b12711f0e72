/* SPDX-License-Identifier: GPL-2.0 */
/* The PDOs of a whole bus, as learnt from its nodes, from files or from SDO traffic. */
#ifndef CANOPEN_SURVEY_H
#define CANOPEN_SURVEY_H

#include "master.h"
#include "schedule.h"

/**
 * struct mapping - what a PDO carries
 * @count: of @entries; EDS_NONE if it is not known, and above PDO_MAX_OBJECTS for an MPDO
 * @entries: index, subindex and bits, as in the dictionary; 0 if it is not known
 */
struct mapping {
	int count;
	uint32_t entries[PDO_MAX_OBJECTS];
};

/**
 * struct live_pdo - one PDO
 * @ref: which it is
 * @parameters: by enum pdo_sub; EDS_NONE for those that are not known
 * @mapping: its data
 */
struct live_pdo {
	struct pdo_ref ref;
	int64_t parameters[PDO_EVENT_TIMER + 1];
	struct mapping mapping;
};

/**
 * struct survey - start with zeros
 * @count: of @pdos
 * @pdos: in the order in which they became known
 */
struct survey {
	size_t count;
	struct live_pdo *pdos;
};

#define survey_for_each(survey, pdo) \
	for (size_t i_ = 0; i_ < (survey)->count && ((pdo) = &(survey)->pdos[i_]); i_++)

void survey_free(struct survey *survey);
int survey_copy(struct survey *to, const struct survey *from, struct co_error *err);
struct live_pdo *survey_find(const struct survey *survey, struct pdo_ref ref);

/* Take note of an object's value, if it is a PDO's parameter. This may move @pdos. */
int survey_learn(struct survey *survey, unsigned int node, uint16_t index, uint8_t sub,
		 uint32_t value, struct co_error *err);
int survey_learn_file(struct survey *survey, const struct eds *eds, struct co_error *err);

/* The length, or EDS_NONE if it is not known or the PDO is multiplexed */
int mapping_bits(const struct mapping *mapping);
bool mapping_same(const struct mapping *a, const struct mapping *b);

/* A PDO of which nothing is known */
struct live_pdo live_blank(struct pdo_ref ref);

static inline bool live_is_on(const struct live_pdo *pdo)
{
	return !(pdo->parameters[PDO_COB_ID] & COB_ID_INVALID);
}

static inline canid_t live_id(const struct live_pdo *pdo)
{
	return cob_id_to_can_id(pdo->parameters[PDO_COB_ID]);
}

static inline bool live_uses(const struct live_pdo *pdo, enum pdo_dir dir, canid_t id)
{
	return pdo->ref.dir == dir && live_is_on(pdo) && live_id(pdo) == id;
}

/* The first PDO that is switched on and uses @id, or NULL */
struct live_pdo *survey_user(const struct survey *survey, enum pdo_dir dir, canid_t id);

/* Its producer, or else a consumer */
static inline struct live_pdo *survey_first_user(const struct survey *survey, canid_t id)
{
	return survey_user(survey, PDO_TX, id) ?: survey_user(survey, PDO_RX, id);
}

/* Whether this is a TPDO that an RPDO hears, or that has an identifier of the links' range */
bool survey_is_link(const struct survey *survey, const struct live_pdo *pdo);

#define LINK_ID_FIRST		0x681
#define LINK_ID_LAST		0x6df
#define LINK_ID_LAST_FORCED	0x6ff

/*
 * survey_read.c. Read the COB-IDs of PDOs 1 to @max_pdo of the @nodes, and those of
 * the @wanted. Then read the rest of each PDO that is wanted or switched on.
 */
int survey_read(struct survey *survey, struct master *m, const bool *nodes, unsigned int max_pdo,
		const struct pdo_ref *wanted, size_t wanted_count);

/* survey_load.c. The @nodes' cyclic frames, with the PDOs of @survey and the rest from the bus. */
int survey_schedule(const struct survey *survey, struct master *m, const bool *nodes,
		    struct schedule *schedule);

#endif
