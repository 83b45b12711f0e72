/* SPDX-License-Identifier: GPL-2.0 */
/* A list of writes to PDO parameters that takes effect whole or not at all. */
#ifndef CANOPEN_CHANGE_H
#define CANOPEN_CHANGE_H

#include "bus_nodes.h"
#include "pdo_table.h"

enum step_kind {
	STEP_WRITE,
	STEP_SPARE,	/* a write to a mapping entry that was not in use */
	STEP_KEEP,	/* no write: an entry that a node may wipe, and a rollback must restore */
};

/**
 * struct step - one write
 * @kind: what it does
 * @pdo: whose parameter it is
 * @index: of the object
 * @sub: its subindex
 * @size: in bytes
 * @value: to write
 * @what: its purpose, in words
 * @old: what it overwrites; known once change_apply() has begun
 */
struct step {
	enum step_kind kind;
	struct pdo_ref pdo;
	uint16_t index;
	uint8_t sub;
	uint8_t size;
	uint32_t value;
	const char *what;
	uint32_t old;
};

/**
 * struct change - start with zeros
 * @count: of @steps
 * @steps: in order
 * @store: the nodes that are to store their parameters afterwards
 */
struct change {
	size_t count;
	struct step *steps;
	bool store[CO_NODES];
};

/* The writes that turn @before into @after, which must be a copy of it that has been edited. */
void change_plan(struct change *change, const struct pdo_table *before,
		 const struct pdo_table *after);
void change_free(struct change *change);

/* Hold the nodes, write, read back and store; or else roll back. The caller releases them. */
int change_apply(struct change *change, struct bus_nodes *bus_nodes);

#endif
