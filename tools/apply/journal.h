/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A step that has changed something says how to undo that. One that cannot be undone
 * puts itself off until all else has worked.
 */
#ifndef APPLY_JOURNAL_H
#define APPLY_JOURNAL_H

#include "apply.h"

typedef int journal_step(void *context, struct error *err);

struct journal_entry {
	journal_step *step;
	void *context;
};

/* Set @pool, and zero the rest. */
struct journal {
	struct pool *pool;
	struct changes changes;
	size_t undo_count;
	struct journal_entry *undos;
	size_t finish_count;
	struct journal_entry *finishes;
};

void changed(struct journal *journal, const char *format, ...) __printf(2, 3);
void on_failure(struct journal *journal, journal_step *undo, void *context);
void on_success(struct journal *journal, journal_step *finish, void *context);

/* One step's fault is told, and is no reason to leave the others out. */
int journal_undo(const struct journal *journal, struct error *err);
int journal_finish(const struct journal *journal, struct error *err);

#endif
