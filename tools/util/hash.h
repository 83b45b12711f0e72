/* SPDX-License-Identifier: GPL-2.0 */
#ifndef UTIL_HASH_H
#define UTIL_HASH_H

#include "base.h"

/* FNV-1a. It tells whether bytes have changed, unless somebody has chosen them to hide that. */
static inline uint64_t hash_of(const void *data, size_t size)
{
	uint64_t hash = 0xcbf29ce484222325ULL;

	for (size_t i = 0; i < size; i++)
		hash = (hash ^ ((const uint8_t *)data)[i]) * 0x100000001b3ULL;
	return hash;
}

#endif
