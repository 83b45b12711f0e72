/* SPDX-License-Identifier: GPL-2.0 */
/* A folder that keeps one bundle. Wherever the power is cut, it has the old one or the new. */
#ifndef APPLY_MACHINE_STORE_H
#define APPLY_MACHINE_STORE_H

#include <limits.h>

#include "bundle.h"

#define STORE_SUFFIX ".files"

/**
 * struct store - the folder need not exist yet
 * @folder: its path
 * @lock: the descriptor that keeps other processes out, or -1
 */
struct store {
	char folder[PATH_MAX];
	int lock;
};

/* A board's is beside its own file, and a master's in the state folder. */
int store_of_board(struct store *store, const char *file, struct error *err);
int store_of_master(struct store *store, const char *ring, struct error *err);

/* This waits, unless the process is interrupted. A child does not inherit the lock. */
int store_lock(struct store *store, struct error *err);
void store_unlock(struct store *store);

/* *@bundle is NULL if there is none, and after a failure. */
int store_load(const struct store *store, struct bundle **bundle, struct error *err);
/* It changes with the bundle, and is 0 while there is none. */
uint64_t store_stamp(const struct store *store);

/* All that can go wrong with a full or read-only disk does so here. */
int store_stage(const struct store *store, const struct bundle *bundle, struct error *err);
int store_commit(const struct store *store, struct error *err);
void store_unstage(const struct store *store);
int store_clear(const struct store *store, struct error *err);

/* A mark that outlasts a power cut: the board is a spare, and has never been released. */
int store_hold(const struct store *store, struct error *err);
bool store_is_held(const struct store *store);
void store_release(const struct store *store);

#endif
