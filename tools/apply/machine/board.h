/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A slave with managed = yes. How it is joined to the ring is said by its own file alone, so
 * nothing that it is sent can cut it off. All else comes from the set that it was sent.
 */
#ifndef APPLY_MACHINE_BOARD_H
#define APPLY_MACHINE_BOARD_H

#include "apply/apply.h"
#include "store.h"

/**
 * struct managed_board - one whose own file has been read
 * @own: that file
 * @path: of it, for messages
 * @ring: its ring section
 * @id: from there; 0 for auto
 * @store: for its set
 */
struct managed_board {
	const struct config *own;
	const char *path;
	const struct section *ring;
	unsigned int id;
	struct store store;
};

bool config_is_managed(const struct config *config);
/* In the file's folder. @own and @path must outlive @board. */
int board_open(struct managed_board *board, const struct config *own, const char *path,
	       struct error *err);
/* *@set is NULL if it has none for its ID. */
int board_load(const struct managed_board *board, struct bundle **set, struct error *err);
/* Without a @set, all of its own file describes it. */
struct description *board_describe(const struct managed_board *board, const struct bundle *set,
				   struct error *err);
/* After a failure: unless its node exists, make that without the rest. */
void board_stay_reachable(const struct managed_board *board, struct error *err);

/* As description_read(), but for a managed board with the set that it keeps */
struct description *description_load(const struct config *config, const char *path,
				     struct error *err);

/* On the master: read a slave's file as its board will, and bundle all that this takes. */
struct bundle *bundle_for_slave(unsigned int id, const char *path, struct error *err);

#endif
