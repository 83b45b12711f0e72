/* SPDX-License-Identifier: GPL-2.0 */
/* From a file's bytes to UTF-8. */
#ifndef ESI_TEXT_H
#define ESI_TEXT_H

#include "pool.h"

/* The caller frees @data. */
struct esi_text {
	char *data;
	size_t len;
};

bool esi_load(const char *path, size_t limit, struct esi_text *bytes, struct esi_error *error);

/*
 * Returns a string of valid UTF-8, with any XML declaration blanked and the lines
 * where they were. @guessed_line is where a guess at the encoding began to matter, or 0.
 */
bool esi_decode(const char *name, const void *data, size_t size, struct esi_text *text,
		unsigned int *guessed_line, struct esi_error *error);

unsigned int esi_line_at(const char *data, size_t offset);

/* A copy that is safe to print: trimmed, on one line and of bounded length. */
const char *esi_printable(struct esi_pool *pool, const char *utf8);

#endif
