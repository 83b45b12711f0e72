// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "pool.h"

struct block {
	struct block *next;
	max_align_t data[];
};

struct pool {
	struct block *blocks;
};

struct pool *pool_new(void)
{
	return checked(calloc(1, sizeof(struct pool)));
}

void pool_free(struct pool *pool)
{
	struct block *block, *next;

	for (block = pool->blocks; block; block = next) {
		next = block->next;
		free(block);
	}
	free(pool);
}

void *pool_alloc(struct pool *pool, size_t count, size_t size)
{
	bool too_big = size && count > SIZE_MAX / 2 / size;
	struct block *block;

	block = checked(too_big ? NULL : calloc(1, sizeof(*block) + count * size));
	block->next = pool->blocks;
	pool->blocks = block;
	return block->data;
}

void *pool_copy(struct pool *pool, const void *array, size_t count, size_t size)
{
	void *copy = pool_alloc(pool, count, size);

	return count ? memcpy(copy, array, count * size) : copy;
}

char *pool_vformat(struct pool *pool, const char *format, va_list args)
{
	char *text, *copy;

	text = checked(vasprintf(&text, format, args) < 0 ? NULL : text);
	copy = pool_copy(pool, text, strlen(text) + 1, 1);
	free(text);
	return copy;
}

char *pool_format(struct pool *pool, const char *format, ...)
{
	va_list args;
	char *text;

	va_start(args, format);
	text = pool_vformat(pool, format, args);
	va_end(args);
	return text;
}
