/* SPDX-License-Identifier: GPL-2.0 */
#ifndef UTIL_TEXT_H
#define UTIL_TEXT_H

#include "error.h"

/**
 * struct file_text - a file as a string of valid UTF-8, without a byte-order mark
 * @data: the caller frees it
 * @len: its bytes
 * @guessed_line: where a guess at the encoding began to matter, or 0
 */
struct file_text {
	char *data;
	size_t len;
	unsigned int guessed_line;
};

/* The whole of a file or pipe, refused once it passes @limit bytes. The caller frees it. */
void *text_read_file(const char *path, size_t limit, size_t *size, struct error *err);

/*
 * A byte-order mark goes before @encoding. Bytes that are not valid in it are tried
 * as UTF-8, and then as Windows-1252. @name is for messages.
 */
int text_decode_as(const char *encoding, const char *name, const void *data, size_t size,
		   struct file_text *text, struct error *err);
/* The same for a file that names no encoding. The caller frees the string. */
char *text_decode(const char *name, const void *data, size_t size, struct error *err);

unsigned int text_line_at(const char *data, size_t offset);

#endif
