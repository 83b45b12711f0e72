// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <string.h>

#include "array.h"
#include "pool.h"

void *array_grow(struct pool *pool, void *array, size_t count, size_t size)
{
	size_t room = count ? 2 * count : 1;
	void *old = array;

	if (!(count & (count - 1))) {
		array = pool ? pool_alloc(pool, room, size) :
			       checked(reallocarray(old, room, size));
		if (pool && count)
			memcpy(array, old, count * size);
	}
	memset((char *)array + count * size, 0, size);
	return array;
}
