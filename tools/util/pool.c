// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "pool.h"

struct block {
	struct block *next;
	max_align_t data[];
};

struct esi_pool {
	struct block *blocks;
};

void *esi_checked(void *allocated)
{
	if (!allocated)
		errx(EXIT_FAILURE, "out of memory");
	return allocated;
}

struct esi_pool *esi_pool_new(void)
{
	return esi_checked(calloc(1, sizeof(struct esi_pool)));
}

void esi_pool_free(struct esi_pool *pool)
{
	struct block *block, *next;

	for (block = pool->blocks; block; block = next) {
		next = block->next;
		free(block);
	}
	free(pool);
}

void *esi_alloc(struct esi_pool *pool, size_t count, size_t size)
{
	bool too_big = size && count > SIZE_MAX / 2 / size;
	struct block *block;

	block = esi_checked(too_big ? NULL : calloc(1, sizeof(*block) + count * size));
	block->next = pool->blocks;
	pool->blocks = block;
	return block->data;
}

void *esi_copy(struct esi_pool *pool, const void *array, size_t count, size_t size)
{
	void *copy = esi_alloc(pool, count, size);

	return count ? memcpy(copy, array, count * size) : copy;
}

/* The capacity is the count, rounded up to a power of two. */
void *esi_grow(struct esi_pool *pool, void *array, size_t count, size_t size)
{
	if (!count)
		return esi_alloc(pool, 1, size);
	if (count & (count - 1))
		return array;
	return memcpy(esi_alloc(pool, 2 * count, size), array, count * size);
}

static char *vformat(struct esi_pool *pool, const char *format, va_list args)
{
	char *text, *copy;

	if (vasprintf(&text, format, args) < 0)
		text = NULL;
	copy = esi_copy(pool, text, strlen(esi_checked(text)) + 1, 1);
	free(text);
	return copy;
}

char *esi_format(struct esi_pool *pool, const char *format, ...)
{
	va_list args;
	char *text;

	va_start(args, format);
	text = vformat(pool, format, args);
	va_end(args);
	return text;
}

void esi_note(struct esi_pool *pool, struct esi_notes *notes, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	*esi_push(pool, notes->lines, notes->count) = vformat(pool, format, args);
	va_end(args);
}

const char *esi_join(struct esi_pool *pool, const char *list, const char *separator,
		     const char *item)
{
	return list ? esi_format(pool, "%s%s%s", list, separator, item) : item;
}

void esi_set_error(struct esi_error *error, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(error->text, sizeof(error->text), format, args);
	va_end(args);
}

void esi_extend_error(struct esi_error *error, const char *format, ...)
{
	size_t len = strlen(error->text);
	va_list args;

	va_start(args, format);
	vsnprintf(error->text + len, sizeof(error->text) - len, format, args);
	va_end(args);
}
