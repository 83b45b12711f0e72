/* SPDX-License-Identifier: GPL-2.0 */
#ifndef CANOPEN_ARRAY_H
#define CANOPEN_ARRAY_H

#include <stdlib.h>

#include "error.h"

#ifndef ARRAY_SIZE
#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#endif

/*
 * Make room for item number @count of an array that only ever grows by one.
 * Returns the array, which may have moved, or NULL with the old one intact.
 */
static inline void *co_grow(void *array, size_t count, size_t item_size, struct co_error *err)
{
	/* The capacity is the next power of two. */
	if (count & (count - 1))
		return array;
	array = reallocarray(array, count ? 2 * count : 1, item_size);
	if (!array)
		co_set_error(err, "out of memory");
	return array;
}

#endif
