// SPDX-License-Identifier: GPL-2.0
/* Sentences for the user, which live in a pool. */
#include "notes.h"
#include "util/array.h"
#include "util/pool.h"

void esi_note(struct pool *pool, struct esi_notes *notes, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	*array_push(pool, notes->lines, notes->count) = pool_vformat(pool, format, args);
	va_end(args);
}

const char *esi_join(struct pool *pool, const char *list, const char *separator,
		     const char *item)
{
	return list ? pool_format(pool, "%s%s%s", list, separator, item) : item;
}

void esi_warn_of_notes(const struct esi_notes *notes, struct error *error)
{
	for (size_t i = 0; i < notes->count; i++)
		warn_of(error, "%s", notes->lines[i]);
}
