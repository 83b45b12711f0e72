/* SPDX-License-Identifier: GPL-2.0 */
/* Which links of a device the master monitors: a file with a line for each. */
#ifndef CANOPEN_WATCHLIST_H
#define CANOPEN_WATCHLIST_H

#include <limits.h>

#include "pdo_table.h"

/**
 * struct watchlist - start with zeros
 * @path: of its file
 * @staged: a new file waits beside that
 * @count: of @refs
 * @refs: each producer, followed by its consumers
 */
struct watchlist {
	char path[PATH_MAX];
	bool staged;
	size_t count;
	struct pdo_ref *refs;
};

/* A device without a file has an empty list. */
int watchlist_load(struct watchlist *list, const char *dev, struct error *err);
bool watchlist_has(const struct watchlist *list, struct pdo_ref ref);
void watchlist_remove(struct watchlist *list, struct pdo_ref ref);
/* List a producer with the consumers that it has in @table. */
void watchlist_set(struct watchlist *list, const struct pdo_table *table, struct pdo_ref producer);

/* Saving takes two steps, so that a full disk is known before any node is changed. */
int watchlist_stage(struct watchlist *list, struct error *err);
int watchlist_commit(struct watchlist *list, struct error *err);
/* This discards what is staged. */
void watchlist_free(struct watchlist *list);

#endif
