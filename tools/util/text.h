/* SPDX-License-Identifier: GPL-2.0 */
#ifndef CANOPEN_TEXT_H
#define CANOPEN_TEXT_H

#include <stddef.h>

#include "error.h"

/* The whole of a file or pipe, refused once it passes @limit bytes. The caller frees it. */
void *text_read_file(const char *path, size_t limit, size_t *size, struct co_error *err);

/*
 * Turn UTF-8, UTF-16 of either byte order or Windows-1252 into a UTF-8 string
 * without a byte-order mark. The caller frees it. @name is for messages.
 */
char *text_decode(const char *name, const void *data, size_t size, struct co_error *err);

#endif
