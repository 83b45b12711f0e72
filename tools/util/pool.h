/* SPDX-License-Identifier: GPL-2.0 */
/* Memory that is freed all at once. */
#ifndef UTIL_POOL_H
#define UTIL_POOL_H

#include <stdarg.h>

#include "base.h"

struct pool;

struct pool *pool_new(void);
void pool_free(struct pool *pool);

/* Zeroed memory. */
void *pool_alloc(struct pool *pool, size_t count, size_t size);
void *pool_copy(struct pool *pool, const void *array, size_t count, size_t size);
char *pool_format(struct pool *pool, const char *format, ...) __printf(2, 3);
char *pool_vformat(struct pool *pool, const char *format, va_list args) __printf(2, 0);

#endif
