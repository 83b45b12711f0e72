/* SPDX-License-Identifier: GPL-2.0 */
#ifndef UTIL_ARRAY_H
#define UTIL_ARRAY_H

#include "base.h"

struct pool;

/* Make room for item number @count. The capacity is the count, rounded up to a power of two. */
void *array_grow(struct pool *pool, void *array, size_t count, size_t size);

/*
 * Append a zeroed item to an array that only this has filled, and point to it. The
 * array may move. It lives in @pool, or with NULL on the heap.
 */
#define array_push(pool, array, count) ({					\
	(array) = array_grow(pool, array, count, sizeof(typeof(*(array))));	\
	&(array)[(count)++];							\
})

#endif
