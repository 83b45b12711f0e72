/* SPDX-License-Identifier: GPL-2.0 */
/* Memory that is freed all at once, and the messages that live in it. */
#ifndef ESI_POOL_H
#define ESI_POOL_H

#include "esi.h"

#define ESI_COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define ESI_PRINTF(format_arg) __attribute__((format(printf, format_arg, (format_arg) + 1)))

/* Returns @allocated, unless it is NULL. */
void *esi_checked(void *allocated) __attribute__((returns_nonnull));

struct esi_pool *esi_pool_new(void);
void esi_pool_free(struct esi_pool *pool);

/* Zeroed memory. */
void *esi_alloc(struct esi_pool *pool, size_t count, size_t size);
void *esi_copy(struct esi_pool *pool, const void *array, size_t count, size_t size);
void *esi_grow(struct esi_pool *pool, void *array, size_t count, size_t size);

/* Append a zeroed element to an array that only this has filled, and point to it. */
#define esi_push(pool, array, count) ({					\
	(array) = esi_grow(pool, array, count, sizeof(typeof(*(array))));	\
	&(array)[(count)++];						\
})

char *esi_format(struct esi_pool *pool, const char *format, ...) ESI_PRINTF(2);
void esi_note(struct esi_pool *pool, struct esi_notes *notes, const char *format, ...)
	ESI_PRINTF(3);

/* "@list@separator@item", or @item alone after NULL. */
const char *esi_join(struct esi_pool *pool, const char *list, const char *separator,
		     const char *item);

void esi_set_error(struct esi_error *error, const char *format, ...) ESI_PRINTF(2);
void esi_extend_error(struct esi_error *error, const char *format, ...) ESI_PRINTF(2);

#define esi_fail(error, ...) (esi_set_error(error, __VA_ARGS__), false)

#endif
