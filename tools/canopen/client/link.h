/* SPDX-License-Identifier: GPL-2.0 */
/* Planning direct links between slaves: edits to a PDO table, checked against the whole bus. */
#ifndef CANOPEN_LINK_H
#define CANOPEN_LINK_H

#include "bus_nodes.h"
#include "pdo_table.h"

#define LINK_MAX_ENDS CO_NODES

/**
 * struct link_request - what the user wants
 * @count: of @ends
 * @ends: the producer and then the consumers, each with only what is to change known
 * @id: the identifier, or 0 to keep the link's or take the next free one
 * @force: a mapping that cannot be read, or does not fit, is only a warning
 */
struct link_request {
	size_t count;
	struct pdo ends[LINK_MAX_ENDS];
	canid_t id;
	bool force;
};

/* Add an end that changes nothing, or fail if it cannot belong with the others. */
int link_add_end(struct link_request *request, struct pdo_ref ref, struct error *err);
struct pdo *link_find_end(const struct link_request *request, struct pdo_ref ref);

/* Make @pdo the end of the link on @id that @wish describes. */
void link_edit(struct pdo *pdo, const struct pdo *wish, canid_t id);

/* Fails for an identifier that no PDO can have on any bus. */
int link_check_id(canid_t id, struct error *err);

/*
 * These two make @after an edited copy of @before. Of the client they
 * use what it has overheard, its error and its warnings; they send nothing.
 */
int link_plan(const struct link_request *request, const struct bus_nodes *bus_nodes,
	      const struct pdo_table *before, struct pdo_table *after);

/*
 * Release a TPDO with all that hear it, or an RPDO alone. Each gets its predefined
 * identifier, and is switched off unless @defaults is set.
 */
int unlink_plan(const struct pdo_ref *refs, size_t count, bool defaults, struct client *c,
		const struct pdo_table *before, struct pdo_table *after);

#endif
