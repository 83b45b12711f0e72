/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What a node has and takes. A file only says what may be there, so the node is asked, and
 * each write that it refuses is a lesson for the next plan. With no bus, the file answers.
 */
#ifndef CANOPEN_MASTER_INQUIRY_H
#define CANOPEN_MASTER_INQUIRY_H

#include "canopen/client/change.h"
#include "node_setup.h"

enum fact_kind {
	FACT_KNOWN,		/* the value */
	FACT_UNREADABLE,
	FACT_LACKS,
	FACT_FIXED,
	FACT_REFUSES,		/* the value */
	FACT_UNMAPPABLE,	/* into a PDO of the direction that is the value */
};

struct fact {
	enum fact_kind kind;
	uint16_t index;
	uint8_t sub;
	uint64_t value;
};

/**
 * struct inquiry - begin with inquiry_begin()
 * @node: the node
 * @client: the way to it, or NULL
 * @failed: it has stopped answering, or the port has failed; the client's error says which
 * @doubts_file: what the file calls read-only or unmappable is tried all the same
 * @pdos: those of the file that it has, as it has them
 * @count: of @facts
 * @facts: so far
 */
struct inquiry {
	const struct node_setup *node;
	struct client *client;
	bool failed;
	bool doubts_file;
	struct pdo_table pdos;
	size_t count;
	struct fact *facts;
};

/* End it even if this fails. */
int inquiry_begin(struct inquiry *q, const struct node_setup *node, struct client *c,
		  struct error *err);
void inquiry_end(struct inquiry *q);

bool inquiry_has(struct inquiry *q, uint16_t index, uint8_t sub);
/* The object's first @size bytes, or EDS_NONE */
int64_t inquiry_number(struct inquiry *q, uint16_t index, uint8_t sub, size_t size);
/* Whether the object can be made to take the value, as far as is known */
bool inquiry_takes(struct inquiry *q, const struct setup_value *value);

/* These two ask nothing. */
bool inquiry_is_fixed(const struct inquiry *q, uint16_t index, uint8_t sub);
bool inquiry_may_map(const struct inquiry *q, enum pdo_dir dir, uint32_t entry);

/* The node has refused a step of its plan. Returns whether another plan can do without it. */
bool inquiry_learn(struct inquiry *q, const struct step *step, uint32_t abort);

#endif
