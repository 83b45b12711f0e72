/* SPDX-License-Identifier: GPL-2.0 */
/* A list of writes that takes effect whole or not at all. */
#ifndef CANOPEN_CHANGE_H
#define CANOPEN_CHANGE_H

#include "bus_nodes.h"
#include "pdo_table.h"

enum step_kind {
	STEP_WRITE,
	STEP_SPARE,	/* a write to a mapping entry that was not in use */
	STEP_KEEP,	/* no write: an entry that a node may wipe, and a rollback must restore */
	STEP_BLIND,	/* a write to an object that cannot be read, and so not taken back */
};

#define STEP_TEXT_MAX 1024
/* How much longer a node may take to store its parameters */
#define STORE_EXTRA_NS (10000 * CO_MS)

/* A step's @value and @old are then 1 and 0, and pick one of these. */
struct step_text {
	size_t size[2];
	uint8_t data[2][STEP_TEXT_MAX];
};

/**
 * struct step - one write
 * @kind: what it does
 * @pdo: whose parameter it is; for another object, only the node
 * @index: of the object
 * @sub: its subindex
 * @size: of a number, in bytes
 * @value: to write
 * @text: or else these bytes, and room for those that they overwrite
 * @what: its purpose, in words
 * @old: what it overwrites; known once change_apply() has begun
 * @earlier: the last step before it to the same object, or NULL; likewise
 * @later: and the next after it
 */
struct step {
	enum step_kind kind;
	struct pdo_ref pdo;
	uint16_t index;
	uint8_t sub;
	uint8_t size;
	uint64_t value;
	struct step_text *text;
	const char *what;
	uint64_t old;
	struct step *earlier;
	struct step *later;
};

/**
 * struct change - start with zeros
 * @count: of @steps
 * @steps: in order
 * @store: the nodes that are to store their parameters afterwards
 * @force: write a mapping that cannot be read
 * @refused: set if the change failed for this step's write, and was rolled back
 * @abort: the node's code for that; 0 if it took the value, but has another
 * @fixed_id: set if the change failed for this PDO's read-only COB-ID, and was rolled back
 */
struct change {
	size_t count;
	struct step *steps;
	bool store[CO_NODES];
	bool force;
	const struct step *refused;
	uint32_t abort;
	struct pdo_ref fixed_id;
};

/* The writes that turn @before into @after, which must be a copy of it that has been edited. */
void change_plan(struct change *change, const struct pdo_table *before,
		 const struct pdo_table *after);
/* The step's @text, if it has one, is on the heap and now the change's. */
void change_add(struct change *change, const struct step *step);
void change_free(struct change *change);

/* Whether the node has another value than the step writes. */
int step_is_needed(struct client *c, struct step *step, bool *needed);

/* Pause the nodes, write, read back and store; or else roll back. The caller releases them. */
int change_apply(struct change *change, struct bus_nodes *bus_nodes);

#endif
