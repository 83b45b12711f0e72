// SPDX-License-Identifier: GPL-2.0
#include "journal.h"
#include "util/array.h"
#include "util/pool.h"

void changed(struct journal *journal, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	*array_push(journal->pool, journal->changes.lines, journal->changes.count) =
		pool_vformat(journal->pool, format, args);
	va_end(args);
}

void on_failure(struct journal *journal, journal_step *undo, void *context)
{
	*array_push(journal->pool, journal->undos, journal->undo_count) =
		(struct journal_entry){ undo, context };
}

void on_success(struct journal *journal, journal_step *finish, void *context)
{
	*array_push(journal->pool, journal->finishes, journal->finish_count) =
		(struct journal_entry){ finish, context };
}

static int run(const struct journal_entry *entry, struct error *err)
{
	return error_tell(err, entry->step(entry->context, err));
}

int journal_undo(const struct journal *journal, struct error *err)
{
	int result = 0;

	for (size_t i = journal->undo_count; i--;)
		result |= run(&journal->undos[i], err);
	return result;
}

int journal_finish(const struct journal *journal, struct error *err)
{
	int result = 0;

	for (size_t i = 0; i < journal->finish_count; i++)
		result |= run(&journal->finishes[i], err);
	return result;
}
